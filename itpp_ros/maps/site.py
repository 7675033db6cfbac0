"""A warehouse as its user describes it: in names, metres and seconds."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.occupancy import FREE, UNKNOWN, OccupancyMap
from itpp_ros.maps.zones import Zone, inside, zone_limits
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.problem import Problem, Robot, Task, require_weight
from itpp_ros.model.roadmap import Cell, Roadmap, cell_text
from itpp_ros.model.vehicle import Battery, Motion
from itpp_ros.model.wording import quoted, suggestion

TURNING_MARGIN = 0.05
"""Metres that must stay between a robot on a cell's centre and each edge of the cell."""

MAX_DEADLINE_SECONDS = 1e9
DEFAULT_MOTION = Motion()


Place: TypeAlias = str | Cell | Point
"""A station's name, a cell or a point."""


def place_text(place: Place) -> str:
    """A place in the terms that its user chose."""
    if isinstance(place, str):
        return f"station {quoted(place)}"
    if isinstance(place, Point):
        return f"(x={round(place.x, 3) + 0.0:g}, y={round(place.y, 3) + 0.0:g})"
    return cell_text(place)


def smallest_cell_size(robot_radius: float) -> float:
    return round(2 * (robot_radius + TURNING_MARGIN), 9)


@dataclass(frozen=True)
class Vda5050:
    """How to address a vehicle that speaks VDA 5050. `parameters` go with each pick and drop."""

    manufacturer: str
    serial: str
    version: str = "2.0.0"
    map_id: str = "map"
    parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class SiteRobot:
    """What the robot does not set itself has been filled in from the site. `heading` is in radians."""

    name: str
    home: Place
    capacity: float = 1.0
    _: KW_ONLY
    motion: Motion = DEFAULT_MOTION
    battery: Battery | None = None
    charge: float = 1.0
    skills: frozenset[str] = frozenset()
    heading: float = 0.0
    turn_steps: int = 0
    handling_steps: int = 1
    vda5050: Vda5050 | None = None


@dataclass(frozen=True)
class Order:
    """A task as a user asks for it. `deadline` and `start_after` are in seconds after its acceptance.

    `arrival` is when a simulation submits it. Unless it `has_object`, it only sends its `robot` to `drop`, which is
    then also its `pickup`.
    """

    id: str
    pickup: Place
    drop: Place
    weight: float = 1.0
    deadline: float | None = None
    _: KW_ONLY
    via: tuple[Place, ...] = ()
    priority: int = 0
    start_after: float = 0.0
    robot: str = ""
    needs: tuple[str, ...] = ()
    arrival: float = 0.0
    has_object: bool = True

    def check_numbers(self) -> None:
        require_weight(self.weight, f"task {self.id}: weight")
        if self.deadline is not None and not 0 <= self.deadline <= MAX_DEADLINE_SECONDS:
            raise InputError(
                f"task {self.id}: deadline must be a number of seconds from 0 to {MAX_DEADLINE_SECONDS:,.0f}, "
                f"not {self.deadline:g}"
            )


@dataclass(frozen=True, kw_only=True)
class Site:
    """`floor` and `occupancy` are None until there is a map. `unzoned` is the floor before the zones were applied."""

    robots: tuple[SiteRobot, ...]
    floor: Roadmap | None = None
    occupancy: OccupancyMap | None = None
    cell_size: float = 1.0
    robot_radius: float = 0.3
    step_seconds: float = 4.0
    stations: Mapping[str, Cell | Point] = field(default_factory=dict)
    transfer: tuple[Place, ...] = ()
    orders: tuple[Order, ...] = ()
    motion: Motion = DEFAULT_MOTION
    station_yaws: Mapping[str, float] = field(default_factory=dict)
    chargers: tuple[Place, ...] = ()
    zones: tuple[Zone, ...] = ()
    unzoned: Floor | None = None

    def require_floor(self) -> Roadmap:
        if self.floor is None:
            raise InputError("the site has no map")
        return self.floor

    @property
    def grid(self) -> Floor:
        """The cells that a user's [row, column] refers to."""
        floor = self.unzoned or self.require_floor()
        assert isinstance(floor, Floor)
        return floor

    def with_map(self, occupancy: OccupancyMap) -> "Site":
        """This site on another map. Once there is a floor, its cells keep their names and their positions."""
        floor = occupancy.floor(self.cell_size) if self.floor is None else occupancy.redraw(self.grid)
        return replace(self, occupancy=occupancy)._zoned(floor)

    def with_points(self, points: Iterable[Point]) -> "Site":
        """Off the grid, this site with a place at each point. It is the same object if nothing is new."""
        return self

    @property
    def closed_zones(self) -> tuple[str, ...]:
        return tuple(zone.name for zone in self.zones if zone.name and zone.keep_out)

    def with_zone(self, name: str, closed: bool) -> "Site":
        """This site with a named zone closed or open. All places keep their numbers."""
        names = [zone.name for zone in self.zones if zone.name]
        if name not in names:
            raise InputError(f"there is no zone {quoted(name)}; {suggestion(name, names, 'named zones')}")
        if closed == (name in self.closed_zones):
            return self
        site = replace(self, zones=tuple(replace(z, keep_out=closed) if z.name == name else z for z in self.zones))
        return site if self.floor is None else site._zoned(self.grid)

    def _zoned(self, floor: Floor) -> "Site":
        if not self.zones:
            return replace(self, floor=floor, unzoned=None)
        limits = zone_limits(floor, self.zones, floor, floor.clearance(self.robot_radius))
        return replace(self, floor=floor.limited(*limits), unzoned=floor)

    def station_at(self, cell: Cell) -> str:
        """The first station on a place, or ""."""
        return next(iter(self._stations_by_cell.get(cell, ())), "")

    def yaw_at(self, cell: Cell) -> float | None:
        """Which way a robot faces as it picks or drops on a place: that of the first station there that says."""
        yaws = self.station_yaws
        return next((yaws[name] for name in self._stations_by_cell.get(cell, ()) if name in yaws), None)

    @cached_property
    def _stations_by_cell(self) -> dict[Cell, list[str]]:
        found: dict[Cell, list[str]] = {}
        for name in self.stations:
            with suppress(InputError):
                found.setdefault(self.locate(name, "it"), []).append(name)
        return found

    def position(self, place: Place, what: str) -> Cell | Point:
        """A place with its station looked up. `what` starts the message, as in "task t1: pickup"."""
        if not isinstance(place, str):
            return place
        if place not in self.stations:
            hint = suggestion(place, self.stations, "stations")
            raise InputError(f"{what} is the unknown station {quoted(place)}; {hint}")
        return self.stations[place]

    def locate(self, place: Place, what: str) -> Cell:
        """The cell of a place on the map, free or not."""
        position, floor = self.position(place, what), self.require_floor()
        if not isinstance(position, Point):
            cell = position
        elif math.isfinite(position.x) and math.isfinite(position.y):
            cell = floor.cell_at(*(min(max(metres, -1e15), 1e15) for metres in (position.x, position.y)))
        else:
            raise InputError(f"{what} {self._describe(place)} has a coordinate that is not a number")
        if not floor.contains(cell):
            raise InputError(f"{what} {self._describe(place)} is off the map, which {_extent(self.grid, position)}")
        return cell

    def locate_free(self, place: Place, what: str) -> Cell:
        """The cell of a place on which a robot can stand."""
        cell, floor = self.locate(place, what), self.require_floor()
        if not floor.is_free(cell):
            position = self.position(place, what)
            assert isinstance(floor, Floor)
            cause, hint = self._why_blocked(position, cell), _nearest_free(floor, cell)
            raise InputError(f"{what} {self._describe(place)} {cause}; {hint}")
        return cell

    def check_place(self, place: Place, what: str) -> Cell | Point:
        """Refuse all that can be refused so far: without a map, only an unknown station."""
        return self.position(place, what) if self.floor is None else self.locate_free(place, what)

    def check_order(self, order: Order) -> None:
        order.check_numbers()
        if order.has_object:
            self.check_place(order.pickup, f"task {order.id}: pickup")
        for place in order.via:
            self.check_place(place, f"task {order.id}: via")
        self.check_place(order.drop, f"task {order.id}: drop")

    def steps_within(self, seconds: float) -> int:
        # The tolerance keeps 0.3 s at 0.1 s a step from rounding down to 2.
        return math.floor(seconds / self.step_seconds + 1e-9)

    def task(self, order: Order) -> Task:
        """The order in cells and steps. It is refused if a number or a place is of no use."""
        order.check_numbers()
        if not order.has_object:
            raise InputError(f"task {order.id} only sends a robot to a place, which takes a running fleet")
        return Task(
            order.id,
            self.locate_free(order.pickup, f"task {order.id}: pickup"),
            self.locate_free(order.drop, f"task {order.id}: drop"),
            order.weight,
            None if order.deadline is None else self.steps_within(order.deadline),
            via=[self.locate_free(place, f"task {order.id}: via") for place in order.via],
        )

    def robot(self, robot: SiteRobot) -> Robot:
        return Robot(
            robot.name,
            self.locate_free(robot.home, f"robot {robot.name}: home"),
            robot.capacity,
            heading=robot.heading,
            turn_steps=robot.turn_steps,
            handling_steps=robot.handling_steps,
        )

    def problem(self) -> Problem:
        """The site's own orders, with every robot at home."""
        return Problem(
            self.require_floor(),
            [self.robot(robot) for robot in self.robots],
            [self.task(order) for order in self.orders],
            [self.locate_free(place, "transfer cell") for place in self.transfer],
        )

    def _describe(self, place: Place) -> str:
        text = place_text(place)
        return f"{text} at {place_text(self.stations[place])}" if isinstance(place, str) else text

    def _why_blocked(self, position: Cell | Point, cell: Cell) -> str:
        centre = np.array([self.require_floor().centre(cell)])
        for zone in self.zones:
            if zone.keep_out and inside(zone.outline(self.grid), centre)[0]:
                return f"is in {zone.title}"
        pixel = None
        if self.occupancy is not None:
            x, y = (position.x, position.y) if isinstance(position, Point) else self.require_floor().centre(cell)
            pixel = self.occupancy.value_at(x, y)
        if pixel == FREE:
            return (
                f"is too close to a wall or a shelf: part of its {self.cell_size:g} m cell is not free "
                "(a smaller cell_size may help)"
            )
        return "is in a wall, a shelf or an unmapped area" if pixel == UNKNOWN else "is in a wall or a shelf"


def _extent(floor: Floor, position: Cell | Point) -> str:
    if not isinstance(position, Point):
        return f"has rows 0 to {floor.rows - 1} and columns 0 to {floor.columns - 1}"
    xs, ys = zip(*(floor.centre((r, c)) for r in (0, floor.rows - 1) for c in (0, floor.columns - 1)), strict=True)
    return f"has cells from {place_text(Point(min(xs), min(ys)))} to {place_text(Point(max(xs), max(ys)))}"


def _nearest_free(floor: Floor, cell: Cell, reach: int = 20) -> str:
    top, left = max(cell[0] - reach, 0), max(cell[1] - reach, 0)
    near = np.argwhere(floor.free[top : cell[0] + reach + 1, left : cell[1] + reach + 1]) + np.array([top, left])
    if not len(near):
        return "there is no free cell near it"
    row, column = near[((near - cell) ** 2).sum(axis=1).argmin()].tolist()
    return f"the nearest free cell is {cell_text((row, column))} at {place_text(Point(*floor.centre((row, column))))}"
