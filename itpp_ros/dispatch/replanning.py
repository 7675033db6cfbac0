"""When to plan again, and how a new plan is joined to the one being driven."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from itpp_ros.dispatch.batch import Batch
from itpp_ros.dispatch.cut import Cut
from itpp_ros.dispatch.job import Answer, PlanningJob
from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.outlook import Outlook
from itpp_ros.dispatch.release import arrival_pose
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.track import Track
from itpp_ros.dispatch.traffic import Traffic
from itpp_ros.execution.protocol import Waypoint
from itpp_ros.maps.site import Site
from itpp_ros.model.plan import Action, Route

_PAUSE_AFTER_FAILURE = 1.0
_RETRY_SECONDS = 60.0
_MAX_STEPS_FOR_SOLVING = 10


@dataclass(frozen=True)
class _Pending:
    job: PlanningJob
    cut: Cut
    situation: object
    reasons: dict[str, str]
    since: float
    step_seconds: float


class Replanner:
    """`warning` says why the last solve fell short."""

    def __init__(self, traffic: Traffic, ledger: Ledger, settings: FleetSettings, epoch: int) -> None:
        self.batch = Batch(ledger, settings.tasks_per_solve or max(3 * len(traffic.tracks), 24))
        self.warning = ""
        self._traffic = traffic
        self._ledger = ledger
        self._settings = settings
        self._epoch = epoch
        self._jobs = 0
        self._pending: _Pending | None = None
        self._planned_for: object = None
        self._set_aside: dict[str, str] = {}
        self._not_before = -math.inf
        self._retry_at = math.inf
        self._solve_seconds = 0.0

    def next_job(self, site: Site, absent: Mapping[Track, str], now: float) -> PlanningJob | None:
        """Fix a cut and pose the problem, if the plan being driven no longer fits. `absent` robots get no work."""
        if self._pending or 0 < self._not_before - now <= _PAUSE_AFTER_FAILURE:
            return None
        situation = self._traffic.upsets, [(track, why, set(track.held_cells())) for track, why in absent.items()]
        if now >= self._retry_at:
            self._set_aside, self._retry_at = {}, math.inf
        elif situation == self._planned_for and not self.batch.wants_more():
            return None
        movers = [track for track in self._traffic.tracks.values() if track not in absent]
        solving = min(math.ceil(self._solve_seconds / site.step_seconds), _MAX_STEPS_FOR_SOLVING)
        cut = Cut(self._traffic, self._ledger, movers, self._settings.release_ahead + solving)
        outlook = Outlook(site, cut, absent)
        candidates, reasons = outlook.sort_out(self._ledger.open.values(), self._set_aside)
        chosen = self.batch.choose(candidates)
        for track in self._traffic.tracks.values():
            track.cut = cut.end(track)
        if not chosen and all(track[cut.end(track)].cell == track.home for track in movers):
            self._replace_plan({}, situation, reasons)
            self.warning = self.warning if self._set_aside else ""
            return None
        self._jobs += 1
        problem = outlook.problem(chosen, self._settings.max_handovers, now)
        job = PlanningJob(self._jobs, problem, self._settings, self.batch.hurried())
        self._pending = _Pending(job, cut, situation, reasons, now, site.step_seconds)
        return job

    def adopt(self, answer: Answer, now: float) -> None:
        pending = self._pending
        if pending is None or answer.number != pending.job.number:
            return
        self._pending, self._solve_seconds = None, max(now - pending.since, 0.0)
        tracks = self._traffic.tracks
        if answer.plan is None:
            self._give_up(pending, answer.reason, now)
        elif any(track.cut is None for track in pending.cut.steps):
            self._discard()  # a robot has rejoined, and the plan starts from where it was before
        else:
            routes = {tracks[route.robot]: route for route in answer.plan.routes}
            waypoints = {track: self._waypoints(pending, track, route) for track, route in routes.items()}
            for track in routes:
                _retime(pending, track)
            self._replace_plan(waypoints, pending.situation, pending.reasons)
            self.batch.grow()
            if answer.reason:
                self.warning = f"robots stay away from home: {answer.reason}"
                self._retry_at = min(self._retry_at, now + _RETRY_SECONDS)
            elif not self._set_aside:
                self.warning = ""

    def _give_up(self, pending: _Pending, reason: str, now: float) -> None:
        """Try half as many tasks. A task that fails on its own is set aside for a while, so that the others go on."""
        tasks = pending.job.problem.tasks
        if len(tasks) == 1:
            self._set_aside[tasks[0].id] = f"it cannot be planned at present: {reason}"
            self._retry_at = min(self._retry_at, now + _RETRY_SECONDS)
        self.batch.shrink()
        self.warning = f"planning failed: {reason}"
        self._not_before = now + _PAUSE_AFTER_FAILURE
        self._discard()

    def _discard(self) -> None:
        self._planned_for = None
        for track in self._traffic.tracks.values():
            track.cut = None

    def _replace_plan(self, routes: Mapping[Track, list[Waypoint]], situation: object, reasons: dict[str, str]) -> None:
        tracks = self._traffic.tracks.values()
        for track in tracks:
            if track.cut is not None and (track.cut < track.last or routes.get(track)):
                self._traffic.trim(track, track.cut)
            track.cut = None
        self._traffic.extend(routes)
        self._planned_for = situation
        picks = [(w.step, w.task, t.name) for t in tracks for w in t.handlings_ahead() if w.action == Action.PICK]
        self._ledger.annotate({task: name for _, task, name in sorted(picks, reverse=True)}, reasons)

    def _waypoints(self, pending: _Pending, track: Track, route: Route) -> list[Waypoint]:
        assert track.cut is not None
        waypoints, previous = [], track[track.cut]
        for t, cell, action, task in route.steps():
            if action not in (Action.START, Action.WAIT):
                time, pose = pending.since + t * pending.step_seconds, arrival_pose(self._traffic.floor, previous, cell)
                handling_id = f"{track.name}-{self._epoch}-{pending.job.number}-{t}" if task else ""
                previous = Waypoint(previous.index + 1, t, time, cell, pose, action, task or "", handling_id)
                waypoints.append(previous)
        return waypoints


def _retime(pending: _Pending, track: Track) -> None:
    """Number the old waypoints that are kept by the new plan's steps."""
    steps = pending.cut.steps[track][track.reached - pending.cut.first[track] :]
    track.waypoints[: len(steps)] = [
        replace(waypoint, step=step, time=pending.since + step * pending.step_seconds)
        for waypoint, step in zip(track.waypoints, steps, strict=False)
    ]
