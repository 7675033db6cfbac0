"""Writes CSV for spreadsheets, in which users' text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from itpp_ros.formats.files import write_file

_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front. None is an empty cell."""
    text = io.StringIO()
    # Text is always quoted: where semicolons separate columns, one inside a cell must not start the next.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    csv.writer(text).writerow(header)
    writer.writerows([inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    content = text.getvalue()
    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    write_file(path, content.encode("ascii" if content.isascii() else "utf-8-sig", errors="replace"))


def inert(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r", "\n")) else text
