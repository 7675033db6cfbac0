"""Tells a code page by how plausible the text is that it gives."""

import unicodedata
from collections.abc import Callable
from functools import partial

WESTERN = "cp1252"

_MARGIN = 3.0
"""Bits by which another page must beat the commonest."""
_ASCII, _RARE = 5.0, 12.0
_SIGNS = "°µ²³€£§×«»„“”‘’–—…№ \xa0"  # noqa: RUF001

_Cost = Callable[[str, str, str], float]
"""About how many bits of surprise a character is, between the one before it and the one after."""


def likeliest_code_page(sample: bytes) -> str:
    costs = {page: _cost(sample.decode(page, errors="replace"), cost) for page, cost in _PAGES.items()}
    costs[WESTERN] -= _MARGIN
    return min(costs, key=costs.__getitem__)


def _cost(text: str, cost: _Cost) -> float:
    total = 0.0
    for before, mark, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if mark.isascii():
            total += _ASCII
        elif mark == "\ufffd":
            total += 4 * _RARE
        else:
            total += cost(before, mark, after) + _RARE / 2 * (mark.isupper() and before.islower())
    return total


def _sign(before: str, mark: str, after: str) -> float:
    is_in_word = before.isalpha() and after.isalpha() and mark not in "’–\xa0"  # noqa: RUF001
    return (8.0 if mark in _SIGNS else _RARE) + 6 * is_in_word + 3 * (not before.isascii() or after.isalpha())


def _latin(before: str, mark: str, after: str) -> float:
    """Accented letters stand among plain ones."""
    if not mark.isalpha() or mark in _SIGNS:
        return _sign(before, mark, after)
    return 6.0 + 4 * (not before.isascii())


def _alphabet(letters: str, before: str, mark: str, after: str) -> float:
    """These letters make words of their own."""
    if not mark.isalpha():
        return _sign(before, mark, after)
    is_mixed = any(other.isascii() and other.isalpha() for other in (before, after))
    rank = letters.find(mark.lower())
    cost = 10.0 if rank < 0 else 3.5 if rank < 10 else 5.0 if rank < 20 else 7.0
    return (
        cost + 8 * is_mixed + 2 * (mark.isupper() and not before.isupper()) + 4 * (mark.islower() and after.isupper())
    )


def _east_asian(page: str, common: range, least_trail: int, before: str, mark: str, after: str) -> float:
    """Each of these standards puts its everyday characters in one range of first bytes."""
    code, name = mark.encode(page, errors="replace"), unicodedata.name(mark, "")
    if page == "cp932" and name.startswith(("HIRAGANA", "KATAKANA")):
        cost = 7.0
    elif len(code) == 2 and code[0] in common and code[1] >= least_trail:
        cost = 10.5 if page == "cp949" else 11.0 if page == "gbk" else 11.5
    else:
        cost = _RARE if name.startswith(("IDEOGRAPHIC", "FULLWIDTH")) else 1.5 * _RARE
    return cost + 4 * any(other.isascii() and other.isalpha() for other in (before, after))


_PAGES: dict[str, _Cost] = {
    WESTERN: _latin,
    "cp1250": _latin,
    "cp1251": partial(_alphabet, "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъёії"),
    "cp1253": partial(_alphabet, "αοιετσνηυρπκμλωδγχθφάέίόήύώβξζψς"),
    "gbk": partial(_east_asian, "gbk", range(0xB0, 0xD8), 0xA1),
    "cp932": partial(_east_asian, "cp932", range(0x88, 0x99), 0x40),
    "cp949": partial(_east_asian, "cp949", range(0xB0, 0xC9), 0xA1),
    "cp950": partial(_east_asian, "cp950", range(0xA4, 0xC7), 0x40),
}
