"""Pieces of messages about a user's own words."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


def quoted(text: str) -> str:
    """A user's text in quotes, cut short, with control characters spelt out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[str], most: int = 10) -> str:
    first = list(islice(names, most + 1))
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration_text(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "-"
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def closest(word: str, choices: Iterable[str], likeness: float = 0.6) -> str | None:
    """The choice that `word` may be a misspelling of."""
    known = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(word[:100].casefold(), known, n=1, cutoff=likeness)
    return known[close[0]] if close else None


def suggestion(word: str, choices: Iterable[str], kind: str) -> str:
    """A hint for a word that is none of `choices`. `kind` is their plural, as in "stations"."""
    known = list(choices)
    if (meant := closest(word, known)) is not None:
        return f"did you mean {quoted(meant)}?"
    return f"the {kind} are {listed(known)}" if known else f"there are no {kind}"
