"""The distance oracle: the least cost from every place to a goal, with no robots about. Lanes may be one-way."""

from collections import OrderedDict
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.search.kernel import inline, inner, kernel, lean_kernel

Ints: TypeAlias = NDArray[np.int32]
Longs: TypeAlias = NDArray[np.int64]

NEVER = 1 << 28
"""Stands for no deadline, no limit and no way. Seven of them still add up within 32 bits."""


class Lanes(NamedTuple):
    """A search at place p goes on along the lanes from `starts[p]` to `starts[p + 1]`, to their `ends`."""

    starts: Ints
    ends: Ints
    costs: Ints  # empty where all cost 1
    cheapest: int
    kinds_of_cost: int  # 1, 2, or 3 for more


class DistanceOracle:
    """`tables[row(goal), place]` is the cost from `place` to `goal`, or NEVER; if `outward`, from `goal` to `place`.

    `costs` are whole numbers for each lane, 1 if left out. Past `capacity` goals, the one unused for longest gives
    up its row.
    """

    def __init__(self, neighbours: Ints, capacity: int = 0, costs: Ints | None = None, outward: bool = False) -> None:
        self.lanes = Lanes(
            *_list_lanes(_plain(neighbours), _plain(np.empty((0, 0)) if costs is None else costs), outward)
        )
        self._rows: OrderedDict[int, int] = OrderedDict()
        self._queue = self.new_queue()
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
        self.fill(np.array([[goal]]), self.tables[row : row + 1])
        return row

    def nearest(self, goals: Ints) -> Ints:
        """A table of its own, for whichever of `goals` is nearest to each place."""
        tables = np.empty((1, self.tables.shape[1]), np.int32)
        self.fill(goals[None], tables)
        return tables[0]

    def fill(self, goals: NDArray[np.integer], tables: Ints) -> None:
        """Write to `tables[i]` the table for the nearest of `goals[i]`."""
        _fill(self.lanes, _plain(goals), tables, self._queue)

    def new_queue(self) -> Longs:
        return np.empty(2 * (len(self.lanes.ends) + len(self.lanes.starts)), np.int64)


def _plain(array: NDArray[np.number]) -> Ints:
    """Any other kind of array would have a kernel compiled again."""
    is_plain = array.dtype == np.int32 and array.flags.c_contiguous and array.flags.writeable
    return array if is_plain else np.array(array, np.int32, order="C")  # type: ignore[return-value]


@kernel
def _list_lanes(neighbours: Ints, costs: Ints, outward: bool) -> tuple[Ints, Ints, Ints, int, int]:
    starts = np.zeros(len(neighbours) + 2, np.int32)
    for place in range(len(neighbours)):
        for k in range(neighbours.shape[1]):
            if neighbours[place, k] >= 0:
                starts[(place if outward else neighbours[place, k]) + 2] += 1
    for place in range(2, len(starts)):
        starts[place] += starts[place - 1]
    ends, lane_costs = np.empty(starts[-1], np.int32), np.empty(starts[-1] if len(costs) else 0, np.int32)
    cheapest, dearest = NEVER if len(lane_costs) else 1, 0
    for place in range(len(neighbours)):
        for k in range(neighbours.shape[1]):
            if neighbours[place, k] >= 0:
                owner = place if outward else neighbours[place, k]
                lane = starts[owner + 1]
                ends[lane], starts[owner + 1] = neighbours[place, k] if outward else place, lane + 1
                if len(costs):
                    lane_costs[lane] = costs[place, k]
                    cheapest, dearest = min(cheapest, costs[place, k]), max(dearest, costs[place, k])
    kinds = 1
    for cost in lane_costs:
        kinds = max(kinds, 1 if cost == cheapest else 2 if cost == dearest else 3)
    return starts[:-1], ends, lane_costs, cheapest, kinds


@lean_kernel
def _fill(lanes: Lanes, goals: Ints, tables: Ints, queue: Longs) -> None:
    for i in range(len(goals)):
        if lanes.kinds_of_cost == 1:
            breadth_first(lanes, goals[i], tables[i], queue)
        elif lanes.kinds_of_cost == 2:
            _two_queues(lanes, goals[i], tables[i], queue)
        else:
            _dijkstra(lanes, goals[i], tables[i], queue)


@inner
def _begin(goals: Ints, table: Ints, queue: Longs) -> int:
    """Queue each goal once, in no order, as all have the cost 0. Gives their number."""
    for place in range(len(table)):
        table[place] = NEVER
    size = 0
    for goal in goals:
        if table[goal]:
            table[goal], queue[size] = 0, goal
            size += 1
    return size


@inner
def breadth_first(lanes: Lanes, goals: Ints, table: Ints, queue: Longs) -> None:
    """For lanes that all cost the same. Unsigned indices spare the test for negative ones."""
    head, tail = 0, _begin(goals, table, queue)
    while head < tail:
        place = np.uint32(queue[np.uint64(head)])
        head += 1
        further = min(table[place] + lanes.cheapest, NEVER - 1)
        for lane in range(np.uint32(lanes.starts[place]), np.uint32(lanes.starts[np.uint32(place + 1)])):
            end = np.uint32(lanes.ends[np.uint32(lane)])
            if table[end] == NEVER:
                table[end], queue[np.uint64(tail)] = further, end
                tail += 1


@inner
def _two_queues(lanes: Lanes, goals: Ints, table: Ints, queue: Longs) -> None:
    """Dijkstra's algorithm where lanes have two costs: a queue for each stays sorted. Entries are as in its heap."""
    cheap, cheap_end = 0, _begin(goals, table, queue)
    dear = dear_end = len(queue) // 2
    while cheap < cheap_end or dear < dear_end:
        if dear == dear_end or (cheap < cheap_end and queue[cheap] >> 32 <= queue[dear] >> 32):
            entry, cheap = queue[cheap], cheap + 1
        else:
            entry, dear = queue[dear], dear + 1
        cost, place = entry >> 32, entry & 0xFFFFFFFF
        if cost > table[place]:
            continue
        for lane in range(lanes.starts[place], lanes.starts[place + 1]):
            end, further = lanes.ends[lane], min(cost + lanes.costs[lane], NEVER - 1)
            if further < table[end]:
                table[end] = further
                if lanes.costs[lane] == lanes.cheapest:
                    queue[cheap_end], cheap_end = further << 32 | end, cheap_end + 1
                else:
                    queue[dear_end], dear_end = further << 32 | end, dear_end + 1


@inner
def _dijkstra(lanes: Lanes, goals: Ints, table: Ints, heap: Longs) -> None:
    """An entry of the heap has the cost in its upper half, and the place in its lower one."""
    size = _begin(goals, table, heap)
    for i in range(size):
        heap_push(heap, i, heap[i])
    while size:
        cost, place = heap[0] >> 32, heap[0] & 0xFFFFFFFF
        size = heap_pop(heap, size)
        if cost > table[place]:
            continue
        for lane in range(lanes.starts[place], lanes.starts[place + 1]):
            end, further = lanes.ends[lane], min(cost + lanes.costs[lane], NEVER - 1)
            if further < table[end]:
                table[end] = further
                size = heap_push(heap, size, further << 32 | end)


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
