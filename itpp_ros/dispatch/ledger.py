"""Every open task and the latest finished ones, with what has yet to be stored and to be published."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

from itpp_ros.dispatch.records import TaskRecord
from itpp_ros.execution.protocol import Stage, TaskState
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Point

_MOST_NEWS = 500
_NEWS_SECONDS, _NEWS_SHARE = 5.0, 0.2


class Ledger:
    """`aboard` and `undecided` are by robot. `unsaved` maps an id to its new record, or to None to forget the task.

    `estimate` gives the time at which an open task is expected to end, or 0.
    """

    def __init__(self, serial: int, max_finished: int, clock: Callable[[], float]) -> None:
        self.serial = serial
        self.open: dict[str, TaskRecord] = {}
        self.finished: dict[str, TaskRecord] = {}
        self.finished_count = 0
        self.aboard: defaultdict[str, dict[str, float]] = defaultdict(dict)
        self.undecided: dict[str, str] = {}
        self.unsaved: dict[str, TaskRecord | None] = {}
        self.estimate: Callable[[str], float] = lambda task: 0.0
        self._max_finished, self._clock = max_finished, clock
        self._changed: set[str] = set()
        self._announced: dict[str, float] = {}
        self._assigned: Mapping[str, str] = {}
        self._reasons: Mapping[str, str] = {}
        self._news: deque[tuple[TaskRecord, str, str]] = deque()
        self._next_due = math.inf

    def find(self, task_id: str) -> TaskRecord | None:
        return self.open.get(task_id) or self.finished.get(task_id)

    def load_of(self, robot: TrackedRobot) -> tuple[str, ...]:
        return (*self.aboard[robot.name], *robot.leftovers)

    def take_changed(self) -> set[str]:
        changed, self._changed = self._changed, set()
        return changed

    def enter(self, record: TaskRecord) -> None:
        """Take a record that the store has already."""
        old = self.open.get(record.id)
        if old and old.carrier:
            del self.aboard[old.carrier][record.id]
            if old.undecided:
                del self.undecided[old.carrier]
        self.unsaved.pop(record.id, None)
        self._changed.add(record.id)
        self.serial = max(self.serial, record.serial)
        if record.end:
            self._finish(record)
        else:
            self.open[record.id] = record
            if record.carrier:
                self.aboard[record.carrier][record.id] = record.weight
            if record.undecided:
                self.undecided[record.carrier] = record.id
            if record.due is not None and not record.late:
                self._next_due = min(self._next_due, record.due)
        if old or not record.end:
            self._announce(record)

    def change(self, record: TaskRecord) -> None:
        if record.picked and not record.picked_at:
            record = replace(record, picked_at=self._clock())
        record = self.numbered(record)
        self.enter(record)
        self.unsaved.setdefault(record.id, record)

    def numbered(self, record: TaskRecord) -> TaskRecord:
        """A finished task takes its place in the history."""
        return replace(record, serial=self.serial + 1, ended_at=self._clock()) if record.end else record

    def mark_late(self, now: float) -> None:
        if now <= self._next_due:
            return
        dues = [(record.due, record) for record in self.open.values() if record.due is not None and not record.late]
        self._next_due = min((due for due, _ in dues if due >= now), default=math.inf)
        for due, record in dues:
            if due < now:
                self.change(replace(record, late=True))

    def annotate(self, assigned: Mapping[str, str], reasons: Mapping[str, str]) -> None:
        """Say who is to pick each task, and why others wait."""
        changed = {
            task for task, _ in (assigned.items() ^ self._assigned.items()) | (reasons.items() ^ self._reasons.items())
        }
        before = {task: self._notes(self.open[task]) for task in sorted(changed) if task in self.open}
        self._assigned, self._reasons = assigned, reasons
        for task, notes in before.items():
            if notes != self._notes(self.open[task]):
                self._announce(self.open[task])

    def review_estimates(self, count: int) -> None:
        """Announce a task again if its end is now expected much sooner or later. The tasks under way take turns."""
        now = self._clock()
        for task in list(islice(self._announced, count)):
            told = self._announced[task] = self._announced.pop(task)
            if (eta := self.estimate(task)) and abs(eta - told) > _NEWS_SECONDS + _NEWS_SHARE * (eta - now):
                self._announced[task] = eta
                self._announce(self.open[task])

    @property
    def has_news(self) -> bool:
        return bool(self._news)

    def take_news(self, site: Site) -> list[TaskState]:
        """A great many come in parts, so that no call takes long."""
        news = [self._state(*self._news.popleft(), site) for _ in range(min(len(self._news), _MOST_NEWS))]
        self._announced.update((state.id, state.eta) for state in news if state.robot and state.id in self.open)
        return news

    def states(self, site: Site, ids: Sequence[str] = ()) -> Iterator[TaskState]:
        """Those of `ids`, or else all, as they are now. Each is made only when it is taken."""
        records = filter(None, map(self.find, ids)) if ids else (*self.finished.values(), *self.open.values())
        noted = [(record, *self._notes(record)) for record in records]
        return (self._state(*each, site) for each in noted)

    def _finish(self, record: TaskRecord) -> None:
        self.open.pop(record.id, None)
        self._announced.pop(record.id, None)
        self.finished[record.id] = record
        self.finished_count += 1
        if len(self.finished) > self._max_finished:
            oldest = next(iter(self.finished))
            del self.finished[oldest]
            self.unsaved[oldest] = None

    def _announce(self, record: TaskRecord) -> None:
        self._news.append((record, *self._notes(record)))

    def _notes(self, record: TaskRecord) -> tuple[str, str]:
        """The robot and the reason to show."""
        if record.end:
            return record.carrier, record.reason
        if record.undecided:
            return record.carrier, ""
        robot = record.carrier or ("" if record.picked else self._assigned.get(record.id, ""))
        returning = "cancelled: it goes back to its pickup" if record.returning else ""
        return robot, "; ".join(filter(None, (returning, self._reasons.get(record.id))))

    def _state(self, record: TaskRecord, robot: str, reason: str, site: Site) -> TaskState:
        floor = site.require_floor()
        if record.undecided:
            reason = (
                f"it is not known whether {record.carrier}'s {record.undecided} on {floor.text(record.cell)} happened; "
                "an operator must say so, with confirm or retry"
            )
        return TaskState(
            id=record.id,
            state=record.end or (Stage.CARRIED if record.picked else Stage.ASSIGNED if robot else Stage.QUEUED),
            robot=robot,
            late=record.late,
            reason=reason,
            pickup=Point(*floor.centre(record.pickup)),
            drop=Point(*floor.centre(record.drop)),
            position=Point(*floor.centre(record.cell)),
            weight=record.weight,
            deadline=record.deadline,
            accepted_at=record.accepted_at,
            picked_at=record.picked_at,
            ended_at=record.ended_at,
            eta=0.0 if record.end else self.estimate(record.id),
            pickup_station=site.station_at(record.pickup) if record.has_object else "",
            drop_station=site.station_at(record.drop),
            via=tuple(Point(*floor.centre(cell)) for cell in record.via),
            visited=record.visited,
            priority=record.priority,
            start_after=record.start_after,
            only_robot=record.only_robot,
            needs=record.needs,
            has_object=record.has_object,
        )
