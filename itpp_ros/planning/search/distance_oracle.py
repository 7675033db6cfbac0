"""The distance oracle: the least cost from every place to a goal, with no robots about. Lanes may be one-way."""

from collections import OrderedDict
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.search.kernel import inline, lean_kernel

Ints: TypeAlias = NDArray[np.int32]

NEVER = 1 << 28
"""Stands for no deadline, no limit and no way. Seven of them still add up within 32 bits."""


class _Incoming(NamedTuple):
    """The lanes into place p are those from `starts[p]` to `starts[p + 1]`."""

    starts: Ints
    sources: Ints
    costs: Ints


class DistanceOracle:
    """`tables[row(goal), place]` is the cost from `place` to `goal`, or NEVER.

    `costs` are whole numbers for each lane, 1 if left out. Past `capacity` goals, the one unused for longest gives
    up its row.
    """

    def __init__(self, neighbours: Ints, capacity: int, costs: Ints | None = None) -> None:
        sources, lanes = np.nonzero(neighbours >= 0)
        ends = neighbours[sources, lanes]
        order = np.argsort(ends, kind="stable")
        starts = np.concatenate([[0], np.bincount(ends, minlength=len(neighbours)).cumsum()])
        lane_costs = np.ones(len(ends)) if costs is None else costs[sources, lanes][order]
        self._incoming = _Incoming(*(each.astype(np.int32) for each in (starts, sources[order], lane_costs)))
        self._is_uniform = not len(ends) or lane_costs.min() == lane_costs.max()
        self._queue = np.empty(len(ends) + 1, np.int64)
        self._rows: OrderedDict[int, int] = OrderedDict()
        self.tables: Ints = np.empty((capacity, len(neighbours)), np.int32)

    def __call__(self, place: int, goal: int) -> int:
        return int(self.tables[self.row(goal), place])

    def knows(self, goal: int) -> bool:
        return goal in self._rows

    def row(self, goal: int) -> int:
        if goal in self._rows:
            self._rows.move_to_end(goal)
            return self._rows[goal]
        row = len(self._rows) if len(self._rows) < len(self.tables) else self._rows.popitem(last=False)[1]
        self._rows[goal] = row
        (_breadth_first if self._is_uniform else _dijkstra)(self._incoming, int(goal), self.tables[row], self._queue)
        return row


@lean_kernel
def _breadth_first(incoming: _Incoming, goal: int, table: Ints, queue: NDArray[np.int64]) -> None:
    table[:] = NEVER
    table[goal], queue[0], head, tail = 0, goal, 0, 1
    while head < tail:
        place = queue[head]
        head += 1
        for lane in range(incoming.starts[place], incoming.starts[place + 1]):
            source = incoming.sources[lane]
            if table[source] == NEVER:
                table[source] = min(table[place] + incoming.costs[lane], NEVER - 1)
                queue[tail] = source
                tail += 1


@lean_kernel
def _dijkstra(incoming: _Incoming, goal: int, table: Ints, heap: NDArray[np.int64]) -> None:
    """An entry of the heap has the cost in its upper half, and the place in its lower one."""
    table[:] = NEVER
    table[goal], heap[0], size = 0, goal, 1
    while size:
        cost, place = heap[0] >> 32, heap[0] & 0xFFFFFFFF
        size = heap_pop(heap, size)
        if cost > table[place]:
            continue
        for lane in range(incoming.starts[place], incoming.starts[place + 1]):
            source, further = incoming.sources[lane], min(cost + incoming.costs[lane], NEVER - 1)
            if further < table[source]:
                table[source] = further
                size = heap_push(heap, size, further << 32 | source)


@inline
def heap_push(heap: NDArray[np.int64], size: int, entry: int) -> int:
    """Gives the heap's new size."""
    at = size
    while at and heap[(at - 1) >> 1] > entry:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = entry
    return size + 1


@inline
def heap_pop(heap: NDArray[np.int64], size: int) -> int:
    """Removes `heap[0]`, the least entry, and gives the new size."""
    size -= 1
    entry, at, child = heap[size], 0, 1
    while child < size:
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= entry:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = entry
    return size
