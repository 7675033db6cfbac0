"""What keeps a task from being done at present: robots out of service, the places that they hold, and the map."""

from collections.abc import Collection, Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from itpp_ros.dispatch.records import TaskRecord
from itpp_ros.execution.holdings import Holdings
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.model.plan import Action
from itpp_ros.model.problem import weight_units
from itpp_ros.model.roadmap import Cell

_NAMES_SHOWN = 3


class Obstacles:
    """`absent` says of each robot that cannot be counted on what is wrong. `floor` lacks the places that those hold."""

    def __init__(self, holdings: Holdings, absent: Mapping[TrackedRobot, str]) -> None:
        self._robots = robots = list(holdings.robots.values())
        self._by_name = holdings.robots
        self._map = holdings.floor
        self._absent = {robot.name: f"{robot.name}, which is {why}" for robot, why in absent.items()}
        self._holders = {
            rival: robot.name
            for robot in absent
            for cell in robot.held_cells()
            for rival in holdings.rivals(cell)
            if self._map.contains(rival)
        }
        self._handlers = {
            each.task: robot.name for robot in absent if (each := robot.handling) and each.action == Action.PICK
        }
        self.floor = self._map.without(self._holders) if self._holders else self._map
        self._regions = np.array([0 if robot in absent else self.floor.region(robot.cell) for robot in robots])
        self._room = np.array(
            [weight_units(robot.spec.capacity) - sum(map(weight_units, robot.leftovers.values())) for robot in robots]
        )
        self._stuck_aboard: set[str] = set()

    def who_can(self, record: TaskRecord, barred: Collection[int]) -> NDArray[np.bool_] | str:
        """The robots that may pick the task, or else why it must wait. Traffic keeps the `barred` ones from it."""
        bound_to = record.carrier if record.has_object else record.only_robot
        if why := self._why_stuck(record, bound_to, barred):
            if record.carrier and record.id not in self._stuck_aboard:
                self._stuck_aboard.add(record.id)
                self._room[self._by_name[record.carrier].number] -= weight_units(record.weight)
            return why
        if record.id in self._stuck_aboard and record.carrier:
            self._stuck_aboard.remove(record.id)
            self._room[self._by_name[record.carrier].number] += weight_units(record.weight)
        able = self._regions == self.floor.region(record.goal)
        if bound_to:
            return able
        if record.only_robot or record.needs:
            able &= [record.suits(robot.spec) for robot in self._robots]
        if not able.any():
            kind = "that may do it " if record.only_robot or record.needs else ""
            return f"no robot in service {kind}can reach it{self._out_of_service()}"
        if not (able := able & (self._room >= weight_units(record.weight))).any():
            return f"no robot that can reach it has room for it{self._out_of_service()}"
        able[list(barred)] = False
        return able if able.any() else "it cannot be planned at present: no robot can get past the others to do it"

    def _why_stuck(self, record: TaskRecord, bound_to: str, barred: Collection[int]) -> str:
        if record.id in self._handlers:
            return f"its pick was released to {self._absent[self._handlers[record.id]]}"
        if bound_to in self._absent:
            return f"it {'is aboard' if record.has_object else 'is for'} {self._absent[bound_to]}"
        robot = self._by_name.get(bound_to)
        if bound_to and robot is None:
            return f"it is for {bound_to}, which is no longer in the site file"
        if robot and robot.number in barred:
            return f"it cannot be planned at present: {bound_to} cannot get past the other robots"
        way = [robot.waypoints[-1].cell if robot else record.cell, *record.visits_left, record.goal]
        return next(filter(None, (self._why_no_way(start, end) for start, end in pairwise(way))), "")

    def _why_no_way(self, start: Cell, end: Cell) -> str:
        if self.floor.region(start) == self.floor.region(end) != 0:
            return ""
        text = self._map.text
        for cell in (start, end):
            if not self._map.is_free(cell):
                return f"{text(cell)} is blocked on the map"
            if cell in self._holders:
                return f"{text(cell)} is held by {self._absent[self._holders[cell]]}"
        way = f"there is no way from {text(start)} to {text(end)}"
        on_map = self._map.region(start) != self._map.region(end)
        return f"{way} on the map" if on_map else f"{way} past the robots that stand still{self._out_of_service()}"

    def _out_of_service(self) -> str:
        shown = list(self._absent.values())[:_NAMES_SHOWN]
        more = f"; and {len(self._absent) - len(shown)} more" if len(self._absent) > len(shown) else ""
        return f" ({'; '.join(shown)}{more})" if shown else ""
