"""Stopping criteria. They may end a solve but never steer one: searches count work, so that a proof repeats exactly."""

import time
from typing import Protocol


class Cancellation(Protocol):
    """Such as a `threading.Event`."""

    def is_set(self) -> bool: ...


class TimeLimit:
    def __init__(self, seconds: float, cancel: Cancellation | None = None) -> None:
        self._end = time.monotonic() + seconds
        self._cancel = cancel

    def seconds_left(self) -> float:
        if self._cancel is not None and self._cancel.is_set():
            return 0.0
        return max(self._end - time.monotonic(), 0.0)

    def is_reached(self) -> bool:
        return not self.seconds_left()

    def part(self, seconds: float) -> "TimeLimit":
        """A limit that is reached with this one, or after `seconds` if that is sooner."""
        return TimeLimit(min(seconds, self.seconds_left()), self._cancel)
