"""What follows from a robot's report: its progress, the end of a pick or drop, or its joining the fleet."""

from collections.abc import Callable
from dataclasses import replace

from itpp_ros.execution.holdings import Holdings
from itpp_ros.execution.joining import Joining
from itpp_ros.execution.protocol import NO_SESSION, NOT_STARTED, Outcome, RobotState, Waypoint
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.model.geometry import Pose
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import Cell

TWO_CONTROLLERS = "has two controllers, which both report; end one of them"

_FAR_METRES = 1e9


class Reports:
    """`conclude` hears how a released handling has ended. A controller counts as gone after `silent_seconds`."""

    def __init__(
        self,
        holdings: Holdings,
        joining: Joining,
        conclude: Callable[[TrackedRobot, Waypoint, RobotState], None],
        silent_seconds: float,
    ) -> None:
        self._holdings = holdings
        self._joining = joining
        self._conclude = conclude
        self._silent_seconds = silent_seconds

    def take(self, robot: TrackedRobot, state: RobotState, paused: bool, now: float) -> None:
        """The report answers a trajectory of this epoch."""
        is_own = state.session == robot.session != NO_SESSION
        # Another session counts only if it has seen the present one's trajectory, which proves it the later.
        if (
            robot.cleared
            or robot.sessions.is_repeat(state)
            or not (is_own or state.trajectory_sequence >= robot.joined_at)
        ):
            return
        is_fresh, robot.is_off_floor = robot.sessions.is_fresh(state), False
        robot.unsent |= robot.sessions.note(state, robot.sequence + 1, now)
        if is_own and state.reached <= robot.granted:
            self._hear(robot, state, now)
            self._progress(robot, state, now)
            return
        if robot.session != NO_SESSION:
            robot.unjoin()
            self._holdings.upsets += 1
        has_twin = robot.sessions.overlap(now - self._silent_seconds)
        if is_fresh or robot.report is None:
            self._hear(robot, state, now)
        robot.is_standing, robot.cannot_join = False, TWO_CONTROLLERS if has_twin else robot.cannot_join
        if state.located and all(abs(metres) < _FAR_METRES for metres in state.pose[:2]):
            self._locate(robot, state, is_fresh and not has_twin, paused or robot.suspended, now)

    def _hear(self, robot: TrackedRobot, state: RobotState, now: float) -> None:
        if robot.report is None or state.fault != robot.report.fault:
            self._holdings.upsets += 1
        robot.report, robot.heard_at = state, now

    def _progress(self, robot: TrackedRobot, state: RobotState, now: float) -> None:
        if state.reached > robot.reached:
            if (handling := robot.handling) and state.reached == handling.index:
                self._conclude(robot, handling, state)
            self._holdings.advance(robot, state.reached)
            robot.progressed_at = now
        if robot.granted > robot.released and state.trajectory_sequence >= robot.revoked_at:
            self._holdings.shorten(robot, max(robot.released, state.claimed, 0))

    def _locate(self, robot: TrackedRobot, state: RobotState, is_certain: bool, halted: bool, now: float) -> None:
        """A report that may be old adds to where the robot may be. Only one of a robot at rest takes anything away."""
        under = self._holdings.floor.footprint(state.pose[:2], self._holdings.radius)
        is_settled = state.settled and state.outcome != Outcome.RUNNING and state.session != NO_SESSION
        if is_certain:
            robot.cannot_join = ""
        if is_certain and is_settled:
            robot.last_seen = under
            self._move(robot, under)
            self._join(robot, state, halted, now)
        else:
            # Where it was is still held too, in case the new pose is the wrong one.
            self._move(robot, tuple(dict.fromkeys((*under, *(robot.last_seen if is_certain else robot.footprint)))))

    def _move(self, robot: TrackedRobot, footprint: tuple[Cell, ...]) -> None:
        if not set(footprint) <= set(robot.footprint):
            robot.sessions.fence, robot.unsent = robot.sequence + 1, True
        self._holdings.stand(robot, footprint)

    def _join(self, robot: TrackedRobot, state: RobotState, halted: bool, now: float) -> None:
        holdings, handling = self._holdings, robot.handling
        if handling and not _may_repeat(robot, handling, state):
            self._conclude(robot, handling, state)
            handling = None
        if not handling:
            holdings.forget_waypoints(robot)
        robot.is_standing = True
        way = self._joining.approach(robot, state.pose[:2])
        if isinstance(way, str):
            robot.cannot_join = way
            return
        if handling and way.cell != handling.cell:
            self._conclude(robot, handling, state)
            handling = None
        if halted and (handling or len(way.swept) > 1):
            return
        holdings.forget_waypoints(robot)
        holdings.stand(robot, way.swept)
        holdings.grant(robot, Waypoint(0, 0, now, way.cell, Pose(*holdings.floor.centre(way.cell), 0.0), Action.START))
        if handling:
            holdings.grant(robot, replace(handling, index=1, step=1, time=now))
            robot.released = robot.granted
        robot.session, robot.joined_at, robot.progressed_at = state.session, robot.sequence + 1, now
        robot.is_standing, robot.has_left_plan, robot.off_lane = False, True, NOT_STARTED
        holdings.upsets += 1


def _may_repeat(robot: TrackedRobot, handling: Waypoint, state: RobotState) -> bool:
    """Whether a handling that the controller knows nothing of is simply to be asked for again."""
    return state.handling_id != handling.handling_id and state.repeatable and handling.cell in robot.footprint
