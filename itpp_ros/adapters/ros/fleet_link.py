"""The HTTP adapter's fleet, over ROS. One thread does all the talking, and the others hand it their calls."""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from itpp_ros.adapters.http.fleet import PlannerGone
from itpp_ros.adapters.http.mirror import GONE_SECONDS, Mirror
from itpp_ros.adapters.ros.client import FleetClient, FleetWatch, NoAnswer
from itpp_ros.execution.protocol import FleetStatus, Reply, TaskRequest, TaskState

Answer = TypeVar("Answer")

_STATUS_SECONDS = 0.05
_QUEUE_SECONDS = 10.0
"""A call that has not had its turn by then is dropped: an operator's command must not take effect long after."""


class FleetLink:
    """`on_presence` is told when the planner is found, and when it is gone."""

    def __init__(self, client: FleetClient, mirror: Mirror, on_presence: Callable[[bool], None]) -> None:
        self._client, self._mirror, self._on_presence = client, mirror, on_presence
        self._watch = FleetWatch(client, mirror.note_task)
        self._calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._status: FleetStatus | None = None
        self._listed = self._watch.tasks
        self._revision: int | None = None
        self._is_caught_up = self._had_planner = False
        client.node.create_timer(_STATUS_SECONDS, self._pass_on_status)  # also while a call waits for its reply

    def submit(self, tasks: Sequence[TaskRequest]) -> Reply:
        return self._ask(lambda: self._client.submit(tasks))

    def cancel(self, task: str) -> Reply:
        return self._ask(lambda: self._client.cancel(task))

    def operate(self, command: str, target: str) -> Reply:
        return self._ask(lambda: self._client.operate(command, target))

    def tasks(self, ids: Sequence[str]) -> list[TaskState]:
        return self._ask(lambda: self._client.tasks(ids))

    def run(self) -> None:
        """Until Ctrl-C. Call it on the client's thread."""
        try:
            while True:
                with suppress(NoAnswer):
                    self._watch.until(lambda: not self._calls.empty(), 0.2)
                    self._catch_up()
                self._answer_calls()
        finally:
            while not self._calls.empty():
                self._calls.get()[1].cancel()

    def _ask(self, call: Callable[[], Answer]) -> Answer:
        if not self._mirror.has_planner:
            raise PlannerGone("the planner is gone; nothing was sent")
        future: Future[Answer] = Future()
        self._calls.put((call, future))
        with suppress(TimeoutError):
            future.exception(_QUEUE_SECONDS)
        if future.cancel():
            raise PlannerGone("the planner does not keep up; nothing was sent")
        return future.result()

    def _answer_calls(self) -> None:
        for _ in range(self._calls.qsize()):
            call, future = self._calls.get()
            if not future.set_running_or_notify_cancel():
                continue
            try:
                future.set_result(call())
            except NoAnswer as error:
                future.set_exception(PlannerGone(str(error)))
            except KeyboardInterrupt:
                future.set_exception(PlannerGone("the server is closing; the request may have taken effect"))
                raise
            except Exception as error:
                future.set_exception(error)

    def _catch_up(self) -> None:
        watch = self._watch
        if watch.silent_seconds > GONE_SECONDS:
            self._is_caught_up = False
        elif not self._is_caught_up:
            watch.refresh()
            self._revision = None
        if watch.tasks is not self._listed:  # only a fresh list drops tasks
            self._mirror.keep_only(watch.tasks.keys())
            self._listed = watch.tasks
        if watch.silent_seconds < GONE_SECONDS and (revision := watch.site_revision) != self._revision:
            self._mirror.note_site(self._client.site())
            self._revision, self._is_caught_up = revision, True

    def _pass_on_status(self) -> None:
        """The planner counts as present only once its tasks and its site are known."""
        if self._is_caught_up and (status := self._watch.status) and status is not self._status:
            self._mirror.note_status(status, self._watch.seconds)
            self._status = status
        if self._mirror.has_planner != self._had_planner:
            self._had_planner = not self._had_planner
            self._on_presence(self._had_planner)
