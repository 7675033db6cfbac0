"""Which column each heading of a table stands for."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from itpp_ros.formats.units import is_unit
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import listed, quoted, suggestion

OWN_NAME, OTHER_NAME, MISSPELLING = 0, 10, 100
"""Ranks. Of several headings for one column, that of the lowest rank is read."""

_CHOSEN = -1
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_LAST_WORD = re.compile(r"(?:[\s_]in)?[\s_,/-]+([^\s_,/-]+)$|(?<=[a-z])([A-Z][A-Za-z]*)$")


class Spelling(NamedTuple):
    """`pattern` matches a heading in lower case, without its unit, spaces and punctuation."""

    column: str
    rank: int
    pattern: str


class Heading(NamedTuple):
    position: int
    text: str
    column: str = ""
    rank: int = 0
    unit: str = ""


@dataclass(frozen=True)
class ColumnReading:
    """How one column of a file was read. `meaning` is our name for it, and empty if it is not used."""

    heading: str
    meaning: str
    note: str = ""

    @property
    def is_plain(self) -> bool:
        """Whether it has our own heading and units, so that there is nothing to tell."""
        return self.heading == self.meaning and self.note in ("", "in kg", "in metres", "in seconds")

    def __str__(self) -> str:
        return f"{quoted(self.heading)} is {self.meaning or 'not used'}" + (f", {self.note}" if self.note else "")


class Vocabulary:
    """The headings of one kind of table. A header has one of the `telling` columns, and one more.

    `chosen` gives a user's own heading for a column; an empty one leaves the column out.
    """

    def __init__(self, spellings: Sequence[Spelling], telling: Iterable[str], chosen: Mapping[str, str]) -> None:
        self._spellings = spellings
        self._pattern = re.compile("|".join(f"(?P<_{n}>{each.pattern})" for n, each in enumerate(spellings)))
        self._columns = list(dict.fromkeys(spelling.column for spelling in spellings))
        self._telling = set(telling)
        self.chosen = {self._column_called(name): heading for name, heading in chosen.items()}

    def likeness(self, cells: Sequence[str]) -> int:
        """How many columns a row names, with our own names counting twice. 0 if it is no header."""
        named = [heading for heading in self._headings(cells[:1000]) if heading.column]
        columns = {heading.column for heading in named}
        own = len({heading.column for heading in named if heading.rank < OTHER_NAME})
        if len(columns) < 2 or not columns & self._telling:
            return 0
        # "From, 1 May, To, 7 May" above a report. A true header with such a cell names more, and has no colons.
        if own < 2 and any(cell[:1].isdigit() for cell in cells) and (len(columns) < 3 or ":" in "".join(cells)):
            return 0
        return len(columns) + own

    def candidates(self, cells: Sequence[str]) -> dict[str, list[Heading]]:
        """For each column, the headings of the lowest rank."""
        found: dict[str, list[Heading]] = {}
        for heading in sorted(self._headings(cells), key=lambda heading: heading.rank):
            rivals = found.get(heading.column, [])
            if heading.column and (not rivals or rivals[0].rank == heading.rank):
                found[heading.column] = [*rivals, heading]
        for column, wanted in self.chosen.items():
            if wanted and column not in found:
                hint = suggestion(wanted, filter(None, map(str.strip, cells)), "headings")
                raise InputError(f"no column for {column} has the heading {quoted(wanted)}; {hint}")
        return found

    def _headings(self, cells: Sequence[str]) -> list[Heading]:
        return [self._heading(index, cell.strip()) for index, cell in enumerate(cells) if cell.strip()]

    def _heading(self, index: int, text: str) -> Heading:
        readings = _with_and_without_unit(text[:100])
        for column, wanted in self.chosen.items():
            if wanted and _squashed(wanted) in (_squashed(text), *(word for word, _ in readings)):
                return Heading(index, text, column, _CHOSEN, readings[0][1])
        for find in (self._spelt, self._misspelt):
            for word, unit in readings:
                if found := find(word):
                    if found.column in self.chosen:
                        return Heading(index, text)
                    # Of "weight" and "weight_lb", the first is read.
                    rank = found.rank + (unit != "" and not _BRACKETS.search(text))
                    return Heading(index, text, found.column, rank, unit)
        return Heading(index, text)

    def _spelt(self, word: str) -> Spelling | None:
        found = self._pattern.fullmatch(word)
        return self._spellings[int(found.lastgroup[1:])] if found and found.lastgroup else None

    def _misspelt(self, word: str) -> Spelling | None:
        meant = (column for column in self._columns if "_" not in column and _is_slip(word, column))
        return next((Spelling(column, MISSPELLING, word) for column in meant), None)

    def _column_called(self, name: str) -> str:
        for column in self._columns:
            if _squashed(column) == _squashed(name):
                return column
        raise InputError(f"--column: {quoted(name)} is no column; they are {listed(self._columns, 30)}")


def the_one(rivals: Sequence[Heading], fits: Callable[[Heading], bool], way_out: str) -> Heading:
    """The only heading, or the only one whose cells fit the column."""
    fitting = rivals if len(rivals) == 1 else list(filter(fits, rivals))
    if len(fitting) != 1:
        names = " and ".join(quoted(heading.text) for heading in rivals[:2])
        raise InputError(f"there are two {rivals[0].column} columns, {names}; {way_out}")
    return fitting[0]


def _with_and_without_unit(text: str) -> list[tuple[str, str]]:
    """Ways to split a heading into a word and a unit: "Weight (g)", "weight_g", "WeightKg" and "Weight in g"."""
    text = unicodedata.normalize("NFKC", text).rstrip(" *:.")
    if unit := _BRACKETS.search(text):
        rest = _with_and_without_unit(text[: unit.start()])  # as in "Weight (gross) (kg)"
        return [(word, unit[1].strip().lower()) for word, _ in reversed(rest)]
    if (last := _LAST_WORD.search(text)) and is_unit(word := (last[1] or last[2]).lower()):
        return [(_squashed(text[: last.start()]), word), (_squashed(text), "")]
    return [(_squashed(text), "")]


def _squashed(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold()) or text.strip()


def _is_slip(word: str, meant: str) -> bool:
    """Whether one letter is wrong, missing, extra or swapped. Not the first: "height" is a word of its own."""
    if len(meant) < 6 or word[:1] != meant[:1] or abs(len(word) - len(meant)) > 1:
        return False
    at = next((n for n, pair in enumerate(zip(word, meant, strict=False)) if pair[0] != pair[1]), len(meant) - 1)
    ours, theirs = meant[at:], word[at:]
    return theirs[1:] in (ours, ours[1:]) or theirs in (ours[1:], ours + "s", ours[1::-1] + ours[2:])
