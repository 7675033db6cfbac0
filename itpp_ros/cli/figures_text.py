"""Figures and tables as lines of text, the same for a plan, a simulation and a real shift."""

import math
import unicodedata
from collections.abc import Sequence

import numpy as np

from itpp_ros.cli.terminal import printable
from itpp_ros.model.wording import duration_text, listed


def wait_lines(waits: Sequence[float], late: Sequence[str]) -> list[str]:
    mean, long, longest = _wait_texts(waits)
    return [
        f"  wait from acceptance to drop: mean {mean}, 95th percentile {long}, longest {longest}",
        f"  late: {len(late):,} ({listed(late)})" if late else "  late: none",
    ]


def wait_figures(per_hour: float, waits: Sequence[float], late: Sequence[str]) -> list[tuple[str, str]]:
    """For the top of a page."""
    mean, _, longest = _wait_texts(waits)
    figures = {"deliveries an hour": f"{per_hour:,.0f}", "mean wait": mean, "longest wait": longest}
    return [*figures.items(), ("late", f"{len(late):,}")]


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """One line for each row, with its cells in columns."""
    cells = [[printable(str(text)).replace("\n", " ") for text in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    padded = ((text + " " * (width - _width(text)) for text, width in zip(row, widths, strict=True)) for row in cells)
    return ["  ".join(row).rstrip() for row in padded]


def _wait_texts(waits: Sequence[float]) -> list[str]:
    figures = (np.mean(waits), *np.percentile(waits, (95, 100))) if waits else [math.nan] * 3
    return [duration_text(float(seconds)) for seconds in figures]


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(mark) in "WF") for mark in text)
