"""What a shift's history adds up to."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

from itpp_ros.dispatch.history_file import Event, Shift, TaskEntry
from itpp_ros.execution.protocol import Stage

ACTIVITIES = ("working", "waiting", "idle", "charging", "stopped")


class RobotFigures(NamedTuple):
    """`shares` of its time, for each of ACTIVITIES. `battery` is its lowest level."""

    name: str
    deliveries: int
    faults: int
    shares: tuple[float, ...]
    battery: float | None


class ShiftFigures:
    """A task counts for the shift in which it ends. Sending a robot to a place is no delivery."""

    def __init__(self, shift: Shift) -> None:
        self.shift = shift
        loads = [task for task in shift.tasks if task.pickup]
        ended = [task for task in loads if 0 < task.ended_at <= shift.end]
        self.accepted = [task for task in loads if task.accepted_at >= shift.start]
        self.delivered = [task for task in ended if task.state == Stage.DELIVERED]
        self.failed = [task for task in ended if task.state == Stage.FAILED]
        self.cancelled = [task for task in ended if task.state == Stage.CANCELLED]
        self.open = len(loads) - len(ended)
        self.late = [task.id for task in self.delivered if task.late]
        self.waits = list(map(wait_of, self.delivered))

    @property
    def per_hour(self) -> float:
        return 3600 * len(self.delivered) / max(self.shift.end - self.shift.start, 1.0)

    def events(self, kind: str) -> list[Event]:
        return [event for event in self.shift.events if event.kind == kind]

    @cached_property
    def robots(self) -> list[RobotFigures]:
        deliveries = Counter(task.robot for task in self.delivered)
        faults = Counter(event.subject for event in self.events("fault"))
        figures = []
        for robot in self.shift.robots:
            spent = [getattr(robot, activity) for activity in ACTIVITIES]
            shares = tuple(seconds / (sum(spent) or 1.0) for seconds in spent)
            figures.append(
                RobotFigures(robot.robot, deliveries[robot.robot], faults[robot.robot], shares, robot.battery)
            )
        return figures


def wait_of(task: TaskEntry) -> float:
    """The seconds from its acceptance to its end."""
    return task.ended_at - task.accepted_at
