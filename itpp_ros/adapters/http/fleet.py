"""What the HTTP adapter asks of a running fleet. What the fleet tells comes back through a Mirror."""

from collections.abc import Sequence
from typing import Protocol

from itpp_ros.execution.protocol import Reply, TaskRequest, TaskState


class PlannerGone(RuntimeError):
    """The message says whether the request may have taken effect."""


class Fleet(Protocol):
    """Each call may come from any thread. It blocks until the planner's reply, or raises PlannerGone."""

    def submit(self, tasks: Sequence[TaskRequest]) -> Reply: ...

    def cancel(self, task: str) -> Reply: ...

    def operate(self, command: str, target: str) -> Reply: ...

    def tasks(self, ids: Sequence[str]) -> list[TaskState]:
        """Those that the planner knows."""
