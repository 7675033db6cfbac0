"""A page that compares fleets of several sizes: deliveries an hour, and waits."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple
from urllib.parse import quote

_WIDTH, _HEIGHT, _LEFT, _TOP, _RIGHT, _BOTTOM = 560, 380, 64, 20, 30, 50
_BLUE, _ORANGE = "#1f6fb2", "#c8600a"
_STYLE = (
    "body{font:16px system-ui,sans-serif;margin:2em;color:#222}figure{display:inline-block;margin:0 1em 1em 0}"
    "figcaption{font-weight:600}svg{max-width:100%;font-size:13px}td,th{padding:.2em 1em;text-align:right}"
)


class FleetSize(NamedTuple):
    """Waits are in seconds, and `long_wait` is their 95th percentile. `replay` names a file beside the page."""

    robots: int
    per_hour: float
    delivered: int
    mean_wait: float
    long_wait: float
    replay: str = ""


def fleet_sizes_page(title: str, sizes: Sequence[FleetSize]) -> str:
    robots = [size.robots for size in sizes]
    rates = _plot(robots, [("", _BLUE, [size.per_hour for size in sizes])])
    long, mean = [size.long_wait for size in sizes], [size.mean_wait for size in sizes]
    waits = _plot(robots, [("95th percentile", _ORANGE, long), ("mean", _BLUE, mean)])
    rows = "".join(
        f"<tr><td>{size.robots:,}<td>{size.delivered:,}<td>{size.per_hour:,.0f}<td>{size.per_hour / size.robots:,.1f}"
        f'<td><a href="./{quote(size.replay)}">{escape(size.replay)}</a>'
        for size in sizes
    )
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title><style>{_STYLE}</style>'
        f"<h1>{escape(title)}: how many robots?</h1>"
        f"<figure><figcaption>Deliveries an hour</figcaption>{rates}</figure>"
        f"<figure><figcaption>Seconds from acceptance to drop</figcaption>{waits}</figure>"
        f"<table><tr><th>robots<th>delivered<th>an hour<th>for each robot<th>replay{rows}</table></html>\n"
    )


def axis_step(most: float) -> float:
    """A round number, of which five reach `most`."""
    power = 10.0 ** math.floor(math.log10(most / 5))
    return next(factor * power for factor in (1, 2, 5, 10) if 5 * factor * power >= most)


def _plot(robots: Sequence[int], lines: Sequence[tuple[str, str, Sequence[float]]]) -> str:
    most = max((value for _, _, values in lines for value in values if value > 0), default=1.0)
    step = axis_step(most)
    steps = math.ceil(1.08 * most / step)

    def x(count: float) -> float:
        return round(_LEFT + (_WIDTH - _LEFT - _RIGHT) * count / robots[-1], 1)

    def y(value: float) -> float:
        return round(_HEIGHT - _BOTTOM - (_HEIGHT - _TOP - _BOTTOM) * value / (steps * step), 1)

    parts = [f'<text x="{x(robots[-1] / 2)}" y="{_HEIGHT - 8}" text-anchor="middle">robots</text>']
    for value in (number * step for number in range(steps + 1)):
        parts.append(f'<path d="M{x(0)} {y(value)}H{x(robots[-1])}" stroke="{"#ddd" if value else "#555"}"/>')
        parts.append(f'<text x="{x(0) - 8}" y="{y(value) + 4}" text-anchor="end">{value:,g}</text>')
    parts += (f'<text x="{x(count)}" y="{y(0) + 20}" text-anchor="middle">{count:,}</text>' for count in robots)
    for number, (name, colour, values) in enumerate(lines):
        points = [(count, value) for count, value in zip(robots, values, strict=True) if math.isfinite(value)]
        corners = " ".join(f"{x(count)},{y(value)}" for count, value in points)
        parts.append(f'<polyline points="{corners}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(f'<g fill="{colour}" text-anchor="middle">')
        for count, value in points:
            label = f'<text x="{x(count)}" y="{y(value) + (20 if number else -10)}">{value:,.0f}</text>'
            parts.append(f'<circle cx="{x(count)}" cy="{y(value)}" r="4"/>{label}')
        parts.append(f'<text x="{x(0) + 8}" y="{y(0) - 28 + 18 * number}" text-anchor="start">{name}</text></g>')
    return f'<svg role="img" width="{_WIDTH}" viewBox="0 0 {_WIDTH} {_HEIGHT}">{"".join(parts)}</svg>'
