"""Distances for the heuristic, in little memory. They never exceed the true ones.

While it is affordable they are exact: a matrix between places, and two bits for each place and cell, from which a
search that knows one cell's distance reads its neighbours'. Past that, they come from a few landmarks.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.distances import places_of
from itpp_ros.planning.instance import NEVER, Instance, Ints, Longs
from itpp_ros.planning.search.kernel import inline, lean_kernel

MOST_EXACT_PLACES = 6_000
MOST_EXACT_ENTRIES = 400_000_000
LANDMARKS = 16
CELLS_PER_SLICE = 2_000_000
TICKS_PER_CELL = 5


class Ruler(NamedTuple):
    neighbours: Ints
    cells: Ints  # of each place, ascending
    between: Ints  # [place, place]; empty with landmarks
    remainders: NDArray[np.uint8]  # [place, cell // 4]: distances modulo 4
    landmarks: Ints  # [cell, landmark]; empty when exact


def make_ruler(instance: Instance) -> Ruler:
    """It is blank until `survey` has run."""
    cells, size = places_of(instance), len(instance.neighbours)
    exact = len(cells) <= MOST_EXACT_PLACES and len(cells) * size <= MOST_EXACT_ENTRIES
    rows = len(cells) if exact else 0
    return Ruler(
        instance.neighbours,
        cells,
        np.empty((rows, rows), np.int32),
        np.empty((rows, (size + 3) // 4), np.uint8),
        np.empty((0 if exact else size, LANDMARKS), np.int32),
    )


def survey(ruler: Ruler) -> Iterator[int]:
    """Fill the ruler, a slice at a time. Yields the ticks spent."""
    size = len(ruler.neighbours)
    if len(ruler.between):
        table, queue = np.empty(size + 3, np.int32), np.empty(size, np.int32)
        rows = max(CELLS_PER_SLICE // size, 1)
        for first in range(0, len(ruler.cells), rows):
            last = min(first + rows, len(ruler.cells))
            _measure_places(ruler, first, last, table, queue)
            yield (last - first) * size * TICKS_PER_CELL
        return
    # Each landmark is the cell farthest from the earlier ones, in the region of some place.
    nearest = distances_to_nearest(ruler, ruler.cells)
    nearest = np.where(nearest < NEVER, NEVER + nearest, -1)
    for landmark in range(LANDMARKS):
        ruler.landmarks[:, landmark] = table = distances_to_nearest(ruler, np.array([nearest.argmax()], np.int32))
        np.minimum(nearest, table, out=nearest)
        yield 3 * size * TICKS_PER_CELL


def distances_to_nearest(ruler: Ruler, cells: Ints) -> Ints:
    """From every cell to the nearest of `cells`. These are always exact."""
    size = len(ruler.neighbours)
    table = np.empty(size, np.int32)
    _flood(ruler.neighbours, cells, table, np.empty(size + len(cells), np.int32))
    return table


def distances_between(ruler: Ruler, cells: Ints, others: Ints) -> Longs:
    """Between places, given by their cells in arrays that broadcast."""
    if len(ruler.between):
        return ruler.between[ruler.cells.searchsorted(cells), ruler.cells.searchsorted(others)].astype(np.int64)
    return np.abs(ruler.landmarks[cells] - ruler.landmarks[others]).max(axis=-1).astype(np.int64)


@lean_kernel
def _flood(neighbours: Ints, sources: Ints, table: Ints, queue: Ints) -> None:
    for cell in range(len(table)):
        table[cell] = NEVER
    for i in range(len(sources)):
        table[sources[i]], queue[i] = 0, sources[i]
    head, tail = 0, len(sources)
    while head < tail:
        here = np.uint32(queue[head])
        head += 1
        further = table[here] + 1
        for side in range(neighbours.shape[1]):
            neighbour = neighbours[here, side]
            if neighbour >= 0 and table[neighbour] == NEVER:
                table[neighbour], queue[tail] = further, neighbour
                tail += 1


@lean_kernel
def _measure_places(ruler: Ruler, first: int, last: int, table: Ints, queue: Ints) -> None:
    for place in range(first, last):
        _flood(ruler.neighbours, ruler.cells[place : place + 1], table, queue)
        for other in range(len(ruler.cells)):
            ruler.between[place, other] = table[ruler.cells[other]]
        for i in range(ruler.remainders.shape[1]):
            low = (table[4 * i] & 3) | (table[4 * i + 1] & 3) << 2
            ruler.remainders[place, i] = low | (table[4 * i + 2] & 3) << 4 | (table[4 * i + 3] & 3) << 6


@inline
def _by_landmarks(landmarks: Ints, cell: int, other: int) -> int:
    most = 0
    for landmark in range(LANDMARKS):
        most = max(most, abs(landmarks[cell, landmark] - landmarks[other, landmark]))
    return most


@inline
def distance(ruler: Ruler, place: int, other: int) -> int:
    """Fastest when `place` stays the same from call to call. Half of NEVER or more means no way."""
    if len(ruler.between):
        return ruler.between[np.uint64(place), np.uint64(other)]
    return _by_landmarks(ruler.landmarks, ruler.cells[place], ruler.cells[other])


@inline
def distance_after_move(ruler: Ruler, place: int, cell: int, before: int) -> int:
    """From `cell` to `place`, given the distance `before` from a neighbour of `cell`."""
    if len(ruler.between):
        remainder = ruler.remainders[np.uint64(place), np.uint64(cell >> 2)] >> (2 * (cell & 3))
        return before - 1 + ((remainder - before + 1) & 3)
    return _by_landmarks(ruler.landmarks, ruler.cells[place], cell)
