"""What the planner's side knows of one robot."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from itpp_ros.execution.protocol import NO_SESSION, NOT_STARTED, RobotState, Waypoint
from itpp_ros.execution.sessions import Sessions
from itpp_ros.maps.site import SiteRobot
from itpp_ros.model.roadmap import Cell


@dataclass(eq=False, slots=True)
class TrackedRobot:
    """`reached <= released <= granted` are indices of waypoints. `waypoints` go from the one reached to `granted`.

    `granted` is above `released` from taking a release back until the robot has acknowledged that. The robot holds
    all of its waypoints, and its `footprint`: where else it may be, until it has reached `footprint_until`.
    `has_left_plan` says that its waypoints have changed in a way that the planner's route for it does not show.
    """

    name: str
    number: int
    spec: SiteRobot
    home: Cell
    footprint: tuple[Cell, ...] = ()
    footprint_until: int = 0
    last_seen: tuple[Cell, ...] = ()  # its footprint when that was last certain
    off_lane: int = NOT_STARTED  # a waypoint to which no lane leads
    session: int = NO_SESSION
    waypoints: list[Waypoint] = field(default_factory=list)
    reached: int = NOT_STARTED
    released: int = NOT_STARTED
    leftovers: dict[str, float] = field(default_factory=dict)
    suspended: bool = False
    cleared: bool = False
    is_off_floor: bool = False  # it was cleared and restored, and its home is kept free until it reports
    docked: bool = False
    has_left_plan: bool = False

    sessions: Sessions = field(default_factory=Sessions)
    report: RobotState | None = None
    heard_at: float = -math.inf
    progressed_at: float = math.inf
    stalled_until: float = -math.inf
    is_standing: bool = False
    cannot_join: str = ""
    handling_seconds: float = 0.0  # this and the next as it is seen to do
    slowness: float = 1.0
    sent_to: Cell | None = None

    sequence: int = 0
    joined_at: int = 0
    revoked_at: int = 0
    sent_at: float = -math.inf
    unsent: bool = True
    unsaved: bool = True

    def __getitem__(self, index: int) -> Waypoint:
        return self.waypoints[index - self.waypoints[0].index]

    @property
    def granted(self) -> int:
        return self.waypoints[-1].index if self.waypoints else NOT_STARTED

    @property
    def cell(self) -> Cell:
        """Where it was last known to be."""
        if self.session != NO_SESSION or not self.footprint:
            return self.waypoints[0].cell if self.waypoints else self.home
        return self.footprint[0]

    @property
    def handling(self) -> Waypoint | None:
        """The pick, drop or the like that is released and not yet confirmed. Nothing is released past one."""
        return self.waypoints[-1] if len(self.waypoints) > 1 and self.waypoints[-1].handling_id else None

    @property
    def is_joined(self) -> bool:
        return self.session != NO_SESSION and self.reached >= 0

    def held_cells(self) -> Iterator[Cell]:
        yield from self.footprint
        yield from (waypoint.cell for waypoint in self.waypoints)

    def touch(self) -> None:
        self.unsent = self.unsaved = True

    def unjoin(self) -> None:
        """The robot hears of this, stops, and takes a new session. It keeps its places until it is at rest."""
        if self.session != NO_SESSION:
            self.session, self.has_left_plan, self.last_seen = NO_SESSION, True, self.footprint
            self.released = self.reached
            self.touch()
