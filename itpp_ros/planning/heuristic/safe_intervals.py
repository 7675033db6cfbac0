"""One robot's path through all its stops: multi-label A* over safe intervals (Phillips and Likhachev 2011).

For a toll, the robot may also drive through a reserved path, whose owner then has to find another.
"""

import numpy as np

from itpp_ros.planning.heuristic.open_nodes import Scratch, best_node, open_node
from itpp_ros.planning.heuristic.records import roll
from itpp_ros.planning.heuristic.ruler import Ruler, distance_after_move
from itpp_ros.planning.heuristic.timetable import (
    NONE,
    Timetable,
    closes_ring,
    copy_beginning,
    discard,
    first_conflict,
    new_step,
    visits_before,
)
from itpp_ros.planning.heuristic.tours import Tours, first_edit, is_handed_on
from itpp_ros.planning.instance import NEVER, Longs
from itpp_ros.planning.search.kernel import inline, inner
from itpp_ros.planning.shares import HANDOVER_STEPS

NO_PATH, GAVE_UP = -1, -2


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
        tolls, paid = _charge(table, toll, visit.robot, tolls, paid)
        span = 2 * i + (1 if visit.last >= until else 2)
    return span, tolls, paid


@inline
def _first_vacancy(table: Timetable, number: int, t: int) -> int:
    """The first step from `t` on at which a robot can arrive on the cell and stay for a stop, or NEVER."""
    cell = table.cells[number]
    for i in range(visits_before(table, number, t), cell.count):
        if table.visits[cell.block + i].first > t + 1:
            break
        t = table.visits[cell.block + i].last + 1
    return min(t, NEVER)


@inline
def _set_labels(scratch: Scratch, tours: Tours, table: Timetable) -> None:
    query = scratch.query[0]
    slots, last = tours.slots[query.robot], tours.robots[query.robot].length + 1
    latest, floor = query.limit + 1, 0
    parked = scratch.labels[last + 1]
    parked.latest, parked.tail, parked.floor, parked.handicap = NEVER, 0, 0, 0
    for i in range(last, 0, -1):
        label, stop = scratch.labels[i], slots[i].stop
        label.place, label.earliest, label.tail = slots[i].place, slots[i].earliest, slots[i].tail
        label.opens = 0
        if i < last:
            latest = min(latest - slots[i].gap - 1, tours.stops[stop].latest)
            if is_handed_on(tours, stop):
                if query.toll == NEVER and table.drivers[tours.stops[stop + 1].robot].reserved:
                    latest = min(latest, table.stop_times[stop + 1, 0] - HANDOVER_STEPS)
            elif stop & 1 == 0 and stop % (2 * tours.totals[0].legs) and tours.stops[stop - 1].robot != query.robot:
                label.earliest = max(label.earliest, table.stop_times[stop - 1, 0] + HANDOVER_STEPS)
                if not table.drivers[tours.stops[stop - 1].robot].reserved:
                    label.opens = label.earliest - 1  # waiting on the cell itself would keep the object from coming
        floor = max(floor, label.earliest + label.tail - 1)
        label.latest, label.floor, label.handicap = latest, floor, query.bonus * (last - i)


@inline
def _expand_moves(scratch: Scratch, table: Timetable, ruler: Ruler, number: int, turn: int) -> None:
    node, toll, visits = scratch.nodes[np.uint64(number)], scratch.query[0].toll, table.visits
    here, label, span = node.cell, node.label, node.span
    goal, own = scratch.labels[np.uint64(label)], table.cells[np.uint64(here)]
    leave_by = NEVER
    if span >> 1 < own.count:
        visit = visits[np.uint64(own.block + (span >> 1))]
        leave_by = visit.last if span & 1 else visit.first - 1
    sides = ruler.neighbours.shape[1]
    for _ in range(sides):
        turn = turn + 1 if turn + 1 < sides else 0
        there = ruler.neighbours[np.uint64(here), np.uint64(turn)]
        if there < 0:
            continue
        togo = distance_after_move(ruler, goal.place, there, node.togo)
        cell = table.cells[np.uint64(there)]
        t, last = max(node.time + 1, cell.opens, 0 if togo else goal.opens), min(leave_by + 1, goal.latest - togo - 1)
        if t > last:
            continue
        i = visits_before(table, there, t)
        while t <= last:
            tolls, paid, entered = node.tolls, node.paid, 2 * i
            following = visits[np.uint64(cell.block + i)].first if i < cell.count else NEVER + 1
            if following <= t:
                visit = visits[np.uint64(cell.block + i)]
                dearer = scratch.query[0].parking_toll * (t - visit.first) if visit.last == NEVER else 0
                tolls, paid = _charge(table, toll + dearer, visit.robot, tolls, paid)
                entered, following, i = entered + 1, visit.last + 1, i + 1
            elif t > leave_by and i and closes_ring(table, here, there, t - 1):
                tolls, paid = _charge(table, toll, visits[cell.block + i - 1].robot, tolls, paid)
            if tolls < NEVER:
                open_node(scratch, number, there, entered, label, t, togo, tolls, paid)
            t = following


@inline
def _trace(scratch: Scratch, tours: Tours, table: Timetable, number: int) -> int:
    """Turn the nodes into a path, and note its cost and stop times."""
    query, nodes = scratch.query[0], scratch.nodes
    number = nodes[number].parent
    query.cost = nodes[number].time if number or query.kept else 0
    path = NONE
    while number != NONE:
        node = nodes[number]
        number = node.parent
        if number != NONE and nodes[number].cell == node.cell:
            table.stop_times[tours.slots[query.robot, node.label - 1].stop, 0] = node.time
            continue
        if number != NONE or not query.kept:
            path = new_step(table, node.cell, 0 if number == NONE else node.time, path)
    if query.kept:
        path = copy_beginning(table, table.drivers[query.robot].saved_path, nodes[0].time, path)
    if table.counts[0].out_of_room:
        discard(table, path)
        return NO_PATH
    return path


@inline
def _stops_to_keep(scratch: Scratch, tours: Tours, table: Timetable) -> int:
    """How many stops of the robot's saved path can stay as they were, leaving a little time to avoid what follows."""
    query = scratch.query[0]
    if not query.keep_until:
        return 0
    r = query.robot
    until = min(query.keep_until, first_conflict(table, table.drivers[r].saved_path)[1] - 3)
    last = min(first_edit(tours, r) - 1, tours.robots[r].length)
    for i in range(1, last + 1):
        stop, label = tours.slots[r, i].stop, scratch.labels[i]
        t = table.stop_times[stop, 1]
        if t > min(until, label.latest) or t < label.earliest:
            return i - 1
        table.stop_times[stop, 0] = t
    return last


@inner
def find_path(scratch: Scratch, tours: Tours, table: Timetable, ruler: Ruler, dice: Longs) -> int:
    """Answer the query with the path's first step, NO_PATH or GAVE_UP. The robot itself must not be reserved."""
    query = scratch.query[0]
    robot, slots, toll = tours.robots[query.robot], tours.slots[query.robot], query.toll
    _set_labels(scratch, tours, table)
    home = table.cells[ruler.cells[robot.home]]
    query.floor = table.visits[home.block + home.count - 1].last + 1 if home.count else 0
    query.nodes = query.open = 0
    if toll == NEVER and query.floor > query.limit:
        return NO_PATH
    if robot.cost == 0 and home.count == 0:
        query.cost = 0
        step = new_step(table, ruler.cells[robot.home], 0, NONE)
        return NO_PATH if step == NONE else step

    kept = query.kept = _stops_to_keep(scratch, tours, table)
    start, t = ruler.cells[slots[kept].place], table.stop_times[slots[kept].stop, 1] if kept else robot.free_at
    span, t = 2 * visits_before(table, start, t), t + (query.hold if query.hold_at == 0 else 0)
    span, tolls, paid = _stay(table, toll, start, span, t, 0, 0)
    if tolls < NEVER:
        open_node(scratch, NONE, start, span, kept + 1, t, slots[kept].gap, tolls, paid)
    path, sides, winding = NO_PATH, ruler.neighbours.shape[1], roll(dice, 2)
    turn, furthest, most_nodes = roll(dice, sides), 0, min(query.most_nodes, len(scratch.nodes))
    while query.open:
        if query.nodes >= most_nodes:
            path = GAVE_UP
            break
        number = best_node(scratch)
        node = scratch.nodes[np.uint64(number)]
        cell, label = node.cell, node.label
        if node.span == NONE or label + query.lookback < furthest:
            continue
        if label > robot.length + 1:
            path = _trace(scratch, tours, table, number)
            break
        goal = scratch.labels[np.uint64(label)]
        if label > furthest and label <= robot.length:
            # Foreseeing a queue at the next stop saves looking for a way round it.
            t = _first_vacancy(table, ruler.cells[goal.place], max(node.time + node.togo, goal.earliest - 1))
            if t == NEVER and toll == NEVER and query.lookback < NEVER:
                break
            query.floor = max(query.floor, t + goal.tail if t < NEVER else 0)
        furthest = max(furthest, label)
        if node.togo == 0 and cell == ruler.cells[goal.place]:
            parking = label > robot.length
            t = max(node.time + 1, goal.earliest) + (query.hold if query.hold_at == label else 0)
            until = NEVER if parking else t
            span, tolls, paid = _stay(table, toll, cell, node.span, until, node.tolls, node.paid)
            if tolls < NEVER and (parking or t <= goal.latest):
                t = node.time if parking else t
                open_node(scratch, number, cell, span, label + 1, t, slots[label].gap, tolls, paid)
        _expand_moves(scratch, table, ruler, number, roll(dice, sides) if winding else turn)
    tours.totals[0].ticks += 500 + 110 * query.nodes
    return path
