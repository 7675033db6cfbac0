"""The part of a robot's route that is not yet released, as waypoints."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from itpp_ros.execution.protocol import Waypoint
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.model.geometry import Pose
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import Cell
from itpp_ros.planning.lifelong.schedule import Schedule
from itpp_ros.planning.lifelong.sipp import MAX_GOALS

_STALE_SECONDS, _STALE_SHARE = 0.5, 0.05
_FLEET_WAYPOINTS, _FEWEST_WAYPOINTS = 50_000, 40
"""In a very large fleet, each robot is told only the next part of its way."""


class Stop(NamedTuple):
    """Something to do on a place. WAIT only asks to have been there. `visit` numbers a task's visits."""

    task: str
    action: Action
    cell: Cell
    visit: int = 0


@dataclass(slots=True)
class _Ahead:
    version: int = -1
    waypoints: list[Waypoint] = field(default_factory=list)
    end: float = 0.0  # of the route, as then expected
    is_whole: bool = True


class Itineraries:
    def __init__(self, schedule: Schedule, epoch: int, handlings: Iterator[int]) -> None:
        self._schedule = schedule
        self._epoch = epoch
        self._handlings = handlings
        self._ahead = [_Ahead() for _ in schedule.routes]
        self._versions = schedule.routes["version"]
        self._most = max(_FLEET_WAYPOINTS // len(self._ahead), _FEWEST_WAYPOINTS)
        self._has_limits = bool((schedule.roadmap.speed_limits < math.inf).any())

    def has_changed(self, robot: TrackedRobot) -> bool:
        return bool(self._ahead[robot.number].version != self._versions[robot.number])

    def has_new_stop(self, robot: TrackedRobot) -> bool:
        """Whether it is to do something that `ahead` has not yet given. A mere detour can wait for a release."""
        keys = (planned.goal.key for planned in self._schedule.stops[robot.number])
        known = {waypoint.task for waypoint in self._ahead[robot.number].waypoints}
        return any(isinstance(key, Stop) and key.task and key.task not in known for key in keys)

    def peek(self, robot: TrackedRobot) -> list[Waypoint]:
        """As the robot was last told."""
        return [] if robot.has_left_plan else self._ahead[robot.number].waypoints

    def ahead(self, robot: TrackedRobot, now: float) -> list[Waypoint]:
        """Whoever releases the first of these removes it."""
        schedule, ahead = self._schedule, self._ahead[robot.number]
        if robot.has_left_plan or not schedule.has(robot.number):
            ahead.version, ahead.waypoints = -1, []
        elif self.has_changed(robot) or self._is_stale(robot, ahead, now):
            ahead.version, ahead.waypoints = int(self._versions[robot.number]), self._waypoints(robot)
            ahead.end, ahead.is_whole = self._end(robot), len(ahead.waypoints) < self._most - MAX_GOALS
        return ahead.waypoints

    def _end(self, robot: TrackedRobot) -> float:
        return float(self._schedule.visits["arrive"][self._schedule.routes["last"][robot.number]])

    def _is_stale(self, robot: TrackedRobot, ahead: _Ahead, now: float) -> bool:
        if len(ahead.waypoints) < self._most // 2 and not ahead.is_whole:
            return True
        is_off = abs(self._end(robot) - ahead.end) > _STALE_SECONDS + _STALE_SHARE * abs(ahead.end - now)
        return is_off and bool(ahead.waypoints)

    def _waypoints(self, robot: TrackedRobot) -> list[Waypoint]:
        schedule, floor = self._schedule, self._schedule.roadmap
        visits, goals = schedule.chain(schedule.upcoming(robot.number), self._most), iter(schedule.stops[robot.number])
        columns = (visits[name].tolist() for name in ("place", "is_stop", "arrive", "heading"))
        waypoints: list[Waypoint] = []
        first, before, step = robot.granted + 1, floor.index(robot.waypoints[-1].cell), robot.granted - robot.reached
        for (x, y), place, is_stop, time, heading in zip(
            floor.positions[visits["place"]].tolist(), *columns, strict=True
        ):
            index, cell, step = first + len(waypoints), floor.cell(place), step + 1
            if not is_stop:
                limit = self._speed_limit(before, place) if self._has_limits else 0.0
                waypoints.append(Waypoint(index, step, time, cell, Pose(x, y, heading), Action.MOVE, "", "", limit))
            elif isinstance(stop := (goal := next(goals).goal).key, Stop) and stop.action != Action.WAIT:
                pose = Pose(x, y, heading if math.isnan(goal.yaw) else goal.yaw)
                handling_id = f"{robot.name}-{self._epoch}-{next(self._handlings)}"
                waypoints.append(Waypoint(index, step, time, cell, pose, stop.action, stop.task, handling_id))
            before = place
        return waypoints

    def _speed_limit(self, start: int, end: int) -> float:
        floor = self._schedule.roadmap
        limit = float(floor.speed_limits[start][floor.neighbours[start] == end].min(initial=math.inf))
        return limit if limit < math.inf else 0.0
