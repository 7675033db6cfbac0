"""The planner's services and topics, for a program that is no node of its own, such as a command."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node

from itpp_ros import msg, srv
from itpp_ros.adapters.ros.messages import fleet_status_of, task_state_of
from itpp_ros.adapters.ros.qos import EVENTS, LATCHED
from itpp_ros.adapters.ros.running import Runner
from itpp_ros.execution.protocol import Command, Condition, FleetStatus, Reply, TaskState
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted

RESEND_SECONDS = 5.0
"""A reply is lost if the planner has not yet discovered the client."""
REFRESH_SECONDS = 5.0
"""Changes are missed while discovery goes on, or the planner restarts."""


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

    def submit(self, tasks: Sequence[msg.Task]) -> Reply:
        request = srv.SubmitTasks.Request(tasks=list(tasks))
        reply = self._call(srv.SubmitTasks, "submit_tasks", request, repeatable=all(task.id for task in tasks))
        return Reply(reply.accepted, reply.message, tuple(reply.ids))

    def tasks(self) -> list[TaskState]:
        reply = self._call(srv.ListTasks, "list_tasks", srv.ListTasks.Request(), repeatable=True)
        return list(map(task_state_of, reply.tasks))

    def cancel(self, task: str) -> Reply:
        reply = self._call(srv.CancelTask, "cancel_task", srv.CancelTask.Request(id=task), repeatable=True)
        return Reply(reply.accepted, reply.message)

    def operate(self, command: str, target: str = "") -> Reply:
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
    """The fleet's status and its tasks, kept up to date during `until`."""

    def __init__(self, client: FleetClient, on_change: Callable[[TaskState], None] = lambda _: None) -> None:
        self.status: FleetStatus | None = None
        self.tasks: dict[str, TaskState] = {}
        self._client = client
        self._on_change = on_change
        self._heard: set[str] = set()
        self._status_at = self._refreshed_at = -REFRESH_SECONDS
        client.node.create_subscription(msg.FleetStatus, "fleet_status", self._on_status, LATCHED)
        client.node.create_subscription(msg.TaskState, "task_states", self._on_task, EVENTS)

    @property
    def silent_seconds(self) -> float:
        """Since the planner's last status."""
        return time.monotonic() - self._status_at

    @property
    def is_at_rest(self) -> bool:
        """Whether every robot is idle, and the planner has nothing to warn of, such as a solver that still starts."""
        status = self.status
        return bool(status and not status.warning and all(each.condition == Condition.IDLE for each in status.robots))

    def until(self, condition: Callable[[], object], timeout: float) -> bool:
        end = time.monotonic() + timeout
        while True:
            if self.silent_seconds < REFRESH_SECONDS < time.monotonic() - self._refreshed_at:
                self.refresh()
            if (met := self._client.runner.spin_until(condition, min(timeout, 1.0))) or time.monotonic() >= end:
                return met

    def refresh(self) -> None:
        """What the topic says during the call may be newer than the reply, and is kept."""
        self._heard.clear()
        listed = {task.id: task for task in self._client.tasks()}
        self._refreshed_at = time.monotonic()
        for task in listed.values():
            if task.id not in self._heard:
                self._note(task)
        self.tasks = {name: task for name, task in self.tasks.items() if name in listed or name in self._heard}

    def _on_status(self, status: msg.FleetStatus) -> None:
        self.status, self._status_at = fleet_status_of(status), time.monotonic()

    def _on_task(self, task: msg.TaskState) -> None:
        self._heard.add(task.id)
        self._note(task_state_of(task))

    def _note(self, task: TaskState) -> None:
        if self.tasks.get(task.id) != task:
            self.tasks[task.id] = task
            self._on_change(task)
