"""The times at which one robot may hold a place. A search works them out for each place that it comes to."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.lifelong.reservation_table import GAP_SECONDS, NONE, Records, Table
from itpp_ros.planning.search.distance_oracle import Ints
from itpp_ros.planning.search.kernel import inline, inner

_MOST_VISITS = 1024
_INTERVAL = np.dtype([("start", np.float64), ("end", np.float64), ("toll", np.float64)])


class Intervals(NamedTuple):
    """`known[place]` has the search that it was last worked out for, and its first and end interval.

    `best` has a node for each interval and each of eight headings. An interval with a `toll` is free only if another
    robot ends its route elsewhere.
    """

    records: Records
    best: Ints
    known: Ints
    counts: NDArray[np.int64]  # of searches and of intervals
    taken: NDArray[np.float64]  # enter, leave and toll of the visits that stand in the way


def empty_intervals(places: int) -> Intervals:
    size = 2 * _MOST_VISITS + min(64 * places, 1 << 19)
    return Intervals(
        np.empty(size, _INTERVAL),
        np.empty((size, 8), np.int32),
        np.zeros((places, 3), np.int32),
        np.zeros(2, np.int64),
        np.empty((_MOST_VISITS, 3)),
    )


@inline
def forget_intervals(intervals: Intervals) -> None:
    intervals.counts[0] = intervals.counts[0] % 2_000_000_000 + 1
    intervals.counts[1] = 0


@inline
def find_intervals(
    table: Table, walls: NDArray[np.bool_], intervals: Intervals, place: int, robot: int, query: Any
) -> tuple[int, int]:
    """The numbers of the place's first interval, and of the one after its last."""
    known = intervals.known
    if known[place, 0] != intervals.counts[0]:
        known[place, 0], known[place, 1] = intervals.counts[0], intervals.counts[1]
        if not walls[place] and intervals.counts[1] + _MOST_VISITS < len(intervals.records):
            _add_intervals(intervals, _list_taken(table, intervals.taken, place, robot, query))
        known[place, 2] = intervals.counts[1]
    return known[place, 1], known[place, 2]


@inner
def _list_taken(table: Table, taken: NDArray[np.float64], place: int, robot: int, query: Any) -> int:
    """Sort the other robots' visits by their start, and count them. NONE if there are too many."""
    count = 0
    for rival in range(table.rival_starts[place], table.rival_starts[place + 1]):
        number = table.first[table.rivals[rival]]
        while number != NONE:
            visit = table.visits[number]
            number = visit.after
            if visit.robot == robot:
                continue
            if count == len(taken):
                return NONE
            leave, toll, route = visit.leave, 0.0, table.routes[visit.robot]
            if leave == math.inf and query.may_push and route.push_toll < math.inf:
                leave, toll = max(visit.arrive, query.now) + route.exit_seconds, route.push_toll
            at = count
            while at and taken[at - 1, 0] > visit.enter:
                taken[at, 0], taken[at, 1], taken[at, 2] = taken[at - 1, 0], taken[at - 1, 1], taken[at - 1, 2]
                at -= 1
            taken[at, 0], taken[at, 1], taken[at, 2] = visit.enter, leave, toll
            count += 1
    return count


@inner
def _add_intervals(intervals: Intervals, count: int) -> None:
    start, toll = -math.inf, 0.0
    for at in range(count + 1):
        end = intervals.taken[at, 0] - GAP_SECONDS if at < count else math.inf
        if start < end:
            interval = intervals.records[intervals.counts[1]]
            interval.start, interval.end, interval.toll = start, end, toll
            intervals.best[intervals.counts[1]] = NONE
            intervals.counts[1] += 1
        if at < count:
            start, toll = max(start, intervals.taken[at, 1] + GAP_SECONDS), toll + intervals.taken[at, 2]
