"""Pieces of messages about a user's own words."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


def quoted(text: str) -> str:
    """A user's text in quotes, cut short, with control characters spelt out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[str], most: int = 10) -> str:
    first = list(islice(names, most + 1))
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "")


def suggestion(word: str, choices: Iterable[str], kind: str) -> str:
    """A hint for a word that is none of `choices`. `kind` is their plural, as in "stations"."""
    known = {choice.casefold(): choice for choice in choices}
    if close := get_close_matches(word[:100].casefold(), known, n=1):
        return f"did you mean {quoted(known[close[0]])}?"
    return f"the {kind} are {listed(known.values())}" if known else f"there are no {kind}"
