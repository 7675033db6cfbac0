"""A problem and its limits as flat arrays, which is how the compiled kernels read it."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from itpp_ros.model.plan import Objective
from itpp_ros.model.problem import Problem, weight_units

Ints: TypeAlias = NDArray[np.int32]
Longs: TypeAlias = NDArray[np.int64]

NEVER = 1 << 28
"""Stands for no deadline, no limit and no way. Seven of them still add up within 32 bits."""

NOBODY = -1


class Instance(NamedTuple):
    """Cells are numbers in `neighbours`. Robots and tasks are numbered in the problem's order."""

    neighbours: Ints
    starts: Ints
    homes: Ints
    free_at: Ints
    capacities: Longs
    pickups: Ints  # for an object aboard, its carrier's start
    drops: Ints
    weights: Longs
    deadlines: Ints
    releases: Ints
    carriers: Ints
    handovers_left: Ints
    transfer_cells: Ints
    max_stops: int  # picks and drops per robot: max_actions without the return
    is_makespan: bool


def make_instance(problem: Problem, objective: Objective, max_actions: int | None, max_handovers: int) -> Instance:
    def ints(values: list[int]) -> Ints:
        return np.array(values, np.int32)

    index, robots, tasks = problem.floor.index, problem.robots, problem.tasks
    starts = {robot.name: robot.first_cell for robot in robots}
    numbers = {robot.name: number for number, robot in enumerate(robots)}
    # An object never needs the same transfer cell twice: it could have stayed there.
    useful = len(problem.transfer_cells)
    return Instance(
        neighbours=problem.floor.neighbours,
        starts=ints([index(robot.first_cell) for robot in robots]),
        homes=ints([index(robot.home) for robot in robots]),
        free_at=ints([robot.free_at for robot in robots]),
        capacities=np.array([weight_units(robot.capacity) for robot in robots], np.int64),
        pickups=ints([index(task.pickup if task.carrier is None else starts[task.carrier]) for task in tasks]),
        drops=ints([index(task.drop) for task in tasks]),
        weights=np.array([weight_units(task.weight) for task in tasks], np.int64),
        deadlines=ints([NEVER if task.deadline is None else min(task.deadline, NEVER) for task in tasks]),
        releases=ints([task.release for task in tasks]),
        carriers=ints([NOBODY if task.carrier is None else numbers[task.carrier] for task in tasks]),
        handovers_left=ints([min(max(max_handovers - task.handovers, 0), useful) for task in tasks]),
        transfer_cells=ints([index(cell) for cell in problem.transfer_cells]),
        max_stops=NEVER if max_actions is None else min(int(max_actions) - 1, NEVER),
        is_makespan=objective == Objective.MAKESPAN,
    )
