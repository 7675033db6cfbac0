"""Turns each row of a task table into an order."""

import math
import re
from collections.abc import Mapping
from datetime import datetime

from itpp_ros.formats.files import blaming
from itpp_ros.formats.headings import Heading
from itpp_ros.formats.places import Names, is_numeral, parse_place, parse_position
from itpp_ros.formats.table import Number, Row, Table, is_nothing, means_sums
from itpp_ros.formats.task_columns import COORDINATES, ENDS, TIMES
from itpp_ros.formats.task_times import TimeReader
from itpp_ros.formats.units import LENGTH, WEIGHT, Measure, common_decimal_mark
from itpp_ros.formats.values import parse_name, parse_number
from itpp_ros.maps.site import Order, Place, Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.wording import quoted

_PRIORITIES = {"low": -1, "normal": 0, "medium": 0, "standard": 0, "high": 1, "urgent": 2, "rush": 2, "critical": 2}
_STOPS = re.compile(r"(?:\[[^\]]*\]|[^;|>→\n])+")
_BETWEEN_COMMAS = re.compile(r"(?:\[[^\]]*\]|\{[^}]*\}|\([^)]*\)|[^,])+")
_LONGEST_VIA = 2_000
_NUMERIC = ("weight", "piece_weight", *COORDINATES, *TIMES)


class RowReader:
    """`warnings` holds the first doubt of each kind."""

    def __init__(
        self, table: Table, columns: Mapping[str, Heading], stations: Names, site: Site | None, now: datetime | None
    ) -> None:
        self.warnings: dict[str, str] = {}
        self.columns = dict(columns)
        self._table, self._stations = table, stations
        robots = site.robots if site else ()
        self._robots = Names((robot.name for robot in robots), "robots")
        self._skills = Names((skill for robot in robots for skill in sorted(robot.skills)), "skills")
        self._respelt: dict[str, str] = {}
        self._places: dict[tuple[str, str], Place] = {}
        typed = (cell for name in _NUMERIC for cell in table.column(columns.get(name)) if not isinstance(cell, Number))
        self._decimal_mark = common_decimal_mark(typed, table.decimal_mark)
        self._times = TimeReader(table, columns, self._decimal_mark, now, self.warn)
        self._check_headings()

    def warn(self, kind: str, sentence: str) -> None:
        self.warnings.setdefault(kind, sentence)

    def order(self, name: str, row: Row) -> Order:
        robot = self._named("robot", self._robots, self._filled(row, "robot"))
        has_object = not robot or any(self._filled(row, column) for column in ("pickup", "pickup_x", "pickup_y"))
        pickup, drop = self._end(row, "pickup" if has_object else "drop"), self._end(row, "drop")
        times, needs = self._times.times(row), re.split("[,;|\n]", self._filled(row, "needs"))
        order = Order(
            name,
            pickup,
            drop,
            self._weight(row),
            times.deadline,
            via=tuple(self._place(text, "via", row) for text in self._stops(self._filled(row, "via"))),
            priority=self._priority(self._filled(row, "priority")),
            start_after=times.start_after,
            robot=robot,
            needs=tuple(self._named("needs", self._skills, text) for text in needs if text.strip()),
            arrival=times.arrival,
            has_object=has_object,
        )
        order.check_numbers()
        return order

    def trips(self, row: Row) -> int:
        """How many tasks the row stands for."""
        return self._whole(text, "trips", least=0) if (text := self._filled(row, "trips")) else 1

    def is_sums(self, row: Row) -> bool:
        """Whether it is a row of totals: so labelled, with no places, and no coordinates but the sums of the others."""
        ends = [row.raw(self.columns.get(end)) for end in ENDS]
        if not all(is_nothing(text) or (means_sums(text) and not self._is_place(text)) for text in ends):
            return False
        summed = [column for column in COORDINATES if not is_nothing(row.raw(self.columns.get(column)))]
        if not summed:
            return any(map(is_nothing, ends)) and any(map(means_sums, row.cells))
        if not means_sums(label := row.cells[0]):
            return False
        if row is self._table.rows[-1] and all(map(self._ends_in_its_sum, summed)):
            return True
        if label.strip(" :").replace(" ", "").isalpha():
            raise InputError("this looks like a row of sums; remove it, or give the task another name")
        return False

    def note(self, column: str) -> str:
        """How a column was read, once all rows have been."""
        unit = self.columns[column].unit
        if column in TIMES:
            return self._times.note(column)
        if column in COORDINATES:
            return LENGTH.note(unit)
        if column in ("weight", "piece_weight"):
            how = "in the unit beside it" if "weight_unit" in self.columns else WEIGHT.note(unit)
            return how + (", times the quantity" if column == "piece_weight" and "quantity" in self.columns else "")
        fixed = {"priority": "the highest first", "trips": "a task for each"}
        return fixed.get(column) or self._respelt.get(column, "")

    def _ends_in_its_sum(self, column: str) -> bool:
        numbers = []
        for row in self._table.rows:
            with blaming(row.where):
                numbers.append(self._metres(row, column) or 0.0)
        return math.isclose(sum(numbers[:-1]), numbers[-1], abs_tol=0.01)

    def _check_headings(self) -> None:
        where = self._table.header.where
        for column, heading in self.columns.items():
            if column in COORDINATES and heading.unit and heading.unit not in LENGTH.factors:
                raise InputError(f"the column {quoted(heading.text)} must be in metres, cm, mm, ft or inches")
            if column in ("weight", "piece_weight") and heading.unit and heading.unit not in WEIGHT.factors:
                self.warn("unit", f"{where}: {quoted(heading.unit)} is no known unit, so weights are taken as kg")
        ranks = [cell for cell in self._table.column(self.columns.get("priority")) if not is_nothing(cell)]
        if ranks and not any(cell.strip().lower() in _PRIORITIES or re.match(r"\s*[-+]?\d", cell) for cell in ranks):
            text = quoted(self.columns.pop("priority").text)
            self.warn("priority", f"{where}: {text} holds neither numbers nor low, normal, high and urgent")

    def _filled(self, row: Row, column: str) -> str:
        if (heading := self.columns.get(column)) is None:
            return ""
        text = row.text(heading)
        return "" if is_nothing(text) and not (column in (*ENDS, "via") and text.strip() in self._stations) else text

    def _measured(self, row: Row, column: str, measure: Measure, unit: str, mark: str | None) -> float | None:
        if not (cell := self._filled(row, column)):
            return None
        if isinstance(cell, Number) and math.isfinite(cell.value):
            return measure.convert(cell.value, unit)
        return measure.parse(cell, column, unit, mark)

    def _metres(self, row: Row, column: str) -> float | None:
        if (heading := self.columns.get(column)) is None:
            return None
        # In metres, 1,200 is a fraction unless the other numbers say otherwise: no floor is that long.
        is_metres = LENGTH.factors.get(heading.unit, 1) == 1
        mark = self._decimal_mark or (("," if "," in row.raw(heading) else ".") if is_metres else None)
        return self._measured(row, column, LENGTH, heading.unit, mark)

    def _weight(self, row: Row) -> float:
        column = "piece_weight" if "piece_weight" in self.columns else "weight"
        quantity = self._filled(row, "quantity") if column == "piece_weight" else ""
        if column not in self.columns:
            return 1.0
        if (unit := self._filled(row, "weight_unit").strip().lower()) and unit not in WEIGHT.factors:
            raise InputError(f"the weight's unit {quoted(unit)} is not known; use kg, g, t, lb or oz")
        weight = self._measured(row, column, WEIGHT, unit or self.columns[column].unit, self._decimal_mark)
        if weight is None:
            return 1.0
        return float(f"{weight * self._number(quantity, 'quantity'):.15g}") if quantity else weight

    def _number(self, text: str, what: str) -> float:
        return text.value if isinstance(text, Number) else parse_number(text, what, self._decimal_mark)

    def _whole(self, text: str, what: str, least: int) -> int:
        if not ((number := self._number(text, what)).is_integer() and least <= number < 2**31):
            raise InputError(f"{what} must be a whole number{'' if least else ' from 0'}, not {quoted(text)}")
        return int(number)

    def _priority(self, text: str) -> int:
        word = text.strip().lower() or "normal"
        return _PRIORITIES[word] if word in _PRIORITIES else self._whole(text, "priority", least=-(2**31))

    def _end(self, row: Row, end: str) -> Place:
        text, x, y = self._filled(row, end), self._metres(row, f"{end}_x"), self._metres(row, f"{end}_y")
        if text and (x is not None or y is not None):
            raise InputError(
                f"{end} is given twice, as {quoted(text)} and in {end}_x and {end}_y; "
                f"keep one, or leave the names out with --column {end}="
            )
        if x is not None and y is not None:
            return Point(x, y)
        if not text:
            empty = f"{end}_y" if x is not None else f"{end}_x" if y is not None or end not in self.columns else end
            raise InputError(f"{empty} is empty; fill it in, or remove the row if it is not a task")
        return self._place(text, end, row)

    def _is_place(self, text: str) -> bool:
        return bool(text) and (text.strip() in self._stations or parse_position(text) is not None)

    def _stops(self, text: str) -> list[str]:
        if len(text) > _LONGEST_VIA:
            raise InputError(f"via is longer than {_LONGEST_VIA:,} characters")
        parts = [text] if self._is_place(text) else _STOPS.findall(text.replace("->", ">"))
        stops = (stop for part in parts for stop in ([part] if self._is_place(part) else _BETWEEN_COMMAS.findall(part)))
        return [stop for stop in stops if stop.strip()]

    def _place(self, text: str, column: str, row: Row) -> Place:
        if (column, text) not in self._places:
            place = self._places[column, text] = parse_place(text, column, self._stations)
            if isinstance(place, str) and place != (typed := parse_name(text, column)):
                self._respelt.setdefault(column, f"where {quoted(typed)} is {quoted(place)}")
                if is_numeral(typed):
                    self.warn("numbers", f"{row.where}: numbers are matched to stations, such as {typed} to {place}")
        return self._places[column, text]

    def _named(self, column: str, names: Names, text: str) -> str:
        if not text:
            return ""
        if (name := names.spelling(typed := parse_name(text, column))) != typed:
            self._respelt.setdefault(column, f"where {quoted(typed)} is {quoted(name)}")
        return name
