"""A warehouse as its user describes it: in names, metres and seconds."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from itpp_ros.maps.graph import Graph
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.masks import SpeedMask, with_keepout
from itpp_ros.maps.network import Network
from itpp_ros.maps.occupancy import OCCUPIED, OccupancyMap
from itpp_ros.maps.refusals import grid_extent, map_extent, nearest_free, why_blocked
from itpp_ros.maps.room import Room
from itpp_ros.maps.segments import Floats
from itpp_ros.maps.site_parts import DEFAULT_MOTION, MAX_DEADLINE_SECONDS, Order, Place, SiteRobot, Vda5050, place_text
from itpp_ros.maps.zones import Zone, inside, zone_limits
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.problem import Problem, Robot, Task
from itpp_ros.model.roadmap import Cell, Roadmap
from itpp_ros.model.vehicle import Motion
from itpp_ros.model.wording import quoted, suggestion

__all__ = ["MAX_DEADLINE_SECONDS", "Order", "Place", "Site", "SiteRobot", "Vda5050", "place_text", "smallest_cell_size"]

TURNING_MARGIN = 0.05
"""Metres that must stay between a robot on a cell's centre and each edge of the cell."""


def smallest_cell_size(robot_radius: float) -> float:
    return round(2 * (robot_radius + TURNING_MARGIN), 9)


@dataclass(frozen=True, kw_only=True)
class Site:
    """`floor` and `occupancy` are None until there is a map.

    The floor is `cells` or, off the grid, the graph of `network`, with the zones applied. A floor that is the
    plain grid needs no `cells`.
    """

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
    keepout_mask: OccupancyMap | None = None
    speed_mask: SpeedMask | None = None
    cells: Floor | None = None
    network: Network | None = None

    def require_floor(self) -> Roadmap:
        if self.floor is None:
            raise InputError("the site has no map")
        return self.floor

    @property
    def grid(self) -> Floor:
        """The cells that a user's [row, column] refers to."""
        floor = self.require_floor()
        cells = self.cells or floor
        assert isinstance(cells, Floor)
        return cells

    @property
    def full_speed(self) -> float:
        """What a limit in percent is a share of."""
        return self.motion.max_speed

    def with_map(self, occupancy: OccupancyMap) -> "Site":
        """This site on another map. Once there is a floor, its places keep their names and their positions."""
        if isinstance(self.floor, Graph) and self.occupancy is not None and occupancy.is_same_as(self.occupancy):
            return self
        walls = occupancy if self.keepout_mask is None else with_keepout(occupancy, self.keepout_mask)
        cells = walls.floor(self.cell_size) if self.floor is None else walls.grow(self.grid)
        site = replace(self, occupancy=occupancy, cells=cells)
        if self.network is None:
            return site._zoned()
        barred = tuple(zone.outline(cells) for zone in self.zones if zone.keep_out and not zone.name)
        closable = [zone.outline(cells) for zone in self.zones if zone.name]
        network = self.network if self.floor is not None else Network(self.network.routes)
        network = network.on(Room(walls, self.robot_radius, barred), closable)
        site = site if self.floor is not None else site._in_metres(cells)
        return replace(site, network=network)._zoned().with_points(())

    def with_points(self, points: Iterable[Point]) -> "Site":
        """Off the grid, this site with a place at each of these points, and of its own, that has room for a robot.

        It is the same object if nothing is new. All places keep their numbers, and gain conflicts only with new ones.
        """
        if self.network is None or self.floor is None:
            return self
        return self._on(self.network.with_points(self._with_own(points)))

    def with_only_points(self, points: Iterable[Point]) -> "Site":
        """Off the grid, this site without the places of points that are neither these nor its own."""
        if self.network is None or self.floor is None:
            return self
        return self._on(self.network.with_only_points(self._with_own(points)))

    def with_orders(self, orders: Iterable[Order]) -> "Site":
        return replace(self, orders=tuple(orders)).with_points(())

    def points_of(self, places: Iterable[Place]) -> list[Point]:
        """The points among `places` and, off the grid, the centres of the cells that they name."""
        positions = (self.position(place, "it") for place in places if not isinstance(place, str))
        return [at if isinstance(at, Point) else Point(*self.require_floor().centre(at)) for at in positions]

    def _with_own(self, points: Iterable[Point]) -> Floats:
        places = [*self.stations.values(), *(robot.home for robot in self.robots), *self.transfer, *self.chargers]
        places += [place for order in self.orders for place in order.places]
        return np.array([(at.x, at.y) for at in (*self.points_of(places), *points)], float).reshape(-1, 2)

    def _on(self, network: Network) -> "Site":
        return self if network is self.network else replace(self, network=network)._zoned()

    def _in_metres(self, cells: Floor) -> "Site":
        """This site with each cell replaced by its centre, so that none is taken for the name of a place."""

        def at(place: Any) -> Any:
            return Point(*cells.centre(place)) if isinstance(place, tuple) else place

        return replace(
            self,
            stations={name: at(place) for name, place in self.stations.items()},
            robots=tuple(replace(robot, home=at(robot.home)) for robot in self.robots),
            transfer=tuple(map(at, self.transfer)),
            chargers=tuple(map(at, self.chargers)),
            orders=tuple(
                replace(order, pickup=at(order.pickup), drop=at(order.drop), via=tuple(map(at, order.via)))
                for order in self.orders
            ),
        )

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
        return self.with_zones(replace(zone, keep_out=closed) if zone.name == name else zone for zone in self.zones)

    def with_zones(self, zones: Iterable[Zone]) -> "Site":
        site = replace(self, zones=tuple(zones))
        return site if self.floor is None else replace(site, cells=self.grid)._zoned()

    def _zoned(self) -> "Site":
        floor = self.network.graph if self.network else self.cells
        assert floor is not None
        assert self.cells is not None
        if not self.zones and self.speed_mask is None:
            return replace(self, floor=floor, cells=self.cells if self.network else None)
        limits = zone_limits(floor, self.zones, self.speed_mask, self.cells, floor.clearance(self.robot_radius))
        return replace(self, floor=floor.limited(*limits))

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
        if isinstance(place, str) and place not in self.stations:
            hint = suggestion(place, self.stations, "stations")
            raise InputError(f"{what} is the unknown station {quoted(place)}; {hint}")
        position = self.stations[place] if isinstance(place, str) else place
        if isinstance(self.floor, Graph) and not isinstance(position, Point) and not self.floor.contains(position):
            return Point(*self.grid.centre(position))
        return position

    def locate(self, place: Place, what: str) -> Cell:
        """The cell of a place on the map, free or not. Off the grid, the floor has it only after `with_points`."""
        position, floor = self.position(place, what), self.require_floor()
        if isinstance(position, Point) and not (math.isfinite(position.x) and math.isfinite(position.y)):
            raise InputError(f"{what} {self._describe(place)} has a coordinate that is not a number")
        if not isinstance(position, Point):
            cell = position
        elif isinstance(floor, Graph):
            cell = floor.name_at(position.x, position.y)
            if not (floor.contains(cell) or floor.room.occupancy.contains(position.x, position.y)):
                raise InputError(
                    f"{what} {self._describe(place)} is off the map, which {map_extent(floor.room.occupancy)}"
                )
        else:
            cell = floor.cell_at(*(min(max(metres, -1e15), 1e15) for metres in (position.x, position.y)))
        if isinstance(floor, Floor) and not floor.contains(cell):
            raise InputError(f"{what} {self._describe(place)} is off the map, which {grid_extent(floor, position)}")
        return cell

    def locate_free(self, place: Place, what: str) -> Cell:
        """The cell of a place on which a robot can stand."""
        cell, floor = self.locate(place, what), self.require_floor()
        if not floor.is_free(cell) or (isinstance(floor, Graph) and not floor.is_joined(cell)):
            raise InputError(f"{what} {self._describe(place)} {self._why_not_free(self.position(place, what), cell)}")
        return cell

    def check_place(self, place: Place, what: str) -> Cell | Point:
        """Refuse all that can be refused so far: without a map, only an unknown station."""
        if self.floor is None:
            return self.position(place, what)
        if isinstance(self.floor, Graph) and not self.floor.contains(cell := self.locate(place, what)):
            centre = np.array([self.floor.centre(cell)])
            if self.floor.room.at(centre)[0] >= self.floor.room.tight and not self._closed_zone_at(cell):
                return cell
        return self.locate_free(place, what)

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
        site = self.with_points(())
        return Problem(
            site.require_floor(),
            [site.robot(robot) for robot in site.robots],
            [site.task(order) for order in site.orders],
            [site.locate_free(place, "transfer cell") for place in site.transfer],
        )

    def _describe(self, place: Place) -> str:
        if isinstance(place, str):
            return f"{place_text(place)} at {place_text(self.stations[place])}"
        is_name = not isinstance(place, Point) and self.floor is not None and self.floor.contains(place)
        return self.require_floor().text(place) if is_name else place_text(place)  # type: ignore[arg-type]

    def _closed_zone_at(self, cell: Cell) -> Zone | None:
        centre = np.array([self.require_floor().centre(cell)])
        return next((zone for zone in self.zones if zone.keep_out and inside(zone.outline(self.grid), centre)[0]), None)

    def _why_not_free(self, position: Cell | Point, cell: Cell) -> str:
        floor = self.floor
        assert isinstance(floor, Floor | Graph)
        at = (position.x, position.y) if isinstance(position, Point) else floor.centre(cell)
        if zone := self._closed_zone_at(cell):
            cause = f"is in {zone.title}"
        elif self.keepout_mask is not None and self.keepout_mask.value_at(*at) == OCCUPIED:
            cause = "is in the keep-out mask"
        else:
            cause = why_blocked(floor, self.occupancy, at)
        return f"{cause}; {nearest_free(floor, cell)}"
