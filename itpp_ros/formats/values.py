"""Numbers, names and keys as people type them."""

import math
import re
import unicodedata
from collections.abc import Sequence

from itpp_ros.formats.limits import MAX_NAME_LENGTH
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted

MISSPELT = 0.75
"""A word at least this like a key that is missing is taken for a misspelling of it."""

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<mark>[.,'\u2019 _])\d{3}((?P=mark)\d{3})*(?P<fraction>(?!(?P=mark))[.,]\d+)?"
)


def parse_number(text: str, what: str, decimal_mark: str | None = ".") -> float:
    """A finite number, with a point or a comma. 1,200 or 1.200 is taken only if its mark is `decimal_mark`."""
    plain = unicodedata.normalize("NFKC", text[:100]).strip().replace("\u2212", "-")
    if grouped := _GROUPED.fullmatch(plain):
        mark = grouped["mark"]
        if grouped["fraction"] or mark not in ".," or plain.count(mark) > 1:
            plain = plain.replace(mark, "")
        elif mark != decimal_mark:
            fraction = plain.replace(mark, ".")
            fraction = fraction.rstrip("0").rstrip(".") if fraction.endswith("0") else fraction + "0"
            raise InputError(f"{what} {quoted(text)} is ambiguous; write {plain.replace(mark, '')} or {fraction}")
    if len(text) > 100 or not _NUMBER.fullmatch(plain) or not math.isfinite(number := float(plain.replace(",", "."))):
        raise InputError(f"{what} must be a number, not {quoted(text)}")
    return number


def parse_name(text: str, what: str) -> str:
    """One spelling for names that look the same: composed accents, and single plain spaces."""
    if len(text) > MAX_NAME_LENGTH:
        raise InputError(f"{what} {quoted(text)} is longer than {MAX_NAME_LENGTH} characters")
    name = " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "").split())
    if not name:
        raise InputError(f"{what} is empty")
    if not name.isprintable() and any(unicodedata.category(mark) in ("Cc", "Cs") for mark in name):
        raise InputError(f"{what} {quoted(name)} holds a control character")
    return name


def plain_key(text: str) -> str:
    """A key or a heading without its letter case and spacing: "Pickup X" is pickup_x."""
    return re.sub(r"[\s_.-]+", "_", text.casefold().strip())


def decimal_mark_shown(text: str) -> str | None:
    """The decimal mark of a number that can be read only one way, as 2,5 or 1,200.5."""
    plain = text.strip()[:100]
    if grouped := _GROUPED.fullmatch(plain):
        return grouped["fraction"] and grouped["fraction"][0]
    return next((mark for mark in ".," if mark in plain), None) if _NUMBER.fullmatch(plain) else None


def fill_task_ids(typed: Sequence[str | None]) -> list[str]:
    """A task without an id is called t1, t2, ... by its position, unless another task has taken that."""
    taken, ids = set(typed), []
    for number, name in enumerate(typed, 1):
        made_up = f"t{number}"
        while made_up in taken:
            made_up += "_"
        ids.append(name or made_up)
    return ids
