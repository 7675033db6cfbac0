"""A table in CSV, with whichever separator its header uses."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from itpp_ros.formats.files import FileError
from itpp_ros.formats.limits import MAX_TABLE_CELLS
from itpp_ros.formats.table import NO_HEADER, Row, Table, find_table

_SEPARATORS = ",;\t|"


def parse_csv(text: str, path: Path) -> Table:
    if max(map(text.count, _SEPARATORS + "\n")) > MAX_TABLE_CELLS:
        raise FileError(f"{path}: the table has more cells than the limit of {MAX_TABLE_CELLS:,}")
    for separator in _SEPARATORS:
        if table := find_table(_rows(text, separator, path), "." if separator == "," else None):
            _require_closed_quotes(table, text)
            return table
    raise FileError(f"{path}: {NO_HEADER}")


def _rows(text: str, separator: str, path: Path) -> Iterator[Row]:
    reader, line = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if any(cells):
                yield Row(f"{path}, line {line}", cells)
            line = reader.line_num + 1
    except csv.Error:
        raise FileError(f"{path}, line {line}: a cell is too long; is a closing quote missing?") from None


def _require_closed_quotes(table: Table, text: str) -> None:
    """A quote left open in a note would swallow the tasks below it."""
    position = 0
    for row in table.rows:
        for cell in row.cells:
            if "\n" in cell and (position := text.find(cell.replace('"', '""') + '"', position)) < 0:
                raise FileError(f"{row.where}: a quote is opened here and not closed")
