"""A table in an Excel workbook."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import repeat
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.utils import column_index_from_string

from itpp_ros.formats.files import FileError
from itpp_ros.formats.headings import Vocabulary
from itpp_ros.formats.limits import MAX_TABLE_CELLS, MAX_UNPACKED_BYTES
from itpp_ros.formats.table import Dated, Number, Row, Table, Unusable, find_table, widest_row
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import listed, quoted

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_PADDED = re.compile(r"(0+)(?:\.(0+))?")


def parse_xlsx(data: bytes, path: str, vocabulary: Vocabulary) -> Table | None:
    """The one visible sheet that has a header; failing that, as `parse_csv`."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tables = _Workbook(data, path).tables(vocabulary)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, the XML or the cell reader, each in its own way
        cause = f"this cannot be read as an xlsx workbook ({str(error)[:100]})"
        raise FileError(f"{path}: {cause}; save it as xlsx or CSV") from None
    filled = {name: table for name, table in tables.items() if table.rows}
    if len(filled) > 1:
        raise FileError(
            f"{path}: the sheets {listed(map(quoted, filled))} all hold such a table; hide or remove all but one"
        )
    return next(iter((filled or tables).values()), None)


class _Workbook:
    def __init__(self, data: bytes, path: str) -> None:
        self._data, self._path, self._archive = data, path, ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in self._archive.infolist()) > MAX_UNPACKED_BYTES:
            raise FileError(
                f"{path}: unpacked, the workbook is larger than the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
            )
        self._cells_left = MAX_TABLE_CELLS

    def tables(self, vocabulary: Vocabulary) -> dict[str, Table]:
        visible = [sheet for sheet in self._open(data_only=True).worksheets if sheet.sheet_state == "visible"]
        tables = {sheet.title: table for sheet in visible if (table := find_table(self._rows(sheet), vocabulary))}
        if not tables and (header := widest_row(filter(None, (widest_row(self._rows(sheet)) for sheet in visible)))):
            return {"": Table(header, [], has_header=False)}
        return tables

    def _open(self, data_only: bool) -> Any:
        return load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False)

    def _rows(self, sheet: Any) -> Iterator[Row]:
        # The streaming reader, which keeps memory low, tells of neither merged cells nor formulas beside values.
        source = self._archive.read(sheet._worksheet_path)
        merged = _MergedCells(source)
        formulas = _cells(self._open(data_only=False)[sheet.title]) if _FORMULA.search(source) else repeat(None)
        for number, (cells, typed) in enumerate(zip(_cells(sheet), formulas, strict=False), 1):
            texts = merged.fill(number, [_text(*pair) for pair in zip(cells, typed or cells, strict=True)])
            self._cells_left -= len(texts) + 1
            if self._cells_left < 0:
                raise FileError(f"{self._path}: the workbook has more cells than the limit of {MAX_TABLE_CELLS:,}")
            if any(texts):
                yield Row(f"{self._path}, sheet {quoted(sheet.title)}, row {number}", texts)


class _MergedCells:
    """A cell that is merged over several rows counts for each of them."""

    def __init__(self, source: bytes) -> None:
        self._starting: dict[int, list[tuple[int, int]]] = {}
        self._running: dict[int, tuple[int, str]] = {}
        for letters, top, bottom in _MERGED.findall(source):
            column = column_index_from_string(letters.decode()) - 1
            self._starting.setdefault(int(top), []).append((column, int(bottom)))

    def fill(self, row: int, texts: list[str]) -> list[str]:
        if any(texts):
            self._running = {column: run for column, run in self._running.items() if row <= run[0]}
            for column, (_, text) in self._running.items():
                texts += [""] * (column + 1 - len(texts))
                texts[column] = text
        for column, bottom in self._starting.get(row, ()):
            self._running[column] = bottom, "".join(texts[column : column + 1]) and texts[column]
        return texts


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    rows: Iterator[tuple[Any, ...]] = sheet.iter_rows()
    return rows


def _text(cell: Any, typed: Any) -> str:
    value = cell.value
    if value is None:
        unsaved = typed.data_type == "f" and cell.data_type == "n"
        return Unusable("a formula without a saved result; open and save the file in a spreadsheet") if unsaved else ""
    if cell.data_type == "e":
        return Unusable(f"the spreadsheet error {value}")
    if isinstance(value, date | time | timedelta):
        dated = Dated(f"a date or a time ({value}); format the cell as text or as a number, and type it again")
        dated.value = value
        if isinstance(value, datetime) and value.time() == time(0) and "h" not in cell.number_format.lower():
            dated.value = value.date()
        return dated
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return value
    number = Number(_shown(value, cell.number_format))
    number.value = float(value)
    return number


def _shown(value: float, number_format: str) -> str:
    """Keeps the zeros of a station such as 007 or 1.10, but never rounds."""
    if padded := _PADDED.fullmatch(number_format or ""):
        text = f"{value:0{len(padded[0])}.{len(padded[2] or '')}f}"
        if float(text) == value:
            return text
    return str(value).removesuffix(".0")
