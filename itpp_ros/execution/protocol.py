"""What users, the dispatcher and the robots tell each other. The ROS messages mirror these classes.

A trajectory and a robot's state each hold the sender's whole state, so a lost, late or repeated one does no harm.
"""

from dataclasses import dataclass
from enum import StrEnum

from itpp_ros.model.geometry import Point, Pose
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import Cell

NO_POINT = Point(0.0, 0.0)
NO_SESSION = 0
NOT_STARTED = -1


@dataclass(frozen=True, kw_only=True)
class TaskRequest:
    """Each place is a station or a point. `deadline` is in seconds after acceptance, 0 for none.

    With a `robot` and no pickup, it only sends that robot to the drop.
    """

    id: str = ""
    pickup: Point = NO_POINT
    drop: Point = NO_POINT
    pickup_station: str = ""
    drop_station: str = ""
    weight: float = 1.0
    deadline: float = 0.0
    via: tuple[str | Point, ...] = ()
    priority: int = 0
    start_after: float = 0.0
    robot: str = ""
    needs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reply:
    """`ids` are those of submitted tasks, in the request's order."""

    accepted: bool
    message: str
    ids: tuple[str, ...] = ()


class Stage(StrEnum):
    QUEUED = "queued"
    ASSIGNED = "assigned"
    CARRIED = "carried"
    DELIVERED = "delivered"
    CANCELLED = "cancelled"
    FAILED = "failed"

    @property
    def final(self) -> bool:
        return self in (Stage.DELIVERED, Stage.CANCELLED, Stage.FAILED)


@dataclass(frozen=True, slots=True, kw_only=True)
class TaskState:
    """`position` is where the object lies, or last lay while `state` is carried and `robot` is set.

    `picked_at`, `ended_at` and `eta`, the estimated delivery, are on the planner's clock, and 0 while there is none.
    `only_robot` is the request's `robot`. The first `visited` places of `via` are behind the object.
    """

    id: str
    state: Stage
    robot: str = ""
    late: bool = False
    reason: str = ""
    pickup: Point = NO_POINT
    drop: Point = NO_POINT
    position: Point = NO_POINT
    weight: float = 0.0
    deadline: float = 0.0
    accepted_at: float = 0.0
    picked_at: float = 0.0
    ended_at: float = 0.0
    eta: float = 0.0
    pickup_station: str = ""
    drop_station: str = ""
    via: tuple[Point, ...] = ()
    visited: int = 0
    priority: int = 0
    start_after: float = 0.0
    only_robot: str = ""
    needs: tuple[str, ...] = ()
    has_object: bool = True


@dataclass(frozen=True, slots=True)
class Waypoint:
    """Be on `cell`, whose centre is `pose`, having done `action`. Waits are left out: the release decides them.

    `index` counts from 0 through a session. `step` counts from the latest plan's start, and `time` is its estimate on
    the planner's clock. A pick, drop, visit, dock or undock has a `handling_id` that stays the same if it is ever asked
    for again, and is done facing the pose's yaw. `max_speed` limits the lane that leads here, and is 0 for no limit.
    """

    index: int
    step: int
    time: float
    cell: Cell
    pose: Pose
    action: Action
    task: str = ""
    handling_id: str = ""
    max_speed: float = 0.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Trajectory:
    """A robot's way, from the last waypoint it is known to have reached. The first `released` may be driven.

    `epoch` grows with each start of the planner, and `sequence` with each change. Only the controller whose `session`
    this is may obey. Within `clearance` metres of a centre, along both axes, the robot is wholly inside that cell.
    """

    epoch: int
    sequence: int
    session: int
    waypoints: tuple[Waypoint, ...]
    released: int
    clearance: float
    load: tuple[str, ...] = ()


class Outcome(StrEnum):
    """Of a pick or drop."""

    NONE = ""
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    UNKNOWN = "unknown"


@dataclass(frozen=True, slots=True, kw_only=True)
class RobotState:
    """A robot's report, and its heartbeat.

    A controller takes a new `session` when it starts and whenever it loses its way, and numbers its reports by
    `sequence`. `epoch` and `trajectory_sequence` are those of the newest trajectory it has seen. `pose` counts only
    if `located`. `settled` says that it has stood still long enough to join from there. `reached` is the index of the
    last waypoint completed, and `claimed` of the last it may yet touch. `handling_id`, `outcome` and `detail` tell of
    its latest pick or drop; `repeatable` says that asking for one again under the same id is harmless.
    """

    session: int
    sequence: int
    epoch: int
    trajectory_sequence: int
    pose: Pose
    located: bool
    settled: bool
    reached: int = NOT_STARTED
    claimed: int = NOT_STARTED
    load: tuple[str, ...] = ()
    fault: str = ""
    handling_id: str = ""
    outcome: Outcome = Outcome.NONE
    detail: str = ""
    repeatable: bool = False


@dataclass(frozen=True)
class Handling:
    """One try, counted from 1, at a pick or drop."""

    id: str
    action: Action
    task: str
    pose: Pose
    attempt: int


class Command(StrEnum):
    """What an operator can order, and its target."""

    PAUSE = "pause"  # no target: stop every robot
    RESUME = "resume"
    SUSPEND = "suspend"  # a robot: stop it where it is, and take it out of service
    RESTORE = "restore"  # a robot: put it back in service, rid of the objects of failed tasks
    CLEAR = "clear"  # a robot: it was carried off the floor, with its load
    CONFIRM = "confirm"  # a task: its pick or drop of unknown outcome did happen
    RETRY = "retry"  # a task: it did not
    CLOSE = "close"  # a named zone: keep robots out of it
    OPEN = "open"
    RELOAD = "reload"  # no target: read the site file again. This is for the planner's loop, not the dispatcher


class Condition(StrEnum):
    IDLE = "idle"
    WORKING = "working"
    WAITING = "waiting"
    CHARGING = "charging"
    JOINING = "joining"
    LATE = "late"
    SILENT = "silent"
    FAULTED = "faulted"
    SUSPENDED = "suspended"
    CLEARED = "cleared"


@dataclass(frozen=True, kw_only=True)
class RobotStatus:
    """`waits_for` names the robot that it waits for, if any. `tasks` are those it carries or is to pick.

    `battery` is from 0 to 1, or None if it is not known. `route` is where it is to drive next.
    """

    name: str
    condition: Condition
    reason: str = ""
    waits_for: str = ""
    position: Point = NO_POINT
    load: tuple[str, ...] = ()
    tasks: tuple[str, ...] = ()
    yaw: float = 0.0
    battery: float | None = None
    route: tuple[Point, ...] = ()


@dataclass(frozen=True, kw_only=True)
class FleetStatus:
    """`error` stops the whole fleet, and `warning` does not. `undecided` tasks wait for `confirm` or `retry`.

    `planner` made the present plan: "integrated" or "lifelong". The first gives `cost` and `lower_bound`, in steps.
    """

    paused: bool
    robots: tuple[RobotStatus, ...]
    open_tasks: int
    late_tasks: int
    undecided: tuple[str, ...] = ()
    warning: str = ""
    error: str = ""
    planner: str = ""
    cost: int | None = None
    lower_bound: int | None = None
    closed_zones: tuple[str, ...] = ()
