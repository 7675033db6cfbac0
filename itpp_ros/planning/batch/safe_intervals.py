"""One robot's path through all its stops: multi-label A* over safe intervals (Phillips and Likhachev 2011).

For a toll, the robot may also drive through a reserved path, whose owner then has to find another.
"""

import numpy as np

from itpp_ros.planning.batch.open_nodes import Scratch, best_node, open_node
from itpp_ros.planning.batch.tour_log import first_edit
from itpp_ros.planning.batch.tours import Tours, gap_before, is_handed_on, is_taken_over
from itpp_ros.planning.search.instance import NEVER, Longs
from itpp_ros.planning.search.kernel import inline, inner, wide
from itpp_ros.planning.search.packed_distances import PackedDistances, distance_after_move
from itpp_ros.planning.search.records import roll
from itpp_ros.planning.search.reservation_table import (
    NONE,
    ReservationTable,
    copy_beginning,
    discard,
    first_conflict,
    free_from,
    new_step,
    ring_closer,
    visits_before,
    zone_cell,
)

NO_PATH, GAVE_UP = -1, -2


@inline
def _charge(table: ReservationTable, toll: int, robot: int, tolls: int, paid: int) -> tuple[int, int]:
    """A robot that was often pushed aside is dearer to push again."""
    if paid >> (robot & 63) & 1:
        return tolls, paid
    return min(tolls + toll * (1 + table.agents[robot].evictions), NEVER), paid | 1 << (robot & 63)


@inline
def _stand(
    scratch: Scratch, table: ReservationTable, number: int, t: int, until: int, tolls: int, paid: int
) -> tuple[int, int, int, int]:
    """After standing on a cell from step `t` to `until`: the span, its last step, the tolls and the robots paid."""
    query, zone, span, leave_by = scratch.query[0], table.cells[np.uint64(number)], 0, NEVER
    for k in range(zone.near - 1, zone.near_end):
        near = zone_cell(table, number, k)
        cell, i = table.cells[np.uint64(near)], visits_before(table, near, t)
        while i < cell.count:
            visit = table.visits[np.uint64(cell.block + i)]
            if visit.first > until:
                leave_by = min(leave_by, visit.first - 1)
                break
            dearer = query.parking_toll * max(t - visit.first, 0) if visit.last == NEVER else 0
            tolls, paid = _charge(table, query.toll + dearer, visit.robot, tolls, paid)
            if visit.last >= until or tolls >= NEVER:
                span, leave_by = span + 1, min(leave_by, visit.last)
                break
            i += 1
        span += 2 * i
    return span, leave_by, tolls, paid


@inline
def _first_vacancy(table: ReservationTable, number: int, t: int, handling: int) -> int:
    """The first step from `t` on at which a robot can arrive on the cell and stay for a stop, or NEVER."""
    cell = table.cells[number]
    for i in range(visits_before(table, number, t), cell.count):
        if table.visits[cell.block + i].first > t + handling:
            break
        t = table.visits[cell.block + i].last + 1
    return min(t, NEVER)


@inline
def _set_labels(scratch: Scratch, tours: Tours, table: ReservationTable) -> None:
    query = scratch.query[0]
    slots, last = tours.slots[query.robot], tours.robots[query.robot].length + 1
    handling = query.handling = tours.robots[query.robot].handling
    latest, floor = query.limit + handling, 0
    parked = scratch.labels[last + 1]
    parked.latest, parked.tail, parked.floor, parked.handicap = NEVER, 0, 0, 0
    for i in range(last, 0, -1):
        label, stop = scratch.labels[i], wide(slots[i].stop)
        label.place, label.earliest, label.tail = slots[i].place, slots[i].earliest, slots[i].tail
        label.opens = 0
        if i < last:
            latest = min(latest - slots[i].gap - handling, tours.stops[stop].latest)
            if is_handed_on(tours, stop):
                if query.toll == NEVER and table.agents[tours.stops[stop + 1].robot].reserved:
                    latest = min(latest, table.stop_times[stop + 1, 0] - gap_before(tours, stop + 1))
            elif is_taken_over(tours, stop) and tours.stops[stop - 1].robot != query.robot:
                label.earliest = max(label.earliest, table.stop_times[stop - 1, 0] + gap_before(tours, stop))
                if not table.agents[tours.stops[stop - 1].robot].reserved:
                    label.opens = label.earliest - handling  # waiting on the cell would keep the object from coming
        floor = max(floor, label.earliest + label.tail - handling)
        label.latest, label.floor, label.handicap = latest, floor, query.bonus * (last - i)


@inline
def _expand_moves(
    scratch: Scratch, table: ReservationTable, distances: PackedDistances, number: int, side: int, turn_steps: int
) -> None:
    """The lanes are tried in turn, from the one after `side`."""
    node, query, sides = scratch.nodes[np.uint64(number)], scratch.query[0], distances.neighbours.shape[1]
    here, label, goal = wide(node.cell), wide(node.label), scratch.labels[np.uint64(node.label)]
    for _ in range(sides):
        side = side + 1 if side + 1 < sides else 0
        there = wide(distances.neighbours[np.uint64(here), np.uint64(side)])
        if there < 0:
            continue
        ready = node.time + turn_steps * (2 - abs((side - node.heading & 3) - 2))
        leave_by, owed, pushed = wide(node.leave_by), wide(node.tolls), node.paid
        if ready > leave_by:
            _, leave_by, owed, pushed = _stand(scratch, table, here, wide(node.time), ready, owed, pushed)
        togo = distance_after_move(distances, goal.place, there, node.togo)
        t = max(ready + 1, table.cells[np.uint64(there)].opens, 0 if togo else goal.opens)
        while t <= min(leave_by + 1, goal.latest - togo - query.handling) and owed < NEVER:
            span, until, tolls, paid = _stand(scratch, table, there, t, t, owed, pushed)
            other = ring_closer(table, here, there, t - 1) if t > leave_by and tolls < NEVER else NONE
            if other != NONE:
                tolls, paid = _charge(table, query.toll, other, tolls, paid)
            if tolls < NEVER:
                open_node(scratch, number, there, side if turn_steps else 0, label, t, togo, (span, until, tolls, paid))
            t = until + 1


@inline
def _heading_at(table: ReservationTable, distances: PackedDistances, step: int, t: int, heading: int) -> int:
    """The lane of a path's last move up to step `t`, or `heading` if it has made none."""
    following = table.steps[step].next
    while following != NONE and table.steps[following].time <= t:
        for side in range(distances.neighbours.shape[1]):
            if distances.neighbours[table.steps[step].cell, side] == table.steps[following].cell:
                heading = side
        step, following = following, table.steps[following].next
    return heading


@inline
def _trace(scratch: Scratch, tours: Tours, table: ReservationTable, number: int) -> int:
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
            path = new_step(table, wide(node.cell), 0 if number == NONE else node.time, path)
    if query.kept:
        path = copy_beginning(table, table.agents[query.robot].saved_path, wide(nodes[0].time), path)
    if table.counts[0].out_of_room:
        discard(table, path)
        return NO_PATH
    return path


@inline
def _stops_to_keep(scratch: Scratch, tours: Tours, table: ReservationTable) -> int:
    """How many stops of the robot's saved path can stay as they were, leaving a little time to avoid what follows."""
    query = scratch.query[0]
    if not query.keep_until:
        return 0
    r = query.robot
    until = min(query.keep_until, first_conflict(table, table.agents[r].saved_path)[1] - 3)
    last = min(first_edit(tours, r) - 1, tours.robots[r].length)
    for i in range(1, last + 1):
        stop, label = tours.slots[r, i].stop, scratch.labels[i]
        t = table.stop_times[stop, 1]
        if t > min(until, label.latest) or t < label.earliest:
            return i - 1
        table.stop_times[stop, 0] = t
    return last


@inner
def find_path(scratch: Scratch, tours: Tours, table: ReservationTable, distances: PackedDistances, dice: Longs) -> int:
    """Answer the query with the path's first step, NO_PATH or GAVE_UP. The robot itself must not be reserved."""
    query = scratch.query[0]
    robot, slots, toll = tours.robots[query.robot], tours.slots[query.robot], query.toll
    _set_labels(scratch, tours, table)
    query.floor = free_from(table, wide(distances.cells[robot.home]))
    query.nodes = query.open = 0
    if toll == NEVER and query.floor > query.limit:
        return NO_PATH
    if robot.cost == 0 and query.floor == 0:
        query.cost = 0
        step = new_step(table, wide(distances.cells[robot.home]), 0, NONE)
        return NO_PATH if step == NONE else step

    kept = query.kept = _stops_to_keep(scratch, tours, table)
    start, t = (
        wide(distances.cells[slots[kept].place]),
        table.stop_times[slots[kept].stop, 1] if kept else robot.free_at,
    )
    heading, held = robot.heading, t + (query.hold if query.hold_at == 0 else 0)
    if kept and robot.turn_steps:
        heading = _heading_at(table, distances, table.agents[query.robot].saved_path, t, heading)
    stand = _stand(scratch, table, start, t if kept else 0, held, wide(0), wide(0))
    if stand[2] < NEVER:
        open_node(scratch, wide(NONE), start, heading, kept + 1, held, wide(slots[kept].gap), stand)
    path, sides, winding = NO_PATH, distances.neighbours.shape[1], roll(dice, 2)
    side, furthest, most_nodes = roll(dice, sides), 0, min(query.most_nodes, len(scratch.nodes))
    while query.open:
        if query.nodes >= most_nodes:
            path = GAVE_UP
            break
        number = best_node(scratch)
        node = scratch.nodes[np.uint64(number)]
        cell, label = wide(node.cell), node.label
        if node.span == NONE or label + query.lookback < furthest:
            continue
        if label > robot.length + 1:
            path = _trace(scratch, tours, table, number)
            break
        goal = scratch.labels[np.uint64(label)]
        if label > furthest and label <= robot.length:
            # Foreseeing a queue at the next stop saves looking for a way round it.
            t = max(node.time + node.togo, goal.earliest - robot.handling)
            t = _first_vacancy(table, wide(distances.cells[goal.place]), t, robot.handling)
            if t == NEVER and toll == NEVER and query.lookback < NEVER:
                break
            query.floor = max(query.floor, t + goal.tail if t < NEVER else 0)
        furthest = max(furthest, label)
        if node.togo == 0 and cell == distances.cells[goal.place]:
            parking = label > robot.length
            t = max(node.time + robot.handling, goal.earliest) + (query.hold if query.hold_at == label else 0)
            stand = _stand(scratch, table, cell, wide(node.time), NEVER if parking else t, wide(node.tolls), node.paid)
            if stand[2] < NEVER and (parking or t <= goal.latest):
                t = node.time if parking else t
                open_node(scratch, number, cell, wide(node.heading), label + 1, t, wide(slots[label].gap), stand)
        _expand_moves(scratch, table, distances, number, roll(dice, sides) if winding else side, robot.turn_steps)
    tours.totals[0].ticks += 500 + 110 * query.nodes
    return path
