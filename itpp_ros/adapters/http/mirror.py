"""The fleet as last heard, and a numbered log of its tasks' changes. Readers use this, and never burden the planner."""

import math
import secrets
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import count, islice
from typing import NamedTuple

from itpp_ros.execution.protocol import FleetStatus, Stage, TaskState
from itpp_ros.maps.site import Site

GONE_SECONDS = 5.0
"""The planner speaks twice a second."""
KEPT_CHANGES = 100_000
RATE_SECONDS = 600.0
CHART_MINUTES = 30


@dataclass(frozen=True, eq=False)
class Heard:
    """`seconds` is the planner's clock, and `at` ours."""

    status: FleetStatus
    seconds: float
    at: float


class Listing(NamedTuple):
    """Each task has a number that grows in the order in which they were first heard of."""

    tasks: list[tuple[int, TaskState]]
    last_event_id: str


class Mirror:
    """One thread writes, and any may read. `revision` changes with `site`."""

    def __init__(self, kept_changes: int = KEPT_CHANGES, clock: Callable[[], float] = time.monotonic) -> None:
        self.site: Site | None = None
        self.revision = ""
        self.heard: Heard | None = None
        self.ended: Counter[Stage] = Counter()
        self._clock = clock
        self._lock = threading.Lock()
        self._tasks: dict[str, tuple[int, TaskState]] = {}
        self._numbers = count(1)
        self._run = secrets.token_hex(4)  # an event id of an earlier server means nothing to this one
        self._changes: deque[TaskState] = deque(maxlen=kept_changes)
        self._last_change = 0
        self._deliveries: deque[float] = deque()
        self._first_task = math.inf

    def note_site(self, site: Site) -> None:
        self.site, self.revision = site, secrets.token_hex(4)

    def note_status(self, status: FleetStatus, seconds: float) -> None:
        with self._lock:
            if self.heard and seconds < self.heard.seconds - 1:  # a new simulation
                self._deliveries, self._first_task = deque(), math.inf
            while self._deliveries and self._deliveries[0] < seconds - 60 * CHART_MINUTES:
                self._deliveries.popleft()
            self.heard = Heard(status, seconds, self._clock())

    def note_task(self, task: TaskState) -> None:
        with self._lock:
            number, before = self._tasks.get(task.id) or (next(self._numbers), None)
            if task == before:
                return
            self._tasks[task.id] = number, task
            self._changes.append(task)
            self._last_change += 1
            self._first_task = min(self._first_task, task.accepted_at)
            if task.state.final and not (before and before.state.final):
                self.ended[task.state] += 1
                if task.state == Stage.DELIVERED and task.has_object:
                    self._deliveries.append(task.ended_at)

    def keep_only(self, known: Collection[str]) -> None:
        """Forget what the planner has forgotten. If that is an open task, no change can say so, and all must reload."""
        with self._lock:
            forgotten = [self._tasks.pop(name)[1] for name in self._tasks.keys() - known]
            if not all(task.state.final for task in forgotten):
                self._changes.clear()
                self._last_change += 1

    @property
    def silent_seconds(self) -> float | None:
        return self._clock() - self.heard.at if self.heard else None

    @property
    def has_planner(self) -> bool:
        return (silent := self.silent_seconds) is not None and silent < GONE_SECONDS

    @property
    def seconds(self) -> float:
        return self.heard.seconds if self.heard else 0.0

    @property
    def last_event_id(self) -> str:
        return self._event_id(self._last_change)

    def task(self, name: str) -> TaskState | None:
        return self._tasks.get(name, (0, None))[1]

    def listing(self) -> Listing:
        with self._lock:
            return Listing(list(self._tasks.values()), self.last_event_id)

    def changes_after(self, event_id: str, most: int) -> list[tuple[str, TaskState]] | None:
        """The next changes with their event ids, or None if they cannot be told without a gap."""
        run, _, number = event_id.partition("-")
        if run != self._run or not (number.isascii() and number.isdigit() and len(number) < 19):
            return None
        with self._lock:
            behind = self._last_change - int(number)
            if not 0 <= behind <= len(self._changes):
                return None
            changes = list(islice(reversed(self._changes), max(behind - most, 0), behind))[::-1]
        return [(self._event_id(int(number) + offset), task) for offset, task in enumerate(changes, 1)]

    def deliveries(self) -> tuple[float, list[int]]:
        """The present rate an hour, and the count in each of the last minutes, the oldest first."""
        with self._lock:
            ages = [max(self.seconds - ended_at, 0) for ended_at in self._deliveries]
            window = min(max(self.seconds - self._first_task, 60.0), RATE_SECONDS)
        minutes = Counter(int(age // 60) for age in ages)
        return sum(age <= window for age in ages) * 3600 / window, [minutes[n] for n in range(CHART_MINUTES)][::-1]

    def _event_id(self, number: int) -> str:
        return f"{self._run}-{number}"
