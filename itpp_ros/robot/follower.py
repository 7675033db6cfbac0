"""The robot's side: drive what is released, pick and drop, and report.

The robot stays within places that it has claimed. It obeys only trajectories made for its present session, so one that
is late, or latched from before a restart, never moves it.
"""

import math
import secrets
from dataclasses import replace

from itpp_ros.execution.protocol import NOT_STARTED, Outcome, RobotState, Trajectory, Waypoint
from itpp_ros.model.geometry import Pose, wrap
from itpp_ros.model.plan import Action
from itpp_ros.model.vehicle import Motion
from itpp_ros.robot.driver import Driver
from itpp_ros.robot.handling import Attempts, Handler, TimedHandler
from itpp_ros.robot.path import HANDLING_METRES, HANDLING_RADIANS
from itpp_ros.robot.pose_gate import PoseGate
from itpp_ros.robot.route_progress import RouteProgress
from itpp_ros.robot.settings import FollowerSettings

_STILL_METRES = 0.05
_STANDING_SECONDS = 0.3


class Follower:
    """Give it each pose and each trajectory, and call `update` at the control rate. `docker` docks and undocks."""

    def __init__(
        self,
        driver: Driver,
        handler: Handler,
        settings: FollowerSettings,
        motion: Motion,
        docker: Handler | None = None,
    ) -> None:
        self._driver = driver
        self._handler = handler
        self._settings = settings
        self._attempts = Attempts(handler, docker or TimedHandler(0.0), settings)
        self._gate = PoseGate(motion, settings)
        self._session = 1 + secrets.randbits(62)
        self._route: RouteProgress | None = None
        self._seen = (0, 0)
        self._load: tuple[str, ...] = ()
        self._pose = Pose(0.0, 0.0, 0.0)
        self._position = self._resting_at = 0j
        self._pose_time = -math.inf
        self._resting_since = math.inf
        self._docked = False
        self._lost = self._undocking_fault = ""
        self._reports = 0
        self._reported: tuple[object, ...] = ()
        self._reported_at = -math.inf

    def observe(self, pose: Pose, now: float) -> None:
        """Take the robot's pose in the map frame, measured at `now`."""
        jumps = self._gate.jumps
        if not self._gate.admit(pose, now):
            return
        position = complex(pose.x, pose.y)
        if not self._is_located(now) or abs(position - self._resting_at) > _STILL_METRES:
            self._resting_at, self._resting_since = position, now
            if self._route is None:
                self._session += 1  # whatever is on its way was made for the old place
        before, self._pose, self._position, self._pose_time = self._pose, pose, position, now
        if self._gate.jumps != jumps:
            self._lost = f"has a pose that jumped from {_text(before)} to {_text(pose)}"
            self._start_over()

    def receive(self, trajectory: Trajectory) -> None:
        if (trajectory.epoch, trajectory.sequence) <= self._seen:
            return
        self._seen, self._load = (trajectory.epoch, trajectory.sequence), trajectory.load
        if trajectory.session != self._session:
            if self._route is not None:
                self._start_over()
            return
        route = self._route or RouteProgress(trajectory, self._position)
        if route.fits(trajectory):
            taken_back = route.last_released(trajectory) < route.limit
            route.take(trajectory, self._first_stop(route) if taken_back else route.limit)
            self._route, self._lost = route, ""
        else:
            self._start_over()

    def update(self, now: float) -> RobotState | None:
        """Drive on. Gives a state to publish if there is news, or a heartbeat is due."""
        if self._attempts.outcome is Outcome.RUNNING:
            self._handle(now)
        located = self._is_located(now)
        if located and self._route is not None and not self._is_on_route(self._route):
            self._lost = f"strayed from its cells at {_text(self._pose)}"
            self._start_over()
        if located and self._route is not None:
            self._follow(self._route, now)
        else:
            self._driver.halt(now)
        return self._report(now, located)

    def _is_located(self, now: float) -> bool:
        return abs(now - self._pose_time) <= self._settings.pose_timeout

    def _is_on_route(self, route: RouteProgress) -> bool:
        if not self._docked:
            return route.advance(self._position, None if self._driver.at_rest else self._pose.yaw)
        if route.reached == NOT_STARTED:
            route.come_back_from(self._position)
            return route.advance(self._position, None)
        off = abs(self._position - route.point(route.reached))
        return off <= self._settings.dock_distance or route.is_inside(self._position)

    def _start_over(self) -> None:
        self._route = None
        self._session += 1
        self._resting_at, self._resting_since = self._position, self._pose_time

    def _first_stop(self, route: RouteProgress) -> int:
        if self._attempts.outcome is Outcome.RUNNING:
            return route.limit
        if metres := self._driver.stopping_distance:
            return route.first_stop(self._position, max(metres, self._settings.braking_distance))
        return route.reached if self._is_on_place(route) else route.first_stop(self._position, 0.0)

    def _is_on_place(self, route: RouteProgress) -> bool:
        return self._docked or route.is_inside(self._position)

    def _follow(self, route: RouteProgress, now: float) -> None:
        attempts, driver = self._attempts, self._driver
        if attempts.outcome is Outcome.RUNNING:
            driver.halt(now)
            return
        waypoint = route.next_released()
        if waypoint is not None and waypoint.handling_id and waypoint.handling_id == attempts.id:
            route.complete_handling(attempts.outcome is Outcome.DONE)
            waypoint = route.next_released()
        if route.limit == NOT_STARTED or (route.claimed > route.released and self._gives_up(route, now)):
            driver.halt(now)
        elif self._docked:
            driver.halt(now)
            if waypoint is not None and waypoint.action == Action.UNDOCK:
                self._begin(waypoint, now)
            elif waypoint is not None:  # the planner does not know that the robot is docked
                self._begin(replace(waypoint, action=Action.UNDOCK, task="", handling_id=secrets.token_hex(8)), now)
        else:
            driver.follow(self._pose, route.path(), now, max(0.0, now - self._pose_time))
            if waypoint is not None and waypoint.handling_id and driver.at_rest and self._is_on(waypoint.pose):
                self._begin(waypoint, now)

    def _gives_up(self, route: RouteProgress, now: float) -> bool:
        """After a release was taken back. True if the base stands anyway, as before a pallet, and is to stay there."""
        if route.claimed == route.reached:  # the planner has yet to hear of that
            return False
        stood = now - self._resting_since
        if not self._is_on_place(route):
            if stood >= max(self._settings.settle_seconds, _STANDING_SECONDS):
                self._start_over()
            return self._route is None
        if self._driver.at_rest and (route.reached == route.limit or stood >= _STANDING_SECONDS):
            route.give_up()
            return False
        return stood >= _STANDING_SECONDS

    def _is_on(self, spot: Pose) -> bool:
        x, y, yaw = spot
        on_the_spot = abs(self._position - complex(x, y)) <= HANDLING_METRES and not self._gate.has_suspect
        return on_the_spot and abs(wrap(self._pose.yaw - yaw)) <= HANDLING_RADIANS

    def _is_in_place(self, now: float) -> bool:
        """For another try. Docking moves the robot, so for that it need only be near."""
        handling = self._attempts.handling
        assert handling
        if handling.action in (Action.DOCK, Action.UNDOCK):
            is_there = math.dist(self._pose[:2], handling.pose[:2]) <= self._settings.dock_distance + HANDLING_METRES
            return is_there and self._is_located(now) and not self._gate.has_suspect
        return self._is_on(handling.pose) and self._is_located(now)

    def _begin(self, waypoint: Waypoint, now: float) -> None:
        self._docked |= waypoint.action == Action.DOCK
        self._attempts.begin(waypoint, now)

    def _handle(self, now: float) -> None:
        attempts = self._attempts
        attempts.update(now, self._is_in_place(now))
        ending = attempts.handling and (attempts.handling.action, attempts.outcome)
        if self._docked and ending in ((Action.UNDOCK, Outcome.DONE), (Action.DOCK, Outcome.FAILED)):
            self._docked = False
            if self._route is not None:
                self._route.come_back_from(self._position)
        if ending and ending[0] == Action.UNDOCK and attempts.outcome is not Outcome.RUNNING:
            self._undocking_fault = f"cannot undock: {attempts.detail}".rstrip(": ") if self._docked else ""

    def _report(self, now: float, located: bool) -> RobotState | None:
        route, attempts = self._route, self._attempts
        fault = self._lost or self._undocking_fault or self._driver.fault if located else "has no recent pose"
        if route is None:
            reached = claimed = released = NOT_STARTED
            rested = now - self._resting_since >= self._settings.settle_seconds and now >= self._gate.doubted_until
            settled = located and rested and self._driver.at_rest
        else:
            reached, claimed, released, settled = route.reached, route.claimed, route.released, False
        # The acknowledgement of a longer release is no news: the next report carries it.
        acknowledged = (reached == claimed or claimed > released) and (self._seen, claimed)
        news = (self._session, reached, acknowledged, settled, fault, attempts.outcome)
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
        handling, route = self._attempts.handling, self._route
        if not (handling and route and self._attempts.outcome is Outcome.DONE):
            return self._load
        if handling.action not in (Action.PICK, Action.DROP) or route[max(route.reached, 0)].handling_id != handling.id:
            return self._load
        others = tuple(task for task in self._load if task != handling.task)
        return (*others, handling.task) if handling.action == Action.PICK else others


def _text(pose: Pose) -> str:
    return f"x={pose.x:.2f}, y={pose.y:.2f}"
