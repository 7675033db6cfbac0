"""First paths for an assignment: prioritised planning, and what to do where that fails.

A robot that finds no clear path pushes others out of the table, and they queue for a new one. That is how idle
robots step aside, and how homes in aisles, dead ends and corridors are cleared. If the pushing does not end, tasks are
shed until it does. They are then taken on again one at a time, by any robot and any way that can really be driven.
"""

from itpp_ros.planning.batch.annealing import ruin_and_recreate
from itpp_ros.planning.batch.eviction import drive, evict_edited, keep_paths, undo_paths
from itpp_ros.planning.batch.insertion import remove_task
from itpp_ros.planning.batch.open_nodes import Scratch
from itpp_ros.planning.batch.tour_log import keep_tours, undo_tours
from itpp_ros.planning.batch.tours import Tours, appraise, time_handovers
from itpp_ros.planning.search.instance import NEVER, NOBODY, Longs
from itpp_ros.planning.search.kernel import inline, lean_kernel
from itpp_ros.planning.search.packed_distances import PackedDistances
from itpp_ros.planning.search.records import roll, uniform
from itpp_ros.planning.search.reservation_table import ReservationTable, clear

TOLL = 24
PATIENCE = 8
"""A robot that is pushed aside more often than this is stuck."""


@lean_kernel
def queue_all(tours: Tours, table: ReservationTable, order: Longs) -> None:
    """Forget all paths. The last robot in `order` will be the first to get a new one."""
    clear(table)
    for i in range(len(order)):
        table.waiting[i] = order[i]
    table.counts[0].waiting = len(order)
    for stop in range(len(tours.stops)):
        table.stop_times[stop, 0] = tours.stops[stop].time
    tours.totals[0].ticks += len(table.cells)


@inline
def _ask(scratch: Scratch, tours: Tours, toll: int, lookback: int) -> None:
    query = scratch.query[0]
    query.limit, query.toll, query.parking_toll, query.keep_until = NEVER // 2, toll, 0, 0
    query.greed, query.bonus, query.lookback = query.least_greed, 6, lookback
    query.most_nodes = (4_000 + 30 * tours.slots[query.robot, 0].tail) << query.effort


@lean_kernel
def settle(
    scratch: Scratch, tours: Tours, table: ReservationTable, distances: PackedDistances, dice: Longs, ticks: int
) -> int:
    """Find paths for waiting robots until the ticks are spent. Returns NOBODY, or a robot that is stuck."""
    query, counts = scratch.query[0], table.counts[0]
    end = tours.totals[0].ticks + ticks
    while counts.waiting and tours.totals[0].ticks < end and not counts.out_of_room:
        r = query.robot = table.waiting[counts.waiting - 1]
        evictions = table.agents[r].evictions
        if evictions > PATIENCE:
            return r
        counts.waiting -= 1
        before = counts.waiting
        # Robots that keep pushing each other need one of them to hang back.
        query.hold = roll(dice, 3 * evictions) if evictions > 1 and roll(dice, 2) else 0
        query.hold_at = roll(dice, tours.robots[r].length + 1)
        for attempt in range(3):  # clear of all others, then pushing, then pushing with a full search
            _ask(scratch, tours, TOLL if attempt else NEVER, 2 if attempt < 2 else NEVER)
            if drive(scratch, tours, table, distances, dice, 3 if attempt else 2):
                break
        else:
            table.waiting[counts.waiting] = r
            counts.waiting += 1
            if query.gave_up and query.effort < 8:
                query.effort += 1
                break
            if not query.hold and not counts.out_of_room:
                return r
            continue
        for i in range(before, counts.waiting):
            table.agents[table.waiting[i]].evictions += 1
    return NOBODY


@lean_kernel
def shed(tours: Tours, table: ReservationTable, distances: PackedDistances, dice: Longs, stuck: int) -> None:
    """Leave out some tasks of the robot that is stuck, or of one that it may be stuck with."""
    victim, most = NOBODY, -1
    for r in range(len(tours.robots)):
        suspicion = roll(dice, 1 + 64 * (PATIENCE if r == stuck else table.agents[r].evictions) ** 2)
        if tours.robots[r].length and suspicion > most:
            victim, most = r, suspicion
        table.agents[r].evictions //= 2
    if victim != NOBODY:
        robot = tours.robots[victim]
        for _ in range(1 + robot.length // 8):
            remove_task(tours, distances, tours.stops[tours.slots[victim, 1 + roll(dice, robot.length)].stop].task)
        time_handovers(tours, distances)
        evict_edited(tours, table)
        keep_tours(tours)


@lean_kernel
def take_on(tours: Tours, table: ReservationTable, distances: PackedDistances, dice: Longs, pool: Longs) -> None:
    """Try to insert a missing task, now and then far from the cheapest way. The robots affected are queued."""
    for _ in range(8):
        noise = roll(dice, 4) * (20 + uniform(dice) ** 2 * appraise(tours)[1] / len(tours.robots))
        # No price is within a budget of -1, so only an edit with fewer missing tasks passes.
        if ruin_and_recreate(tours, distances, dice, pool, NOBODY, max(roll(dice, 8) - 4, 0), noise, -1.0):
            evict_edited(tours, table)
            return
        undo_tours(tours, distances)


@lean_kernel
def conclude(tours: Tours, table: ReservationTable, distances: PackedDistances) -> None:
    """Keep the changes if every robot has a path, and else return to the last state in which all had."""
    if table.counts[0].waiting:
        undo_tours(tours, distances)
        undo_paths(tours, table)
    else:
        keep_tours(tours)
        keep_paths(tours, table)
        for stop in range(len(tours.stops)):
            table.stop_times[stop, 1] = table.stop_times[stop, 0]
    for r in range(len(table.agents)):
        table.agents[r].evictions = 0
    tours.totals[0].ticks += len(tours.stops)
