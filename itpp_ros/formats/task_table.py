"""A task table: one order in each row of a CSV file or a spreadsheet."""

import logging
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path

from itpp_ros.formats.csv_table import parse_csv
from itpp_ros.formats.decoding import decode
from itpp_ros.formats.files import FileError, blaming, read_bytes
from itpp_ros.formats.table import COLUMNS, Number, Row, Table, Unusable, misspelt_column, parse_heading
from itpp_ros.formats.values import decimal_mark_shown, fill_task_ids, parse_name, parse_number
from itpp_ros.maps.site import Order, Place, Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.wording import listed, quoted

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL = re.compile(r"\[ ?(-?\d{1,9}) ?[,;] ?(-?\d{1,9}) ?\]")
_NUMERAL = re.compile(r"[0-9]+([.,][0-9]+)?")
_TOTAL = re.compile(r"(grand |sub)?totals?:?|summ?e?:?", re.IGNORECASE)
_COORDINATES = ("pickup_x", "pickup_y", "drop_x", "drop_y")
_TIMES = ("deadline", "arrival", "start_after")
_UNITS = dict.fromkeys(_TIMES, ("seconds", "s", "sec", "secs")) | dict.fromkeys(_COORDINATES, ("metres", "m", "meters"))
_ITEM = re.compile(r"(?:\[[^\]]*\]|[^,;|>])+")

_log = logging.getLogger(__name__)


def read_task_table(path: Path, site: Site | None) -> tuple[tuple[Order, ...], Iterator[str]]:
    """The orders, and a sentence for each one that does not fit the site."""
    table = _read_table(path, site.stations if site else ())
    with blaming(table.header.where):
        reader = _RowReader(table, site)
    ids = fill_task_ids([reader.typed_id(row) for row in table.rows])
    first: dict[str, Row] = {}
    for name, row in zip(ids, table.rows, strict=True):
        if (other := first.setdefault(name, row)) is not row:
            earlier = other.where.rpartition(", ")[2]
            raise FileError(f"{row.where}: the task id {quoted(name)} is already used on {earlier}; rename one of them")
    orders = tuple(map(reader.order, ids, table.rows))
    return orders, iter(()) if site is None else _misfits(site, orders, table.rows)


def _read_table(path: Path, stations: Iterable[str]) -> Table:
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        raise FileError(f"{path}: this is an old xls workbook, or has a password; save it as plain xlsx or CSV")
    if data.startswith(_ZIP):
        from itpp_ros.formats.xlsx_table import parse_xlsx  # slow to import

        return parse_xlsx(data, path)
    with blaming(path):
        return parse_csv(decode(data, path, stations), path)


def _misfits(site: Site, orders: Sequence[Order], rows: Sequence[Row]) -> Iterator[str]:
    for order, row in zip(orders, rows, strict=True):
        try:
            site.check_order(order)
        except InputError as error:
            yield f"{row.where}: {error}"


def _columns(header: Row) -> dict[str, int]:
    """Where each column is. Order lists carry other columns too: those are named in a warning."""
    columns: dict[str, int] = {}
    others = []
    for index, heading in enumerate(header.cells):
        column, unit = parse_heading(heading)
        if column is None:
            others += [heading.strip()] if heading.strip() else []
        elif columns.setdefault(column, index) != index:
            raise InputError(f"there are two {column} columns; rename or remove one")
        elif unit and column in _UNITS and unit not in _UNITS[column]:
            raise InputError(f"the column {quoted(heading)} must be in {_UNITS[column][0]}")
    for heading in others:
        if meant := misspelt_column(heading, [column for column in COLUMNS if column not in columns]):
            raise InputError(f"the column {quoted(heading)} is unknown; rename it, to {quoted(meant)} if that is meant")
    for end in ("pickup", "drop"):
        has_x, has_y = f"{end}_x" in columns, f"{end}_y" in columns
        if has_x != has_y or not (has_x or end in columns or (end == "pickup" and "robot" in columns)):
            raise InputError(f"the header needs the column {end}, or both {end}_x and {end}_y")
    if others:
        _log.warning("%s: these columns are not used: %s", header.where, listed(map(quoted, others)))
    return columns


class _RowReader:
    def __init__(self, table: Table, site: Site | None) -> None:
        self._columns = _columns(table.header)
        self._headings = table.header.cells
        self._stations = site.stations if site else {}
        self._numbered: dict[Decimal | None, list[str]] = {}
        for name in self._stations:
            self._numbered.setdefault(_as_number(name), []).append(name)
        self._has_warned = False
        numeric = [index for name, index in self._columns.items() if name in ("weight", *_UNITS)]
        typed = {cell for row in table.rows for index in numeric for cell in row.cells[index : index + 1]}
        marks = {decimal_mark_shown(cell) for cell in typed if not isinstance(cell, Number)} - {None}
        self._decimal_mark = table.decimal_mark if not marks else marks.pop() if len(marks) == 1 else None

    def typed_id(self, row: Row) -> str | None:
        with blaming(row.where):
            self._require_headings(row)
            return parse_name(text, "id") if (text := self._cell(row, "id")) else None

    def order(self, name: str, row: Row) -> Order:
        with blaming(row.where):
            robot = parse_name(text, "robot") if (text := self._cell(row, "robot")) else ""
            has_object = not robot or any(self._cell(row, column) for column in ("pickup", "pickup_x", "pickup_y"))
            pickup, drop = self._place(row, "pickup" if has_object else "drop"), self._place(row, "drop")
            weight, deadline = self._number(row, "weight"), self._number(row, "deadline")
            if isinstance(pickup, Point) and any(_TOTAL.fullmatch(cell.strip()) for cell in row.cells[:1]):
                raise InputError("this looks like a row of sums; remove it, or give the task another name")
            if not (priority := self._number(row, "priority") or 0.0).is_integer():
                raise InputError(f"priority must be a whole number, not {priority:g}")
            order = Order(
                name,
                pickup,
                drop,
                1.0 if weight is None else weight,
                deadline or None,
                via=tuple(self._named_place(text, "via", row) for text in self._items(row, "via")),
                priority=int(priority),
                start_after=self._number(row, "start_after") or 0.0,
                robot=robot,
                needs=tuple(parse_name(text, "needs") for text in self._items(row, "needs")),
                arrival=self._number(row, "arrival") or 0.0,
                has_object=has_object,
            )
            order.check_numbers()
            return order

    def _require_headings(self, row: Row) -> None:
        for cell in row.cells[len(self._headings) :]:
            if cell.strip():
                raise InputError(
                    f"{quoted(cell)} stands beyond the header's last column; give its column a heading, "
                    "or put a value that holds the separator, such as a decimal comma, in quotes"
                )

    def _cell(self, row: Row, column: str) -> str:
        index = self._columns.get(column, len(row.cells))
        cell = row.cells[index] if index < len(row.cells) else ""
        if isinstance(cell, Unusable):
            raise InputError(f"{column} is {cell}")
        return cell if cell.strip() else ""

    def _items(self, row: Row, column: str) -> list[str]:
        return [item for item in _ITEM.findall(self._cell(row, column)) if item.strip()]

    def _number(self, row: Row, column: str) -> float | None:
        if not (cell := self._cell(row, column)):
            return None
        if isinstance(cell, Number) and math.isfinite(cell.value):
            return cell.value
        # In metres, 1,200 is a fraction unless the other numbers say otherwise: no floor is that long.
        mark = self._decimal_mark or (("," if "," in cell else ".") if column in _COORDINATES else None)
        return parse_number(cell, column, mark)

    def _place(self, row: Row, end: str) -> Place:
        text, x, y = self._cell(row, end), self._number(row, f"{end}_x"), self._number(row, f"{end}_y")
        if text and (x is not None or y is not None):
            raise InputError(f"{end} is given twice, as {quoted(text)} and in {end}_x and {end}_y; keep one")
        if x is not None and y is not None:
            return Point(x, y)
        if not text:
            empty = f"{end}_y" if x is not None else f"{end}_x" if y is not None or end not in self._columns else end
            raise InputError(f"{empty} is empty; fill it in, or remove the row if it is not a task")
        return self._named_place(text, end, row)

    def _named_place(self, text: str, what: str, row: Row) -> Place:
        name = parse_name(text, what)
        if name in self._stations:
            return name
        if cell := _CELL.fullmatch(name):
            return int(cell[1]), int(cell[2])
        return self._numbered_station(name, row)

    def _numbered_station(self, name: str, row: Row) -> str:
        """Spreadsheets save the station 007 as 7, and 12 as 12.0."""
        stations = [] if (number := _as_number(name)) is None else self._numbered.get(number, [])
        if len(stations) > 1:
            raise InputError(f"{quoted(name)} may be any of the stations {listed(stations)}; format the column as text")
        if stations and not self._has_warned:
            _log.warning("%s: numbers are matched to stations, such as %s to %s", row.where, name, stations[0])
            self._has_warned = True
        return stations[0] if stations else name


def _as_number(name: str) -> Decimal | None:
    return Decimal(name.replace(",", ".")) if _NUMERAL.fullmatch(name) else None
