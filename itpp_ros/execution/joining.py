"""Brings a robot onto a place of its own: from wherever it is found, or from a place that has been closed under it."""

import math
from collections import deque
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from itpp_ros.execution.holdings import Holdings
from itpp_ros.execution.protocol import Waypoint
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.maps.occupancy import FREE, OccupancyMap
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Pose, Position, distance_to_segment
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import NO_CELL, Cell

_REACH_CELLS = 1.6
_MOST_CANDIDATES = 16
_MOST_ESCAPE_PLACES = 20_000
_SPARE_METRES = 0.05


class Approach(NamedTuple):
    """A straight drive to `cell`, over the places `swept`."""

    cell: Cell
    swept: tuple[Cell, ...]


class Joining:
    """`avoided` are the places that robots could not get into."""

    def __init__(self, site: Site, holdings: Holdings, avoided: Collection[Cell]) -> None:
        self._site = site
        self._holdings = holdings
        self._avoided = avoided
        self._floor = holdings.floor
        self._unzoned = site
        for zone in site.closed_zones:
            self._unzoned = self._unzoned.with_zone(zone, False)

    def approach(self, robot: TrackedRobot, position: Position) -> Approach | str:
        """The way to the nearest place that the robot can have, or else why there is none."""
        why = f"stands at x={position[0]:.2f}, y={position[1]:.2f}, where the map has no free cell"
        under = self._floor.footprint(position, self._holdings.radius)
        for cell in self._candidates(robot, position):
            swept = self._holdings.swept(position, self._floor.centre(cell))
            if not self._is_drivable(position, cell, swept, under):
                continue
            if (other := self._in_the_way(robot, position, cell, swept)) is None:
                return Approach(cell, swept)
            if "may be" not in why:
                why = f"stands on {self._floor.text(under[0] if under else cell)}, where {other.name} may be"
        return why

    def step_off(self, robot: TrackedRobot, now: float) -> None:
        """No route can start on a closed place, so move a robot that stands on one."""
        here = robot.waypoints[0]
        way = self._out_of_zone(robot) or self.approach(robot, here.pose[:2])
        if isinstance(way, Approach) and way.cell != here.cell:
            x, y = self._floor.centre(way.cell)
            pose = Pose(x, y, math.atan2(y - here.pose.y, x - here.pose.x))
            self._holdings.stand(robot, way.swept, until=here.index + 1)
            self._holdings.grant(robot, Waypoint(here.index + 1, here.step + 1, now, way.cell, pose, Action.MOVE))
            robot.released, robot.progressed_at, robot.has_left_plan = robot.granted, now, True
            robot.is_standing, robot.off_lane = False, robot.granted

    def may_end_on(self, robot: TrackedRobot, cell: Cell) -> bool:
        """Whether a drive off the lanes may still end here. One that began in a closed zone may end in it."""
        floor, was_in_zone = self._floor, not all(map(self._floor.is_free, robot.footprint[:1]))
        is_open = floor.is_free(cell) or (was_in_zone and self._unzoned.require_floor().is_free(cell))
        return is_open and not self._holdings.holder(cell, robot)

    def _candidates(self, robot: TrackedRobot, position: Position) -> Iterator[Cell]:
        """A robot in a closed zone may join there. It is then led out."""
        floor, unzoned = self._floor, self._unzoned.require_floor()
        distances = np.hypot(*(unzoned.positions - position).T)
        near = np.flatnonzero(unzoned.is_open & (distances <= _REACH_CELLS * max(self._site.cell_size, 1.0)))
        cells = [unzoned.cell(place) for place in near[np.argsort(distances[near])][:_MOST_CANDIDATES].tolist()]
        under = floor.footprint(position, self._holdings.radius)[:1]
        usable = [cell for cell in cells if (floor.is_free(cell) or cell in under) and floor.in_sight(position, cell)]
        side = floor.region(robot.home)
        yield from sorted(
            usable, key=lambda cell: (cell in self._avoided, cell not in under, floor.region(cell) != side)
        )

    def _is_drivable(self, start: Position, cell: Cell, swept: Collection[Cell], under: Collection[Cell]) -> bool:
        """The robot may drive out of what the map shows as taken, and not into it."""
        unzoned, occupancy, end = self._unzoned.require_floor(), self._site.occupancy, self._floor.centre(cell)
        if unzoned.compass or occupancy is None:
            return all(unzoned.is_free(each) or each in under for each in swept)
        return _keeps_clear(occupancy, start, end, self._holdings.radius)

    def _in_the_way(
        self, robot: TrackedRobot, start: Position, cell: Cell, swept: Collection[Cell]
    ) -> TrackedRobot | None:
        """It may share places with a robot that is known to stand still, if it keeps clear of that one's very body."""
        if other := self._holdings.holder(cell, robot):
            return other
        touching, end = 2 * self._holdings.radius, self._floor.centre(cell)
        for other in {other: None for each in swept for other in self._holdings.holders(each, robot)}:
            if other.is_off_floor or (robot.is_joined and _is_only_expected(other, robot.cell)):
                continue
            if not (other.is_standing and other.report):
                return other
            there = other.report.pose[:2]
            apart = math.dist(there, start)
            if apart < touching or distance_to_segment(there, start, end) < min(touching + _SPARE_METRES, apart - 1e-6):
                return other
        return None

    def _out_of_zone(self, robot: TrackedRobot) -> Approach | None:
        """The first lane of the shortest way out of a closed zone, past no other robot."""
        floor, unzoned, start = self._floor, self._unzoned.require_floor(), robot.cell
        if floor.is_free(start) or not unzoned.is_free(start):
            return None
        first_steps, queue = {start: start}, deque([start])
        while queue and len(first_steps) < _MOST_ESCAPE_PLACES:
            cell = queue.popleft()
            if floor.is_free(cell):
                return Approach(first_steps[cell], (start, first_steps[cell]))
            ends = (unzoned.cell(end) for end in unzoned.neighbours[unzoned.index(cell)].tolist() if end != NO_CELL)
            for end in ends:
                if end not in first_steps and not (cell == start and self._holdings.holder(end, robot)):
                    first_steps[end] = end if cell == start else first_steps[cell]
                    queue.append(end)
        return None


def _keeps_clear(occupancy: OccupancyMap, start: Position, end: Position, radius: float) -> bool:
    """A taken pixel that is under the robot is no wall. Any other may be, so the way must not close in on it."""
    size, (height, width) = occupancy.resolution, occupancy.pixels.shape
    first, last = (np.array(occupancy.pixel_at(*point)) for point in (start, end))
    reach = (radius + _SPARE_METRES) / size + 1
    low = np.floor(np.minimum(first, last) - reach).astype(int).clip(0)
    high = np.ceil(np.maximum(first, last) + reach).astype(int).clip(0, (width, height))
    centres = np.argwhere(occupancy.pixels[low[1] : high[1], low[0] : high[0]] != FREE)[:, ::-1] + low + 0.5
    way = np.linspace(first, last, 2 + int(2 * math.dist(first, last)))
    gaps = np.linalg.norm(np.maximum(abs(centres - way[:, None]) - 0.5, 0), axis=-1) * size
    closes_in = gaps.min(axis=0) < np.minimum(radius + _SPARE_METRES, gaps[0] - 1e-9)
    return not (closes_in & (gaps[0] > radius - _SPARE_METRES)).any()


def _is_only_expected(robot: TrackedRobot, cell: Cell) -> bool:
    """Whether it is taken to be at home on this place for want of a report."""
    return robot.report is None and not robot.waypoints and robot.footprint == (cell,) == (robot.home,)
