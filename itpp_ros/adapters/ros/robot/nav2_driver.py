"""Drives a base through Nav2's FollowPath action, one straight run of released places to a goal.

Nav2 rounds the corners of a path, which would take the robot out of its lanes. A straight run also visits no place
twice, and all waiting falls between goals.
"""

import math
from typing import Any, NamedTuple

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowPath
from nav2_msgs.msg import SpeedLimit
from nav_msgs import msg as nav_msgs
from rclpy.action import ActionClient
from rclpy.client import Client
from rclpy.node import Node

from itpp_ros.adapters.ros.geometry import MAP_FRAME, pose_message
from itpp_ros.adapters.ros.robot.goal_call import GoalCall
from itpp_ros.adapters.ros.robot.locator import Locator
from itpp_ros.adapters.ros.robot.settings import RobotSettings
from itpp_ros.model.geometry import Pose, Position, wrap
from itpp_ros.robot.chassis import Chassis
from itpp_ros.robot.legs import straight_legs
from itpp_ros.robot.path import HANDLING_METRES, HANDLING_RADIANS, Path

POSE_SPACING = 0.05
ARRIVED = 0.7
"""Of the clearance: a goal must end at least this near its last place."""

ATTEMPTS = 3
RETRY_SECONDS = 1.0
FAULT_SECONDS = 10.0
SILENCE_SECONDS = 5.0
"""Nav2 sends feedback in every control cycle, so a goal that is silent for this long has been lost."""

_ERRORS = {code: name for name in dir(FollowPath.Result) if type(code := getattr(FollowPath.Result, name)) is int}


class Run(NamedTuple):
    """A straight line that ends on `end` and points along `heading`. `yaw` is that of a pick or drop there."""

    end: Position
    heading: float
    yaw: float | None = None

    def offsets(self, position: Position) -> tuple[float, float]:
        """How far a position lies before the end, and how far to the line's left."""
        ahead, left, _ = Pose(*self.end, self.heading).inverse().then(Pose(*position, 0.0))
        return -ahead, left

    def leads_on_to(self, position: Position) -> bool:
        before, left = self.offsets(position)
        return before < 1e-6 and abs(left) < 0.01


class Nav2Driver:
    def __init__(self, node: Node, robot: str, settings: RobotSettings, chassis: Chassis, locator: Locator) -> None:
        self._chassis = chassis
        self._speed_limits = node.create_publisher(SpeedLimit, f"{robot}/speed_limit", 10)
        self._speed_limit = 0.0
        self._action = f"{robot}/follow_path"
        self._settings = settings
        self._locator = locator
        self._client: ActionClient = ActionClient(node, FollowPath, self._action)
        self._stopper = _Stopper(node, self._action)
        self._goal: tuple[GoalCall, Run] | None = None
        self._failures = 0
        self._failure = ""
        self._resume_at = -math.inf

    @property
    def at_rest(self) -> bool:
        return self._goal is None and self._stopper.done and self._locator.standing

    @property
    def fault(self) -> str:
        if not self._stopper.done and not self._client.server_is_ready():
            return f"no FollowPath server at {self._action}"
        return f"Nav2 {self._failure}" if self._failures >= ATTEMPTS else ""

    @property
    def stopping_distance(self) -> float:
        return 0.0 if self.at_rest else self._chassis.coasting_distance(self._chassis.motion.max_speed)

    def follow(self, pose: Pose, path: Path, now: float, age: float) -> None:
        self._review(pose, path.clearance, now)
        self._limit_speed(pose, path)
        ahead = _first_run(path)
        if self._goal is not None:
            self._revise(*self._goal, pose, path.points[0], ahead, now)
        elif self._stopper.done and now >= self._resume_at and (run := ahead or _finishing_run(pose, path)):
            self._send(run, pose, now)
        self._stopper.update(now)

    def halt(self, now: float) -> None:
        self._forgive(now)
        self._abandon()
        self._stopper.update(now)

    def _review(self, pose: Pose, clearance: float, now: float) -> None:
        """Only the newest goal counts: one that it has pre-empted ends as aborted, which is no failure."""
        self._forgive(now)
        if self._goal is None:
            return
        call, run = self._goal
        if call.status == GoalStatus.STATUS_SUCCEEDED:
            self._goal = None
            if (miss := math.dist(pose[:2], run.end)) > _arrived(clearance, run.yaw):
                advice = min(clearance / 2, math.inf if run.yaw is None else HANDLING_METRES / 2)
                self._fail(f"stops {miss:.2f} m from the centre; set xy_goal_tolerance to {advice:.2f}", now)
            elif run.yaw is not None and (miss := abs(wrap(pose.yaw - run.yaw))) > HANDLING_RADIANS:
                self._fail(f"stops {miss:.2f} rad askew; set yaw_goal_tolerance to {HANDLING_RADIANS / 2:.2f}", now)
            else:
                self._failures = 0
        elif call.ended:
            self._fail(_why_ended(call), now)
        elif call.silence(now) > SILENCE_SECONDS:
            self._fail("has stopped answering", now)

    def _revise(self, call: GoalCall, run: Run, pose: Pose, here: Position, ahead: Run | None, now: float) -> None:
        """Pre-empt the goal if its run has grown, and stop if some of it is no longer released."""
        straight_on = ahead and Run(here, run.heading).leads_on_to(ahead.end) and run.leads_on_to(ahead.end)
        if ahead and straight_on:
            if ahead.end != run.end and call.accepted:
                self._send(ahead, pose, now)
        elif run.end != here:
            self._abandon()

    def _limit_speed(self, pose: Pose, path: Path) -> None:
        """To the lowest limit of the lanes that the robot is on, or could not brake before."""
        near = self._chassis.coasting_distance(self._chassis.motion.max_speed)
        limits = [path.max_speeds[0]] if math.dist(pose[:2], path.points[0]) <= path.clearance else []
        for number, start in enumerate(path.points[:-1]):
            if number == 0 or math.dist(pose[:2], start) <= near:
                limits.append(path.max_speeds[number + 1])
        limit = min(filter(None, limits or path.max_speeds), default=0.0)
        if limit or self._speed_limit:  # Nav2 keeps the latest that it has heard, and takes 0 for none
            self._speed_limits.publish(SpeedLimit(percentage=False, speed_limit=float(limit)))
        self._speed_limit = limit

    def _send(self, run: Run, pose: Pose, now: float) -> None:
        if not self._client.server_is_ready():
            self._stopper.begin()
            self._abandon()
            return
        goal = FollowPath.Goal(
            path=straight_path(run, pose[:2]),
            controller_id=self._settings.nav2_controller_id,
            goal_checker_id=self._settings.nav2_goal_checker_id,
            progress_checker_id=self._settings.nav2_progress_checker_id,
        )
        self._goal = GoalCall(self._client, goal, now), run

    def _abandon(self) -> None:
        if self._goal is not None:
            self._stopper.begin(self._goal[0])
            self._goal = None

    def _fail(self, reason: str, now: float) -> None:
        self._abandon()  # an older goal, or somebody else's, may be driving the base
        self._failures, self._failure = self._failures + 1, reason
        self._resume_at = now + (RETRY_SECONDS if self._failures < ATTEMPTS else FAULT_SECONDS)

    def _forgive(self, now: float) -> None:
        """A fault ends by itself, so that a robot whose way has cleared rejoins."""
        if self._failures >= ATTEMPTS and now >= self._resume_at:
            self._failures = 0


class _Stopper:
    """Cancels every goal of a server, until it has none left. At the start, a dead controller's may be running."""

    def __init__(self, node: Node, action: str) -> None:
        self._service: Client = node.create_client(CancelGoal, f"{action}/_action/cancel_goal")
        self._request: Any = None
        self._asked_at = -math.inf
        self._last_goal: GoalCall | None = None
        self.done = False

    def begin(self, last_goal: GoalCall | None = None) -> None:
        self._forget_request()
        self.done, self._last_goal, self._asked_at = False, last_goal, -math.inf

    def update(self, now: float) -> None:
        if self.done:
            return
        if self._request is not None and self._request.done():
            self.done = self._last_goal is None and not self._request.result().goals_canceling
            self._request, self._asked_at = None, -math.inf
        if self.done or abs(now - self._asked_at) < RETRY_SECONDS or not self._service.service_is_ready():
            return
        # A request can overtake a goal, so only one made after our last goal has ended settles the matter.
        if self._last_goal and (self._last_goal.ended or self._last_goal.silence(now) > SILENCE_SECONDS):
            self._last_goal = None
        self._forget_request()
        self._request, self._asked_at = self._service.call_async(CancelGoal.Request()), now

    def _forget_request(self) -> None:
        if self._request is not None:
            self._service.remove_pending_request(self._request)
            self._request = None


def _arrived(clearance: float, yaw: float | None) -> float:
    return min(ARRIVED * clearance, math.inf if yaw is None else HANDLING_METRES)


def _first_run(path: Path) -> Run | None:
    """The line from the first point to where the path first turns or ends. None if it goes nowhere."""
    legs = straight_legs([complex(*point) for point in path.points], path.max_speeds, 0, path.clearance)
    if not legs:
        return None
    return Run(path.points[legs[0].last], legs[0].heading, path.yaw if path.exact and len(legs) == 1 else None)


def _finishing_run(pose: Pose, path: Path) -> Run | None:
    """What is left to do on a path that goes nowhere: to get onto its point, or to face the pick or drop there."""
    (x, y), yaw = path.points[0], path.yaw if path.exact else None
    if math.dist(pose[:2], (x, y)) > _arrived(path.clearance, yaw):
        return Run((x, y), math.atan2(y - pose.y, x - pose.x), yaw)
    return Run((x, y), yaw, yaw) if yaw is not None and abs(wrap(pose.yaw - yaw)) > HANDLING_RADIANS else None


def straight_path(run: Run, position: Position) -> nav_msgs.Path:
    """Evenly spaced poses on the run's line, from beside the robot to the end.

    Their stamps are zero. Nav2 transforms the goal at its stamp, and would miss each later correction of the map pose.
    """
    length = max(run.offsets(position)[0], 0.0)
    count = max(1, math.ceil(length / POSE_SPACING))
    path = nav_msgs.Path()
    path.header.frame_id = MAP_FRAME
    for left in range(count, -1, -1):
        x, y, yaw = Pose(*run.end, run.heading).then(Pose(-max(length, POSE_SPACING) * left / count, 0.0, 0.0))
        yaw = yaw if left or run.yaw is None else run.yaw
        path.poses.append(PoseStamped(header=path.header, pose=pose_message(x, y, yaw)))
    return path


def _why_ended(call: GoalCall) -> str:
    if call.rejected:
        return "rejects the path; is its controller server active?"
    if call.result.error_code:
        name = _ERRORS.get(call.result.error_code, call.result.error_code)
        return f"aborts the path with {name} {call.result.error_msg}".rstrip()
    return "keeps ending our goal; does something else send it goals?"
