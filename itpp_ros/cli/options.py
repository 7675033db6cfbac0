"""Arguments that several commands share."""

import math
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from functools import wraps
from pathlib import Path
from typing import Any

import click

from itpp_ros.formats.task_file import TaskFile
from itpp_ros.model.wording import quoted

FILE = click.Path(path_type=Path, readable=False)  # the readers have the better messages


def tasks_option(command: Callable[..., Any]) -> Callable[..., Any]:
    """--tasks, --column and --now. The command gets them as one argument, `tasks`: a TaskFile, or None."""

    @wraps(command)
    def with_task_file(*, tasks: Path | None, columns: dict[str, str], now: datetime | None, **others: Any) -> Any:
        if tasks is None and (columns or now):
            raise click.UsageError("--column and --now say how to read a table, so they need --tasks FILE.")
        return command(tasks=TaskFile(tasks, columns, now) if tasks else None, **others)

    return table_options(with_task_file)


def table_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The same three options, as the arguments `tasks`, `columns` and `now`."""
    tasks = click.option(
        "--tasks", type=FILE, metavar="FILE", help="A task table, in CSV or xlsx, in place of the site's own tasks."
    )
    columns = click.option(
        "--column",
        "columns",
        multiple=True,
        callback=_columns,
        metavar="NAME=HEADING",
        help='The table\'s own heading for a column, as pickup="Von"; none leaves it out. Repeat it for more.',
    )
    now = click.option(
        "--now",
        callback=moment,
        metavar="TIME",
        help="When the table's dates and times of day count from, as 08:00 or 2026-05-31T08:00.",
    )
    return tasks(columns(now(command)))


def _columns(_context: click.Context, _option: click.Parameter, pairs: Sequence[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        name, equals, heading = (part.strip() for part in pair.partition("="))
        if not equals:
            raise click.BadParameter(f'write it as pickup="Von", not as {quoted(pair)}.')
        if columns.setdefault(name, heading) != heading:
            raise click.BadParameter(f"{quoted(name)} is given two headings.")
    return columns


def moment(_context: click.Context, option: click.Parameter, text: str | None) -> datetime | None:
    """A callback for an option that takes a time of day, which is today's, a date, or both."""
    if text is None:
        return None
    from itpp_ros.formats.dates import parse_when

    when = parse_when(text, option.opts[0])
    if isinstance(when, time):
        return datetime.combine(date.today(), when)
    if when is None or not 1971 < when.year < 3000:
        raise click.BadParameter(f"write it as 08:00 or 2026-05-31T08:00, not as {quoted(text)}.")
    return when if isinstance(when, datetime) else datetime.combine(when, time(0))


class NumberRange(click.FloatRange):
    """click's own range lets "nan" through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number
