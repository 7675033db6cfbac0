"""A table in CSV, with whichever separator its header uses."""

import csv
import io
from collections.abc import Iterator

from itpp_ros.formats.files import FileError
from itpp_ros.formats.headings import Vocabulary
from itpp_ros.formats.limits import MAX_TABLE_CELLS
from itpp_ros.formats.places import parse_position
from itpp_ros.formats.table import Row, Table, find_table, widest_row

_SEPARATORS = ",;\t|"


def parse_csv(text: str, name: str, vocabulary: Vocabulary) -> Table | None:
    """Without a known header, a table of no rows under the likeliest one; None if there is not even that."""
    if max(map(text.count, _SEPARATORS + "\n")) > MAX_TABLE_CELLS:
        raise FileError(f"{name}: the table has more cells than the limit of {MAX_TABLE_CELLS:,}")
    for separator in _SEPARATORS:
        if table := find_table(_rows(text, separator, name), vocabulary, "." if separator == "," else None):
            _require_closed_quotes(table, text)
            return table
    header = widest_row(filter(None, (widest_row(_rows(text, separator, name)) for separator in _SEPARATORS)))
    return header and Table(header, [], has_header=False)


def _rows(text: str, separator: str, name: str) -> Iterator[Row]:
    reader, line = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 1
    may_be_split = separator == "," and any(bracket in text for bracket in "[{(")
    try:
        for cells in reader:
            if any(cells):
                yield Row(f"{name}, line {line}", _with_whole_places(cells) if may_be_split else cells)
            line = reader.line_num + 1
    except csv.Error:
        raise FileError(f"{name}, line {line}: a cell is too long; is a closing quote missing?") from None


def _with_whole_places(cells: list[str]) -> list[str]:
    """A place such as [3, 4] that was pasted without quotes has been split at its comma."""
    whole: list[str] = []
    for cell in cells:
        opened = whole[-1] if whole and whole[-1].startswith(("[", "{", "(")) else ""
        if opened and cell.rstrip().endswith(("]", "}", ")")) and parse_position(f"{opened},{cell}") is not None:
            whole[-1] = f"{opened}, {cell}"
        else:
            whole.append(cell)
    return whole


def _require_closed_quotes(table: Table, text: str) -> None:
    """A quote left open in a note would swallow the tasks below it."""
    position = 0
    for row in table.rows:
        for cell in row.cells:
            if "\n" in cell and (position := text.find(cell.replace('"', '""') + '"', position)) < 0:
                raise FileError(f"{row.where}: a quote is opened here and not closed")
