"""Robots and tasks as lines of text."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from itpp_ros.cli.terminal import printable
from itpp_ros.execution.protocol import FleetStatus, RobotStatus, Stage, TaskState
from itpp_ros.maps.site import place_text
from itpp_ros.model.wording import listed


def task_line(task: TaskState) -> str:
    if task.state == Stage.CARRIED and not task.robot:
        text = f"{task.id} lies at {place_text(task.position)} for a hand-over"
    else:
        by = "to" if task.state == Stage.ASSIGNED else "by"
        text = f"{task.id} {task.state}" + (f" {by} {task.robot}" if task.robot else "")
    return text + (", late" if task.late else "") + (f": {task.reason}" if task.reason else "")


def task_table(tasks: Iterable[TaskState]) -> list[str]:
    rows = [(task.id, task.state, task.robot, "late" if task.late else "", task.reason) for task in tasks]
    return _columns([("TASK", "STATE", "ROBOT", "LATE", "REASON"), *rows])


def robot_table(robots: Iterable[RobotStatus]) -> list[str]:
    rows = [
        (each.name, each.condition, place_text(each.position), listed(each.load, 3), each.waits_for, each.reason)
        for each in robots
    ]
    return _columns([("ROBOT", "CONDITION", "AT", "LOAD", "WAITS FOR", "REASON"), *rows])


def task_counts(tasks: Collection[TaskState]) -> str:
    counts = Counter(task.state for task in tasks)
    return ", ".join(f"{counts[stage]} {stage}" for stage in Stage if counts[stage]) or "no tasks"


def notices(status: FleetStatus) -> list[str]:
    """What an operator should know of the fleet as a whole."""
    lines = [
        status.error and f"Error: {status.error}",
        status.warning and f"Warning: {status.warning}",
        "The fleet is paused." if status.paused else "",
        f"Look at {listed(status.undecided)}, then `itpp operate confirm` or `retry`." if status.undecided else "",
    ]
    return [line for line in lines if line]


def _columns(rows: Sequence[Sequence[str]]) -> list[str]:
    cells = [[printable(str(text)).replace("\n", " ") for text in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
