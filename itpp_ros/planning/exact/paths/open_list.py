"""The nodes of an A* search, in arrays: a heap of those still open, and a hash table of all by state."""

from typing import NamedTuple

import numpy as np

from itpp_ros.planning.exact.paths.moves import STATE_SIZE
from itpp_ros.planning.search.instance import Ints, Longs
from itpp_ros.planning.search.kernel import inner, kernel

PARENT, TIME, SPENT, HITS, TWIN, EXPANDED, STATE = range(7)
"""Columns of a node. SPENT is the cost of its finished robots, TWIN an older node of the same state, and EXPANDED the
rank up to which its children were made. From STATE on come each robot's cell, label and phase."""

NODES, OPEN = range(2)  # entries of `sizes`
SUPERSEDED = 2**31 - 1  # as EXPANDED


class OpenList(NamedTuple):
    nodes: Ints
    heap: Longs  # rows of key and node
    slots: Ints  # the newest node of each state
    sizes: Longs


def empty_open_list(capacity: int, robots: int) -> OpenList:
    """`capacity` is a power of two."""
    nodes, heap = np.empty((capacity, STATE + STATE_SIZE * robots), np.int32), np.empty((capacity, 2), np.int64)
    return OpenList(nodes, heap, np.full(2 * capacity, -1, np.int32), np.zeros(2, np.int64))


def enlarged(old: OpenList, horizon: int) -> OpenList:
    new = empty_open_list(4 * len(old.nodes), (old.nodes.shape[1] - STATE) // STATE_SIZE)
    new.nodes[: len(old.nodes)], new.heap[: len(old.heap)], new.sizes[:] = old.nodes, old.heap, old.sizes
    index_nodes(new.nodes, new.slots, int(new.sizes[NODES]), horizon)
    return new


@kernel
def index_nodes(nodes: Ints, slots: Ints, count: int, horizon: int) -> None:
    for node in range(count):
        slots[find_slot(nodes, slots, node, horizon)] = node


@inner
def find_slot(nodes: Ints, slots: Ints, node: int, horizon: int) -> int:
    """Where the node's state is, or belongs. Steps from `horizon` on count as one, since the rules no longer change."""
    t = min(nodes[node, TIME], horizon)
    code = t
    for column in range(STATE, nodes.shape[1]):
        code = (code * 1_000_003 + nodes[node, column]) * 0x2545F4914F6CDD1D
    mask = len(slots) - 1
    slot = (code >> 32) & mask
    while slots[slot] >= 0:
        other = slots[slot]
        same = min(nodes[other, TIME], horizon) == t
        for column in range(STATE, nodes.shape[1]):
            same &= nodes[other, column] == nodes[node, column]
        if same:
            break
        slot = (slot + 1) & mask
    return int(slot)


@inner
def push(heap: Longs, sizes: Longs, key: int, node: int) -> None:
    """Among equal keys, the newest node comes first."""
    i = sizes[OPEN]
    sizes[OPEN] += 1
    while i > 0:
        parent = (i - 1) >> 1
        if heap[parent, 0] < key or (heap[parent, 0] == key and heap[parent, 1] > node):
            break
        heap[i, 0], heap[i, 1] = heap[parent, 0], heap[parent, 1]
        i = parent
    heap[i, 0], heap[i, 1] = key, node


@inner
def pop(heap: Longs, sizes: Longs) -> None:
    sizes[OPEN] -= 1
    size, i = sizes[OPEN], 0
    key, node = heap[size, 0], heap[size, 1]
    while 2 * i + 1 < size:
        child, right = 2 * i + 1, 2 * i + 2
        if right < size and (heap[right, 0], -heap[right, 1]) < (heap[child, 0], -heap[child, 1]):
            child = right
        if (key, -node) < (heap[child, 0], -heap[child, 1]):
            break
        heap[i, 0], heap[i, 1] = heap[child, 0], heap[child, 1]
        i = child
    heap[i, 0], heap[i, 1] = key, node
