"""What the dispatcher knows of one robot."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from itpp_ros.dispatch.records import RobotRecord
from itpp_ros.execution.protocol import NO_SESSION, NOT_STARTED, RobotState, Waypoint
from itpp_ros.model.roadmap import Cell


@dataclass(eq=False, slots=True)
class Track:
    """`reached <= released <= granted` are indices of waypoints, and `waypoints` starts at the one reached.

    `granted` is above `released` from taking a release back until the robot has acknowledged that. The robot holds
    every cell up to `granted`, and its `footprint`: where it stands, or is thought to, while it is off its waypoints.
    Nothing past `cut` is released while a new plan is being made.
    """

    name: str
    home: Cell
    capacity: float
    footprint: tuple[Cell, ...]
    session: int = NO_SESSION
    waypoints: list[Waypoint] = field(default_factory=list)
    reached: int = NOT_STARTED
    released: int = NOT_STARTED
    granted: int = NOT_STARTED
    cut: int | None = None
    leftovers: dict[str, float] = field(default_factory=dict)
    suspended: bool = False
    cleared: bool = False

    report: RobotState | None = None
    heard_at: float = -math.inf
    progressed_at: float = math.inf
    cannot_join: str = ""

    sequence: int = 0
    joined_at: int = 0
    revoked_at: int = 0
    sent_at: float = -math.inf
    unsent: bool = True
    unsaved: bool = True

    def __getitem__(self, index: int) -> Waypoint:
        return self.waypoints[index - self.waypoints[0].index]

    @property
    def last(self) -> int:
        return self.waypoints[-1].index if self.waypoints else NOT_STARTED

    @property
    def cell(self) -> Cell:
        """Where it was last known to be."""
        return self.footprint[0] if self.footprint else self.waypoints[0].cell if self.waypoints else self.home

    @property
    def handling(self) -> Waypoint | None:
        """The pick or drop that is released and not yet confirmed. Nothing is released past one."""
        if self.granted > self.reached and (waypoint := self[self.granted]).handling_id:
            return waypoint
        return None

    def up_to(self, index: int) -> list[Waypoint]:
        return self.waypoints[: index + 1 - self.waypoints[0].index] if self.waypoints else []

    def held_cells(self) -> Iterator[Cell]:
        yield from self.footprint
        yield from (waypoint.cell for waypoint in self.up_to(self.granted))

    def handlings_ahead(self) -> Iterator[Waypoint]:
        return (waypoint for waypoint in self.waypoints[1:] if waypoint.handling_id)

    def touch(self) -> None:
        self.unsent = self.unsaved = True

    def record(self) -> RobotRecord:
        return RobotRecord(
            name=self.name,
            session=self.session,
            reached=self.reached,
            waypoints=tuple(self.up_to(self.granted)),
            footprint=self.footprint,
            leftovers=self.leftovers,
            suspended=self.suspended,
            cleared=self.cleared,
        )

    def restore(self, record: RobotRecord, now: float) -> None:
        self.session, self.reached, self.waypoints = record.session, record.reached, list(record.waypoints)
        self.released = self.granted = self.last
        self.footprint, self.leftovers = record.footprint, dict(record.leftovers)
        self.suspended, self.cleared = record.suspended, record.cleared
        self.progressed_at = now
