"""Publishes changes of tasks a slice at a time: a burst must neither hold the node up nor overflow a queue."""

import time
from collections import deque
from collections.abc import Sequence

from rclpy.duration import Duration
from rclpy.node import Node

from itpp_ros import msg
from itpp_ros.adapters.ros.details import task_detail_message
from itpp_ros.adapters.ros.messages import task_state_message
from itpp_ros.adapters.ros.qos import PACED
from itpp_ros.execution.protocol import TaskState

SLICE = 100
PATIENCE_SECONDS = 4.0
"""For a subscriber's acknowledgement. Fast DDS asks for one when its queue is full, and else every 3 s."""
MOST_WAITING = 100_000


class TaskNews:
    """`sequence` numbers the last message of `task_details` that is made, and `sent` the last that is out.

    While it `is_flooded`, the dispatcher has more changes to tell.
    """

    def __init__(self, node: Node) -> None:
        self.run, self.sequence, self.sent = time.time_ns(), 0, 0
        self.is_flooded = False
        self._details = node.create_publisher(msg.TaskDetails, "task_details", PACED)
        self._states = node.create_publisher(msg.TaskState, "task_states", PACED)
        self._batches: deque[tuple[int, Sequence[TaskState]]] = deque(maxlen=MOST_WAITING // SLICE)
        self._singles: deque[TaskState] = deque(maxlen=MOST_WAITING)
        self._unacknowledged = 0
        self._sent_at = 0.0

    def add(self, changes: Sequence[TaskState]) -> None:
        self.is_flooded = len(changes) > SLICE
        for start in range(0, len(changes), SLICE):
            self.sequence += 1
            self._batches.append((self.sequence, changes[start : start + SLICE]))
        self._singles += changes

    def add_refusal(self, refusal: TaskState) -> None:
        """Only where the sender of a topic's request listens: it is no task of the planner's."""
        self._singles.append(refusal)

    def publish(self) -> None:
        if self._batches:
            self._publish_batches()
        if self._singles:
            self._publish_singles()

    def _publish_batches(self) -> None:
        room = SLICE if self._details.get_subscription_count() else 0
        if not room:
            self._batches.clear()
            self.sent = self.sequence
        while self._batches and room > 0:
            self.sent, changes = self._batches.popleft()
            tasks = list(map(task_detail_message, changes))
            self._details.publish(msg.TaskDetails(run=self.run, sequence=self.sent, tasks=tasks))
            room -= len(tasks)

    def _publish_singles(self) -> None:
        """These have no numbers by which a subscriber could notice a loss, so none may push out another."""
        if not self._states.get_subscription_count():
            self._singles.clear()
            return
        if self._states.wait_for_all_acked(Duration()) or time.monotonic() - self._sent_at > PATIENCE_SECONDS:
            self._unacknowledged = 0
        for _ in range(min(len(self._singles), SLICE, PACED.depth - self._unacknowledged)):
            self._states.publish(task_state_message(self._singles.popleft()))
            self._unacknowledged, self._sent_at = self._unacknowledged + 1, time.monotonic()
