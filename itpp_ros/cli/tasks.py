"""`itpp tasks`: list or watch the tasks of a running planner."""

import sys
from collections.abc import Iterator
from contextlib import suppress

import click
from rich.live import Live
from rich.text import Text

from itpp_ros.adapters.ros.client import FleetClient, FleetWatch, NoAnswer
from itpp_ros.cli.connection import connection_options, planner
from itpp_ros.cli.fleet_view import notices, planner_lines, robot_table, task_counts, task_printer, task_table
from itpp_ros.cli.terminal import printable, say
from itpp_ros.execution.protocol import RobotStatus

REDRAW_SECONDS = 0.5
SILENT_SECONDS = 3.0

_NO_STATUS = "The planner has sent no status, so it is not known whether the fleet is paused."


@click.command()
@click.option("--watch", is_flag=True, help="Go on until Ctrl-C, with the robots and who waits for whom.")
@connection_options
def command(watch: bool, namespace: str, timeout: float) -> None:
    """List every open task and the latest finished ones, with their places and estimated deliveries."""
    with planner(namespace, timeout) as client:
        if not watch:
            _list(client)
            return
        with suppress(KeyboardInterrupt):
            (_redraw if sys.stdout.isatty() else _print_changes)(client)


def _list(client: FleetClient) -> None:
    watch = FleetWatch(client)
    watch.refresh()
    watch.until(lambda: watch.status, SILENT_SECONDS)
    lines = task_table(watch.tasks.values(), _now(watch)) if watch.tasks else ["There are no tasks."]
    fleet = [*notices(watch.status), *planner_lines(watch.status)] if watch.status else [_NO_STATUS]
    say("\n".join([*lines, *fleet]))


def _now(watch: FleetWatch) -> float | None:
    """A paused fleet has no estimates to speak of."""
    return watch.seconds if watch.status and not watch.status.paused else None


def _redraw(client: FleetClient) -> None:
    watch = FleetWatch(client)
    watch.refresh()
    with Live(auto_refresh=False, screen=True) as live:
        for _ in _moments(watch):
            lines = _screen(watch, live.console.height)
            live.update(Text(printable("\n".join(lines)), no_wrap=True, overflow="ellipsis"), refresh=True)


def _screen(watch: FleetWatch, height: int) -> list[str]:
    """What does not fit is left off the end, so what needs attention comes first."""
    robots = sorted(_robots(watch), key=lambda robot: not (robot.reason or robot.waits_for))
    robots = sorted(robots[: max(height // 2, 1)], key=_robots(watch).index)
    tasks = sorted(watch.tasks.values(), key=lambda task: (task.state.final, not task.reason, not task.robot))
    heading = [task_counts(tasks), *_notices(watch), *(planner_lines(watch.status) if watch.status else ())]
    return [*heading, "", *robot_table(robots), "", *task_table(tasks[:height], _now(watch))][:height]


def _print_changes(client: FleetClient) -> None:
    watch = FleetWatch(client, task_printer(lambda line: say(f"task {line}")))
    watch.refresh()
    shown: list[str] = []
    for _ in _moments(watch):
        lines = [*_notices(watch), *map(_robot_line, _robots(watch))]
        for line in lines:
            if line not in shown:
                say(line)
        shown = lines


def _moments(watch: FleetWatch) -> Iterator[None]:
    watch.until(lambda: watch.status, SILENT_SECONDS)
    while True:
        yield
        with suppress(NoAnswer):  # the planner may be restarting
            watch.until(lambda: False, REDRAW_SECONDS)


def _robots(watch: FleetWatch) -> tuple[RobotStatus, ...]:
    return watch.status.robots if watch.status else ()


def _notices(watch: FleetWatch) -> list[str]:
    if watch.status is None or watch.silent_seconds > SILENT_SECONDS:
        return ["The planner is silent, so this may be out of date."]
    return notices(watch.status)


def _robot_line(robot: RobotStatus) -> str:
    waits = f", waits for {robot.waits_for}" if robot.waits_for else ""
    return f"robot {robot.name} {robot.condition}{waits}" + (f": {robot.reason}" if robot.reason else "")
