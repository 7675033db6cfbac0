"""The robot's side: drive what is released, pick and drop, and report.

The robot stays within cells that it has claimed. It obeys only trajectories made for its present session, so one that
is late, or latched from before a restart, never moves it.
"""

import math
import secrets
from collections.abc import Sequence
from typing import Protocol

from itpp_ros.execution.protocol import NOT_STARTED, Outcome, RobotState, Trajectory
from itpp_ros.model.geometry import Pose, Position
from itpp_ros.model.plan import Action
from itpp_ros.robot.handling import Attempts, Handler
from itpp_ros.robot.route_progress import RouteProgress
from itpp_ros.robot.settings import FollowerSettings

_STILL_METRES = 0.05


class Driver(Protocol):
    """Moves the base. Each update of the follower calls `follow` or `halt`. No call may block."""

    @property
    def at_rest(self) -> bool:
        """Whether the base stands, and will until it is given further centres."""

    @property
    def fault(self) -> str:
        """Why it cannot drive at present, or nothing. `follow` is still called, so that it can try again."""

    def follow(self, pose: Pose, centres: Sequence[Position], clearance: float, now: float) -> None:
        """Drive from the first centre, whose cell the robot last was wholly in, and stop on the last."""

    def halt(self, now: float) -> None: ...


class Follower:
    """Give it each pose and each trajectory, and call `update` at the control rate."""

    def __init__(self, driver: Driver, handler: Handler, settings: FollowerSettings) -> None:
        self._driver = driver
        self._handler = handler
        self._settings = settings
        self._attempts = Attempts(handler, settings)
        self._session = 1 + secrets.randbits(62)
        self._course: RouteProgress | None = None
        self._seen = (0, 0)
        self._load: tuple[str, ...] = ()
        self._pose = self._resting_pose = Pose(0.0, 0.0, 0.0)
        self._pose_time = -math.inf
        self._resting_since = math.inf
        self._strayed = ""
        self._reports = 0
        self._reported: tuple[object, ...] = ()
        self._reported_at = -math.inf

    def observe(self, pose: Pose, now: float) -> None:
        """Take the robot's pose in the map frame, measured at `now`."""
        if not all(map(math.isfinite, pose)):
            return
        if not self._is_located(now) or math.dist(pose[:2], self._resting_pose[:2]) > _STILL_METRES:
            self._resting_pose, self._resting_since = pose, now
            if self._course is None:
                self._session += 1  # whatever is on its way was made for the old place
        self._pose, self._pose_time = pose, now

    def receive(self, trajectory: Trajectory) -> None:
        if (trajectory.epoch, trajectory.sequence) <= self._seen:
            return
        self._seen, self._load = (trajectory.epoch, trajectory.sequence), trajectory.load
        if trajectory.session != self._session:
            if self._course is not None:
                self._start_over()
            return
        course = self._course or RouteProgress(trajectory, self._pose)
        if course.fits(trajectory):
            course.take(trajectory, self._first_stop(course))
            self._course, self._strayed = course, ""
        else:
            self._start_over()

    def update(self, now: float) -> RobotState | None:
        """Drive on. Gives a state to publish if there is news, or a heartbeat is due."""
        self._attempts.update(now)
        located = self._is_located(now)
        if located and self._course is not None and not self._course.holds(self._pose):
            self._strayed = f"strayed from its cells at x={self._pose.x:.2f}, y={self._pose.y:.2f}"
            self._start_over()
        if located and self._course is not None:
            self._follow(self._course, now)
        else:
            self._driver.halt(now)
        return self._report(now, located)

    def _is_located(self, now: float) -> bool:
        return abs(now - self._pose_time) <= self._settings.pose_timeout

    def _start_over(self) -> None:
        self._course = None
        self._session += 1
        self._resting_pose, self._resting_since = self._pose, self._pose_time

    def _first_stop(self, course: RouteProgress) -> int:
        if self._attempts.outcome == Outcome.RUNNING:
            return course.limit
        if not self._driver.at_rest:
            return course.first_stop(self._pose, self._settings.braking_distance)
        return course.reached if course.is_inside(self._pose) else course.first_stop(self._pose, 0.0)

    def _follow(self, course: RouteProgress, now: float) -> None:
        course.advance(self._pose)
        if self._attempts.outcome == Outcome.RUNNING or course.limit == NOT_STARTED:
            self._driver.halt(now)
            return
        self._driver.follow(self._pose, course.centres(), course.clearance, now)
        if not self._driver.at_rest:
            return
        if course.reached == course.limit and course.is_inside(self._pose):
            course.claimed = course.limit
        elif waypoint := course.next_handling():
            if waypoint.handling_id == self._attempts.id:
                course.reached += 1
            else:
                self._attempts.begin(waypoint, now)

    def _report(self, now: float, located: bool) -> RobotState | None:
        course, attempts = self._course, self._attempts
        reached, claimed = (course.reached, course.claimed) if course else (NOT_STARTED, NOT_STARTED)
        fault = self._strayed or self._driver.fault if located else "has no recent pose"
        rested = now - self._resting_since >= self._settings.settle_seconds
        settled = course is None and located and rested and self._driver.at_rest
        # The acknowledgement of a longer release is no news: the next report carries it.
        news = (reached, reached == claimed and self._seen, settled, fault, attempts.outcome)
        if news == self._reported and abs(now - self._reported_at) < self._settings.heartbeat_seconds:
            return None
        self._reported, self._reported_at = news, now
        self._reports += 1
        return RobotState(
            session=self._session,
            sequence=self._reports,
            epoch=self._seen[0],
            trajectory_sequence=self._seen[1],
            pose=self._pose,
            located=located,
            settled=settled,
            reached=reached,
            claimed=claimed,
            load=self._present_load(),
            fault=fault,
            handling_id=attempts.id,
            outcome=attempts.outcome,
            detail=attempts.detail,
            repeatable=self._handler.repeatable,
        )

    def _present_load(self) -> tuple[str, ...]:
        """The load that the planner knows of, with the pick or drop that it has not yet heard of."""
        handling, course = self._attempts.handling, self._course
        if not (handling and course and self._attempts.outcome == Outcome.DONE):
            return self._load
        if course[max(course.reached, 0)].handling_id != handling.id:
            return self._load
        others = tuple(task for task in self._load if task != handling.task)
        return (*others, handling.task) if handling.action == Action.PICK else others
