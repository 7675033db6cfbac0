"""Places, robots and orders, as a user describes them."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeAlias

from itpp_ros.maps.refusals import point_text
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point, Pose
from itpp_ros.model.problem import require_weight
from itpp_ros.model.roadmap import Cell, cell_text
from itpp_ros.model.vehicle import Battery, Motion
from itpp_ros.model.wording import quoted

MAX_DEADLINE_SECONDS = 1e9
DEFAULT_MOTION = Motion()
_SAME_ORIGIN = Pose(0.0, 0.0, 0.0)


Place: TypeAlias = str | Cell | Point
"""A station's name, a cell or a point."""


def place_text(place: Place) -> str:
    """A place in the terms that its user chose."""
    if isinstance(place, str):
        return f"station {quoted(place)}"
    if isinstance(place, Point):
        return point_text(place.x, place.y)
    return cell_text(place)


@dataclass(frozen=True)
class Vda5050:
    """How to address a vehicle that speaks VDA 5050. `parameters` go with each pick and drop.

    `origin` is where the origin of the vehicle's own map lies on ours.
    """

    manufacturer: str
    serial: str
    version: str = "2.0.0"
    map_id: str = "map"
    parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)
    charging_parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)
    origin: Pose = _SAME_ORIGIN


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

    @property
    def places(self) -> tuple[Place, ...]:
        return self.pickup, *self.via, self.drop

    def check_numbers(self) -> None:
        require_weight(self.weight, f"task {self.id}: weight")
        if self.deadline is not None and not 0 <= self.deadline <= MAX_DEADLINE_SECONDS:
            raise InputError(
                f"task {self.id}: deadline must be a number of seconds from 0 to {MAX_DEADLINE_SECONDS:,.0f}, "
                f"not {self.deadline:g}"
            )
