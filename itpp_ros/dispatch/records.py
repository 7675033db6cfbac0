"""What the dispatcher must not forget. The store keeps these classes as JSON, so their fields are its format.

What format 2 added has a default, so the records of format 1 are read as they are.
"""

import math
from dataclasses import dataclass, field, replace

from itpp_ros.execution.itinerary import Stop
from itpp_ros.execution.protocol import Stage, Waypoint
from itpp_ros.maps.site import SiteRobot
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import Cell


@dataclass(frozen=True, slots=True, kw_only=True)
class TaskRecord:
    """The object is aboard `carrier`, or else lies on `cell`.

    While a pick or drop on `cell` is `undecided`, the object counts as aboard. A `returning` task was cancelled, and
    its object is on the way back. Once there is an `end`, `carrier` names the robot that brought it about.
    `serial` orders open tasks by their acceptance, and finished ones by their end. The first `visited` places of
    `via` are behind the object. A task that has no object only sends its `only_robot` to `drop`.
    """

    id: str
    serial: int
    pickup: Cell
    drop: Cell
    weight: float
    deadline: float
    accepted_at: float
    cell: Cell
    carrier: str = ""
    picked: bool = False
    handovers: int = 0
    returning: bool = False
    undecided: Action | None = None
    late: bool = False
    end: Stage | None = None
    reason: str = ""
    via: tuple[Cell, ...] = ()
    visited: int = 0
    priority: int = 0
    start_after: float = 0.0
    only_robot: str = ""
    needs: tuple[str, ...] = ()
    has_object: bool = True
    picked_at: float = 0.0
    ended_at: float = 0.0

    @property
    def asked(self) -> tuple[object, ...]:
        """All that the request said."""
        terms = self.weight, self.deadline, self.priority, self.start_after, self.only_robot, self.needs
        return self.pickup, self.via, self.drop, self.has_object, *terms

    @property
    def cells(self) -> tuple[Cell, ...]:
        return self.pickup, self.cell, *self.via, self.drop

    @property
    def starts_at(self) -> float:
        return self.accepted_at + self.start_after if self.start_after else -math.inf

    @property
    def visits_left(self) -> tuple[Cell, ...]:
        return () if self.returning else self.via[self.visited :]

    @property
    def goal(self) -> Cell:
        return self.pickup if self.returning else self.drop

    @property
    def due(self) -> float | None:
        return self.accepted_at + self.deadline if self.deadline and not self.returning else None

    def suits(self, robot: SiteRobot) -> bool:
        return self.only_robot in ("", robot.name) and robot.skills.issuperset(self.needs)

    def stops_to_deliver(self) -> list[Stop]:
        if not self.has_object:
            return [Stop(self.id, Action.WAIT, self.drop)]
        visits = [
            Stop(self.id, Action.VISIT, cell, number) for number, cell in enumerate(self.visits_left, self.visited)
        ]
        return [*visits, Stop(self.id, Action.DROP, self.goal)]

    def allows(self, robot: SiteRobot, stop: Stop, now: float) -> bool:
        """Whether the stop still makes sense. Much may have happened since it was planned."""
        if self.end or self.undecided:
            return False
        if stop.action in (Action.PICK, Action.WAIT):
            may_start = self.picked or now >= self.starts_at
            return not self.carrier and self.cell == stop.cell and self.suits(robot) and may_start
        is_hand_over = stop.action == Action.DROP and stop.cell != self.drop and not self.returning
        return self.carrier == robot.name and (is_hand_over or stop == self.stops_to_deliver()[0])

    def after(self, action: Action, robot: str, cell: Cell) -> "TaskRecord":
        if action == Action.PICK:
            return replace(self, carrier=robot, picked=True, undecided=None)
        if action == Action.VISIT:
            return replace(self, visited=self.visited + 1, undecided=None)
        if self.returning and cell == self.pickup:
            return replace(self, cell=cell, undecided=None, end=Stage.CANCELLED, reason="taken back to its pickup")
        if cell == self.drop:
            return replace(self, cell=cell, undecided=None, end=Stage.DELIVERED)
        return replace(self, cell=cell, undecided=None, carrier="", handovers=self.handovers + 1)

    def after_no(self, action: Action) -> "TaskRecord":
        """The undecided pick or drop did not happen."""
        record = replace(self, undecided=None, carrier="" if action == Action.PICK else self.carrier)
        return record.cancelled() if record.returning else record

    def cancelled(self) -> "TaskRecord":
        untouched = not self.carrier and self.cell == self.pickup
        return replace(self, returning=True, end=Stage.CANCELLED if untouched else None)

    def failed(self, robot: str, reason: str) -> "TaskRecord":
        return replace(self, carrier=robot, undecided=None, end=Stage.FAILED, reason=reason)


@dataclass(frozen=True, slots=True, kw_only=True)
class RobotRecord:
    """The robot may be on any cell of `waypoints` or `footprint`. `leftovers` weighs the failed tasks aboard."""

    name: str
    session: int
    reached: int
    waypoints: tuple[Waypoint, ...]
    footprint: tuple[Cell, ...]
    leftovers: dict[str, float]
    suspended: bool
    cleared: bool
    docked: bool = False
    is_off_floor: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class FloorRecord:
    """The grid by which cells are named. `free` is one bit per cell, in base 64. `drawn_on` marks the site's map."""

    rows: int
    columns: int
    cell_size: float
    origin: tuple[float, float, float]
    free: str
    drawn_on: int
    is_grid: bool = True


@dataclass(frozen=True, slots=True, kw_only=True)
class MapRecord:
    """The latest map from the topic. `pixels` has a byte for each, compressed with zlib, in base 64."""

    width: int
    resolution: float
    origin: tuple[float, float, float]
    pixels: str


@dataclass(frozen=True, slots=True, kw_only=True)
class FleetRecord:
    epoch: int = 0
    serial: int = 0
    paused: bool = False
    zones: dict[str, bool] = field(default_factory=dict)
