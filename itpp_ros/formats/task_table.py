"""A task table: the orders in a CSV file or a spreadsheet, and an account of how it was read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from itpp_ros.formats.files import FileError, blaming
from itpp_ros.formats.headings import MISSPELLING, ColumnReading
from itpp_ros.formats.limits import MAX_TASKS, require_at_most
from itpp_ros.formats.places import Names
from itpp_ros.formats.table import Row, Table, is_nothing, without_added_fractions
from itpp_ros.formats.table_file import parse_table
from itpp_ros.formats.task_columns import NEEDS, task_columns, task_vocabulary
from itpp_ros.formats.task_rows import RowReader
from itpp_ros.formats.values import fill_task_ids, parse_name
from itpp_ros.maps.site import Order, Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted

_ONE = re.compile(r"0*1([.,]0*)?( ?[^\W\d]+\.?)?")
_WEIGHTY = re.compile(r"weight|(?<![a-z])(kgs?|lbs?)(?![a-z])|\(g\)", re.IGNORECASE)
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d\d")


@dataclass(frozen=True)
class TaskTable:
    """`columns` are in the file's order. `sources` has the file and line of each order."""

    orders: tuple[Order, ...]
    columns: tuple[ColumnReading, ...]
    warnings: tuple[str, ...]
    header: str
    sources: tuple[str, ...]

    def misfits(self, site: Site) -> Iterator[str]:
        """A sentence for each order that does not fit the site."""
        for order, where in zip(self.orders, self.sources, strict=True):
            try:
                site.check_order(order)
            except InputError as error:
                yield f"{where}: {error}"


def parse_task_table(
    data: bytes,
    name: str,
    site: Site | None = None,
    columns: Mapping[str, str] | None = None,
    now: datetime | None = None,
) -> TaskTable:
    """The site gives the spelling of names. `columns` has a user's own headings; an empty one leaves a column out.

    Times of day and dates count from `now`: by default the first arrival that is one, or else the present.
    """
    vocabulary, stations = task_vocabulary(columns or {}), Names(site.stations if site else (), "stations")
    warnings: list[str] = []
    table = parse_table(data, name, vocabulary, NEEDS, site.stations if site else (), warnings.append)
    with blaming(table.header.where):
        reader = RowReader(table, task_columns(table, vocabulary, stations), stations, site, now)
    rows = _task_rows(table, reader)
    orders, sources = [], []
    for row, ids in zip(rows, _task_ids(rows, reader), strict=True):
        with blaming(row.where):
            order = reader.order(ids[0], row) if ids else None
        orders += [order if id_ == order.id else replace(order, id=id_) for id_ in ids if order]
        sources += [row.where] * len(ids)
    _doubt_quantities(rows, reader)
    readings = _readings(table, reader)
    return TaskTable(
        tuple(orders), readings, (*warnings, *reader.warnings.values()), table.header.where, tuple(sources)
    )


def _task_rows(table: Table, reader: RowReader) -> list[Row]:
    rows = []
    for row in table.rows:
        with blaming(row.where):
            table.require_headings(row)
            if not reader.is_sums(row):
                rows.append(row)
    return rows


def _task_ids(rows: Sequence[Row], reader: RowReader) -> Iterator[list[str]]:
    """The ids of each row's tasks. After the first line or trip of the order A1 come A1-2, A1-3, ..."""
    names = fill_task_ids([name or None for name in without_added_fractions([_typed_id(row, reader) for row in rows])])
    taken, counts, total = set(names), dict.fromkeys(names, 0), 0
    seen: dict[tuple[str, ...], Row] = {}
    for name, row in zip(names, rows, strict=True):
        if (other := seen.setdefault((name, *filter(None, map(str.strip, row.cells))), row)) is not row:
            raise FileError(
                f"{row.where}: this repeats {other.line} in every cell, with the task id {quoted(name)}; "
                "remove it or, if it is a second load, give it another id"
            )
        with blaming(row.where):
            trips = reader.trips(row)
            require_at_most(total := total + trips, MAX_TASKS, "tasks up to here")
        ids = []
        for _ in range(trips):
            counts[name] += 1
            while counts[name] > 1 and f"{name}-{counts[name]}" in taken:
                counts[name] += 1
            ids.append(name if counts[name] == 1 else f"{name}-{counts[name]}")
            taken.add(ids[-1])
        if ids and ids[0] != name:
            sentence = f"{quoted(name)} has several lines; each is a task, and this one is called {quoted(ids[0])}"
            reader.warn("lines", f"{row.where}: {sentence}")
        yield ids


def _typed_id(row: Row, reader: RowReader) -> str:
    with blaming(row.where):
        text = row.text(reader.columns.get("id"))
        name = parse_name(text, "id") if text.strip(" -\u2013\u2014") else ""
    if _ROUNDED.fullmatch(name):
        reader.warn("rounded", f"{row.where}: a spreadsheet may have rounded the id {name}; format the column as text")
    return name


def _doubt_quantities(rows: Sequence[Row], reader: RowReader) -> None:
    """Whether 3 is three loads or three pieces in one, only the user knows."""
    heading = reader.columns.get("quantity")
    if heading is None or "piece_weight" in reader.columns:
        return
    del reader.columns["quantity"]
    for row in rows:
        if not (is_nothing(cell := row.raw(heading).strip()) or _ONE.fullmatch(cell)):
            ways = f"for a task for each, give --column trips={quoted(heading.text)}"
            if weight := reader.columns.get("weight"):
                ways += f"; if the weight is that of one piece, --column piece_weight={quoted(weight.text)}"
            reader.warn("quantity", f"{row.where}: {quoted(heading.text)} is {quoted(cell)}, taken as one load; {ways}")
            return


def _readings(table: Table, reader: RowReader) -> tuple[ColumnReading, ...]:
    used = {}
    for column, heading in reader.columns.items():
        note = reader.note(column) if column == heading.column else "its time of day"
        used[heading.position] = ColumnReading(heading.text, heading.column, note)
        if heading.rank >= MISSPELLING:
            way_out = f"if that is wrong, give --column {column}="
            reader.warn(column, f"{table.header.where}: {quoted(heading.text)} is taken for {column}; {way_out}")
    cells = list(enumerate(map(str.strip, table.header.cells)))
    if not {"weight", "piece_weight"} & reader.columns.keys():
        for text in (text for _, text in cells if _WEIGHTY.search(text)):
            way_out = f"if {quoted(text)} holds weights, give --column weight={quoted(text)}"
            reader.warn("no weight", f"{table.header.where}: every load weighs 1; {way_out}")
    return tuple(used.get(position, ColumnReading(text, "")) for position, text in cells if text)
