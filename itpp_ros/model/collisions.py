"""The checker's rules between robots.

No two robots stand on one place, or on places in conflict. And no robots move in a ring, in which each enters a place
that is, or is in conflict with, the one that the next leaves: none of them could go first.
"""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import groupby
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from itpp_ros.model.roadmap import Roadmap

ENTRIES_AT_ONCE = 200_000

Numbers: TypeAlias = NDArray[np.int64]


def collisions(floor: Roadmap, names: Sequence[str], paths: Sequence[NDArray[np.int32]]) -> Iterator[str]:
    """A sentence for each, in order of time. A path has a place's number for each step, and then stays."""
    if len(paths) == 1:
        return
    last, stride = max(map(len, paths)) - 1, max(ENTRIES_AT_ONCE // len(paths), 200)
    for first in range(0, last, stride):
        where = np.empty((min(stride, last - first) + 1, len(paths)), np.int64)
        for robot, path in enumerate(paths):
            part = path[first : first + len(where)]
            where[: len(part), robot], where[len(part) :, robot] = part, path[-1]
        faults = [*_contacts(floor, names, where[1:]), *_rings(floor, names, where[:-1], where[1:])]
        yield from (f"{fault} at step {first + 1 + row}" for row, fault in sorted(faults, key=lambda each: each[0]))


def _contacts(floor: Roadmap, names: Sequence[str], now: Numbers) -> Iterator[tuple[int, str]]:
    for row, one, other in sorted({(row, *sorted(pair)) for row, *pair in _meetings(floor, now, now).tolist()}):
        here, there = (floor.text(floor.cell(now[row, robot])) for robot in (one, other))
        deed = f"share {here}" if now[row, one] == now[row, other] else f"are too near, on {here} and {there},"
        yield row, f"{names[one]} and {names[other]} {deed}"


def _rings(floor: Roadmap, names: Sequence[str], before: Numbers, now: Numbers) -> Iterator[tuple[int, str]]:
    waits, moves = _meetings(floor, now, before), before != now
    waits = waits[moves[waits[:, 0], waits[:, 1]] & moves[waits[:, 0], waits[:, 2]]]
    # A robot for which nobody waits is in no ring.
    while len(waits):
        is_awaited = np.zeros(now.shape, bool)
        is_awaited[waits[:, 0], waits[:, 2]] = True
        if (in_doubt := is_awaited[waits[:, 0], waits[:, 1]]).all():
            break
        waits = waits[in_doubt]
    for row, pairs in groupby(sorted(waits.tolist()), key=lambda wait: wait[0]):
        order = TopologicalSorter[int]()
        for _, follower, leader in pairs:
            order.add(follower, leader)
        try:
            order.prepare()
        except CycleError as cycle:
            ring = sorted({names[robot] for robot in cycle.args[1]})
            yield row, f"{' and '.join(ring)} {'swap cells' if len(ring) == 2 else 'rotate'}"


def _meetings(floor: Roadmap, places: Numbers, others: Numbers) -> Numbers:
    """Rows of (row, robot, other robot), where the one's place is, or is in conflict with, the other's in `others`."""
    robots, size, (starts, near) = places.shape[1], len(floor.neighbours), floor.conflicts
    asking, asked = np.arange(places.size), places.ravel()
    if len(near):
        counts = starts[asked + 1] - starts[asked]
        entries = np.arange(counts.sum()) + np.repeat(starts[asked] - counts.cumsum() + counts, counts)
        asking, asked = np.append(asking, np.repeat(asking, counts)), np.append(asked, near[entries])
    # With a row's number in front of each place, and the robot's behind it, one sorted list serves all rows.
    rows = np.arange(len(others))[:, None]
    taken = np.sort((others + size * rows) * robots + np.arange(robots), axis=1).ravel()
    wanted = np.sort((asked + size * (asking // robots)) * robots + asking % robots)
    found = taken[np.minimum(taken.searchsorted(wanted // robots * robots), len(taken) - 1)]
    meets = (found // robots == wanted // robots) & (found != wanted)
    return np.column_stack([wanted[meets] // (robots * size), wanted[meets] % robots, found[meets] % robots])
