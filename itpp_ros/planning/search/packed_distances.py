"""The oracle's counts of moves, packed for thousands of places. They never exceed the true ones.

While it is affordable they are exact: a matrix between places, and a few bits for each place and cell, from which a
search that knows one cell's distance reads its neighbours'. Two bits do where all lanes are two-way; with one-way
lanes a move can lose more, and it takes eight. Past that, they come from a few landmarks.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.search.distance_oracle import Lanes, breadth_first
from itpp_ros.planning.search.instance import NEVER, Instance, Ints, Longs
from itpp_ros.planning.search.kernel import inline, lean_kernel

MOST_EXACT_PLACES = 6_000
MOST_EXACT_ENTRIES = 400_000_000
LANDMARKS = 16
CELLS_PER_SLICE = 2_000_000
TICKS_PER_CELL = 5


class PackedDistances(NamedTuple):
    neighbours: Ints
    is_two_way: bool
    cells: Ints  # of each place, ascending
    between: Ints  # [from place, to place]; empty with landmarks
    remainders: NDArray[np.uint8]  # distances modulo 4 at [place, cell // 4], or modulo 256 at [place, cell]
    landmarks: Ints  # [cell, landmark]: the distance to it, or minus that from it; empty when exact
    place_landmarks: Ints  # its rows for the places, together so that they stay in the processor's cache


def blank_distances(instance: Instance) -> PackedDistances:
    """It is blank until `survey` has run."""
    cells, size = (
        np.unique(np.concatenate([instance.starts, instance.homes, instance.stop_cells])),
        len(instance.neighbours),
    )
    exact = len(cells) <= MOST_EXACT_PLACES and len(cells) * size <= MOST_EXACT_ENTRIES
    rows = len(cells) if exact else 0
    return PackedDistances(
        instance.neighbours,
        instance.is_two_way,
        cells,
        np.empty((rows, rows), np.int32),
        np.empty((rows, (size + 3) // 4 if instance.is_two_way else size), np.uint8),
        np.empty((0 if exact else size, LANDMARKS), np.int32),
        np.empty((len(cells) - rows, LANDMARKS), np.int32),
    )


def survey(instance: Instance, distances: PackedDistances) -> Iterator[int]:
    """Fill it, a slice at a time. Yields the ticks spent."""
    size, inward = len(distances.neighbours), instance.moves_to
    if len(distances.between):
        table, queue = np.empty(size + 3, np.int32), inward.new_queue()
        rows = max(CELLS_PER_SLICE // size, 1)
        for first in range(0, len(distances.cells), rows):
            last = min(first + rows, len(distances.cells))
            _measure_places(distances, inward.lanes, first, last, table, queue)
            yield (last - first) * size * TICKS_PER_CELL
        return
    # Each landmark is the cell farthest from the earlier ones, in the region of some place.
    nearest = inward.nearest(distances.cells)
    nearest = np.where(nearest < NEVER, NEVER + nearest, -1)
    for column in range(0, LANDMARKS, 1 if distances.is_two_way else 2):
        landmark = np.array([nearest.argmax()], np.int32)
        distances.landmarks[:, column] = table = inward.nearest(landmark)
        if not distances.is_two_way:
            distances.landmarks[:, column + 1] = -instance.moves_from.nearest(landmark)
        np.minimum(nearest, table, out=nearest)
        yield 3 * size * TICKS_PER_CELL
    distances.place_landmarks[:] = distances.landmarks[distances.cells]


def distances_between(distances: PackedDistances, sources: Ints, targets: Ints) -> Longs:
    """Between places, given by their cells in arrays that broadcast."""
    if len(distances.between):
        return distances.between[distances.cells.searchsorted(sources), distances.cells.searchsorted(targets)].astype(
            np.int64
        )
    gains = distances.landmarks[sources] - distances.landmarks[targets]
    return (np.abs(gains) if distances.is_two_way else gains).max(axis=-1, initial=0).astype(np.int64)


def carrying_distances(instance: Instance, distances: PackedDistances) -> Longs:
    """For each task, from its pickup over its visits to its drop."""
    visits, firsts, ends = instance.via_cells, instance.first_via[:-1], instance.first_via[1:]
    if not len(visits):
        return distances_between(distances, instance.pickups, instance.drops)
    hops = distances_between(
        distances, np.insert(visits, firsts, instance.pickups), np.insert(visits, ends, instance.drops)
    )
    return np.minimum(np.add.reduceat(hops, firsts + np.arange(len(firsts))), NEVER)


@lean_kernel
def _measure_places(distances: PackedDistances, lanes: Lanes, first: int, last: int, table: Ints, queue: Longs) -> None:
    for place in range(first, last):
        breadth_first(lanes, distances.cells[place : place + 1], table, queue)
        if distances.is_two_way:
            for other in range(len(distances.cells)):
                distances.between[place, other] = table[distances.cells[other]]
            for i in range(distances.remainders.shape[1]):
                low = (table[4 * i] & 3) | (table[4 * i + 1] & 3) << 2
                distances.remainders[place, i] = low | (table[4 * i + 2] & 3) << 4 | (table[4 * i + 3] & 3) << 6
        else:
            for other in range(len(distances.cells)):
                distances.between[other, place] = table[distances.cells[other]]
            for i in range(distances.remainders.shape[1]):
                distances.remainders[place, i] = table[i] & 255


@inline
def _by_landmarks(distances: PackedDistances, table: Ints, source: int, place: int) -> int:
    """To `place` from the cell or the place that has the row `source` in `table`."""
    most, least, row = np.int32(0), np.int32(0), np.uint64(place)
    for landmark in range(LANDMARKS):
        gain = np.int32(table[np.uint64(source), landmark] - distances.place_landmarks[row, landmark])
        most, least = max(most, gain), min(least, gain)
    return max(int(most), -int(least) * distances.is_two_way)


@inline
def distance(distances: PackedDistances, source: int, target: int) -> int:
    """Between places; fastest when `source` stays the same from call to call. Half of NEVER or more means no way."""
    if len(distances.between):
        return distances.between[np.uint64(source), np.uint64(target)]
    return _by_landmarks(distances, distances.place_landmarks, source, target)


@inline
def distance_after_move(distances: PackedDistances, place: int, cell: int, before: int) -> int:
    """From `cell` to `place`, given the distance `before` from the cell whose lane led here."""
    if not len(distances.between):
        return _by_landmarks(distances, distances.landmarks, cell, place)
    if distances.is_two_way:
        remainder = distances.remainders[np.uint64(place), np.uint64(cell >> 2)] >> (2 * (cell & 3))
        return before - 1 + ((remainder - before + 1) & 3)
    return max(before - 1 + ((distances.remainders[np.uint64(place), np.uint64(cell)] - before + 1) & 255), 0)
