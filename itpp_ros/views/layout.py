"""All of a site that stands still, in metres, whatever its roadmap. Every view draws this."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Place, Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point, Position
from itpp_ros.model.roadmap import NO_CELL, Cell
from itpp_ros.views.backdrop import backdrop

_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0))
_MOST_LANES = 200_000


class Mark(NamedTuple):
    """A named place. `robot` is the number of the robot whose home it is. `sides` suit its name, the best first."""

    kind: Literal["station", "home", "transfer", "charger"]
    name: str
    at: Position
    is_blocked: bool
    sides: tuple[tuple[int, int], ...]
    yaw: float | None = None
    robot: int | None = None


class Area(NamedTuple):
    """A zone. `rule` says in a few words what holds there while it is open, and `colour` is a name in the palette."""

    name: str
    corners: tuple[Position, ...]
    rule: str
    colour: str
    is_closed: bool


class Layout:
    """Places that are off the map are left out, so that a site with mistakes can still be looked at.

    `unit` is the metres that one robot needs. Symbols are sized by it.
    """

    def __init__(
        self, site: Site, cut_off: NDArray[np.bool_] | None = None, notes: Sequence[tuple[Position, str]] = ()
    ) -> None:
        self.site, self.floor, self.notes = site, site.require_floor(), notes
        self.grid = self.floor if isinstance(self.floor, Floor) else None
        self.unit = self.grid.cell_size if self.grid else site.robot_radius * 2.7
        self.backdrop = backdrop(site.grid if self.grid else self.floor, site.occupancy, self.stranded, cut_off)
        self.marks = list(self._marks())
        self.areas = list(self._areas())
        corners = np.array([*self.backdrop.mapped_corners(), *(mark.at for mark in self.marks)])
        self.bounds: tuple[float, ...] = (*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())

    def position(self, place: Place) -> Position | None:
        """Where a robot stands for it: on a grid, that is the centre of its cell."""
        if (cell := self._cell(place)) is not None:
            return self.floor.centre(cell)
        given = self.site.stations.get(place) if isinstance(place, str) else place
        is_on_map = isinstance(given, Point) and self.backdrop.shade_at(given.x, given.y)
        return (given.x, given.y) if is_on_map and isinstance(given, Point) else None

    @cached_property
    def stranded(self) -> NDArray[np.bool_]:
        """For each place, whether it is open and yet no robot can drive there and back."""
        homes = (self._cell(robot.home) for robot in self.site.robots)
        served = {self.floor.region(home) for home in homes if home is not None} - {0}
        return self.floor.is_open & ~np.isin(self.floor.components, list(served)) & bool(served)

    @cached_property
    def lanes(self) -> NDArray[np.float64]:
        """Each lane once, as (x, y, x, y). A grid has none to draw, since its cells show them."""
        if self.grid:
            return np.zeros((0, 4))
        starts, ends, is_two_way = self._directed_lanes
        return self._segments(starts, ends, ~is_two_way | (starts < ends))

    @cached_property
    def one_way_lanes(self) -> NDArray[np.float64]:
        if self.grid and self.grid.lane_speeds is None:
            return np.zeros((0, 4))
        starts, ends, is_two_way = self._directed_lanes
        return self._segments(starts, ends, ~is_two_way)

    @cached_property
    def _directed_lanes(self) -> tuple[NDArray[np.intp], NDArray[np.int32], NDArray[np.bool_]]:
        neighbours = self.floor.neighbours
        starts, numbers = np.nonzero(neighbours != NO_CELL)
        ends = neighbours[starts, numbers]
        return starts, ends, (neighbours[ends] == starts[:, None]).any(axis=1)

    def _segments(
        self, starts: NDArray[np.intp], ends: NDArray[np.int32], chosen: NDArray[np.bool_]
    ) -> NDArray[np.float64]:
        stride = int(chosen.sum()) // _MOST_LANES + 1
        return np.hstack([self.floor.positions[places[chosen][::stride]] for places in (starts, ends)])

    def _cell(self, place: Place) -> Cell | None:
        try:
            return self.site.locate(place, "the place")
        except InputError:
            return None

    def _marks(self) -> Iterator[Mark]:
        site = self.site
        places = [
            *(("station", name, name, None) for name in site.stations),
            *(("transfer", "", place, None) for place in site.transfer),
            *(("charger", "", place, None) for place in site.chargers),
            *(("home", robot.name, robot.home, number) for number, robot in enumerate(site.robots)),
        ]
        for kind, name, place, robot in places:
            if (at := self.position(place)) is not None:
                is_blocked = (cell := self._cell(place)) is None or not self.floor.is_free(cell)
                yaw = site.station_yaws.get(name) if kind == "station" else None
                yield Mark(kind, name, at, is_blocked, self._sides(at), yaw, robot)  # type: ignore[arg-type]

    def _sides(self, at: Position) -> tuple[tuple[int, int], ...]:
        """A name is best written on a shelf, where no route runs."""

        def is_floor(side: tuple[int, int]) -> bool:
            return self.backdrop.shade_at(at[0] + side[0] * self.unit, at[1] + side[1] * self.unit) == "floor"

        return tuple(sorted(_SIDES, key=is_floor))

    def _areas(self) -> Iterator[Area]:
        for zone in self.site.zones:
            corners = tuple((x, y) for x, y in zone.outline(self.site.grid).tolist())
            cells = [corner for corner in zone.area if not isinstance(corner, Point)]
            if self.grid and len(cells) == len(zone.area) == 2:  # around its cells, or a single row would be a line
                rows, columns = ((min(part) - 0.5, max(part) + 0.5) for part in zip(*cells, strict=True))
                ring = ((rows[u], columns[v]) for u, v in ((0, 0), (0, 1), (1, 1), (1, 0)))
                corners = tuple(map(self.grid.centre, ring))
            rule = f"{zone.max_speed:g} m/s" if zone.max_speed else ""
            yield Area(zone.name, corners, rule, "slow" if zone.max_speed else "arrow", zone.keep_out)


def chevrons(lanes: NDArray[np.float64], size: float) -> NDArray[np.float64]:
    """For each lane, the three points of an arrowhead on its middle."""
    middles, along = (lanes[:, :2] + lanes[:, 2:]) / 2, lanes[:, 2:] - lanes[:, :2]
    along *= size / np.maximum(np.hypot(*along.T), math.ulp(1))[:, None]
    across = along[:, ::-1] * (1, -1)
    return np.stack([middles - along / 2 + across, middles + along / 2, middles - along / 2 - across], axis=1)
