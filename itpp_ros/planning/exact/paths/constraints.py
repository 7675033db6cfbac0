"""Tables of moves that a search must not make (constraints), or should rather not (other robots' paths).

A row forbids entering or staying on CELL at steps FIRST to LAST, when coming from SOURCE, for the searched robot WHO.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.model.roadmap import Conflicts
from itpp_ros.planning.search.instance import NEVER, Ints
from itpp_ros.planning.search.kernel import inner, kernel

SOURCE, CELL, FIRST, LAST, WHO, NEXT = range(6)
ANY = -1
OTHERS = -2
"""As WHO: no constraint, but another robot's path."""


class Constraint(NamedTuple):
    source: int
    cell: int
    first: int
    last: int


@kernel
def constraint_table(conflicts: Conflicts, constraints: Ints, cells: Ints, ends: NDArray[np.intp]) -> tuple[Ints, Ints]:
    """The first row for each cell, and the rows, chained by NEXT. Path i is `cells[ends[i - 1] : ends[i]]`."""
    heads, room = np.full(len(conflicts.starts) - 1, -1, np.int32), len(constraints)
    for cell in cells:
        room += 2 + conflicts.starts[cell + 1] - conflicts.starts[cell]
    rows, size = np.empty((room, 6), np.int32), 0
    for row in constraints:
        size = _add(heads, rows, size, row[SOURCE], row[CELL], row[FIRST], row[LAST], row[WHO])
    begin = 0
    for end in ends:
        entered = 0
        for i in range(begin, end):
            t = i - begin
            if i + 1 < end and cells[i + 1] == cells[i]:
                continue
            first = conflicts.starts[cells[i]]
            for k in range(first - 1, conflicts.starts[cells[i] + 1]):
                cell = cells[i] if k < first else conflicts.places[k]
                size = _add(heads, rows, size, ANY, cell, entered, t if i + 1 < end else NEVER, OTHERS)
            if i + 1 < end:
                size = _add(heads, rows, size, cells[i + 1], cells[i], t + 1, t + 1, OTHERS)
            entered = t + 1
        begin = end
    return heads, rows


@inner
def count_hits(heads: Ints, rows: Ints, who: int, source: int, cell: int, first: int, last: int) -> int:
    """The conflicts of moving to `cell` at step `first` and staying to `last`; NEVER if that breaks a constraint."""
    hits, row = 0, heads[cell]
    while row >= 0:
        if rows[row, SOURCE] == ANY:
            hit = rows[row, FIRST] <= last and first <= rows[row, LAST]
        else:
            hit = rows[row, SOURCE] == source and rows[row, FIRST] <= first <= rows[row, LAST]
        if hit and rows[row, WHO] == who:
            return NEVER
        hits += hit and rows[row, WHO] == OTHERS
        row = rows[row, NEXT]
    return hits


@inner
def _add(heads: Ints, rows: Ints, size: int, source: int, cell: int, first: int, last: int, who: int) -> int:
    rows[size, SOURCE], rows[size, CELL], rows[size, FIRST], rows[size, LAST] = source, cell, first, last
    rows[size, WHO], rows[size, NEXT] = who, heads[cell]
    heads[cell] = size
    return size + 1
