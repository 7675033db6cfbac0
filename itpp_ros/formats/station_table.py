"""A station table: names and positions in a CSV file or a spreadsheet."""

import logging
import math
from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path

from itpp_ros.formats.files import blaming, read_bytes
from itpp_ros.formats.headings import OTHER_NAME, OWN_NAME, Heading, Spelling, Vocabulary, the_one
from itpp_ros.formats.places import parse_position
from itpp_ros.formats.table import Number, Row, Table, is_nothing, means_sums, without_added_fractions
from itpp_ros.formats.table_file import parse_table
from itpp_ros.formats.units import ANGLE, LENGTH, Measure, common_decimal_mark, has_unit
from itpp_ros.formats.values import parse_name
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.roadmap import Cell
from itpp_ros.model.wording import listed, quoted

_NEEDS = "the columns name, x and y, and may have yaw"
_KIND = "(?:station|location|loc|bin|place|slot)"
_SPELLINGS = (
    Spelling("name", OWN_NAME, "station(?:name)?"),
    Spelling("name", OTHER_NAME, f"{_KIND}(?:id|code|no|nr|number|name)?"),
    Spelling("name", OTHER_NAME + 1, "name"),
    Spelling("name", OTHER_NAME + 2, "id|code|label"),
    *(
        Spelling(axis, OWN_NAME, f"(?:pos(?:ition)?|coord|map)?{axis}(?:pos(?:ition)?|coord(?:inate)?)?")
        for axis in "xy"
    ),
    Spelling("row", OWN_NAME, "row"),
    Spelling("column", OWN_NAME, "col(?:umn)?"),
    Spelling("position", OWN_NAME, "position|cell|coordinates|xy"),
    Spelling("yaw", OWN_NAME, "yaw"),
    Spelling("yaw", OTHER_NAME, "heading|theta|angle|orientation|facing|direction|rotation"),
)
_FORMS = (("x", "y"), ("position",), ("row", "column"))
_COMPASS = {"east": 0.0, "north": math.pi / 2, "west": math.pi, "south": -math.pi / 2}

_log = logging.getLogger(__name__)


def read_station_table(path: Path) -> tuple[dict[str, Cell | Point], dict[str, float]]:
    """Each station's position, and the yaw in radians of those that have one."""
    vocabulary = Vocabulary(_SPELLINGS, ("x", "y", "row", "position"), {})
    table = parse_table(read_bytes(path), str(path), vocabulary, _NEEDS, (), _log.warning)
    with blaming(table.header.where):
        reader = _StationReader(table, _columns(table, vocabulary))
    rows = [row for row in table.rows if not reader.is_sums(row)]
    first: dict[str, tuple[Row, Cell | Point, float | None]] = {}
    for name, row in zip(without_added_fractions([reader.name(row) for row in rows]), rows, strict=True):
        with blaming(row.where):
            station = row, reader.position(row), reader.yaw(row)
            if (other := first.setdefault(name, station))[1:] != station[1:]:
                raise InputError(f"the station name {quoted(name)} is already used on {other[0].line}; rename one")
    yaws = {name: yaw for name, (_, _, yaw) in first.items() if yaw is not None}
    return {name: position for name, (_, position, _) in first.items()}, yaws


def _columns(table: Table, vocabulary: Vocabulary) -> dict[str, Heading]:
    found = vocabulary.candidates(table.header.cells)
    form = next((form for form in _FORMS if all(column in found for column in form)), None)
    if form is None or "name" not in found or ("x" in found) != ("y" in found):
        raise InputError(f"the header needs {_NEEDS}")
    wanted = [column for column in ("name", *form, "yaw") if column in found]
    columns = {column: the_one(found[column], lambda _: False, "rename or remove one") for column in wanted}
    for column, measure in (("x", LENGTH), ("y", LENGTH), ("yaw", ANGLE)):
        if (heading := columns.get(column)) and heading.unit and heading.unit not in measure.factors:
            raise InputError(f"the unit of {quoted(heading.text)} is not known; give it in {measure.base}")
    used = {heading.position for heading in columns.values()}
    if others := [cell.strip() for n, cell in enumerate(table.header.cells) if n not in used and cell.strip()]:
        read = ", ".join(f"{quoted(heading.text)} is {column}" for column, heading in columns.items())
        _log.info("%s: %s; not used: %s", table.header.where, read, listed(map(quoted, others)))
    return columns


class _StationReader:
    def __init__(self, table: Table, columns: Mapping[str, Heading]) -> None:
        self._table, self._columns = table, columns
        typed = (cell for name in ("x", "y", "yaw") for cell in table.column(columns.get(name)))
        self._mark = common_decimal_mark((cell for cell in typed if not isinstance(cell, Number)), table.decimal_mark)
        self._yaw_unit = columns["yaw"].unit if "yaw" in columns else ""
        if "yaw" in columns and not self._yaw_unit and any(map(self._is_beyond_a_turn, table.rows)):
            self._yaw_unit = "deg"
            hint = "since some are too large for radians; end the heading in (deg) to say so"
            _log.warning("%s: %s is read as degrees, %s", table.header.where, quoted(columns["yaw"].text), hint)

    def is_sums(self, row: Row) -> bool:
        """A last row with such a label, and with no position, or with the sums of all the others."""
        if row is not self._table.rows[-1] or not any(map(means_sums, row.cells)):
            return False
        try:
            *others, own = [astuple(at) if isinstance(at, Point) else at for at in map(self.position, self._table.rows)]
        except InputError:
            return all(is_nothing(row.raw(self._columns.get(column))) for form in _FORMS for column in form)
        return all(math.isclose(sum(other[axis] for other in others), own[axis], abs_tol=0.01) for axis in (0, 1))

    def name(self, row: Row) -> str:
        with blaming(row.where):
            self._table.require_headings(row)
            return parse_name(row.text(self._columns["name"]), "the station's name")

    def position(self, row: Row) -> Cell | Point:
        if heading := self._columns.get("position"):
            if (position := parse_position(text := row.text(heading))) is None:
                raise InputError(f"position must be metres, as 1.5,2.0, or a cell, as [3, 4], not {quoted(text)}")
            return position
        if "x" in self._columns:
            return Point(*(self._number(row, axis, LENGTH, self._columns[axis].unit) for axis in "xy"))
        down, across = (self._number(row, column, LENGTH, "") for column in ("row", "column"))
        if not (down.is_integer() and across.is_integer()):
            raise InputError("row and column must be whole numbers; metres go under x and y")
        return int(down), int(across)

    def yaw(self, row: Row) -> float | None:
        if is_nothing(word := row.text(self._columns.get("yaw")).strip().lower()):
            return None
        for name, angle in _COMPASS.items():
            if word in (name, name[0]):
                return angle
        return self._number(row, "yaw", ANGLE, self._yaw_unit)

    def _is_beyond_a_turn(self, row: Row) -> bool:
        try:
            return not has_unit(row.raw(self._columns["yaw"])) and abs(self.yaw(row) or 0) > 6.3
        except InputError:
            return False  # refused, with its line, when the row is read

    def _number(self, row: Row, column: str, measure: Measure, unit: str) -> float:
        if not (cell := row.text(self._columns[column])):
            raise InputError(f"{column} is empty; fill it in, or remove the row if it is not a station")
        if isinstance(cell, Number) and math.isfinite(cell.value):
            return measure.convert(cell.value, unit)
        # 1,571 is a fraction unless the other numbers say otherwise: no floor is that many metres long.
        is_small = measure is ANGLE or measure.factors.get(unit, 1) == 1
        return measure.parse(cell, column, unit, self._mark or (("," if "," in cell else ".") if is_small else None))
