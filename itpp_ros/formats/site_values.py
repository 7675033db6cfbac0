"""Values that several parts of a site file share: places, directions, counts and lists of names."""

import math
from collections.abc import Sequence

from itpp_ros.formats.limits import require_at_most
from itpp_ros.formats.yaml_document import Entry
from itpp_ros.maps.site import Place
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point, wrap
from itpp_ros.model.problem import COMPASS, require_weight
from itpp_ros.model.roadmap import Cell
from itpp_ros.model.wording import quoted

_SWITCH = dict.fromkeys(("true", "yes", "y", "on"), True) | dict.fromkeys(("false", "no", "n", "off"), False)


def items(fields: dict[str, Entry], key: str, limit: int) -> list[Entry]:
    if key not in fields:
        return []
    entries = fields[key].items(key)
    with fields[key].blamed():
        require_at_most(len(entries), limit, f"items under {key}")
    return entries


def require_distinct(names: Sequence[str], entries: Sequence[Entry], kind: str) -> None:
    first: dict[str, Entry] = {}
    for name, entry in zip(names, entries, strict=True):
        if name and (other := first.setdefault(name, entry)) is not entry:
            raise entry.error(f"the {kind} {quoted(name)} is already used on line {other.line}; rename one of them")


def place(entry: Entry, what: str) -> Place:
    return entry.name(what) if isinstance(entry.value, str) else position(entry, what)


def position(entry: Entry, what: str, other_keys: Sequence[str] = ()) -> Cell | Point:
    if isinstance(entry.value, dict):
        fields = entry.fields(what, ["x", "y"], other_keys)
        return Point(fields["x"].number(f"{what}: x"), fields["y"].number(f"{what}: y"))
    if isinstance(entry.value, list) and len(entry.value) == 2:
        row, column = (part.number(f"{what}: a row or column") for part in entry.value)
        if row.is_integer() and column.is_integer():
            return int(row), int(column)
    raise entry.error(f"{what} must be a cell in whole numbers, as [3, 4], or metres, as {{x: 1.5, y: 2.0}}")


def weight(fields: dict[str, Entry], key: str, owner: str) -> float:
    if key not in fields:
        return 1.0
    number = fields[key].number(f"{owner}: {key}")
    with fields[key].blamed():
        require_weight(number, f"{owner}: {key}")
    return number


def direction(entry: Entry, what: str) -> float:
    """In radians."""
    if (word := entry.text(what).strip().lower()) in COMPASS:
        return COMPASS[word]
    try:
        radians = entry.number(what)
    except InputError:
        raise entry.error(f"{what} must be east, north, west, south or radians, not {quoted(word)}") from None
    if abs(radians) > math.tau + 0.01:
        raise entry.error(f"{what} is in radians, not degrees; for {radians:g}°, write {math.radians(radians):.3f}")
    return wrap(radians)


def within(entry: Entry, what: str, least: float, most: float) -> float:
    if not least <= (number := entry.number(what)) <= most:
        raise entry.error(f"{what} must be from {least:,.0f} to {most:,.0f}, not {number:g}")
    return number


def whole(entry: Entry, what: str, least: int, most: int) -> int:
    if not (number := within(entry, what, least, most)).is_integer():
        raise entry.error(f"{what} must be a whole number, not {number:g}")
    return int(number)


def switch(entry: Entry, what: str) -> bool:
    if (word := entry.text(what).strip().lower()) not in _SWITCH:
        raise entry.error(f"{what} must be true or false, not {quoted(word)}")
    return _SWITCH[word]


def names(entry: Entry, what: str) -> tuple[str, ...]:
    """A list of names, or a single one."""
    entries = [entry] if isinstance(entry.value, str) else entry.items(what)
    return tuple(dict.fromkeys(each.name(what) for each in entries))
