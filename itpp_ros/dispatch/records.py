"""What the dispatcher must not forget. The store keeps these classes as JSON, so their fields are its format."""

from dataclasses import dataclass, replace

from itpp_ros.execution.protocol import Stage, Waypoint
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import Cell


@dataclass(frozen=True, slots=True, kw_only=True)
class TaskRecord:
    """The object is aboard `carrier`, or else lies on `cell`.

    While a pick or drop on `cell` is `undecided`, the object counts as aboard. A `returning` task was cancelled, and
    its object is on the way back. Once there is an `end`, `carrier` names the robot that brought it about.
    `serial` orders open tasks by their acceptance, and finished ones by their end.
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

    @property
    def goal(self) -> Cell:
        return self.pickup if self.returning else self.drop

    @property
    def due(self) -> float | None:
        return self.accepted_at + self.deadline if self.deadline and not self.returning else None

    def allows(self, robot: str, waypoint: Waypoint) -> bool:
        """Whether the pick or drop still makes sense. Much may have happened since it was planned."""
        if self.end or self.undecided:
            return False
        if waypoint.action == Action.PICK:
            return not self.carrier and self.cell == waypoint.cell
        return self.carrier == robot and (not self.returning or waypoint.cell == self.pickup)

    def after(self, action: Action, robot: str, cell: Cell) -> "TaskRecord":
        if action == Action.PICK:
            return replace(self, carrier=robot, picked=True, undecided=None)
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


@dataclass(frozen=True, slots=True, kw_only=True)
class FloorRecord:
    """The floor as the last map left it. `free` is one bit per cell, in base 64. `drawn_on` marks the site's map."""

    rows: int
    columns: int
    cell_size: float
    origin: tuple[float, float, float]
    free: str
    drawn_on: int


@dataclass(frozen=True, slots=True, kw_only=True)
class FleetRecord:
    epoch: int = 0
    serial: int = 0
    paused: bool = False
