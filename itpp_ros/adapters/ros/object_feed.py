"""Keeps a node's picture of the tasks' objects up to date, also if it starts after the planner."""

from rclpy.client import Client
from rclpy.node import Node
from rclpy.task import Future

from itpp_ros import msg, srv
from itpp_ros.adapters.ros.details import task_detail_of
from itpp_ros.adapters.ros.qos import EVENTS
from itpp_ros.simulation.objects import Objects


class ObjectFeed:
    def __init__(self, node: Node) -> None:
        self.objects = Objects()
        node.create_subscription(msg.TaskDetails, "task_details", self._on_change, EVENTS)
        self._list: Client = node.create_client(srv.ListTaskDetails, "list_task_details")
        self._request: Future | None = None
        self._newer_than_list: set[str] | None = set()

    def catch_up(self) -> None:
        """Ask once for the tasks from before the subscription began. Call it regularly."""
        if self._request is None and self._list.service_is_ready():
            self._request = self._list.call_async(srv.ListTaskDetails.Request())
        if self._newer_than_list is not None and self._request is not None and (reply := self._request.result()):
            for task in reply.tasks:
                if task.id not in self._newer_than_list:
                    self.objects.update(task_detail_of(task))
            self._newer_than_list = None

    def _on_change(self, changes: msg.TaskDetails) -> None:
        for task in changes.tasks:
            if self._newer_than_list is not None:
                self._newer_than_list.add(task.id)
            self.objects.update(task_detail_of(task))
