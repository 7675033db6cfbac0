"""The fleet at work on a known floor. Nothing here touches the store: the dispatcher saves before it sends."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from itpp_ros.dispatch.allocation import spare_units
from itpp_ros.dispatch.charging import Charging
from itpp_ros.dispatch.job import Answer, PlanningJob
from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.outcomes import conclude_task
from itpp_ros.dispatch.replanning import Replanner
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.supervision import Supervisor
from itpp_ros.execution.holdings import Holdings
from itpp_ros.execution.itinerary import Itineraries, Stop
from itpp_ros.execution.joining import Joining
from itpp_ros.execution.protocol import Condition, Outcome, RobotState, Stage, Trajectory, Waypoint
from itpp_ros.execution.release import Releases
from itpp_ros.execution.reports import Reports
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.maps.site import Site
from itpp_ros.model.plan import Action
from itpp_ros.model.problem import weight_units
from itpp_ros.model.roadmap import Cell
from itpp_ros.planning.lifelong.first_run import is_warm

_ROUND_SECONDS = 0.25
_RESEND_SECONDS = 1.0
_MUCH_SLOWER = 2.0
_HANDLING_NOISE_SECONDS = 1.5


class ExecutionManager:
    def __init__(
        self,
        site: Site,
        robots: Sequence[TrackedRobot],
        ledger: Ledger,
        settings: FleetSettings,
        epoch: int,
        now: float,
    ) -> None:
        self.charging = Charging()
        self._ledger, self._settings, self._epoch = ledger, settings, epoch
        self._job_numbers, self._handling_numbers = count(1), count(1)
        self._avoided: dict[Cell, float] = {}
        self._gathering_until: float | None = math.inf
        self._now, self._is_solving = now, False
        self.set_site(site, robots, now)

    def set_site(self, site: Site, robots: Sequence[TrackedRobot], now: float) -> None:
        """Robots keep what is released to them. All beyond that is planned anew."""
        floor, ledger, settings = site.require_floor(), self._ledger, self._settings
        for number, robot in enumerate(robots):
            robot.number, robot.has_left_plan, robot.unsent = number, True, True
        self.charging.set_fleet(robots, [site.locate(place, "charger") for place in site.chargers], now)
        self.holdings = holdings = Holdings(floor, site.robot_radius, robots)
        joining = Joining(site, holdings, self._avoided)
        self.supervisor = Supervisor(holdings, joining, ledger, settings, self._avoided)
        self.replanner = replanner = Replanner(site, holdings, ledger, self.charging, settings, self._job_numbers)
        for robot in robots:
            replanner.schedule.set_slowness(robot.number, robot.slowness)
        self.itineraries = Itineraries(replanner.schedule, self._epoch, self._handling_numbers)
        self._reports = Reports(holdings, joining, self._conclude, settings.silent_seconds)
        self._releases = Releases(
            holdings, replanner.paths, self.itineraries, settings.release_ahead, self._may_stop, self._on_stop
        )
        self._clearance = floor.clearance(site.robot_radius)
        self._hungry: dict[TrackedRobot, None] = {}
        self._upsets = -1
        self._round_at = -math.inf
        ledger.estimate = lambda task: replanner.choice.delivery(task, self._now)

    def hurry(self) -> None:
        """Have the next update plan."""
        self._round_at = -math.inf
        self.replanner.hurry()

    def upset(self) -> None:
        """Something has happened that no plan has foreseen."""
        self.holdings.upsets += 1
        self.replanner.choice.upset()
        self.hurry()

    def take_job(self) -> PlanningJob | None:
        """There is one at a time, also across a change of the site."""
        choice = self.replanner.choice
        if self._is_solving or choice.job is None:
            return None
        job, choice.job, self._is_solving = choice.job, None, True
        return job

    def adopt(self, answer: Answer) -> None:
        self._is_solving = False
        self.replanner.choice.adopt(answer)
        self.hurry()

    def report(self, robot: TrackedRobot, state: RobotState, paused: bool, now: float) -> None:
        reached, self._now = robot.reached, now
        self._reports.take(robot, state, paused, now)
        if state is robot.report and state.located and math.isfinite(state.pose.yaw):
            self.replanner.paths.router.yaws[robot.number] = state.pose.yaw
        if robot.docked and robot.is_joined and robot.cell not in self.charging.chargers and robot.reached == 0:
            robot.docked = False  # it has been taken off its charger
        if robot.reached > reached and not robot.has_left_plan:
            schedule = self.replanner.schedule
            schedule.advance(robot.number, robot.reached - reached, now)
            if (slowness := float(schedule.routes["slowness"][robot.number])) != robot.slowness:
                if slowness > _MUCH_SLOWER * robot.slowness:
                    self.replanner.reconsider(robot)
                    self.upset()
                robot.slowness = slowness
            robot.stalled_until = -math.inf
            self._hungry[robot] = None

    def update(self, paused: bool, now: float) -> None:
        """Revoke, plan and release."""
        replanner, self._now = self.replanner, now
        is_due = not 0 < self._round_at - now <= _ROUND_SECONDS or replanner.is_busy
        if is_due or self.holdings.upsets != self._upsets:
            self._round(paused, now)
        if not paused:
            for robot in list(self._hungry):
                if robot.has_left_plan or self._releases.release(robot, now):
                    del self._hungry[robot]

    def trajectories(self, now: float) -> dict[str, Trajectory]:
        """Those that have changed, and from time to time those that a robot has not acknowledged."""
        due = {}
        for robot in self.holdings.robots.values():
            if robot.unsent or (abs(now - robot.sent_at) >= _RESEND_SECONDS and self._is_unsure(robot, now)):
                robot.sequence += robot.unsent
                robot.unsent, robot.sent_at = False, now
                due[robot.name] = Trajectory(
                    epoch=self._epoch,
                    sequence=robot.sequence,
                    session=robot.session,
                    waypoints=(*robot.waypoints, *self.itineraries.ahead(robot, now)),
                    released=robot.released + 1 - max(robot.reached, 0),
                    clearance=self._clearance,
                    load=self._ledger.load_of(robot),
                )
        return due

    def _is_unsure(self, robot: TrackedRobot, now: float) -> bool:
        seen = robot.report and robot.report.trajectory_sequence == robot.sequence
        return not seen or abs(now - robot.heard_at) > _RESEND_SECONDS

    def _round(self, paused: bool, now: float) -> None:
        absent = self.supervisor.review(paused, now)
        self._upsets, self._round_at = self.holdings.upsets, now + _ROUND_SECONDS
        for robot, gauge in self.charging.gauges.items():
            gauge.advance(robot.granted > robot.reached, robot.docked, now)
        if not is_warm.is_set():
            return
        if paused or self._is_gathering(absent, now):
            self.replanner.stand_by(now)
            return
        self.replanner.run(absent, self._avoided, now)
        schedule = self.replanner.schedule
        for robot in self.replanner.present:
            if robot.slowness > 1 and now - robot.progressed_at > self.supervisor.FORGIVING_SECONDS:
                robot.slowness = 1.0
                schedule.forgive(robot.number)
            if self.itineraries.has_changed(robot):
                self._hungry[robot] = None
                robot.unsent |= robot.granted == robot.reached  # while it waits, it turns to where it goes next
                robot.unsent |= self.itineraries.has_new_stop(robot)

    def _is_gathering(self, absent: dict[TrackedRobot, str], now: float) -> bool:
        """At the start, robots report one by one. The first plan waits a little, so as not to give one all the work."""
        if self._gathering_until is None:
            return False
        if len(absent) == len(self.holdings.robots):
            return False
        self._gathering_until = min(self._gathering_until, now + self._settings.silent_seconds)
        if now >= self._gathering_until or {Condition.SILENT, Condition.JOINING}.isdisjoint(absent.values()):
            self._gathering_until = None
        return self._gathering_until is not None

    def _may_stop(self, robot: TrackedRobot, stop: Stop) -> bool:
        """This holds a hand-over's pick back until its drop is confirmed."""
        if not stop.task:
            return stop.action == Action.UNDOCK or self.charging.claims.get(robot) == stop.cell
        record = self._ledger.open.get(stop.task)
        if record is None or not record.allows(robot.spec, stop, self._now):
            return False
        if self.replanner.choice.integrated.holds_stops(self._now):
            return False
        room = spare_units(robot, self._ledger.aboard[robot.name])
        return stop.action != Action.PICK or weight_units(record.weight) <= room

    def _on_stop(self, robot: TrackedRobot, stop: Stop) -> None:
        robot.sent_to = None
        if stop.action == Action.WAIT:
            for other in self.holdings.robots.values():
                if other.sent_to in self.holdings.rivals(stop.cell):
                    other.sent_to = None  # or the two would push each other off for ever
                    self.replanner.hurry(other)
            robot.sent_to = stop.cell
            self._ledger.change(replace(self._ledger.open[stop.task], carrier=robot.name, end=Stage.DELIVERED))
        self.replanner.choice.integrated.note_release(robot, stop)
        self.replanner.hurry(robot)

    def _conclude(self, robot: TrackedRobot, handling: Waypoint, state: RobotState) -> None:
        outcome = state.outcome if state.handling_id == handling.handling_id else Outcome.UNKNOWN
        robot.touch()
        if handling.task:
            conclude_task(self._ledger, self.holdings.floor, robot, handling, outcome, state.detail)
        elif handling.action == Action.UNDOCK:
            robot.docked = outcome != Outcome.DONE
        elif outcome == Outcome.DONE:
            robot.docked = True
        elif outcome == Outcome.FAILED:
            self.charging.give_up_on(robot, handling.cell, self._now)
        if outcome != Outcome.DONE:
            self.upset()
            self.replanner.hurry(robot)
        elif (
            handling.task
            and abs((took := self._now - robot.progressed_at) - robot.handling_seconds) > _HANDLING_NOISE_SECONDS
        ):
            robot.handling_seconds = max((robot.handling_seconds + took) / 2 - 0.3, 0.0)
