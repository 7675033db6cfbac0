"""The working memory of a path search: its query, and its nodes in a heap and a hash table."""

from typing import NamedTuple

import numpy as np

from itpp_ros.planning.batch.tours import Tours
from itpp_ros.planning.search.instance import Ints, Longs
from itpp_ros.planning.search.kernel import inline
from itpp_ros.planning.search.records import Records, record
from itpp_ros.planning.search.reservation_table import NONE

NODE_BITS = 24
MOST_NODES = 1 << NODE_BITS
FULL_GREED = 16

NODE = record("cell heading span leave_by label time tolls togo parent twin bucket", np.int32, paid=np.int64)
"""`label` is the slot that the robot heads for, and `togo` its distance. `paid` has a bit for each robot pushed aside.
`span` numbers the stretches of time in which the same robots are in the cell's zone, and this one ends at `leave_by`.
`twin` is the previous node in the same bucket of the hash table."""

LABEL = record("place opens earliest latest tail floor handicap")
"""A slot of the tour, with the times that other robots' paths leave it, and what its nodes add to their rank."""

QUERY = record(
    "robot limit toll parking_toll hold_at hold keep_until greed bonus lookback most_nodes effort least_greed"
    " handling nodes open floor kept cost gave_up"
)
"""What is asked, and how far the search has come.

The path may cost at most `limit`. Pushing a robot aside counts as `toll` steps, where NEVER forbids it, plus
`parking_toll` for each step that this robot has been home. The robot lingers `hold` steps at slot `hold_at`. Stops of
its saved path may be kept up to step `keep_until`.

Three things trade the best path for speed: `greed` out of FULL_GREED overweighs the way still to go, each stop made
earns a `bonus`, and the search goes back at most `lookback` stops. `effort` counts doublings of `most_nodes`.
`least_greed` makes up for distances that understate the way.
"""


class Scratch(NamedTuple):
    nodes: Records
    heap: Longs
    buckets: Ints
    labels: Records
    query: Records


def make_scratch(tours: Tours, cells: int, nodes: int, least_greed: int) -> Scratch:
    buckets = 1 << min(max(8 * cells, 1 << 10).bit_length(), 18)
    query = np.zeros(1, QUERY)
    query["least_greed"] = least_greed
    return Scratch(
        np.empty(nodes, NODE),
        np.empty(nodes, np.int64),
        np.zeros(buckets, np.int32),
        np.empty(tours.slots.shape[1] + 1, LABEL),
        query,
    )


@inline
def _push(heap: Longs, size: int, key: int) -> None:
    while size and heap[np.uint64((size - 1) >> 1)] > key:
        heap[np.uint64(size)] = heap[np.uint64((size - 1) >> 1)]
        size = (size - 1) >> 1
    heap[np.uint64(size)] = key


@inline
def _pop(heap: Longs, size: int) -> int:
    """`size` is the size afterwards."""
    top, key, i = heap[0], heap[np.uint64(size)], 0
    while 2 * i + 1 < size:
        child = 2 * i + 1
        child += heap[np.uint64(child + 1)] < heap[np.uint64(child)]
        if key <= heap[np.uint64(child)]:
            break
        heap[np.uint64(i)], i = heap[np.uint64(child)], child
    heap[np.uint64(i)] = key
    return top


@inline
def open_node(
    scratch: Scratch,
    parent: int,
    cell: int,
    heading: int,
    label: int,
    t: int,
    togo: int,
    stand: tuple[int, int, int, int],
) -> None:
    """Add a node, unless it is too late or another is as early and as cheap."""
    query, goal, nodes = scratch.query[0], scratch.labels[np.uint64(label)], scratch.nodes
    span, leave_by, tolls, paid = stand
    if t + togo + query.handling > goal.latest or query.nodes == len(nodes):
        return
    bucket = (cell + 40503 * span + 7919 * label + 104729 * heading) & (len(scratch.buckets) - 1)
    # Buckets are never cleared: an entry counts only if its node points back.
    newest = scratch.buckets[np.uint64(bucket)]
    if newest >= query.nodes or nodes[np.uint64(newest)].bucket != bucket:
        newest = NONE
    other = newest
    while other != NONE:
        twin = nodes[np.uint64(other)]
        if twin.cell == cell and twin.span == span and twin.label == label and twin.heading == heading:
            if twin.time <= t and twin.tolls <= tolls:
                return
            if twin.time >= t and twin.tolls >= tolls:
                twin.span = NONE
        other = twin.twin
    node = nodes[np.uint64(query.nodes)]
    node.cell, node.span, node.label, node.time, node.togo = cell, span, label, t, togo
    node.heading, node.leave_by = heading, leave_by
    node.tolls, node.paid, node.parent, node.twin, node.bucket = tolls, paid, parent, newest, bucket
    scratch.buckets[np.uint64(bucket)] = query.nodes
    ahead = togo + goal.tail
    end = max(t + ahead, goal.floor)
    end = max(end, min(query.floor, end + (query.toll if paid == 0 else 0)))
    rank = min((end + tolls + goal.handicap) * FULL_GREED + query.greed * ahead, (1 << 27) - 1)
    _push(scratch.heap, query.open, (rank << 12 | min(togo + min(goal.tail, 1024), 4095)) << NODE_BITS | query.nodes)
    query.nodes += 1
    query.open += 1


@inline
def best_node(scratch: Scratch) -> int:
    """Take the node of least rank off the heap."""
    scratch.query[0].open -= 1
    return _pop(scratch.heap, scratch.query[0].open) & (MOST_NODES - 1)
