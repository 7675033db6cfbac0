"""Places and names as people type or paste them."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from itpp_ros.formats.values import parse_name
from itpp_ros.maps.site import Place
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.roadmap import Cell
from itpp_ros.model.wording import listed, quoted

_CELL = r"\[ ?(-?\d{1,9}) ?[,;] ?(-?\d{1,9}) ?\]"
_METRES = r"([-+]?(?:\d{1,15}(?:\.\d*)?|\.\d+)(?:e[-+]?\d\d?)?)"
_POINT = re.compile(
    rf"(?:{_CELL} ?(?:at )?(?=[({{]))?[({{]? ?(?:x ?[:=] ?)?{_METRES} ?, ?(?:y ?[:=] ?)?{_METRES} ?[)}}]?", re.I
)
_NUMERAL = re.compile(r"[0-9]+([.,][0-9]+)?([eE]\+[0-9]{1,2})?")
_GAPS = re.compile(r"[\s_\u2010-\u2015\u2212-]+")


def parse_position(text: str) -> Cell | Point | None:
    """A cell, [3, 4], or metres as the replay, site files and messages write them: 1.5,2 or {x: 1.5, y: 2}."""
    plain = " ".join(text.split()).replace("\u2212", "-")
    if cell := re.fullmatch(_CELL, plain):
        return int(cell[1]), int(cell[2])
    return Point(float(point[3]), float(point[4])) if (point := _POINT.fullmatch(plain)) else None


class Names:
    """Finds a site's own spelling: A-01-03 for a-01-03, and 007 for the 7 or 7.0 that a spreadsheet made of it."""

    def __init__(self, names: Iterable[str], kind: str) -> None:
        self._names, self._kind = dict.fromkeys(names), kind
        self._alike: dict[str | Decimal, list[str]] = {}
        for name in self._names:
            self._alike.setdefault(_key(name), []).append(name)

    def __contains__(self, name: str) -> bool:
        return name in self._names or _key(name) in self._alike

    def spelling(self, name: str) -> str:
        """A name that is like none stays as it is."""
        if name in self._names:
            return name
        alike = self._alike.get(_key(name), [name])
        if len(alike) > 1:
            way_out = "format the column as text" if is_numeral(name) else "spell it as the site does"
            raise InputError(f"{quoted(name)} may be any of the {self._kind} {listed(alike)}; {way_out}")
        return alike[0]


def parse_place(text: str, what: str, stations: Names) -> Place:
    name = parse_name(text, what)
    position = None if name in stations else parse_position(name)
    return stations.spelling(name) if position is None else position


def is_numeral(name: str) -> bool:
    return bool(_NUMERAL.fullmatch(name))


def _key(name: str) -> str | Decimal:
    plain = unicodedata.normalize("NFKC", name)
    return Decimal(plain.replace(",", ".")) if is_numeral(plain) else _GAPS.sub("-", plain.casefold())
