"""What the task planner hands to the path planner, and what comes back."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from itpp_ros.model.plan import Action, Plan, Route, Step
from itpp_ros.model.problem import Problem
from itpp_ros.planning.instance import Instance, Ints


class Stop(NamedTuple):
    """A pick or a drop. `leg` counts the object's hand-overs in this plan before the leg that the stop is on."""

    task: int
    cell: int
    is_pick: bool
    leg: int = 0


Tour: TypeAlias = tuple[Stop, ...]
"""One robot's stops in order, without the way home."""

Assignment: TypeAlias = tuple[Tour, ...]
"""The paper's task assignment L: a tour for each robot."""


class Path(NamedTuple):
    """A robot's cell at each step from 0 to its cost, and the step at which each stop of its tour ends."""

    cells: Ints
    stop_times: Ints

    @property
    def cost(self) -> int:
        return len(self.cells) - 1


def fleet_cost(instance: Instance, robot_costs: Iterable[int]) -> int:
    return int(max(robot_costs, default=0) if instance.is_makespan else sum(robot_costs))


@dataclass(frozen=True)
class Solution:
    """An assignment with collision-free paths."""

    assignment: Assignment
    paths: tuple[Path, ...]

    def cost(self, instance: Instance) -> int:
        return fleet_cost(instance, (path.cost for path in self.paths))

    def to_plan(self, problem: Problem) -> Plan:
        routes = []
        for robot, tour, path in zip(problem.robots, self.assignment, self.paths, strict=True):
            handlings = tuple(
                Step(
                    t,
                    problem.floor.cell(stop.cell),
                    Action.PICK if stop.is_pick else Action.DROP,
                    problem.tasks[stop.task].id,
                )
                for stop, t in zip(tour, path.stop_times.tolist(), strict=True)
            )
            routes.append(Route(robot.name, tuple(map(problem.floor.cell, path.cells.tolist())), handlings))
        return Plan(tuple(routes))
