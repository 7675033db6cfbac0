"""One robot's path through all its stops: multi-label A* over safe intervals (Phillips and Likhachev 2011).

For a toll, the robot may also drive through a reserved path, whose owner then has to find another.
"""

from typing import NamedTuple

import numpy as np

from itpp_ros.planning.heuristic.compiled import Records, inline, inner, record, roll
from itpp_ros.planning.heuristic.ruler import Ruler, distance_after_move
from itpp_ros.planning.heuristic.timetable import NONE, Timetable, closes_ring, discard, new_step, visits_before
from itpp_ros.planning.heuristic.tours import Tours, is_handed_on
from itpp_ros.planning.instance import NEVER, Ints, Longs
from itpp_ros.planning.shares import HANDOVER_STEPS

NODE_BITS = 20
NO_PATH, GAVE_UP = -1, -2
FULL_GREED = 32

NODE = record("cell span label time tolls togo parent twin bucket", np.int32, paid=np.int64)
"""`label` is the slot that the robot heads for, and `togo` its distance. `paid` has a bit for each robot pushed aside.
`twin` is the previous node in the same bucket of the hash table."""

LABEL = record("place earliest latest tail floor")
"""A slot of the tour, with the times that other robots' paths leave it."""

QUERY = record("robot limit toll greed most_nodes hold_at hold nodes open home_free cost")
"""Find a path that costs at most `limit`, with a `toll` in steps for each robot pushed aside (NEVER forbids it).
`greed` out of FULL_GREED overweighs the way still to go. The robot lingers `hold` steps at slot `hold_at`."""


class Scratch(NamedTuple):
    nodes: Records
    heap: Longs
    buckets: Ints
    labels: Records
    query: Records


def make_scratch(tours: Tours, cells: int) -> Scratch:
    states = cells * (len(tours.stops) + len(tours.robots) + 8)
    nodes = min(max(states, 1 << 12), 1 << NODE_BITS)
    buckets = 1 << min(max(8 * cells, 1 << 10).bit_length(), 18)
    return Scratch(
        np.empty(nodes, NODE),
        np.empty(nodes, np.int64),
        np.zeros(buckets, np.int32),
        np.empty(tours.slots.shape[1] + 1, LABEL),
        np.zeros(1, QUERY),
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
def _open(
    scratch: Scratch, parent: int, cell: int, span: int, label: int, t: int, togo: int, tolls: int, paid: int
) -> None:
    """Add a node, unless it is too late or another is as early and as cheap."""
    query, goal, nodes = scratch.query[0], scratch.labels[np.uint64(label)], scratch.nodes
    if t + togo + 1 > goal.latest or query.nodes == len(nodes):
        return
    bucket = (cell + 40503 * span + 7919 * label) & (len(scratch.buckets) - 1)
    # Buckets are never cleared: an entry counts only if its node points back.
    newest = np.int64(scratch.buckets[np.uint64(bucket)])
    if newest >= query.nodes or nodes[np.uint64(newest)].bucket != bucket:
        newest = NONE
    other = newest
    while other != NONE:
        twin = nodes[np.uint64(other)]
        if twin.cell == cell and twin.span == span and twin.label == label:
            if twin.time <= t and twin.tolls <= tolls:
                return
            if twin.time >= t and twin.tolls >= tolls:
                twin.span = NONE
        other = np.int64(twin.twin)
    node = nodes[np.uint64(query.nodes)]
    node.cell, node.span, node.label, node.time, node.togo = cell, span, label, t, togo
    node.tolls, node.paid, node.parent, node.twin, node.bucket = tolls, paid, parent, newest, bucket
    scratch.buckets[np.uint64(bucket)] = query.nodes
    ahead = togo + goal.tail
    end = max(t + ahead, goal.floor)
    end = max(end, min(query.home_free, end + (query.toll if paid == 0 else 0)))
    rank = min((end + tolls) * FULL_GREED + query.greed * ahead, (1 << 27) - 1)
    _push(scratch.heap, query.open, (rank << 16 | min(ahead, 0xFFFF)) << NODE_BITS | query.nodes)
    query.nodes += 1
    query.open += 1


@inline
def _charge(table: Timetable, toll: int, robot: int, tolls: int, paid: int) -> tuple[int, int]:
    """A robot that was often pushed aside is dearer to push again."""
    if paid >> (robot & 63) & 1:
        return tolls, paid
    return min(tolls + toll * (1 + table.drivers[robot].evictions), NEVER), paid | 1 << (robot & 63)


@inline
def _stay(
    table: Timetable, toll: int, number: int, span: int, until: int, tolls: int, paid: int
) -> tuple[int, int, int]:
    """The span, the tolls and the robots paid after standing on a cell up to step `until`."""
    cell = table.cells[number]
    for i in range(span >> 1, cell.count):
        visit = table.visits[cell.block + i]
        if visit.first > until or tolls >= NEVER:
            break
        tolls, paid = _charge(table, toll, np.int64(visit.robot), tolls, paid)
        span = 2 * i + (1 if visit.last >= until else 2)
    return span, tolls, paid


@inline
def _set_labels(scratch: Scratch, tours: Tours, table: Timetable) -> None:
    query = scratch.query[0]
    slots, last = tours.slots[query.robot], tours.robots[query.robot].length + 1
    latest, floor = query.limit + 1, 0
    scratch.labels[last + 1].latest, scratch.labels[last + 1].tail, scratch.labels[last + 1].floor = NEVER, 0, 0
    for i in range(last, 0, -1):
        label, stop = scratch.labels[i], np.int64(slots[i].stop)
        label.place, label.earliest, label.tail = slots[i].place, slots[i].earliest, slots[i].tail
        if i < last:
            latest = min(latest - slots[i].gap - 1, tours.stops[stop].latest)
            if is_handed_on(tours, stop):
                if query.toll == NEVER and table.drivers[tours.stops[stop + 1].robot].reserved:
                    latest = min(latest, table.stop_times[stop + 1, 0] - HANDOVER_STEPS)
            elif stop & 1 == 0 and stop % (2 * tours.totals[0].legs) and tours.stops[stop - 1].robot != query.robot:
                label.earliest = max(label.earliest, table.stop_times[stop - 1, 0] + HANDOVER_STEPS)
        floor = max(floor, label.earliest + label.tail - 1)
        label.latest, label.floor = latest, floor


@inline
def _expand_moves(scratch: Scratch, table: Timetable, ruler: Ruler, number: int, turn: int) -> None:
    node, toll, visits = scratch.nodes[np.uint64(number)], scratch.query[0].toll, table.visits
    here, label, span = np.int64(node.cell), np.int64(node.label), node.span
    goal, own = scratch.labels[np.uint64(label)], table.cells[np.uint64(here)]
    leave_by = NEVER
    if span >> 1 < own.count:
        visit = visits[np.uint64(own.block + (span >> 1))]
        leave_by = visit.last if span & 1 else visit.first - 1
    sides = ruler.neighbours.shape[1]
    for _ in range(sides):
        turn = turn + 1 if turn + 1 < sides else 0
        there = np.int64(ruler.neighbours[np.uint64(here), np.uint64(turn)])
        if there < 0:
            continue
        togo = distance_after_move(ruler, goal.place, there, np.int64(node.togo))
        cell = table.cells[np.uint64(there)]
        t, last = max(node.time + 1, cell.opens), min(leave_by + 1, goal.latest - togo - 1)
        if t > last:
            continue
        i = visits_before(table, there, t)
        while t <= last:
            tolls, paid, entered = np.int64(node.tolls), node.paid, 2 * i
            following = np.int64(visits[np.uint64(cell.block + i)].first) if i < cell.count else NEVER + 1
            if following <= t:
                visit = visits[np.uint64(cell.block + i)]
                tolls, paid = _charge(table, toll, np.int64(visit.robot), tolls, paid)
                entered, following, i = entered + 1, visit.last + 1, i + 1
            elif t > leave_by and i and closes_ring(table, here, there, t - 1):
                tolls, paid = _charge(table, toll, np.int64(visits[cell.block + i - 1].robot), tolls, paid)
            if tolls < NEVER:
                _open(scratch, number, there, entered, label, t, togo, tolls, paid)
            t = following


@inline
def _trace(scratch: Scratch, tours: Tours, table: Timetable, number: int) -> int:
    """Turn the nodes into a path, and note its cost and stop times."""
    query, nodes = scratch.query[0], scratch.nodes
    number = np.int64(nodes[number].parent)
    query.cost = nodes[number].time if number else 0
    path = NONE
    while number != NONE:
        node = nodes[number]
        number = np.int64(node.parent)
        if number != NONE and nodes[number].cell == node.cell:
            table.stop_times[tours.slots[query.robot, node.label - 1].stop, 0] = node.time
            continue
        longer = new_step(table, np.int64(node.cell), 0 if number == NONE else np.int64(node.time), path)
        if longer == NONE:
            discard(table, path)
            return NO_PATH
        path = longer
    return path


@inner
def find_path(scratch: Scratch, tours: Tours, table: Timetable, ruler: Ruler, dice: Longs) -> int:
    """Answer the query with the path's first step, NO_PATH or GAVE_UP. The robot itself must not be reserved."""
    query = scratch.query[0]
    robot, slots, toll = tours.robots[query.robot], tours.slots[query.robot], query.toll
    _set_labels(scratch, tours, table)
    home = table.cells[ruler.cells[robot.home]]
    query.home_free = table.visits[home.block + home.count - 1].last + 1 if home.count else 0
    query.nodes = query.open = 0
    if toll == NEVER and query.home_free > query.limit:
        return NO_PATH
    if robot.cost == 0 and home.count == 0:
        query.cost = 0
        step = new_step(table, np.int64(ruler.cells[robot.home]), 0, NONE)
        return NO_PATH if step == NONE else step

    start, t = np.int64(ruler.cells[robot.start]), robot.free_at + (query.hold if query.hold_at == 0 else 0)
    span, tolls, paid = _stay(table, toll, start, 0, t, 0, 0)
    if tolls < NEVER:
        _open(scratch, NONE, start, span, 1, t, np.int64(slots[0].gap), tolls, paid)
    path, sides, winding = NO_PATH, ruler.neighbours.shape[1], roll(dice, 2)
    turn, most_nodes = roll(dice, sides), min(query.most_nodes, len(scratch.nodes))
    while query.open:
        if query.nodes >= most_nodes:
            path = GAVE_UP
            break
        query.open -= 1
        number = _pop(scratch.heap, query.open) & ((1 << NODE_BITS) - 1)
        node = scratch.nodes[np.uint64(number)]
        cell, label = np.int64(node.cell), np.int64(node.label)
        if node.span == NONE:
            continue
        if label > robot.length + 1:
            path = _trace(scratch, tours, table, number)
            break
        goal = scratch.labels[np.uint64(label)]
        if node.togo == 0 and cell == ruler.cells[goal.place]:
            parking = label > robot.length
            t = max(node.time + 1, goal.earliest) + (query.hold if query.hold_at == label else 0)
            until = NEVER if parking else t
            span, tolls, paid = _stay(table, toll, cell, np.int64(node.span), until, np.int64(node.tolls), node.paid)
            if tolls < NEVER and (parking or t <= goal.latest):
                t = np.int64(node.time) if parking else t
                _open(scratch, number, cell, span, label + 1, t, np.int64(slots[label].gap), tolls, paid)
        _expand_moves(scratch, table, ruler, number, roll(dice, sides) if winding else turn)
    tours.totals[0].ticks += 300 + 60 * query.nodes
    return path
