"""Weights, lengths, times and angles with their units."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from itpp_ros.formats.values import decimal_mark_shown, parse_number
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted

_PLAIN = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,2})?")  # most numbers: no unit, and no doubt about the mark
_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_PART = re.compile(r"([-+\u2212]?[\d.,'\u2019 _]*\d[.,]?) ?([^\W\d_]+|°)\.? ?")


class Measure(NamedTuple):
    """`factors` turn each spelling of a unit into `base`."""

    base: str
    factors: dict[str, float]

    def parse(self, text: str, what: str, unit: str, decimal_mark: str | None) -> float:
        """A number in the column's `unit`, or with units of its own, as "2.5 kg" and "1 h 30 min"."""
        if _PLAIN.fullmatch(text):
            return self.convert(float(text), unit)
        if not (parts := _parts(text)):
            return self.convert(parse_number(_with_leading_sign(text), what, decimal_mark), unit)
        if not all(own in self.factors for _, own in parts):
            raise InputError(f"{what} {quoted(text)} has a unit that is not known; give it in {self.base}")
        return sum(self.convert(parse_number(number, what, decimal_mark), own) for number, own in parts)

    def convert(self, number: float, unit: str) -> float:
        # Rounded, so that 2300 g is the very number that 2.3 kg is.
        factor = self.factors.get(unit, 1.0)
        return number if factor == 1 else float(f"{number * factor:.15g}")

    def note(self, unit: str) -> str:
        return f"in {self.base}" if self.factors.get(unit, 1) == 1 else f"converted from {unit} to {self.base}"


def _measure(base: str, spellings: dict[str, float]) -> Measure:
    return Measure(base, {word: factor for words, factor in spellings.items() for word in words.split()})


WEIGHT = _measure(
    "kg",
    {
        "kg kgs kgm kilo kilos kilogram kilograms": 1,
        "g gr gram grams": 1e-3,
        "t tonne tonnes": 1e3,
        "lb lbs pound pounds": 0.45359237,
        "oz ounce ounces": 0.028349523125,
    },
)
LENGTH = _measure(
    "metres",
    {"m metre metres meter meters": 1, "cm": 0.01, "mm": 1e-3, "ft feet": 0.3048, "in inch inches": 0.0254},
)
DURATION = _measure(
    "seconds",
    {
        "s sec secs second seconds": 1,
        "ms": 1e-3,
        "m min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": 86400,
    },
)
ANGLE = _measure("radians", {"rad radian radians": 1, "° deg degree degrees": math.pi / 180})


def is_unit(word: str) -> bool:
    return any(word in measure.factors for measure in (WEIGHT, LENGTH, DURATION, ANGLE))


def has_unit(text: str) -> bool:
    return bool(_parts(text))


def common_decimal_mark(texts: Iterable[str], default: str | None) -> str | None:
    """The mark that these numbers show; the default if none does, and None if they disagree."""
    marks = {decimal_mark_shown(parts[0][0] if (parts := _parts(text)) else text) for text in set(texts)} - {None}
    return default if not marks else marks.pop() if len(marks) == 1 else None


def _with_leading_sign(text: str) -> str:
    """Accounts write -4.5 as (4.5), and some warehouse systems as 4.5-."""
    negative = _NEGATIVE.fullmatch(text.strip()[:101])
    return f"-{negative[1] or negative[2]}" if negative else text


def _parts(text: str) -> list[tuple[str, str]]:
    """Each number with its unit, or nothing unless the whole text is made of such."""
    if len(text) > 100 or text[-1:].isdigit():
        return []
    plain = unicodedata.normalize("NFKC", text).strip().lower()
    found = list(_PART.finditer(plain))
    return [(part[1], part[2]) for part in found] if sum(len(part[0]) for part in found) == len(plain) else []
