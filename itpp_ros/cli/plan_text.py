"""A plan as a user reads it: who carries what, and when."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from itpp_ros.cli.figures_text import aligned
from itpp_ros.execution.plan_times import Carry, PlanTimes, time_plan
from itpp_ros.formats.csv_export import write_csv
from itpp_ros.maps.site import Order, Place, Site, place_text
from itpp_ros.model.geometry import Point
from itpp_ros.model.plan import Plan
from itpp_ros.model.roadmap import Cell
from itpp_ros.model.wording import duration_text, listed

MAX_TIMED_STEPS = 1_000_000
"""Timing a longer plan would keep its user waiting, so that is done only for a table."""

_ROWS_SHOWN = 30
_COLUMNS = ("task", "robot", "from", "to", "picked_seconds", "dropped_seconds", "pick_step", "drop_step", "note")


def times_of(site: Site, plan: Plan) -> PlanTimes | None:
    return time_plan(site, plan) if plan.total_cost <= MAX_TIMED_STEPS else None


def time_lines(site: Site, times: PlanTimes | None) -> list[str]:
    if times is None:
        return ["  it is too long to be timed here; `itpp plan -o plan.csv` does that"]
    if not times.carries:
        return []
    last = max(carry.dropped_at for carry in times.carries)
    lines = [
        f"  the last drop ends after {duration_text(last)}, and all are home after {duration_text(times.seconds)}",
        "  that is this plan at the robots' motion, with turns, handling and waits; `itpp simulate` times a live fleet",
    ]
    if late := _late(site, times):
        lines.append(
            f"  late at that motion: {listed(late)}; deadlines were planned at step_seconds {site.step_seconds:g}, "
            "so raise that"
        )
    return lines


def carry_lines(site: Site, times: PlanTimes) -> list[str]:
    rows = [
        (carry.robot, carry.task, start, duration_text(carry.picked_at), end, duration_text(carry.dropped_at), note)
        for carry, start, end, note in _described(site, times)
    ]
    lines = aligned([("ROBOT", "TASK", "FROM", "PICKED", "TO", "DROPPED", ""), *rows[:_ROWS_SHOWN]])
    more = [f"and {len(rows) - _ROWS_SHOWN:,} more; -o plan.csv writes them all"] if len(rows) > _ROWS_SHOWN else []
    return [*lines, *more]


def write_carries(path: Path, site: Site, times: PlanTimes | None) -> None:
    """Without a plan, only the header."""
    rows = (
        (c.task, c.robot, start, end, round(c.picked_at, 1), round(c.dropped_at, 1), c.pick.t, c.drop.t, note)
        for c, start, end, note in (_described(site, times) if times else ())
    )
    write_csv(path, _COLUMNS, rows)


def fitting_step_seconds(site: Site, times: PlanTimes) -> float | None:
    """If the motors keep every deadline on this plan, a step_seconds at which its steps do too."""
    deliveries = times.deliveries
    most = min((order.deadline / deliveries[order.id].drop.t for order in site.orders if order.deadline), default=0)
    if not most or _late(site, times):
        return None
    unit = 10.0 ** (math.floor(math.log10(most)) - 1)
    return round(math.floor(most / unit) * unit, 9)


def ignored_keys(orders: Sequence[Order]) -> list[str]:
    """What only a running fleet plans for."""
    keys = ("robot", "needs", "priority", "start_after", "arrival")
    return [key for key in keys if any(getattr(order, key) for order in orders)]


def _late(site: Site, times: PlanTimes) -> list[str]:
    deliveries = times.deliveries
    return [order.id for order in site.orders if order.deadline and deliveries[order.id].dropped_at > order.deadline]


def _described(site: Site, times: PlanTimes) -> Iterator[tuple[Carry, str, str, str]]:
    """Each carry, its two places in the task's own terms, and a note."""
    orders, deliveries, late = {order.id: order for order in site.orders}, times.deliveries, set(_late(site, times))
    lying: dict[str, str] = {}
    for carry in times.carries:
        order, delivers = orders[carry.task], carry is deliveries[carry.task]
        start = lying.get(carry.task) or _name(order.pickup)
        end = lying[carry.task] = _name(order.drop) if delivers else _transfer_name(site, carry.drop.cell)
        notes = [f"via {', '.join(map(_name, order.via))}"] if order.via and delivers else []
        notes += ["hand-over"] if not delivers else ["late"] if carry.task in late else []
        yield carry, start, end, "; ".join(notes)


def _name(place: Place) -> str:
    return place if isinstance(place, str) else place_text(place)


def _transfer_name(site: Site, cell: Cell) -> str:
    named = (place for place in site.transfer if site.locate(place, "transfer cell") == cell)
    return _name(next(named, Point(*site.require_floor().centre(cell))))
