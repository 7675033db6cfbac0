"""A robot's picks, drops, visits and dockings: who performs them, and how often they are tried."""

import math
from dataclasses import replace
from typing import Protocol

from itpp_ros.execution.protocol import Handling, Outcome, Waypoint
from itpp_ros.model.plan import Action
from itpp_ros.robot.settings import FollowerSettings

_PLACE_SECONDS = 5.0


class Handler(Protocol):
    """Performs one pick or drop at a time. No call may block."""

    @property
    def repeatable(self) -> bool:
        """Whether a request under an id that was already done is answered with DONE, and does nothing."""

    def start(self, handling: Handling, now: float) -> None: ...

    def poll(self, now: float) -> tuple[Outcome, str]:
        """RUNNING, DONE, FAILED if the object is where it was, or else UNKNOWN; and the reason for the last two."""


class TimedHandler:
    """Stands still for a while. That moves nothing, so it is safe to repeat."""

    repeatable = True

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._end = math.inf

    def start(self, handling: Handling, now: float) -> None:
        self._end = now + self._seconds

    def poll(self, now: float) -> tuple[Outcome, str]:
        return Outcome.DONE if now >= self._end - 1e-9 else Outcome.RUNNING, ""


class Attempts:
    """The latest pick or drop. Its outcome stays RUNNING until no further try will be made."""

    def __init__(self, handler: Handler, docker: Handler, settings: FollowerSettings) -> None:
        self.handling: Handling | None = None
        self.outcome = Outcome.NONE
        self.detail = ""
        self._handler = self._loader = handler
        self._docker = docker
        self._settings = settings
        self._retry_at: float | None = None
        self._maybe_done = False

    @property
    def id(self) -> str:
        return self.handling.id if self.handling else ""

    def begin(self, waypoint: Waypoint, now: float) -> None:
        self._handler = self._docker if waypoint.action in (Action.DOCK, Action.UNDOCK) else self._loader
        self.handling = Handling(waypoint.handling_id, waypoint.action, waypoint.task, waypoint.pose, attempt=1)
        self.outcome, self.detail, self._maybe_done = Outcome.RUNNING, "", False
        self._handler.start(self.handling, now)

    def update(self, now: float, is_in_place: bool) -> None:
        """A further try is made only while the robot `is_in_place`, which it waits a little for."""
        if self.handling is None or self.outcome != Outcome.RUNNING:
            return
        if self._retry_at is not None:
            if now < self._retry_at + (0.0 if is_in_place else _PLACE_SECONDS):
                return
            self._retry_at = None
            if not is_in_place:
                self.detail = "; ".join(filter(None, (self.detail, "it is no longer in place for another try")))
                self.outcome = Outcome.UNKNOWN if self._maybe_done else Outcome.FAILED
                return
            self.handling = replace(self.handling, attempt=self.handling.attempt + 1)
            self._handler.start(self.handling, now)
        outcome, self.detail = self._handler.poll(now)
        self._maybe_done |= outcome == Outcome.UNKNOWN
        harmless = outcome == Outcome.FAILED or (outcome == Outcome.UNKNOWN and self._handler.repeatable)
        if harmless and self.handling.attempt < self._settings.handling_attempts:
            self._retry_at = now + self._settings.retry_seconds
        else:
            # A later try may fail without ever reaching whoever knows how the earlier one ended.
            self.outcome = Outcome.UNKNOWN if outcome == Outcome.FAILED and self._maybe_done else outcome
