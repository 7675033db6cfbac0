"""Undoes edits to the tours, and saves and loads them whole."""

from typing import NamedTuple

import numpy as np

from itpp_ros.planning.batch.tours import Tours, define_stop, is_missing, refresh, time_handovers
from itpp_ros.planning.search.instance import NEVER, NOBODY, Longs
from itpp_ros.planning.search.kernel import inner
from itpp_ros.planning.search.packed_distances import PackedDistances


class Listing(NamedTuple):
    """All tours, one after the other."""

    lengths: Longs
    rows: Longs  # stop and place


def empty_listing(tours: Tours) -> Listing:
    return Listing(np.zeros(len(tours.robots), np.int64), np.empty((len(tours.stops), 2), np.int64))


@inner
def touch(tours: Tours, r: int) -> None:
    """Call before editing a tour, or the places of its stops."""
    robot, totals = tours.robots[r], tours.totals[0]
    if robot.saved_at < 0:
        robot.saved_at, robot.saved_length = totals.logged, robot.length
        tours.touched[totals.touched] = r
        totals.touched += 1
        for i in range(1, robot.length + 1):
            tours.log[totals.logged, 0], tours.log[totals.logged, 1] = tours.slots[r, i].stop, tours.slots[r, i].place
            totals.logged += 1


@inner
def first_edit(tours: Tours, r: int) -> int:
    """The first slot of a tour that was edited since `keep_tours`, or NEVER."""
    robot = tours.robots[r]
    if robot.saved_at < 0:
        return NEVER
    common = min(robot.length, robot.saved_length)
    for i in range(common):
        slot, row = tours.slots[r, i + 1], robot.saved_at + i
        if slot.stop != tours.log[row, 0] or slot.place != tours.log[row, 1]:
            return i + 1
    return NEVER if robot.length == robot.saved_length else common + 1


@inner
def keep_tours(tours: Tours) -> None:
    totals = tours.totals[0]
    for i in range(totals.touched):
        tours.robots[tours.touched[i]].saved_at = -1
    totals.touched, totals.logged, totals.saved_missing = 0, 0, totals.missing


@inner
def _fill(tours: Tours, distances: PackedDistances, r: int, rows: Longs, first: int, length: int) -> None:
    tours.robots[r].length = length
    for i in range(length):
        tours.slots[r, i + 1].stop = rows[first + i, 0]
        define_stop(tours, distances, rows[first + i, 0], rows[first + i, 1])
    refresh(tours, distances, r)


@inner
def undo_tours(tours: Tours, distances: PackedDistances) -> None:
    totals = tours.totals[0]
    if not totals.touched:
        return
    for r in tours.touched[: totals.touched]:
        for i in range(1, tours.robots[r].length + 1):
            tours.stops[tours.slots[r, i].stop].robot = NOBODY
    for r in tours.touched[: totals.touched]:
        _fill(tours, distances, r, tours.log, tours.robots[r].saved_at, tours.robots[r].saved_length)
    totals.missing = totals.saved_missing
    time_handovers(tours, distances)
    keep_tours(tours)


@inner
def load_listing(tours: Tours, distances: PackedDistances, listing: Listing) -> bool:
    """False if the tours cannot be driven even without collisions."""
    for stop in range(len(tours.stops)):
        tours.stops[stop].robot = NOBODY
    first, late, totals = 0, 0, tours.totals[0]
    for r in range(len(tours.robots)):
        tours.robots[r].saved_at, tours.robots[r].delay = -1, 0
        _fill(tours, distances, r, listing.rows, first, listing.lengths[r])
        first += listing.lengths[r]
        late += tours.robots[r].late
    totals.missing = totals.touched = 0
    for task in range(len(tours.tasks)):
        totals.missing += is_missing(tours, task)
    keep_tours(tours)
    return time_handovers(tours, distances) and not late


@inner
def save_listing(tours: Tours, listing: Listing) -> None:
    row = 0
    for r in range(len(tours.robots)):
        listing.lengths[r] = tours.robots[r].length
        for i in range(1, tours.robots[r].length + 1):
            listing.rows[row, 0], listing.rows[row, 1] = tours.slots[r, i].stop, tours.slots[r, i].place
            row += 1
    tours.totals[0].ticks += 2 * row
