"""Which robot may be on which place. This is the rule that keeps robots apart, whatever the plan and the clock say.

A place is given to a robot only if no other holds it, or a place in conflict with it. It stays held until that robot
has reported being wholly past it.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from itpp_ros.execution.protocol import NOT_STARTED, Waypoint
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.model.geometry import Position
from itpp_ros.model.roadmap import Cell, Roadmap

_SAMPLE_METRES = 0.1


class Holdings:
    """`upsets` counts the events that a plan made earlier knows nothing of."""

    def __init__(self, floor: Roadmap, robot_radius: float, robots: Iterable[TrackedRobot]) -> None:
        self.floor, self.radius = floor, robot_radius
        self.robots = {robot.name: robot for robot in robots}
        self.upsets = 0
        self._holders: defaultdict[Cell, list[TrackedRobot]] = defaultdict(list)
        self._rivals: dict[Cell, tuple[Cell, ...]] = {}
        for robot in self.robots.values():
            self._cover_lost_lanes(robot)
            self._cover_new_places(robot)
            self._hold(robot, robot.held_cells())

    def rivals(self, cell: Cell) -> tuple[Cell, ...]:
        """The place, and those in conflict with it."""
        if cell not in self._rivals:
            floor = self.floor
            others = floor.conflicts.of(floor.index(cell)) if floor.contains(cell) else []
            self._rivals[cell] = (cell, *map(floor.cell, others))
        return self._rivals[cell]

    def holders(self, cell: Cell, but: TrackedRobot) -> Iterator[TrackedRobot]:
        """The other robots that may be on the place, or too near it."""
        return (robot for rival in self.rivals(cell) for robot in self._holders.get(rival, ()) if robot is not but)

    def holder(self, cell: Cell, but: TrackedRobot) -> TrackedRobot | None:
        return next(self.holders(cell, but), None)

    def is_closed(self, cell: Cell, robot: TrackedRobot) -> bool:
        """Whether the map or another robot keeps this one out of the place."""
        return not self.floor.is_free(cell) or self.holder(cell, robot) is not None

    def swept(self, start: Position, end: Position) -> tuple[Cell, ...]:
        """The places to hold for a straight drive that follows no lane."""
        count = math.ceil(math.dist(start, end) / _SAMPLE_METRES)
        shares = [step / max(count, 1) for step in range(count + 1)]
        points = [(start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share) for share in shares]
        return tuple(dict.fromkeys(cell for point in points for cell in self.floor.footprint(point, self.radius)))

    def grant(self, robot: TrackedRobot, waypoint: Waypoint) -> None:
        robot.waypoints.append(waypoint)
        self._holders[waypoint.cell].append(robot)
        robot.touch()

    def advance(self, robot: TrackedRobot, reached: int) -> None:
        passed = reached - robot.waypoints[0].index
        self._let_go(robot, [waypoint.cell for waypoint in robot.waypoints[:passed]])
        del robot.waypoints[:passed]
        robot.reached, robot.released, robot.unsaved = reached, max(robot.released, reached), True
        if reached >= robot.footprint_until:
            self.stand(robot, ())

    def shorten(self, robot: TrackedRobot, granted: int) -> None:
        """The robot has promised to touch nothing past this waypoint."""
        while robot.granted > granted:
            self._let_go(robot, [robot.waypoints.pop().cell])
            robot.has_left_plan = robot.unsaved = True
            self.upsets += 1

    def stand(self, robot: TrackedRobot, footprint: tuple[Cell, ...], until: int = 0) -> None:
        robot.footprint_until = until
        if footprint != robot.footprint:
            self._let_go(robot, robot.footprint)
            self._hold(robot, footprint)
            robot.footprint, robot.unsaved = footprint, True
            self.upsets += 1

    def forget_waypoints(self, robot: TrackedRobot) -> None:
        self.shorten(robot, NOT_STARTED)
        robot.reached = robot.released = NOT_STARTED

    def _cover_lost_lanes(self, robot: TrackedRobot) -> None:
        """Off the grid, a new roadmap's conflicts say nothing of lanes that it lacks, and a robot may be on one."""
        for start, end in pairwise(() if self.floor.compass else robot.waypoints):
            if start.cell != end.cell and not self.floor.has_lane(start.cell, end.cell):
                robot.footprint = tuple(dict.fromkeys((*robot.footprint, *self.swept(start.pose[:2], end.pose[:2]))))
                robot.footprint_until = max(robot.footprint_until, end.index)

    def _cover_new_places(self, robot: TrackedRobot) -> None:
        """A new roadmap may have places under a robot that stands off its waypoints, and it may never report again."""
        if robot.footprint and robot.report and robot.report.located and math.isfinite(sum(robot.report.pose)):
            under = self.floor.footprint(robot.report.pose[:2], self.radius)
            robot.footprint = tuple(dict.fromkeys((*robot.footprint, *under)))

    def _hold(self, robot: TrackedRobot, cells: Iterable[Cell]) -> None:
        for cell in cells:
            self._holders[cell].append(robot)

    def _let_go(self, robot: TrackedRobot, cells: Iterable[Cell]) -> None:
        for cell in cells:
            self._holders[cell].remove(robot)
            if not self._holders[cell]:
                del self._holders[cell]
