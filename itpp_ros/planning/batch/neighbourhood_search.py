"""A large neighbourhood search on real path costs: change a few tours or paths, mend the rest, and keep what pays."""

import math

from itpp_ros.planning.batch.annealing import dearest_robot, ruin_and_recreate
from itpp_ros.planning.batch.eviction import drive, evict, evict_edited, keep_paths, undo_paths
from itpp_ros.planning.batch.open_nodes import Scratch
from itpp_ros.planning.batch.tour_log import keep_tours, undo_tours
from itpp_ros.planning.batch.tours import Tours, affordable, appraise, price
from itpp_ros.planning.search.instance import NEVER, NOBODY, Longs
from itpp_ros.planning.search.kernel import inline, lean_kernel
from itpp_ros.planning.search.packed_distances import PackedDistances
from itpp_ros.planning.search.records import roll, uniform
from itpp_ros.planning.search.reservation_table import (
    NONE,
    ReservationTable,
    first_conflict,
    last_step_on,
    visits_before,
)

SHORT_TOUR = 4


@inline
def _take_waiting(table: ReservationTable, i: int) -> int:
    r = table.waiting[i]
    table.counts[0].waiting -= 1
    table.waiting[i] = table.waiting[table.counts[0].waiting]
    return r


@inline
def _measure_delays(tours: Tours, table: ReservationTable) -> None:
    for r in range(len(tours.robots)):
        tours.robots[r].delay = table.agents[r].cost - tours.robots[r].cost if table.agents[r].reserved else 0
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
def _evict_neighbour(tours: Tours, table: ReservationTable, dice: Longs, r: int) -> None:
    """Evict one of the robots that come closest in time to the saved path of `r`."""
    step, best, closest = table.agents[r].saved_path, NOBODY, NEVER
    while step != NONE:
        number, t = table.steps[step].cell, table.steps[step].time
        cell, i = table.cells[number], visits_before(table, number, t)
        for j in range(max(i - 1, 0), min(i + 1, cell.count)):
            visit = table.visits[cell.block + j]
            apart = max(visit.first - last_step_on(table, step), t - visit.last) * 64 + roll(dice, 128)
            if apart < closest:
                best, closest = visit.robot, apart
        step = table.steps[step].next
    if best != NOBODY:
        evict(tours, table, best)


@inline
def _ask(scratch: Scratch, tours: Tours, table: ReservationTable, dice: Longs, afresh: bool) -> None:
    """Short tours get their best path. Long ones keep their beginning, and are searched a stop or two at a time."""
    query = scratch.query[0]
    r = query.robot
    query.hold, query.parking_toll = 0, not tours.totals[0].is_makespan
    query.greed, query.most_nodes = query.least_greed, 2_000 + 30 * tours.slots[r, 0].tail
    if tours.robots[r].length <= SHORT_TOUR:
        query.bonus, query.lookback, query.keep_until = 0, NEVER, 0
        return
    query.bonus, query.lookback, query.keep_until = 3, 2, NEVER
    if afresh and first_conflict(table, table.agents[r].saved_path)[0] == NONE:
        query.keep_until = roll(dice, 2) * roll(dice, 1 + table.agents[r].saved_cost)


@inline
def _reroute(
    scratch: Scratch,
    tours: Tours,
    table: ReservationTable,
    distances: PackedDistances,
    dice: Longs,
    afresh: bool,
    budget: float,
) -> bool:
    """Find paths for all waiting robots, at a price within the budget. Only the first may push others."""
    query, counts = scratch.query[0], table.counts[0]
    toll = 1 + roll(dice, 8) if roll(dice, 2) else NEVER
    while True:
        _measure_delays(tours, table)
        spare = budget - appraise(tours)[1]
        if spare < 0 or not counts.waiting:
            return spare >= 0
        r = query.robot = _take_waiting(table, roll(dice, counts.waiting))
        query.limit = affordable(tours, price(tours, tours.robots[r].cost) + spare)
        query.toll, toll = toll, NEVER
        _ask(scratch, tours, table, dice, afresh)
        if not drive(scratch, tours, table, distances, dice, 2):
            return False


@lean_kernel
def improve(
    scratch: Scratch,
    tours: Tours,
    table: ReservationTable,
    distances: PackedDistances,
    dice: Longs,
    pool: Longs,
    heat: float,
    wanted: int,
    ticks: int,
) -> int:
    """Improve a complete reservation table until the ticks are spent or it costs at most `wanted`. Returns its cost."""
    totals = tours.totals[0]
    end = totals.ticks + ticks
    while True:
        _measure_delays(tours, table)
        cost, paid = appraise(tours)
        if totals.ticks >= end or cost <= wanted or table.counts[0].out_of_room:
            return cost
        totals.ticks += 500
        budget = paid - heat * math.log(uniform(dice))
        hurried = totals.is_makespan and roll(dice, 8) == 0
        focus = dearest_robot(tours, dice) if hurried else _delayed_robot(tours, dice)
        paths_only = len(tours.tasks) == 0 or roll(dice, 2) == 0
        if paths_only:
            evict(tours, table, focus)
            if roll(dice, 2):
                _evict_neighbour(tours, table, dice, focus)
        else:
            noise = 3.0 * roll(dice, 3)
            if ruin_and_recreate(tours, distances, dice, pool, focus, 1 + roll(dice, 4), noise, budget + noise):
                evict_edited(tours, table)
        if table.counts[0].waiting and _reroute(scratch, tours, table, distances, dice, paths_only, budget):
            keep_tours(tours)
            keep_paths(tours, table)
        else:
            undo_tours(tours, distances)
            undo_paths(tours, table)
