"""A page with a shift's figures, plots, faults and commands."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import jinja2

from itpp_ros.dispatch.shift_figures import ACTIVITIES, ShiftFigures, wait_of
from itpp_ros.views.colours import PALETTE
from itpp_ros.views.fleet_sizes import axis_step

_INTERVALS = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400, 7 * 86400, 30 * 86400)
_MOST_BARS, _MOST_LABELS, _MOST_EVENTS = 40, 7, 500


def shift_page(title: str, figures: ShiftFigures, headline: Sequence[tuple[str, str]]) -> str:
    shift = figures.shift
    interval = next((each for each in _INTERVALS if shift.end - shift.start <= _MOST_BARS * each), None)
    interval = interval or math.ceil((shift.end - shift.start) / _MOST_BARS)
    # Bars begin on the round times of the local clock.
    offset = datetime.fromtimestamp(shift.start).astimezone().utcoffset()
    start = shift.start - (shift.start + (offset.total_seconds() if offset else 0)) % interval
    count = int((shift.end - start) // interval) + 1
    accepted: list[float] = [0] * count
    waits: list[list[float]] = [[] for _ in range(count)]
    for task in figures.accepted:
        accepted[int((task.accepted_at - start) // interval)] += 1
    for task in figures.delivered:
        waits[int((task.ended_at - start) // interval)].append(wait_of(task))
    unit, scale = ("Minutes", 60) if max(figures.waits, default=0) > 300 else ("Seconds", 1)
    longest = [max(each, default=0) / scale for each in waits]
    mean = [sum(each) / max(len(each), 1) / scale for each in waits]
    form = "%H:%M:%S" if interval < 60 else "%H:%M" if shift.end - start < 86400 else "%d %b %H:%M"
    every = math.ceil(count / _MOST_LABELS)
    environment = jinja2.Environment(loader=jinja2.PackageLoader("itpp_ros.views"), autoescape=True, trim_blocks=True)
    environment.filters["moment"] = lambda at: f"{datetime.fromtimestamp(at):%Y-%m-%d %H:%M:%S}"
    return environment.get_template("shift_report.html").render(
        title=title,
        figures=figures,
        headline=headline,
        palette=PALETTE,
        activities=ACTIVITIES,
        times=[f"{datetime.fromtimestamp(start + n * interval):{form}}" for n in range(count)],
        every=every,
        plots=[
            _plot(f"Tasks in each {_span(interval)}", accepted=accepted, delivered=[len(each) for each in waits]),
            _plot(f"{unit} from acceptance to drop", longest=longest, mean=mean),
        ],
        events=shift.events[-_MOST_EVENTS:],
        failed=figures.failed[-_MOST_EVENTS:],
    )


def _plot(caption: str, **series: Sequence[float]) -> dict[str, Any]:
    most = max(5, *(max(values) for values in series.values()))
    step = axis_step(most)
    return {"caption": caption, "series": series, "ticks": [n * step for n in range(math.ceil(most / step) + 1)]}


def _span(seconds: int) -> str:
    size, unit = next(each for each in ((86400, "d"), (3600, "h"), (60, "min"), (1, "s")) if seconds % each[0] == 0)
    return f"{seconds // size} {unit}"
