"""What a CSV file and a spreadsheet have in common: rows of text under a header."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from itpp_ros.formats.files import FileError
from itpp_ros.formats.headings import Heading, Vocabulary
from itpp_ros.formats.limits import MAX_TASKS
from itpp_ros.formats.units import is_unit
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted

_ROWS_ABOVE_HEADER = 50
_NOTHING = re.compile(r"[-\u2010-\u2015\u2212]*|n/a|n\.a\.|null|none|\\n", re.IGNORECASE)
_RULE = re.compile(r"[-\u2010-\u2015=_:+|\s]*|```\w*")
_FOOTER = re.compile(
    r"\W*(end of (report|list|file|data)|page \d+( ?(of|/) ?\d+)?|\d+ (rows?|records?)( \w+)?"
    r"|(printed|exported|generated|created)( on| at| by|:) .*)\W*",
    re.IGNORECASE,
)
_SUMS = re.compile(
    r"(.* )?((grand|sub)[ -]?)?(totals?|totale|summ?e?|gesamt|итого|合[计計]|总计)(\W.*)?", re.IGNORECASE
)
_WHOLE = re.compile(r"(\d+)[.,]0+")
_FRACTION = re.compile(r"\d+[.,]\d+")


class Number(str):
    """A spreadsheet's number as it is shown. Its `value` leaves no doubt about a decimal mark."""

    value: float


class Unusable(str):
    """In place of a spreadsheet cell that is neither text nor a number: what it is instead."""


class Dated(Unusable):
    """A spreadsheet's date, time or duration, which only a column of times can use."""

    value: date | time | timedelta


class Row(NamedTuple):
    where: str
    cells: list[str]

    def raw(self, heading: Heading | None) -> str:
        return self.cells[heading.position] if heading and heading.position < len(self.cells) else ""

    def text(self, heading: Heading | None) -> str:
        """The cell under a heading, or "" if it is blank or there is no such column."""
        cell = self.raw(heading)
        if heading and isinstance(cell, Unusable):
            raise InputError(f"{heading.column} is {cell}")
        return cell if cell.strip() else ""

    @property
    def line(self) -> str:
        """As in "line 3", without the file."""
        return self.where.rpartition(", ")[2]


@dataclass(frozen=True)
class Table:
    """`decimal_mark` is the one to expect where no number in the table shows it.

    Unless it `has_header`, none was recognised: `header` is then a guess for the message, and there are no rows.
    """

    header: Row
    rows: list[Row]
    decimal_mark: str | None = None
    has_header: bool = True

    def column(self, heading: Heading | None) -> list[str]:
        return [row.raw(heading) for row in self.rows] if heading else []

    def require_headings(self, row: Row) -> None:
        for cell in row.cells[len(self.header.cells) :]:
            if cell.strip():
                raise InputError(
                    f"{quoted(cell)} stands beyond the header's last column; give its column a heading, "
                    "or put a value that holds the separator, such as a decimal comma, in quotes"
                )


def is_nothing(cell: str) -> bool:
    """Whether a cell is empty, or says so: "-", "n/a"."""
    return not cell or _NOTHING.fullmatch(cell.strip()) is not None


def means_sums(cell: str) -> bool:
    return bool(_SUMS.fullmatch(cell.strip()[:100]))


def without_added_fractions(names: Sequence[str]) -> list[str]:
    """Programs save the ids 1, 2 as 1.0, 2.0. Beside a 1.1 or a 1, though, 1.0 is a name of its own."""
    whole = {name: found[1] for name in names if (found := _WHOLE.fullmatch(name))}
    if any(_FRACTION.fullmatch(name) for name in names if name not in whole) or set(whole.values()) & set(names):
        return list(names)
    return [whole.get(name, name) for name in names]


def find_table(rows: Iterable[Row], vocabulary: Vocabulary, decimal_mark: str | None = None) -> Table | None:
    """Skips what stands above the header, empty rows, rules, page footers, and the header where it is repeated."""
    filled = filter(_holds_something, rows)
    header = next((row for row in islice(filled, _ROWS_ABOVE_HEADER) if vocabulary.likeness(row.cells)), None)
    if header is None:
        return None
    repeated, below = [_folded(header)], list(islice(filled, 1))
    if below and vocabulary.likeness(below[0].cells) > vocabulary.likeness(header.cells):
        header, below = below[0], []  # the first row only named groups of columns
        repeated.append(_folded(header))
    elif below and _is_subheader(below[0], header, vocabulary):
        repeated.append(_folded(below[0]))
        header, below = _joined(header, below[0]), []
    body = list(islice((row for row in chain(below, filled) if _folded(row) not in repeated), MAX_TASKS + 1))
    if len(body) > MAX_TASKS:
        raise FileError(f"{body[-1].where}: there are more rows than the limit of {MAX_TASKS:,}")
    return Table(header, body, decimal_mark)


def widest_row(rows: Iterable[Row]) -> Row | None:
    """The likeliest header where none is recognised, for a message about it."""
    return max(islice(rows, _ROWS_ABOVE_HEADER), key=lambda row: sum(map(bool, row.cells)), default=None)


def _holds_something(row: Row) -> bool:
    texts = [cell.strip() for cell in row.cells if not _RULE.fullmatch(cell)]
    return len(texts) > 1 or (len(texts) == 1 and not _FOOTER.fullmatch(texts[0][:200]))


def _folded(row: Row) -> list[str]:
    return [cell.strip() for cell in row.cells if cell.strip()]


def _is_subheader(row: Row, header: Row, vocabulary: Vocabulary) -> bool:
    """Whether a row holds units, or x and y. Stations may have such names too, so a task's row must not pass."""
    words = [cell.strip("()[] ").lower() for cell in row.cells]
    if not all(is_nothing(word) or is_unit(word) or word in ("x", "y", "hh:mm", "pcs") for word in words):
        return False
    named = vocabulary.candidates(header.cells)
    under_names = [row.raw(named[column][0]) for column in ("name", "pickup", "drop") if column in named]
    has_groups = any(
        word == "y" and not upper.strip() for upper, word in zip_longest(header.cells, words, fillvalue="")
    )
    return has_groups or all(map(is_nothing, under_names))


def _joined(header: Row, below: Row) -> Row:
    """The header with a row of units, or of x and y, that stands under it."""
    cells, group = [], ""
    for upper, lower in zip_longest(header.cells, below.cells, fillvalue=""):
        group, word = upper.strip() or group, lower.strip("()[] ")
        if word.lower() in ("x", "y"):
            cells.append(f"{group} {word}")
        else:
            cells.append(upper if is_nothing(word) or not upper.strip() else f"{upper.strip()} ({word})")
    return Row(header.where, cells)
