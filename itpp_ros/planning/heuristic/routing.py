"""Prioritised planning in which priorities are negotiated, and a large neighbourhood search on real path costs.

A robot that finds no good path pushes others out of the timetable, and they queue for a new one. That is how idle
robots step aside, and how homes in aisles, dead ends and corridors are cleared.
"""

import math

import numpy as np

from itpp_ros.planning.heuristic.annealing import MISSING_PRICE, dearest_robot, ruin_and_recreate
from itpp_ros.planning.heuristic.compiled import entry, inline, inner, roll, uniform
from itpp_ros.planning.heuristic.ruler import Ruler
from itpp_ros.planning.heuristic.safe_intervals import FULL_GREED, GAVE_UP, Scratch, find_path
from itpp_ros.planning.heuristic.timetable import (
    NONE,
    Timetable,
    clear,
    closes_ring,
    discard,
    last_step_on,
    new_step,
    release,
    reserve,
    visits_before,
)
from itpp_ros.planning.heuristic.tours import (
    Tours,
    affordable,
    appraise,
    is_edited,
    is_handed_on,
    keep_tours,
    price,
    undo_tours,
)
from itpp_ros.planning.instance import NEVER, NOBODY, Ints, Longs
from itpp_ros.planning.shares import HANDOVER_STEPS

FIRST_TOLL = 24
MOST_NODES = 400_000


@inner
def _evict(tours: Tours, table: Timetable, r: int) -> None:
    """Take a robot's path out of the timetable and queue the robot. Its first such path is saved."""
    driver, counts = table.drivers[r], table.counts[0]
    if not driver.reserved:
        return
    release(table, r)
    if driver.saved:
        discard(table, driver.path)
    else:
        driver.saved, driver.saved_path, driver.saved_cost = True, driver.path, driver.cost
        table.saved[counts.saved] = r
        counts.saved += 1
    driver.path = NONE
    table.waiting[counts.waiting] = r
    counts.waiting += 1
    tours.totals[0].ticks += 50 + 40 * min(driver.cost, 10 * tours.slots[r, 0].tail)


@inner
def _evict_edited(tours: Tours, table: Timetable) -> None:
    for r in tours.touched[: tours.totals[0].touched]:
        if is_edited(tours, r):
            _evict(tours, table, r)
            for i in range(1, tours.robots[r].length + 1):
                table.stop_times[tours.slots[r, i].stop, 0] = tours.stops[tours.slots[r, i].stop].time


@inner
def _clear_way(tours: Tours, table: Timetable, r: int, step: int) -> None:
    """Evict every robot that collides with this path, or picks an object up before the path has brought it."""
    while step != NONE:
        number, t = np.int64(table.steps[step].cell), np.int64(table.steps[step].time)
        cell, last = table.cells[number], last_step_on(table, step)
        i = visits_before(table, number, t)
        if i < cell.count and table.visits[cell.block + i].first <= last:
            _evict(tours, table, np.int64(table.visits[cell.block + i].robot))
            continue
        step = np.int64(table.steps[step].next)
        if step != NONE and closes_ring(table, number, np.int64(table.steps[step].cell), last):
            _evict(tours, table, np.int64(table.visits[cell.block + i].robot))
    for i in range(1, tours.robots[r].length + 1):
        stop = np.int64(tours.slots[r, i].stop)
        if is_handed_on(tours, stop) and table.stop_times[stop + 1, 0] < table.stop_times[stop, 0] + HANDOVER_STEPS:
            _evict(tours, table, tours.stops[stop + 1].robot)


@inner
def _drive(scratch: Scratch, tours: Tours, table: Timetable, ruler: Ruler, dice: Longs, tries: int) -> bool:
    """Answer the query and reserve the path. Each further try is greedier and pushes others more readily."""
    query = scratch.query[0]
    r, path = query.robot, GAVE_UP
    for _ in range(tries):
        path = find_path(scratch, tours, table, ruler, dice)
        if path != GAVE_UP:
            break
        query.greed = min(4 * query.greed + 2, 2 * FULL_GREED)
        query.most_nodes = min(2 * query.most_nodes, max(MOST_NODES, query.most_nodes))
        query.toll = query.toll if query.toll == NEVER else (query.toll + 1) // 2
    if path < 0:
        return False
    if query.toll < NEVER:
        _clear_way(tours, table, r, path)
    table.drivers[r].path, table.drivers[r].cost = path, query.cost
    if reserve(table, r):
        return True
    discard(table, path)
    table.drivers[r].path = NONE
    return False


@inline
def _take_waiting(table: Timetable, i: int) -> int:
    r = table.waiting[i]
    table.counts[0].waiting -= 1
    table.waiting[i] = table.waiting[table.counts[0].waiting]
    return r


@inner
def _keep_paths(tours: Tours, table: Timetable) -> None:
    for r in table.saved[: table.counts[0].saved]:
        table.drivers[r].saved = False
        discard(table, table.drivers[r].saved_path)
        for i in range(1, tours.robots[r].length + 1):
            table.stop_times[tours.slots[r, i].stop, 1] = table.stop_times[tours.slots[r, i].stop, 0]
    table.counts[0].saved = 0


@inline
def _undo_paths(tours: Tours, table: Timetable) -> None:
    """Call after the tours are restored."""
    counts = table.counts[0]
    for r in table.saved[: counts.saved]:
        if table.drivers[r].reserved:
            release(table, r)
            discard(table, table.drivers[r].path)
    for r in table.saved[: counts.saved]:
        driver = table.drivers[r]
        driver.saved, driver.path, driver.cost = False, driver.saved_path, driver.saved_cost
        reserve(table, r)
        for i in range(1, tours.robots[r].length + 1):
            table.stop_times[tours.slots[r, i].stop, 0] = table.stop_times[tours.slots[r, i].stop, 1]
    counts.saved = counts.waiting = 0


@entry
def queue_all(tours: Tours, table: Timetable, order: Longs) -> None:
    """Forget all paths. The last robot in `order` will be the first to get a new one."""
    clear(table)
    for i in range(len(order)):
        table.waiting[i] = order[i]
    table.counts[0].waiting = len(order)
    for stop in range(len(tours.stops)):
        table.stop_times[stop, 0] = tours.stops[stop].time
    tours.totals[0].ticks += len(table.cells)


@entry
def settle(
    scratch: Scratch, tours: Tours, table: Timetable, ruler: Ruler, dice: Longs, patience: int, ticks: int
) -> int:
    """Find paths for waiting robots until the ticks are spent.

    Returns NOBODY, or a robot that has no path at all or was pushed aside more than `patience` times.
    """
    query, counts = scratch.query[0], table.counts[0]
    end = tours.totals[0].ticks + ticks
    while counts.waiting and tours.totals[0].ticks < end:
        r = table.waiting[counts.waiting - 1]
        evictions, tail = table.drivers[r].evictions, tours.slots[r, 0].tail
        if evictions > patience:
            return r
        counts.waiting -= 1
        before = counts.waiting
        query.robot, query.limit, query.toll = r, NEVER // 2, FIRST_TOLL
        query.greed, query.most_nodes = 0 if tail < 300 else 2, 2_000 + 30 * tail
        # Robots that keep pushing each other need one of them to hang back.
        query.hold = roll(dice, 2 * evictions) if evictions > 1 and roll(dice, 2) else 0
        query.hold_at = roll(dice, tours.robots[r].length + 1)
        if not _drive(scratch, tours, table, ruler, dice, 4):
            table.waiting[counts.waiting] = r
            counts.waiting += 1
            if counts.out_of_room:
                break
            if not query.hold:
                return r
            continue
        for i in range(before, counts.waiting):
            table.drivers[table.waiting[i]].evictions += 1
        _keep_paths(tours, table)
    if not counts.waiting:
        for r in range(len(table.drivers)):
            table.drivers[r].evictions = 0
        for stop in range(len(tours.stops)):
            table.stop_times[stop, 1] = table.stop_times[stop, 0]
    return NOBODY


@entry
def reassign(tours: Tours, table: Timetable, ruler: Ruler, dice: Longs, pool: Longs, stuck: int) -> None:
    """Deal some tasks of a robot that is stuck, or of others, anew and almost at random."""
    for _ in range(8 if len(tours.tasks) else 0):
        noise = uniform(dice) * 4 * price(tours, 8 + tours.robots[stuck].cost)
        if ruin_and_recreate(tours, ruler, dice, pool, stuck, 1 + roll(dice, 4), noise, MISSING_PRICE):
            _evict_edited(tours, table)
            keep_tours(tours)
            _keep_paths(tours, table)
            break
        undo_tours(tours, ruler)
    for r in range(len(table.drivers)):
        table.drivers[r].evictions = roll(dice, 1 + table.drivers[r].evictions // 2)


@inline
def _measure_delays(tours: Tours, table: Timetable) -> None:
    for r in range(len(tours.robots)):
        tours.robots[r].delay = table.drivers[r].cost - tours.robots[r].cost if table.drivers[r].reserved else 0
    tours.totals[0].ticks += 2 * len(tours.robots)


@inline
def _delayed_robot(tours: Tours, dice: Longs) -> int:
    """Of a few robots, the one whose delay is dearest."""
    best, most = 0, -1.0
    for _ in range(1 + roll(dice, 6)):
        r = roll(dice, len(tours.robots))
        loss = price(tours, tours.robots[r].cost + tours.robots[r].delay) - price(tours, tours.robots[r].cost)
        if loss > most:
            best, most = r, loss
    return best


@inline
def _reroute(scratch: Scratch, tours: Tours, table: Timetable, ruler: Ruler, dice: Longs, budget: float) -> bool:
    """Find paths for all waiting robots, at a price within the budget. Only the first few may push others."""
    query, counts = scratch.query[0], table.counts[0]
    pushes, toll = roll(dice, 4), 1 + roll(dice, 4)
    while counts.waiting:
        _measure_delays(tours, table)
        spare = budget - appraise(tours)[1]
        if spare < 0:
            return False
        r = _take_waiting(table, roll(dice, counts.waiting))
        query.robot, query.limit = r, affordable(tours, price(tours, tours.robots[r].cost) + spare)
        query.toll, query.hold = toll if pushes > 0 else NEVER, 0
        query.greed, query.most_nodes = 0, 2_000 + 30 * tours.slots[r, 0].tail
        pushes -= 1
        if not _drive(scratch, tours, table, ruler, dice, 2):
            return False
    _measure_delays(tours, table)
    return appraise(tours)[1] <= budget


@entry
def polish(
    scratch: Scratch,
    tours: Tours,
    table: Timetable,
    ruler: Ruler,
    dice: Longs,
    pool: Longs,
    editing: float,
    heat: float,
    wanted: int,
    ticks: int,
) -> int:
    """Improve a complete timetable until the ticks are spent or it costs at most `wanted`. Returns its cost.

    `editing` is the share of moves that change tours as well as paths.
    """
    totals = tours.totals[0]
    end = totals.ticks + ticks
    _measure_delays(tours, table)
    cost, paid = appraise(tours)
    while totals.ticks < end and cost > wanted and not table.counts[0].out_of_room:
        budget = paid - heat * math.log(uniform(dice))
        focus = dearest_robot(tours, dice) if totals.is_makespan and roll(dice, 4) == 0 else _delayed_robot(tours, dice)
        totals.ticks += 200
        if len(tours.tasks) and uniform(dice) < editing:
            noise = 2.0 * roll(dice, 3)
            if ruin_and_recreate(tours, ruler, dice, pool, focus, 1 + roll(dice, 5), noise, budget + noise):
                _evict_edited(tours, table)
        else:
            _evict(tours, table, focus)
            if roll(dice, 4) == 0:
                _evict(tours, table, roll(dice, len(tours.robots)))
        if table.counts[0].waiting and _reroute(scratch, tours, table, ruler, dice, budget):
            keep_tours(tours)
            _keep_paths(tours, table)
        else:
            undo_tours(tours, ruler)
            _undo_paths(tours, table)
        _measure_delays(tours, table)
        cost, paid = appraise(tours)
    return cost


@entry
def write_paths(table: Timetable, cells: Ints) -> None:
    """Every robot's cell at each step from 0 to its cost, one robot after the other."""
    first = 0
    for r in range(len(table.drivers)):
        step, cost = table.drivers[r].path, table.drivers[r].cost
        while step != NONE:
            for t in range(table.steps[step].time, min(last_step_on(table, step), cost) + 1):
                cells[first + t] = table.steps[step].cell
            step = np.int64(table.steps[step].next)
        first += cost + 1


@entry
def read_paths(table: Timetable, cells: Ints, costs: Longs) -> bool:
    """The reverse of `write_paths`. False if the table needs more room."""
    clear(table)
    first = 0
    for r in range(len(table.drivers)):
        path = NONE
        for t in range(costs[r], -1, -1):
            if t == 0 or cells[first + t] != cells[first + t - 1]:
                path = new_step(table, np.int64(cells[first + t]), t, path)
                if path == NONE:
                    return False
        table.drivers[r].path, table.drivers[r].cost = path, costs[r]
        if not reserve(table, r):
            return False
        first += costs[r] + 1
    return True
