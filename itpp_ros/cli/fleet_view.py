"""Robots and tasks as lines of text."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable

from itpp_ros.cli.figures_text import aligned
from itpp_ros.execution.protocol import FleetStatus, RobotStatus, Stage, TaskState
from itpp_ros.maps.site import place_text
from itpp_ros.model.wording import counted, duration_text, listed


def task_line(task: TaskState) -> str:
    if task.state == Stage.CARRIED and not task.robot:
        text = f"{task.id} lies at {place_text(task.position)} for a hand-over"
    else:
        by = "to" if task.state == Stage.ASSIGNED else "by"
        text = f"{task.id} {task.state}" + (f" {by} {task.robot}" if task.robot else "")
    return text + (", late" if task.late else "") + (f": {task.reason}" if task.reason else "")


def task_printer(show: Callable[[str], None]) -> Callable[[TaskState], None]:
    """Shows a task's line whenever it differs. A new estimate alone is no news."""
    shown: dict[str, str] = {}

    def on_change(task: TaskState) -> None:
        if shown.pop(task.id, None) != (line := task_line(task)):
            show(line)
        if not task.state.final:
            shown[task.id] = line

    return on_change


def task_table(tasks: Iterable[TaskState], now: float | None = None) -> list[str]:
    """`now` is the planner's clock, if that is known."""
    rows = [
        (
            *(task.id, task.state, task.robot or task.only_robot),
            (task.pickup_station or place_text(task.pickup)) if task.has_object else "",
            task.drop_station or place_text(task.drop),
            *(_delivery(task, now), "late" if task.late else "", task.reason),
        )
        for task in tasks
    ]
    return aligned([("TASK", "STATE", "ROBOT", "FROM", "TO", "DELIVERY", "LATE", "REASON"), *rows])


def robot_table(robots: Iterable[RobotStatus]) -> list[str]:
    rows = [
        (
            *(each.name, each.condition, place_text(each.position)),
            "" if each.battery is None else f"{each.battery:.0%}",
            *(listed(each.load, 3), each.waits_for, each.reason),
        )
        for each in robots
    ]
    return aligned([("ROBOT", "CONDITION", "AT", "BATTERY", "LOAD", "WAITS FOR", "REASON"), *rows])


def task_counts(tasks: Collection[TaskState]) -> str:
    counts = Counter(task.state for task in tasks)
    return ", ".join(f"{counts[stage]} {stage}" for stage in Stage if counts[stage]) or "no tasks"


def notices(status: FleetStatus) -> list[str]:
    """What an operator should know of the fleet as a whole."""
    lines = [
        status.error and f"Error: {status.error}",
        status.warning and f"Warning: {status.warning}",
        "The fleet is paused." if status.paused else "",
        f"Closed zones: {listed(status.closed_zones)}." if status.closed_zones else "",
        f"Look at {listed(status.undecided)}, then `itpp operate confirm` or `retry`." if status.undecided else "",
    ]
    return [line for line in lines if line]


def planner_lines(status: FleetStatus) -> list[str]:
    """Which planner made the present plan, and how good it is known to be."""
    if not status.planner:
        return []
    proof = ""
    if status.cost is not None:
        bound = "optimal" if status.lower_bound == status.cost else f"lower bound {status.lower_bound or 0:,}"
        proof = f": {counted(status.cost, 'step')}, {bound}"
    return [f"The {status.planner} planner made the plan{proof}."]


def _delivery(task: TaskState, now: float | None) -> str:
    if task.state == Stage.DELIVERED and task.ended_at:
        return f"took {duration_text(task.ended_at - task.accepted_at)}"
    if task.state.final or now is None:
        return ""
    if task.eta:
        return f"in about {duration_text(max(task.eta - now, 1))}"
    wait = task.accepted_at + task.start_after - now
    return f"starts in {duration_text(wait)}" if task.start_after and wait > 0 else ""
