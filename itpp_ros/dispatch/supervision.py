"""Which robots can be counted on, and what is done about those that cannot."""

import math

from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.execution.holdings import Holdings
from itpp_ros.execution.joining import Joining
from itpp_ros.execution.protocol import NO_SESSION, Condition, Outcome
from itpp_ros.execution.release import revoke
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.model.roadmap import Cell
from itpp_ros.model.wording import listed

_AVOIDED_SECONDS = 120.0
_STALLED_SECONDS = 30.0
_STANDING_SECONDS = 2.0


class Supervisor:
    """`avoided` has the places that a robot could not get into, and until when routes go round them."""

    FORGIVING_SECONDS = 600.0
    """A slow robot that has stood for this long is given another try."""

    def __init__(
        self, holdings: Holdings, joining: Joining, ledger: Ledger, settings: FleetSettings, avoided: dict[Cell, float]
    ) -> None:
        self._holdings, self._joining = holdings, joining
        self._ledger, self._settings = ledger, settings
        self._avoided = avoided
        self._upsets = -1

    @property
    def warning(self) -> str:
        places = listed([self._holdings.floor.text(cell) for cell in self._avoided])
        return f"a robot could not get through to {places}, so routes go round for a while" if self._avoided else ""

    def trouble(self, robot: TrackedRobot, now: float) -> Condition | None:
        """Why the robot cannot be counted on. After a pick or drop of unknown outcome, it may not be safe to move."""
        if robot.cleared or robot.suspended:
            return Condition.CLEARED if robot.cleared else Condition.SUSPENDED
        if robot.report is None or abs(now - robot.heard_at) > self._settings.silent_seconds:
            return Condition.SILENT
        if robot.report.fault or robot.cannot_join or robot.name in self._ledger.undecided:
            return Condition.FAULTED
        if robot.session == NO_SESSION:
            return Condition.JOINING
        if now - robot.progressed_at > self._settings.late_seconds and robot.released > robot.reached:
            return Condition.LATE if self._is_late(robot, now) else None
        return None

    def review(self, paused: bool, now: float) -> dict[TrackedRobot, str]:
        """Revoke what is no longer safe. Gives the robots that a plan cannot count on, and why."""
        for cell in [cell for cell, until in self._avoided.items() if until <= now]:
            del self._avoided[cell]
        is_upset, self._upsets = self._holdings.upsets != self._upsets, self._holdings.upsets
        absent = {}
        for robot in self._holdings.robots.values():
            trouble = self.trouble(robot, now)
            if not (trouble or paused or is_upset or robot.has_left_plan):
                continue
            if why := self._review(robot, trouble, paused, now):
                absent[robot] = why
        return absent

    def _is_late(self, robot: TrackedRobot, now: float) -> bool:
        """A robot at work is not late, and nor is one that is only slow."""
        if robot.report and robot.report.outcome == Outcome.RUNNING:
            return False
        if robot.reached < 0:
            return True
        start, end = robot.waypoints[:2]
        speed = min(robot.spec.motion.max_speed, end.max_speed or math.inf) / robot.slowness
        expected = math.dist(start.pose[:2], end.pose[:2]) / speed
        return now - robot.progressed_at > self._settings.late_seconds + min(expected, self._settings.late_seconds)

    def _review(self, robot: TrackedRobot, trouble: Condition | None, paused: bool, now: float) -> str:
        holdings, is_stalled = self._holdings, trouble == Condition.LATE and not robot.handling
        if is_stalled:
            self._avoided[robot[robot.reached + 1].cell] = now + _AVOIDED_SECONDS
            robot.stalled_until = now + _STALLED_SECONDS
        if trouble == Condition.SILENT:
            robot.is_standing = False
        halts = paused or robot.suspended or is_stalled
        if robot.session == NO_SESSION:
            return str(trouble)
        if robot.reached < 0:
            self._let_join(robot, halts, now)
            return str(trouble or Condition.JOINING)
        revoke(holdings, self._joining, robot, everything=halts)
        if trouble:
            return str(trouble)
        if robot.granted > robot.released:
            return "stopping"
        if any(holdings.is_closed(waypoint.cell, robot) for waypoint in robot.waypoints):
            if robot.granted == robot.reached and not paused:
                robot.is_standing = robot.heard_at - robot.progressed_at > _STANDING_SECONDS
                self._joining.step_off(robot, now)
            return "stopped by a blocked cell"
        if robot.footprint and robot.granted == robot.reached:
            holdings.stand(robot, ())  # its drive off the lanes was called off, and it is wholly on its place
        return str(Condition.JOINING) if robot.footprint else ""

    def _let_join(self, robot: TrackedRobot, halts: bool, now: float) -> None:
        """Whatever comes between, the robot starts over from where it then stands."""
        is_open = self._joining.may_end_on(robot, robot.waypoints[0].cell)
        if not is_open or (halts and robot.released >= 0 and not robot.handling):
            robot.unjoin()
        elif robot.released < 0 and not halts and robot.name not in self._ledger.undecided:
            robot.released, robot.progressed_at = 0, now
            robot.touch()
