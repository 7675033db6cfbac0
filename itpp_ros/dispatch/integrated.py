"""The integrated planner in the live loop: when to ask it, and whether to follow its answer.

It decides who carries what, the hand-overs and the order of stops. The lifelong path planner times that for the motors.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from itpp_ros.dispatch.job import Answer, PlanningJob
from itpp_ros.dispatch.projection import Projection
from itpp_ros.dispatch.records import TaskRecord
from itpp_ros.dispatch.settings import FleetSettings, Planner
from itpp_ros.execution.itinerary import Stop
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.model.plan import Action, Route
from itpp_ros.model.problem import Problem

MOST_TASKS, MOST_ROBOTS = 12, 24
"""What `auto` gives to the integrated planner."""

_LONGEST_HOLD_SECONDS = 10.0
_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 2.0, 120.0
_SAME = 1.03
_ALLOWED_FOR_A_BATCH = 1.3


@dataclass
class _Pending:
    job: PlanningJob
    holds_until: float
    released: list[tuple[TrackedRobot, Stop]] = field(default_factory=list)
    is_void: bool = False


class IntegratedPlanning:
    """`tours` are the stops still to be released, or None while the lifelong planner decides.

    `is_wanted` says that something has happened of which the last answer knows nothing.
    """

    def __init__(self, settings: FleetSettings, numbers: Iterator[int]) -> None:
        self.tours: dict[TrackedRobot, list[Stop]] | None = None
        self.answer: Answer | None = None
        self.is_wanted = False
        self.warning = ""
        self._settings = settings
        self._numbers = numbers
        self._pending: _Pending | None = None
        self._setbacks = 0
        self._not_before = -math.inf

    @property
    def is_forced(self) -> bool:
        return self._settings.planner == Planner.INTEGRATED

    @property
    def is_solving(self) -> bool:
        return self._pending is not None

    def awaits(self, answer: Answer) -> bool:
        return self._pending is not None and answer.number == self._pending.job.number

    def may_ask(self, now: float) -> bool:
        is_allowed = self._settings.planner != Planner.LIFELONG
        return is_allowed and self.is_wanted and not self._pending and now >= self._not_before

    def holds_stops(self, now: float) -> bool:
        """Robots drive on during a solve. Its answer would be of no use if they also picked and dropped."""
        return self._pending is not None and not self._pending.is_void and now < self._pending.holds_until

    def ask(self, problem: Problem, may_hold: bool, now: float) -> PlanningJob:
        job = PlanningJob(next(self._numbers), problem, self._settings)
        self._pending, self.is_wanted = _Pending(job, now + _LONGEST_HOLD_SECONDS * may_hold), False
        return job

    def abandon(self) -> None:
        self.tours, self.answer, self.is_wanted = None, None, True
        if self._pending:
            self._pending.is_void = True

    def note_release(self, robot: TrackedRobot, stop: Stop) -> None:
        if self._pending:
            self._pending.released.append((robot, stop))
        if self.tours and self.tours.get(robot, [])[:1] == [stop]:
            del self.tours[robot][0]

    def proposal(
        self, answer: Answer, robots: Mapping[str, TrackedRobot], first_visits: Mapping[str, int], now: float
    ) -> dict[TrackedRobot, list[Stop]] | None:
        """The answer's tours, less what has been released meanwhile. None if they no longer fit."""
        pending, self._pending = self._pending, None
        if pending is None or pending.is_void:
            return None
        if answer.plan is None:
            self.warning = f"the integrated planner has no plan: {answer.reason}" * (self.is_forced or answer.is_fault)
            self.tours, self.answer, self.is_wanted = None, None, self.is_forced
            self.decline(now)
            return None
        self.warning = ""
        tours = _tours(answer.plan.routes, robots, first_visits)
        for robot, stop in pending.released:
            if stop.task and tours.get(robot, [])[:1] != [stop]:
                self.is_wanted = self.is_forced
                self.decline(now)
                return None
            if stop.task:
                del tours[robot][0]
        return tours

    def follow(self, answer: Answer, tours: dict[TrackedRobot, list[Stop]]) -> None:
        self.tours, self.answer, self._setbacks = tours, answer, 0

    def decline(self, now: float) -> None:
        """Solves that come to nothing are asked for less and less often."""
        self._not_before = now + min(_PAUSE_SECONDS * 2**self._setbacks, _LONGEST_PAUSE_SECONDS)
        self._setbacks = min(self._setbacks + 1, 10)


def can_express(records: Sequence[TaskRecord]) -> bool:
    """The integrated planner knows no skills, and no robot that is only sent somewhere."""
    return all(record.has_object and (record.carrier or not (record.only_robot or record.needs)) for record in records)


def is_no_worse(
    integrated: Projection, lifelong: Projection, dues: Mapping[str, float], is_stream: bool, now: float
) -> bool:
    """A batch is over when all are home. In a stream of tasks, what counts is how long each waits."""
    if len(integrated.deliveries) != len(lifelong.deliveries) or not lifelong.deliveries:
        return len(integrated.deliveries) >= len(lifelong.deliveries)

    def figures(projection: Projection) -> tuple[float, ...]:
        times = [time - now for time in projection.deliveries.values()]
        return fmean(times), max(times), max(projection.homecomings.values()) - now

    def late(projection: Projection) -> int:
        return sum(projection.deliveries.get(task, now) > due for task, due in dues.items())

    allowed = (_SAME, _SAME, math.inf) if is_stream else (math.inf, _ALLOWED_FOR_A_BATCH, _SAME)
    pairs = zip(figures(integrated), figures(lifelong), allowed, strict=True)
    return late(integrated) <= late(lifelong) and all(ours <= factor * theirs + 0.1 for ours, theirs, factor in pairs)


def _tours(
    routes: Sequence[Route], robots: Mapping[str, TrackedRobot], first_visits: Mapping[str, int]
) -> dict[TrackedRobot, list[Stop]]:
    tours: dict[TrackedRobot, list[Stop]] = {robots[route.robot]: [] for route in routes}
    visits = dict(first_visits)
    for step, robot in sorted(
        ((step, route.robot) for route in routes for step in route.handlings), key=lambda s: s[0].t
    ):
        task, is_visit = step.task or "", step.action == Action.VISIT
        tours[robots[robot]].append(Stop(task, step.action, step.cell, visits[task] if is_visit else 0))
        visits[task] += is_visit
    return tours
