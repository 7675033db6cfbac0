"""Which open tasks the lifelong planner is given, which robots may do each, and why the others wait.

A bounded number keeps each round short. Tasks enter by priority and then by urgency, which age alone makes the highest
in the end, and one that has entered stays.
"""

import heapq
import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.obstacles import Obstacles
from itpp_ros.dispatch.records import TaskRecord
from itpp_ros.execution.itinerary import Stop
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.model.plan import Action
from itpp_ros.model.problem import weight_units
from itpp_ros.planning.lifelong.assignment import Assignment, Load
from itpp_ros.planning.lifelong.reservation_table import NONE
from itpp_ros.planning.lifelong.router import Router

PATIENCE_SECONDS = 600.0
"""A task ranks as if it were due this long after its acceptance, unless its deadline is sooner."""

_BARRED_SECONDS = 60.0
_MOST_REVIEWS = 400
_MOST_ORACLE_PLACES = 3_000_000
_SPARE_ROWS = 24


class Allocation:
    """`reasons` says why tasks are set aside. `size` tasks enter, and half as many again if they are pressing."""

    def __init__(
        self, ledger: Ledger, robots: Sequence[TrackedRobot], router: Router, chargers: Sequence[int], size: int
    ) -> None:
        rows, places = router.oracle.tables.shape
        self.size = size if rows == places else max(min(size, (rows - _SPARE_ROWS - len(chargers)) // 3), 1)
        self.assignment = Assignment(router, self.size + self.size // 2, chargers)
        self.reasons: dict[str, str] = {}
        self._ledger = ledger
        self._robots = robots
        self._numbers = {robot.name: robot.number for robot in robots}
        self._oracle, self._floor = router.oracle, router.schedule.roadmap
        self._queue: list[tuple[tuple[bool, int, float, int], str]] = []
        self._queued: set[str] = set()
        self._timers: list[tuple[float, str]] = []
        self._barred: dict[str, dict[int, float]] = {}
        self._handled: dict[str, TaskRecord] = {}
        self._changed = set(ledger.open)

    @property
    def has_queue(self) -> bool:
        return bool(self._queued)

    @property
    def barred(self) -> list[str]:
        return [task for task in self._barred if task in self._ledger.open]

    def record(self, task: str) -> TaskRecord | None:
        """The open task as it will be once what is released has been done."""
        record = self._handled.get(task) or self._ledger.open.get(task)
        return None if record is None or record.end or record.undecided else record

    def bar(self, task: str, robot: int, now: float) -> None:
        """Traffic keeps this robot from doing the task. It is tried again after a while."""
        self._barred.setdefault(task, {})[robot] = now + _BARRED_SECONDS
        heapq.heappush(self._timers, (now + _BARRED_SECONDS, task))
        self._changed.add(task)

    def sync(self, changed: set[str], obstacles: Obstacles, is_upset: bool, now: float) -> bool:
        """Take in the tasks that have changed, and let more enter. True if there is room for yet more."""
        handlings = ((robot.name, robot.handling) for robot in self._robots if robot.handling)
        handled = {
            each.task: self._ledger.open[each.task].after(each.action, name, each.cell)
            for name, each in handlings
            if each and each.task
        }
        changed, self._changed = changed | self._changed | (handled.keys() ^ self._handled.keys()), set()
        self._handled = handled
        if is_upset:
            changed |= self.assignment.slots.keys() | self.reasons.keys()
        while self._timers and self._timers[0][0] <= now:
            changed.add(heapq.heappop(self._timers)[1])
        records = {task: self.record(task) for task in changed}
        # What is stuck aboard takes up room, so that is found out first.
        for task, record in sorted(records.items(), key=lambda pair: (_order(pair[1]), pair[0])):
            if record is None:
                self._forget(task)
            elif task in self.assignment.slots:
                self._review(record, obstacles, now)
            elif record.starts_at > now and not record.picked:
                self.reasons[task] = f"it starts {record.start_after:g} s after its acceptance"
                heapq.heappush(self._timers, (record.starts_at, task))
            elif task not in self._queued or record.carrier:
                heapq.heappush(self._queue, (_rank(record), task))
                self._queued.add(task)
        return self._let_enter(obstacles, now)

    def room(self) -> NDArray[np.int64]:
        """The weight that each robot can still take."""
        room = [spare_units(robot, self._ledger.aboard[robot.name]) for robot in self._robots]
        for task, after in self._handled.items():
            before = self._ledger.open[task]
            for record, sign in ((before, 1), (after, -1)):
                if record.carrier and not record.end:
                    room[self._numbers[record.carrier]] += sign * weight_units(record.weight)
        return np.array(room, np.int64)

    def stops(self, robot: int, most: int | None = None) -> list[Stop]:
        stops: list[Stop] = []
        for task, is_delivery in self.assignment.tour(robot, most):
            if record := self.record(task):
                stops += record.stops_to_deliver() if is_delivery else [Stop(task, Action.PICK, record.cell)]
        return stops

    def _forget(self, task: str) -> None:
        self.assignment.remove(task)
        self.reasons.pop(task, None)
        self._barred.pop(task, None)
        self._queued.discard(task)

    def _let_enter(self, obstacles: Obstacles, now: float) -> bool:
        queue, searched = self._queue, 0
        for _ in range(_MOST_REVIEWS):
            while queue and queue[0][1] not in self._queued:
                heapq.heappop(queue)
            record = self.record(queue[0][1]) if queue else None
            if queue and record is None:
                self._queued.discard(queue[0][1])
                continue
            if record is None or not self._has_room_for(record):
                return False
            if searched > _MOST_ORACLE_PLACES:
                break
            self._queued.discard(record.id)
            if self._floor.contains(record.cell) and self._floor.contains(record.goal):
                known = sum(self._oracle.knows(self._floor.index(cell)) for cell in (record.cell, record.goal))
                searched += (2 - known) * len(self._floor.neighbours)
            self._review(record, obstacles, now)
        return True

    def _has_room_for(self, record: TaskRecord) -> bool:
        slots = self.assignment.slots
        if len(slots) < self.size or not self.assignment.room:
            return len(slots) < self.size
        if record.carrier or not record.has_object or 0 < record.deadline < PATIENCE_SECONDS:
            return True
        return record.priority > self.assignment.lowest_priority

    def _review(self, record: TaskRecord, obstacles: Obstacles, now: float) -> None:
        barred = {robot: until for robot, until in self._barred.pop(record.id, {}).items() if until > now}
        if barred:
            self._barred[record.id] = barred
        allowed = obstacles.who_can(record, barred)
        if isinstance(allowed, str):
            self.assignment.remove(record.id)
            self.reasons[record.id] = allowed
            return
        index, carrier = self._floor.index, record.carrier if record.has_object else record.only_robot
        load = Load(
            NONE if carrier else index(record.cell),
            [index(cell) for cell in record.visits_left],
            index(record.goal),
            weight_units(record.weight),
            self._numbers[carrier] if carrier else NONE,
            record.priority,
            record.due or math.inf,
            record.has_object,
        )
        self.reasons.pop(record.id, None)
        self.assignment.put(record.id, load, allowed, now)


def spare_units(robot: TrackedRobot, aboard: Mapping[str, float]) -> int:
    weights = (*aboard.values(), *robot.leftovers.values())
    return weight_units(robot.spec.capacity) - sum(map(weight_units, weights))


def _order(record: TaskRecord | None) -> tuple[bool, int]:
    return (False, -1) if record is None else (not record.carrier, record.serial)


def _rank(record: TaskRecord) -> tuple[bool, int, float, int]:
    urgency = record.accepted_at + min(record.deadline or PATIENCE_SECONDS, PATIENCE_SECONDS)
    return not record.carrier and record.has_object, -record.priority, urgency, record.serial
