"""`itpp report`: a shift's figures, from the history that the planner keeps."""

import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import click

from itpp_ros.cli.figures_text import aligned, wait_figures, wait_lines
from itpp_ros.cli.options import FILE, NumberRange, moment
from itpp_ros.cli.terminal import say
from itpp_ros.dispatch.history_file import FILE_NAME, TaskEntry, read_shift
from itpp_ros.dispatch.shift_figures import ACTIVITIES, ShiftFigures, wait_of
from itpp_ros.formats.csv_export import write_csv
from itpp_ros.formats.files import FileError, require_writable, write_file
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import counted, duration_text

_EVENTS_SHOWN = 10
_TASK_COLUMNS = (
    *("id", "state", "pickup", "drop", "weight", "priority", "picked_by", "robot", "accepted_at", "picked_at"),
    *("ended_at", "seconds", "deadline", "late", "reason"),
)


@click.command()
@click.argument("state_dir", required=False, type=FILE)
@click.option("--since", callback=moment, metavar="TIME", help="The shift's start, as 06:00 or 2026-05-31T06:00.")
@click.option("--until", callback=moment, metavar="TIME", help="Its end.  [default: the last entry]")
@click.option("--hours", type=NumberRange(0, 1e5, min_open=True), default=8.0, help="Its length.  [default: 8]")
@click.option("-o", "--output", type=FILE, multiple=True, metavar="FILE", help="Plots (.html), or every task (.csv).")
@click.option("--events", type=FILE, metavar="FILE.csv", help="Write every fault and command there.")
def command(
    state_dir: Path | None,
    since: datetime | None,
    until: datetime | None,
    hours: float,
    output: tuple[Path, ...],
    events: Path | None,
) -> None:
    """Sum up a shift of the planner that keeps its tasks in STATE_DIR, also while it runs.

    STATE_DIR may be left out if it is the only one in the default place, under ~/.ros.
    """
    path = _history_in(state_dir) if state_dir else _only_history()
    if since and until and since.timestamp() >= until.timestamp():
        raise InputError("--since must be before --until; for a night shift, give dates, as 2026-05-31T22:00")
    for target in output:
        if target.suffix.lower() not in (".html", ".csv"):
            raise FileError(f"{target}: the name must end in .html or .csv")
    targets = [*output, *([events] if events else [])]
    for target in targets:
        require_writable(target, path.parent.glob("*.sqlite*"))
    start, end = (each.timestamp() if each else None for each in (since, until))
    figures = ShiftFigures(shift := read_shift(path, start, end, 3600 * hours))
    say("\n".join(_summary(figures)))
    for target in output:
        if target.suffix.lower() == ".csv":
            write_csv(target, _TASK_COLUMNS, map(_task_row, shift.tasks))
        else:
            from itpp_ros.views.shift_report import shift_page  # slow to import

            page = shift_page(f"Shift report: {path.absolute().parent.name}", figures, _headline(figures))
            write_file(target, page.encode(errors="replace"))
    if events:
        write_csv(events, ("time", "kind", "subject", "text"), ((_time(at), *rest) for at, *rest in shift.events))
    if targets:
        say(f"\nWrote {', '.join(map(str, targets))}")


def _history_in(place: Path) -> Path:
    path = place / FILE_NAME if os.path.isdir(place) else place
    if not os.path.isfile(path):
        raise FileError(
            f"{place}: there is no history here; give the planner's state directory, which it logs at start"
        )
    return path


def _only_history() -> Path:
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser() / "itpp_ros"
    found = sorted(home.rglob(FILE_NAME))
    if not found:
        raise InputError(f"there is no history under {home}; give the planner's state directory")
    if len(found) > 1:
        raise InputError("\n  ".join(["there are several fleets; name one:", *(str(path.parent) for path in found)]))
    return found[0]


def _summary(figures: ShiftFigures) -> list[str]:
    shift, faults = figures.shift, figures.events("fault")
    lines = [
        f"{_time(shift.start)} to {_time(shift.end)} ({duration_text(shift.end - shift.start)})",
        f"{figures.per_hour:,.0f} deliveries an hour: {len(figures.accepted):,} accepted, "
        f"{len(figures.delivered):,} delivered, {len(figures.cancelled):,} cancelled, {len(figures.failed):,} failed, "
        f"{figures.open:,} left open",
        *wait_lines(figures.waits, figures.late),
        f"  {counted(len(faults), 'fault')}, {counted(len(figures.events('command')), 'command')}",
    ]
    robots = [
        (
            robot.name,
            f"{robot.deliveries:,}",
            *(f"{share:.0%}" for share in robot.shares),
            f"{robot.faults:,}",
            "-" if robot.battery is None else f"{robot.battery:.0%}",
        )
        for robot in figures.robots
    ]
    if robots:
        headings = ("robot", "deliveries", *ACTIVITIES, "faults", "lowest battery")
        lines += ["", *aligned([[heading.upper() for heading in headings], *robots])]
    if latest := [event for event in shift.events if event.kind in ("fault", "command", "error")][-_EVENTS_SHOWN:]:
        lines += ["", "The latest faults and commands:"]
        lines += [f"  {line}" for line in aligned([(_time(at), *rest) for at, *rest in latest])]
    return lines


def _headline(figures: ShiftFigures) -> list[tuple[str, str]]:
    return [
        ("delivered", f"{len(figures.delivered):,}"),
        *wait_figures(figures.per_hour, figures.waits, figures.late),
        ("failed", f"{len(figures.failed):,}"),
        ("left open", f"{figures.open:,}"),
    ]


def _task_row(task: TaskEntry) -> Sequence[str | float | None]:
    return (
        *(task.id, task.state, task.pickup, task.drop, task.weight, task.priority, task.picked_by, task.robot),
        *map(_time, (task.accepted_at, task.picked_at, task.ended_at)),
        round(wait_of(task), 1) if task.ended_at else None,
        task.deadline or None,
        "yes" if task.late else "no",
        task.reason,
    )


def _time(at: float) -> str:
    return f"{datetime.fromtimestamp(at):%Y-%m-%d %H:%M:%S}" if at else ""
