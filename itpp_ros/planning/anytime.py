"""What every search of one solve shares: the best solution, the proven bound, and when to stop."""

import time
from collections.abc import Callable
from typing import Protocol

from itpp_ros.planning.instance import NEVER, Instance
from itpp_ros.planning.solution import Solution


class Cancellation(Protocol):
    """Such as a `threading.Event`."""

    def is_set(self) -> bool: ...


class TimeUp(Exception):
    """The time limit has passed, or the solve was cancelled."""


class Clock:
    """It may end a solve but never steers one: searches count work, so that a proof repeats exactly."""

    def __init__(self, seconds: float, cancel: Cancellation | None = None) -> None:
        self._end = time.monotonic() + seconds
        self._cancel = cancel

    def seconds_left(self) -> float:
        if self._cancel is not None and self._cancel.is_set():
            return 0.0
        return max(self._end - time.monotonic(), 0.0)

    def part(self, seconds: float) -> "Clock":
        """A clock that runs out with this one, or after `seconds` if that is sooner."""
        return Clock(min(seconds, self.seconds_left()), self._cancel)

    def check(self) -> None:
        if not self.seconds_left():
            raise TimeUp


class Incumbent:
    """The best solution so far, and a cost that no solution beats. Both are NEVER once none can exist."""

    def __init__(self, instance: Instance, on_change: Callable[["Incumbent"], None] | None = None) -> None:
        self.solution: Solution | None = None
        self.cost = NEVER
        self.lower_bound = 0
        self._instance = instance
        self._on_change = on_change

    @property
    def proven(self) -> bool:
        return self.lower_bound >= self.cost

    def offer(self, solution: Solution) -> None:
        if (cost := solution.cost(self._instance)) < self.cost:
            self.solution, self.cost = solution, cost
            self._changed()

    def raise_bound(self, bound: int) -> None:
        """Record that no solution cheaper than the incumbent costs less than `bound`."""
        if (bound := min(int(bound), self.cost)) > self.lower_bound:
            self.lower_bound = bound
            self._changed()

    def _changed(self) -> None:
        if self._on_change is not None:
            self._on_change(self)
