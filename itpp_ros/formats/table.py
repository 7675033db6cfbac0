"""What a CSV file and a spreadsheet have in common: rows of text under a header."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from itpp_ros.formats.files import FileError
from itpp_ros.formats.limits import MAX_TASKS
from itpp_ros.formats.values import MISSPELT, plain_key
from itpp_ros.model.wording import closest

COLUMNS = ("id", "pickup", "drop", "pickup_x", "pickup_y", "drop_x", "drop_y", "weight", "deadline")
LIVE_COLUMNS = ("arrival", "priority", "start_after", "robot", "needs", "via")
NO_HEADER = "no header was found; it needs the columns pickup and drop, or pickup_x, pickup_y, drop_x and drop_y"

_SPELLINGS = {column.replace("_", ""): column for column in COLUMNS + LIVE_COLUMNS} | {
    "taskid": "id",
    "orderid": "id",
    "pickupstation": "pickup",
    "dropstation": "drop",
    "dropoff": "drop",
    "dropoffx": "drop_x",
    "dropoffy": "drop_y",
}
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_ROWS_ABOVE_HEADER = 50


class Number(str):
    """A spreadsheet's number as it is shown. Its `value` leaves no doubt about a decimal mark."""

    value: float


class Unusable(str):
    """In place of a spreadsheet cell that is neither text nor a number: what it is instead."""


class Row(NamedTuple):
    where: str
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """`decimal_mark` is the one to expect where no number in the table shows it."""

    header: Row
    rows: list[Row]
    decimal_mark: str | None = None


def parse_heading(text: str) -> tuple[str | None, str]:
    """The column that a heading names, and the unit in brackets after it: "Pickup X (m)" is pickup_x, in m."""
    heading = text.strip()[:100]
    unit = _UNIT.search(heading)
    word = re.sub(r"[\W_]", "", plain_key(heading[: unit.start()] if unit else heading))
    return _SPELLINGS.get(word), unit[1].strip().lower() if unit else ""


def misspelt_column(text: str, missing: Iterable[str]) -> str | None:
    return closest(plain_key(_UNIT.sub("", text.strip()[:100])), missing, MISSPELT)


def find_table(rows: Iterable[Row], decimal_mark: str | None = None) -> Table | None:
    """Skips what stands above the header, empty rows, and the header where pasted lists repeat it."""
    filled: Iterator[Row] = (row for row in rows if any(cell.strip() for cell in row.cells))
    header = next(filter(_is_header, islice(filled, _ROWS_ABOVE_HEADER)), None)
    if header is None:
        return None
    body = list(islice((row for row in filled if row.cells != header.cells), MAX_TASKS + 1))
    if len(body) > MAX_TASKS:
        raise FileError(f"{body[-1].where}: there are more tasks than the limit of {MAX_TASKS:,}")
    return Table(header, body, decimal_mark)


def _is_header(row: Row) -> bool:
    """Misspelt headings count, so that the message can be about them."""
    cells = [cell for cell in row.cells[:1000] if cell.strip()]
    known = {parse_heading(cell)[0] for cell in cells} - {None}
    columns = known | {misspelt_column(cell, COLUMNS) for cell in cells} - {None}
    return bool(known) and len(columns) > 1 and not columns <= {"id", "weight", "deadline", *LIVE_COLUMNS}
