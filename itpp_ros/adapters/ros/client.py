"""The planner's services and topics, for a program that is no node of its own, such as a command."""

import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node

from itpp_ros import msg, srv
from itpp_ros.adapters.ros.details import fleet_detail_of, request_message, require_text, task_detail_of
from itpp_ros.adapters.ros.geometry import seconds_of
from itpp_ros.adapters.ros.messages import task_request_of
from itpp_ros.adapters.ros.qos import EVENTS, LATCHED
from itpp_ros.adapters.ros.running import Runner
from itpp_ros.execution.protocol import Command, Condition, FleetStatus, Reply, TaskRequest, TaskState
from itpp_ros.formats.site_snapshot import site_of_snapshot
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted

RESEND_SECONDS = 5.0
"""A reply is lost if the planner has not yet discovered the client."""
REFRESH_SECONDS = 60.0
"""Only a list says which finished tasks the planner has forgotten."""
RETRY_SECONDS = 0.5
SILENT_SECONDS = 5.0
EARLY_MESSAGES = 1000
"""Of changes that came after a gap, and may be newer than the list that will fill it."""


class NoAnswer(RuntimeError):
    """The planner was not found, or did not reply in time."""


@contextmanager
def connect(namespace: str = "", timeout: float = 20.0) -> Iterator["FleetClient"]:
    with Runner([]) as runner:
        yield FleetClient(runner, namespace, timeout)


class FleetClient:
    """Each call spins until its reply, for at most `timeout` seconds."""

    def __init__(self, runner: Runner, namespace: str = "", timeout: float = 20.0) -> None:
        try:
            node = Node(f"itpp_client_{os.getpid()}", namespace=namespace, start_parameter_services=False)
        except InvalidNamespaceException:
            raise InputError(f"{quoted(namespace)} is not a valid ROS namespace") from None
        self.node = runner.add(node)
        self.runner = runner
        self._timeout = timeout
        self._clients: dict[str, Any] = {}

    def submit(self, tasks: Sequence[TaskRequest] | Sequence[msg.Task]) -> Reply:
        """All are accepted, or none. `execution.orders.request_of` makes a request of an order."""
        requests = [task if isinstance(task, TaskRequest) else task_request_of(task) for task in tasks]
        request = srv.RequestTasks.Request(tasks=list(map(request_message, requests)))
        reply = self._call(srv.RequestTasks, "request_tasks", request, repeatable=all(task.id for task in tasks))
        return Reply(reply.accepted, reply.message, tuple(reply.ids))

    def tasks(self, ids: Sequence[str] = ()) -> list[TaskState]:
        """Those of `ids` that the planner knows. Without any, every open task and the latest finished ones."""
        return list(map(task_detail_of, self.task_list(ids).tasks))

    def task_list(self, ids: Sequence[str] = ()) -> srv.ListTaskDetails.Response:
        require_text(ids, "a task's id")
        request = srv.ListTaskDetails.Request(ids=list(ids))
        return self._call(srv.ListTaskDetails, "list_task_details", request, repeatable=True)

    def site(self) -> Site:
        """The site that the planner works on, with its present map and roadmap, and without tasks."""
        return site_of_snapshot(self._call(srv.GetSite, "get_site", srv.GetSite.Request(), repeatable=True).snapshot)

    def cancel(self, task: str) -> Reply:
        require_text([task], "a task's id")
        reply = self._call(srv.CancelTask, "cancel_task", srv.CancelTask.Request(id=task), repeatable=True)
        return Reply(reply.accepted, reply.message)

    def operate(self, command: str, target: str = "") -> Reply:
        require_text([command, target], "the command")
        request = srv.Operate.Request(command=str(command), target=target)
        reply = self._call(srv.Operate, "operate", request, command not in (Command.CONFIRM, Command.RETRY))
        return Reply(reply.accepted, reply.message)

    def _call(self, kind: Any, name: str, request: Any, repeatable: bool) -> Any:
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        client, service = self._clients[name], self.node.resolve_service_name(name)
        end = time.monotonic() + self._timeout
        if not self.runner.spin_until(client.service_is_ready, self._timeout):
            raise NoAnswer(
                f"no planner offers {service} after {self._timeout:g} s. "
                "Is one running, with the same ROS_DOMAIN_ID and namespace?"
            )
        calls: list[Any] = []
        while not calls or time.monotonic() < end:
            if repeatable or not calls:
                calls.append(client.call_async(request))
            patience = RESEND_SECONDS * 3 ** (len(calls) - 1)  # repeats must not swamp a planner that is only busy
            if self.runner.spin_until(lambda: any(call.done() for call in calls), _within(end, patience)):
                return next(call for call in calls if call.done()).result()
        raise NoAnswer(f"{service} did not reply within {self._timeout:g} s; the request may have taken effect")


def _within(end: float, seconds: float) -> float:
    return min(max(end - time.monotonic(), 1.0), seconds)


class FleetWatch:
    """The fleet's status and its tasks, kept up to date during `until`. A change that was missed is fetched.

    `seconds` is the planner's clock at its last status. `site_revision` differs whenever `client.site()` would.
    """

    def __init__(self, client: FleetClient, on_change: Callable[[TaskState], None] = lambda _: None) -> None:
        self.status: FleetStatus | None = None
        self.tasks: dict[str, TaskState] = {}
        self.seconds = 0.0
        self.site_revision = 0
        self._client = client
        self._on_change = on_change
        self._run = self._sequence = 0
        self._early: list[msg.TaskDetails] = []
        self._announced = (0, 0)
        self._is_behind = False
        self._status_at = self._refreshed_at = -math.inf
        client.node.create_subscription(msg.FleetDetail, "fleet_detail", self._on_status, LATCHED)
        client.node.create_subscription(msg.TaskDetails, "task_details", self._on_tasks, EVENTS)

    @property
    def silent_seconds(self) -> float:
        """Since the planner's last status."""
        return time.monotonic() - self._status_at

    @property
    def is_at_rest(self) -> bool:
        """Whether every robot is idle, and the planner has nothing to warn of, such as a solver that still starts."""
        status, resting = self.status, (Condition.IDLE, Condition.CHARGING)
        return bool(status and not status.warning and all(each.condition in resting for each in status.robots))

    def until(self, condition: Callable[[], object], timeout: float) -> bool:
        end = time.monotonic() + timeout
        while True:
            patience = RETRY_SECONDS if self._is_behind else REFRESH_SECONDS
            if self.silent_seconds < SILENT_SECONDS and time.monotonic() - self._refreshed_at > patience:
                self.refresh()
            if (met := self._client.runner.spin_until(condition, min(timeout, 1.0))) or time.monotonic() >= end:
                return met

    def refresh(self) -> None:
        listed = self._client.task_list()
        self._run, self._sequence, self._is_behind = listed.run, listed.sequence, False
        self._refreshed_at = time.monotonic()
        for task in listed.tasks:
            self._note(task_detail_of(task))
        self.tasks = {task.id: self.tasks[task.id] for task in listed.tasks}
        early, self._early = self._early, []
        for changes in early:
            if changes.run == self._run:
                self._on_tasks(changes)

    def _on_status(self, status: msg.FleetDetail) -> None:
        self.status, self._status_at = fleet_detail_of(status), time.monotonic()
        self.seconds, self.site_revision = seconds_of(status.header.stamp), status.site_revision
        # What the status before this one told of has had time to arrive.
        run, sequence = self._announced
        self._is_behind |= status.run != self._run or (run == self._run and sequence > self._sequence)
        self._announced = status.run, status.sequence

    def _on_tasks(self, changes: msg.TaskDetails) -> None:
        if changes.run != self._run or changes.sequence > self._sequence + 1:
            self._is_behind = True
            self._early = [*self._early[-EARLY_MESSAGES:], changes]
        elif changes.sequence > self._sequence:
            self._sequence = changes.sequence
            for task in changes.tasks:
                self._note(task_detail_of(task))

    def _note(self, task: TaskState) -> None:
        if self.tasks.get(task.id) != task:
            self.tasks[task.id] = task
            self._on_change(task)
