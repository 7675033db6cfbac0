"""Whose tours the robots follow: the integrated planner's where it can answer in time, and else the lifelong one's."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from itpp_ros.dispatch.allocation import Allocation
from itpp_ros.dispatch.integrated import MOST_ROBOTS, MOST_TASKS, IntegratedPlanning, can_express, is_no_worse
from itpp_ros.dispatch.job import Answer, PlanningJob
from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.obstacles import Obstacles
from itpp_ros.dispatch.projection import Projector
from itpp_ros.dispatch.records import TaskRecord
from itpp_ros.dispatch.settings import FleetSettings, Planner
from itpp_ros.dispatch.snapshot import snapshot
from itpp_ros.execution.holdings import Holdings
from itpp_ros.execution.itinerary import Stop
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.plan import Action
from itpp_ros.planning.lifelong.reservation_table import NONE
from itpp_ros.planning.lifelong.router import Router

_ONE_BURST_SECONDS = 1.0
_OVERTAKEN_BATCHES = 2


class PlannerChoice:
    """`job` is a solve for the caller to take and run. Its answer goes to `adopt`."""

    def __init__(
        self,
        site: Site,
        holdings: Holdings,
        ledger: Ledger,
        allocation: Allocation,
        router: Router,
        settings: FleetSettings,
        job_numbers: Iterator[int],
    ) -> None:
        self.integrated = IntegratedPlanning(settings, job_numbers)
        self.job: PlanningJob | None = None
        self._site, self._robots, self._ledger = site, holdings.robots, ledger
        self._allocation, self._router, self._settings = allocation, router, settings
        self._projector = Projector(router, allocation.assignment)
        self._by_number = list(holdings.robots.values())
        self._answer: Answer | None = None
        self._asked: dict[str, TaskRecord] = {}
        self._entered: dict[str, int] = {}
        self._followed: object = None
        self._submitted_at = self._streaming_until = -math.inf
        self._estimates: dict[str, float] = {}
        self._estimated: tuple[float, set[TrackedRobot]] = (math.nan, set())

    @property
    def planner(self) -> Planner:
        return Planner.LIFELONG if self.integrated.tours is None else Planner.INTEGRATED

    @property
    def followers(self) -> Sequence[TrackedRobot]:
        return list(self.integrated.tours or ())

    def is_stream(self, now: float) -> bool:
        """Whether tasks keep coming, as against one batch."""
        return now < self._streaming_until

    def upset(self) -> None:
        self.integrated.abandon()

    def expect_tasks(self, now: float) -> None:
        if _ONE_BURST_SECONDS < now - self._submitted_at < self._settings.idle_seconds or self.is_stream(now):
            self._streaming_until = now + self._settings.idle_seconds
        if now - self._submitted_at > _ONE_BURST_SECONDS:
            self._submitted_at = now
        if not self.integrated.is_forced:
            self.integrated.abandon()

    def adopt(self, answer: Answer) -> None:
        if self.integrated.awaits(answer):
            self._answer = answer

    def stops(self, robot: TrackedRobot, most: int | None = None) -> list[Stop]:
        if (tours := self.integrated.tours) is None:
            return self._allocation.stops(robot.number, most)
        return tours.get(robot, [])[:most]

    def picks(self, robot: TrackedRobot, most: int) -> list[str]:
        """The tasks that the robot is to pick among its next stops, or that only send it somewhere."""
        if (tours := self.integrated.tours) is None:
            return [task for task, _ in self._allocation.assignment.tour(robot.number, most)]
        return [stop.task for stop in tours.get(robot, ()) if stop.action == Action.PICK and self._lies_there(stop)]

    def ready(self, robot: TrackedRobot, stops: Sequence[Stop]) -> int:
        """How many of the stops come before a pick whose object another robot has yet to bring."""
        if self.integrated.tours is None:
            return len(stops)
        for at, stop in enumerate(stops):
            is_own = Stop(stop.task, Action.DROP, stop.cell) in stops[:at]
            if stop.action == Action.PICK and not (is_own or self._lies_there(stop)):
                return at
        return len(stops)

    def delivery(self, task: str, now: float) -> float:
        """When the task is expected to end, or 0."""
        schedule, record = self._router.schedule, self._ledger.open.get(task)
        if self._estimated[0] != now:
            self._estimates, self._estimated = {}, (now, set())
        if record and record.carrier and self._allocation.record(task) is None:
            carrier = self._robots[record.carrier].number
            return float(schedule.visits["arrive"][schedule.routes["committed"][carrier]]) * schedule.has(carrier)
        if self.integrated.tours is None:
            number = self._allocation.assignment.robot_of(task)
            robots = [] if number == NONE else [self._by_number[number]]
        else:
            robots = self._by_number
        if robots := [robot for robot in robots if schedule.has(robot.number) and robot not in self._estimated[1]]:
            self._estimated[1].update(robots)
            tours = {robot: self.stops(robot) for robot in robots}
            self._estimates |= self._projector.project(tours, now, as_planned=True).deliveries
        return self._estimates.get(task, 0.0)

    def update(
        self, obstacles: Obstacles, takes_work: Sequence[bool], endurance: NDArray[np.float64], now: float
    ) -> bool:
        """Take up an answer, or ask for one. True if the robots are now to follow other tours."""
        integrated, robots = self.integrated, [r for r in self._robots.values() if takes_work[r.number]]
        if self._answer:
            self._consider(self._answer, endurance, now)
            self._answer = None
        if integrated.is_forced and not integrated.is_solving and self._has_new_work():
            integrated.is_wanted = True
        if robots and integrated.may_ask(now):
            self._ask(obstacles, robots, now)
        followed, self._followed = self._followed, integrated.tours
        return followed is not integrated.tours

    def _lies_there(self, stop: Stop) -> bool:
        record = self._allocation.record(stop.task)
        return record is not None and not record.carrier and record.cell == stop.cell

    def _has_new_work(self) -> bool:
        """With a backlog, it pays to wait for some room. No more enter while a task is put last by plan after plan."""
        slots, finished = self._allocation.assignment.slots, self._ledger.finished_count
        self._entered = {task: since for task, since in self._entered.items() if task in slots}
        if self.integrated.tours is None:
            return bool(slots)
        if finished - min(self._entered.values(), default=finished) > _OVERTAKEN_BATCHES * self._allocation.size:
            return False
        new = sum(task not in self._entered for task in slots)
        return new >= (max(self._allocation.size // 4, 1) if self._allocation.has_queue else 1)

    def _ask(self, obstacles: Obstacles, robots: Sequence[TrackedRobot], now: float) -> None:
        allocation, integrated, names = self._allocation, self.integrated, {robot.name for robot in robots}
        tasks = dict.fromkeys([*allocation.assignment.slots, *allocation.barred])
        is_small = len(tasks) <= MOST_TASKS and len(robots) <= MOST_ROBOTS and not allocation.has_queue
        records = list(filter(None, map(allocation.record, tasks))) if is_small or integrated.is_forced else []
        is_worth_it = integrated.is_forced or (
            len({record.priority for record in records}) == 1 and not all(record.picked for record in records)
        )
        integrated.is_wanted = False
        if not (records and (is_worth_it or allocation.barred) and can_express(records)):
            integrated.tours = None
            return
        if any(record.carrier and record.carrier not in names for record in records):
            integrated.tours = None
            return
        try:
            problem = snapshot(
                self._site,
                obstacles.floor,
                self._router,
                robots,
                allocation.room().tolist(),
                records,
                self._settings.max_handovers,
                now,
            )
        except InputError:  # a barred task may have lost its way meanwhile
            return
        self._asked = {record.id: record for record in records}
        self.job = integrated.ask(problem, integrated.is_forced or not (self.is_stream(now) or allocation.barred), now)

    def _consider(self, answer: Answer, endurance: NDArray[np.float64], now: float) -> None:
        integrated, allocation = self.integrated, self._allocation
        visited = {task: record.visited for task, record in self._asked.items()}
        if (tours := integrated.proposal(answer, self._robots, visited, now)) is None:
            return
        theirs = self._projector.project(tours, now, as_planned=False)
        lifelong = {robot: allocation.stops(robot.number) for robot in tours}
        ours = self._projector.project(lifelong, now, as_planned=False)
        dues = {task: due for task, record in self._asked.items() if (due := record.due)}
        has_charge = all(not tours[r] or end - now <= endurance[r.number] for r, end in theirs.homecomings.items())
        if has_charge and (integrated.is_forced or is_no_worse(theirs, ours, dues, self.is_stream(now), now)):
            integrated.follow(answer, tours)
            self._entered = {task: self._entered.get(task, self._ledger.finished_count) for task in self._asked}
        else:
            integrated.tours = None
            integrated.decline(now)
