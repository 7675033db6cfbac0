"""Where the tasks' objects are, as far as the task states tell. Gazebo and RViz show this."""

from collections import Counter, deque

from itpp_ros.execution.protocol import Stage, TaskState
from itpp_ros.model.geometry import Point

DELIVERED_KEPT = 100


def is_aboard(task: TaskState) -> bool:
    return task.state == Stage.CARRIED and bool(task.robot)


class Objects:
    """Those of cancelled and failed tasks vanish. `changes` counts the updates."""

    def __init__(self) -> None:
        self.open: dict[str, TaskState] = {}
        self.changes = 0
        self._delivered: deque[TaskState] = deque(maxlen=DELIVERED_KEPT)

    def update(self, task: TaskState) -> None:
        if not task.has_object:
            return
        self.changes += 1
        if not task.state.final:
            self.open[task.id] = task
            return
        self.open.pop(task.id, None)
        if task.state == Stage.DELIVERED and task not in self._delivered:
            self._delivered.appendleft(task)

    def aboard(self) -> Counter[str]:
        """How many each robot carries."""
        return Counter(task.robot for task in self.open.values() if is_aboard(task))

    def lying(self) -> list[Point]:
        """By importance: on a transfer cell, about to be picked, queued, and then the latest delivered."""
        order = [Stage.CARRIED, Stage.ASSIGNED, Stage.QUEUED]
        waiting = sorted(
            (task for task in self.open.values() if not is_aboard(task)), key=lambda t: order.index(t.state)
        )
        return [task.position for task in waiting] + [task.drop for task in self._delivered]
