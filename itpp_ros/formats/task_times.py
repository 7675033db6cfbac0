"""A task table's times: seconds after a task's acceptance, from durations, times of day and dates."""

import logging
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from itpp_ros.formats.dates import When, day_comes_first, from_serial, parse_when, to_serial
from itpp_ros.formats.headings import Heading
from itpp_ros.formats.table import Dated, Number, Row, Table, is_nothing
from itpp_ros.formats.task_columns import TIMES
from itpp_ros.formats.units import DURATION, has_unit
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted

_DAY = timedelta(1)
_SERIALS = (36_526, 73_051)  # the years 2000 to 2100, in a spreadsheet's days
_FORMAT_MARKS = set("dmyhs/.-: ")

_log = logging.getLogger(__name__)


class Times(NamedTuple):
    arrival: float
    start_after: float
    deadline: float | None


class TimeReader:
    """Times of day and dates count from `now`; without that, from the first such arrival, or else from the present.

    `warn` takes the kind of a doubt, and a sentence about it.
    """

    def __init__(
        self,
        table: Table,
        columns: Mapping[str, Heading],
        decimal_mark: str | None,
        now: datetime | None,
        warn: Callable[[str, str], None],
    ) -> None:
        self._columns, self._decimal_mark, self._warn = columns, decimal_mark, warn
        self._now = (now or datetime.now()).astimezone().replace(microsecond=0)
        used = [columns[column] for column in TIMES if column in columns]
        self._day_first = day_comes_first(cell for heading in used for cell in table.column(heading))
        self._serial = {heading.column for heading in used if self._holds_serials(table, heading)}
        self._by_clock: set[str] = set()
        if now is None and "arrival" in columns:
            self._now = min(filter(None, map(self._arrival_by_clock, table.rows)), default=self._now)

    def times(self, row: Row) -> Times:
        arrival = self._seconds(row, "arrival", self._now) or 0.0
        accepted = self._now + timedelta(seconds=min(max(arrival, 0), 1e9))
        return Times(
            arrival, self._seconds(row, "start_after", accepted) or 0.0, self._seconds(row, "deadline", accepted)
        )

    def note(self, column: str) -> str:
        """How a column was read, once all rows have been."""
        if column in self._by_clock:
            return f"by the clock, counted from {self._now:%Y-%m-%d %H:%M:%S} (--now sets that)"
        return DURATION.note(self._columns[column].unit)

    def _seconds(self, row: Row, column: str, origin: datetime) -> float | None:
        value = self._value(row, column) if column in self._columns else None
        if value is None or isinstance(value, float):
            if value is not None and value < 0 and column != "deadline":
                raise InputError(f"{column} must not be negative")
            return value or None
        self._by_clock.add(column)
        moment = self._moment(value, column, origin)
        if isinstance(value, time) and moment <= origin - (timedelta(0) if column == "deadline" else _DAY / 2):
            moment = self._moment(value, column, origin + _DAY)
            hint = "add the date, or write a duration as 10 min, if that is wrong"
            self._warn("next day", f"{row.where}: {column} {value:%H:%M} has passed, so it is the next day's; {hint}")
        if column == "deadline" and moment <= origin:
            raise InputError(
                f"deadline {moment:%Y-%m-%d %H:%M} has passed by {origin:%Y-%m-%d %H:%M}; change it, count "
                "from an earlier time with --now, or leave a table's deadlines out with --column deadline="
            )
        return max(moment.timestamp() - origin.timestamp(), 0.0)

    def _moment(self, value: When, column: str, origin: datetime) -> datetime:
        zone = UTC if self._columns[column].unit in ("utc", "gmt") else None
        if isinstance(value, time):
            moment = datetime.combine(origin.astimezone(value.tzinfo or zone).date(), value)
        elif isinstance(value, datetime):
            moment = value
        else:
            moment = datetime.combine(value, time(23, 59, 59) if column == "deadline" else time(0))
        if not 1971 < moment.year < 3000:
            raise InputError(f"{column} has the year {moment.year}; correct it, or leave the cell empty")
        return moment.replace(tzinfo=moment.tzinfo or zone).astimezone()

    def _arrival_by_clock(self, row: Row) -> datetime | None:
        try:
            value = self._value(row, "arrival")
            return None if value is None or isinstance(value, float) else self._moment(value, "arrival", self._now)
        except InputError:
            return None  # refused, with its line, when the row is read

    def _value(self, row: Row, column: str) -> float | When | None:
        value, clock = (self._cell(row, self._columns.get(name)) for name in (column, f"{column}_time"))
        if value is None or clock is None:
            return clock if value is None else value
        if not (isinstance(value, date) and isinstance(clock, time)):
            raise InputError(f"{column} has two columns, which must hold a date and a time of day")
        return datetime.combine(value, clock)

    def _cell(self, row: Row, heading: Heading | None) -> float | When | None:
        if isinstance(cell := row.raw(heading), Dated):
            value = cell.value
            return value.total_seconds() if isinstance(value, timedelta) else self._checked(value, heading)
        if heading is None or is_nothing(cell := row.text(heading)):
            return None
        unit, what = heading.unit, heading.column
        day_first = unit.startswith("d") if unit.startswith(("dd", "d/", "mm/", "m/", "mm-")) else self._day_first
        if not isinstance(cell, Number) and (when := parse_when(cell, what, day_first)) is not None:
            return self._checked(when, heading)
        try:
            seconds = self._duration(cell, heading)
        except InputError as error:
            forms = "seconds, a duration as 10 min, a time as 14:30, or a date and time as 2026-05-31 14:30"
            raise InputError(str(error).replace("must be a number,", f"must be {forms},")) from None
        if has_unit(cell) or unit in DURATION.factors or not seconds:
            return seconds
        if what in self._serial and _SERIALS[0] < seconds < _SERIALS[1]:
            return from_serial(seconds)
        if unit or "date" in heading.text.lower():
            raise InputError(
                f"{quoted(cell)} under {quoted(heading.text)} is unclear; write 10 min, or a date and time"
            )
        return seconds

    def _duration(self, cell: str, heading: Heading) -> float:
        if isinstance(cell, Number):
            return DURATION.convert(cell.value, heading.unit)
        return float(DURATION.parse(cell, heading.column, heading.unit, self._decimal_mark))

    def _checked(self, when: When, heading: Heading | None) -> When:
        unit = heading.unit if heading else ""
        is_format = set(unit) <= _FORMAT_MARKS and unit not in DURATION.factors and unit != "mm:ss"
        if heading and not is_format and unit not in ("utc", "gmt", "local", "local time", "date", "time"):
            raise InputError(
                f"{when} under {quoted(heading.text)} is unclear; write a duration as 10 min, or take "
                f"{quoted(unit)} out of the heading if it is this machine's local time"
            )
        return when

    def _holds_serials(self, table: Table, heading: Heading) -> bool:
        """Whether the numbers are dates that have lost their format, such as 46380.6041667."""
        if "date" in heading.text.lower():
            return True
        cells = [cell for cell in table.column(heading) if not is_nothing(cell)]
        try:
            numbers = [cell.value if isinstance(cell, Number) else float(cell.replace(",", ".")) for cell in cells]
        except ValueError:
            return False
        if heading.unit or not numbers or not all(_SERIALS[0] < number < _SERIALS[1] for number in numbers):
            return False
        is_near = all(abs(number - to_serial(self._now)) < 366 for number in numbers)
        is_fine = any(round(number, 2) != number for number in numbers)
        if is_near and is_fine:
            return True
        if is_near or is_fine:
            hint = "if they are a spreadsheet's dates, format them as dates"
            self._warn("serial", f"{table.header.where}: {quoted(heading.text)} is read as seconds; {hint}")
        return False


def seconds_from_now(text: str, column: str, now: datetime | None = None) -> float | None:
    """One time that is typed outside a table, read as a cell of the column would be."""
    where = "--" + column.replace("_", "-")
    table = Table(Row(where, [column]), [row := Row(where, [text])])
    reader = TimeReader(table, {column: Heading(0, column, column)}, ".", now, lambda _, doubt: _log.warning(doubt))
    seconds: float | None = getattr(reader.times(row), column)
    return seconds
