"""A warehouse as its user describes it: in names, metres and seconds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from itpp_ros.model.errors import InputError
from itpp_ros.model.floor import Cell, Floor
from itpp_ros.model.occupancy import OccupancyMap
from itpp_ros.model.problem import Problem, Robot, Task


@dataclass(frozen=True)
class Point:
    """Metres in the map frame."""

    x: float
    y: float


Place: TypeAlias = str | Cell | Point
"""A station's name, a cell or a point."""


@dataclass(frozen=True)
class SiteRobot:
    name: str
    home: Place
    capacity: float = 1.0


@dataclass(frozen=True)
class Order:
    """A task as a user asks for it. `deadline` is in seconds."""

    id: str
    pickup: Place
    drop: Place
    weight: float = 1.0
    deadline: float | None = None


@dataclass(frozen=True, kw_only=True)
class Site:
    """`floor` and `occupancy` are None until there is a map."""

    robots: tuple[SiteRobot, ...]
    floor: Floor | None = None
    occupancy: OccupancyMap | None = None
    cell_size: float = 1.0
    robot_radius: float = 0.3
    step_seconds: float = 4.0
    stations: Mapping[str, Cell | Point] = field(default_factory=dict)
    transfer: tuple[Place, ...] = ()
    orders: tuple[Order, ...] = ()

    def require_floor(self) -> Floor:
        if self.floor is None:
            raise InputError("the site has no map")
        return self.floor

    def locate(self, place: Place, what: str) -> Cell:
        """The cell of a place, free or not. `what` starts the message, as in "task t1: pickup"."""
        if isinstance(place, str):
            if place not in self.stations:
                raise InputError(f"{what} is the unknown station {place!r}")
            place = self.stations[place]
        if not isinstance(place, Point):
            return place
        floor = self.require_floor()
        try:
            return floor.cell_at(place.x, place.y)
        except InputError as error:
            raise InputError(f"{what} {error}") from None

    def steps_within(self, seconds: float) -> int:
        # The tolerance keeps 0.3 s at 0.1 s a step from rounding down to 2.
        return math.floor(seconds / self.step_seconds + 1e-9)

    def task(self, order: Order) -> Task:
        return Task(
            order.id,
            self.locate(order.pickup, f"task {order.id}: pickup"),
            self.locate(order.drop, f"task {order.id}: drop"),
            order.weight,
            None if order.deadline is None else self.steps_within(order.deadline),
        )

    def problem(self) -> Problem:
        """The site's own orders, with every robot at home."""
        return Problem(
            self.require_floor(),
            [Robot(each.name, self.locate(each.home, f"robot {each.name}: home"), each.capacity) for each in self.robots],
            [self.task(order) for order in self.orders],
            [self.locate(place, "a transfer cell") for place in self.transfer],
        )
