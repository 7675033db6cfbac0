"""A problem and its limits as flat arrays, which is how the searches read it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from itpp_ros.model.plan import Objective
from itpp_ros.model.problem import Problem, weight_units
from itpp_ros.model.roadmap import Conflicts
from itpp_ros.planning.search.distance_oracle import NEVER, DistanceOracle, Ints, Longs
from itpp_ros.planning.search.objective import FLEET_COSTS, FleetCost

__all__ = ["NEVER", "NOBODY", "Instance", "Ints", "Longs", "make_instance"]

NOBODY = -1


@dataclass(frozen=True, eq=False)
class Instance:
    """Cells are numbers in `neighbours`. Robots and tasks are numbered in the problem's order."""

    neighbours: Ints
    conflicts: Conflicts
    is_two_way: bool
    starts: Ints
    homes: Ints
    free_at: Ints
    capacities: Longs
    turn_steps: Ints  # all 0 off the grid
    headings: Ints  # the lane that a robot faces at first; 0 if its turns are free
    handling_steps: Ints
    pickups: Ints  # for an object aboard, its carrier's start
    drops: Ints
    first_via: Ints  # task m visits via_cells[first_via[m] : first_via[m + 1]]
    via_cells: Ints
    weights: Longs
    deadlines: Ints
    releases: Ints
    carriers: Ints
    handovers_left: Ints
    transfer_cells: Ints
    max_stops: int  # picks, visits and drops per robot: max_actions without the return
    objective: FleetCost

    def via(self, task: int) -> list[int]:
        return self.via_cells[self.first_via[task] : self.first_via[task + 1]].tolist()

    @cached_property
    def least_handling(self) -> int:
        return int(self.handling_steps.min())

    @cached_property
    def stop_cells(self) -> Ints:
        """Every cell on which an object may be picked, shown or dropped, in ascending order."""
        return np.unique(np.concatenate([self.pickups, self.via_cells, self.drops, self.transfer_cells]))

    @cached_property
    def moves_to(self) -> DistanceOracle:
        return DistanceOracle(self.neighbours)

    @cached_property
    def moves_from(self) -> DistanceOracle:
        return self.moves_to if self.is_two_way else DistanceOracle(self.neighbours, outward=True)


def make_instance(problem: Problem, objective: Objective, max_actions: int | None, max_handovers: int) -> Instance:
    def ints(values: list[int]) -> Ints:
        return np.array(values, np.int32)

    floor, robots, tasks = problem.floor, problem.robots, problem.tasks
    index, starts = floor.index, {robot.name: robot.first_cell for robot in robots}
    numbers = {robot.name: number for number, robot in enumerate(robots)}
    # Between two visits, an object never needs the same transfer cell twice: it could have stayed there.
    handovers = [
        min(max_handovers - task.handovers, len(problem.transfer_cells) * (len(task.via) + 1)) for task in tasks
    ]
    return Instance(
        neighbours=np.require(floor.neighbours, np.int32, ("C", "W")),
        conflicts=Conflicts(*(np.require(each, np.int32, ("C", "W")) for each in floor.conflicts)),
        is_two_way=floor.is_two_way,
        starts=ints([index(robot.first_cell) for robot in robots]),
        homes=ints([index(robot.home) for robot in robots]),
        free_at=ints([robot.free_at for robot in robots]),
        capacities=np.array([weight_units(robot.capacity) for robot in robots], np.int64),
        turn_steps=ints([robot.turn_steps and robot.turn_steps * bool(floor.compass) for robot in robots]),
        headings=ints([robot.turn_steps and robot.first_lane(floor) for robot in robots]),
        handling_steps=ints([robot.handling_steps for robot in robots]),
        pickups=ints([index(task.pickup if task.carrier is None else starts[task.carrier]) for task in tasks]),
        drops=ints([index(task.drop) for task in tasks]),
        first_via=ints([0, *accumulate(len(task.via) for task in tasks)]),
        via_cells=ints([index(cell) for task in tasks for cell in task.via]),
        weights=np.array([weight_units(task.weight) for task in tasks], np.int64),
        deadlines=ints([NEVER if task.deadline is None else min(task.deadline, NEVER) for task in tasks]),
        releases=ints([task.release for task in tasks]),
        carriers=ints([NOBODY if task.carrier is None else numbers[task.carrier] for task in tasks]),
        handovers_left=ints([max(count, 0) for count in handovers]),
        transfer_cells=ints([index(cell) for cell in problem.transfer_cells]),
        max_stops=NEVER if max_actions is None else min(int(max_actions) - 1, NEVER),
        objective=FLEET_COSTS[objective],
    )
