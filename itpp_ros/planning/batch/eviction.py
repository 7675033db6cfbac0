"""Puts paths into the reservation table, pushing others out to queue for new ones, and keeps or undoes the outcome."""

from itpp_ros.planning.batch.open_nodes import FULL_GREED, Scratch
from itpp_ros.planning.batch.safe_intervals import GAVE_UP, find_path
from itpp_ros.planning.batch.tour_log import first_edit
from itpp_ros.planning.batch.tours import Tours, gap_before, is_handed_on
from itpp_ros.planning.search.instance import NEVER, Longs
from itpp_ros.planning.search.kernel import inner, wide
from itpp_ros.planning.search.packed_distances import PackedDistances
from itpp_ros.planning.search.reservation_table import NONE, ReservationTable, discard, first_conflict, release, reserve


@inner
def evict(tours: Tours, table: ReservationTable, r: int) -> None:
    """Take a robot's path out of the reservation table and queue the robot. Its first such path is saved."""
    agent, counts = table.agents[r], table.counts[0]
    if not agent.reserved:
        return
    release(table, r)
    if agent.saved:
        discard(table, agent.path)
    else:
        agent.saved, agent.saved_path, agent.saved_cost = True, agent.path, agent.cost
        table.saved[counts.saved] = r
        counts.saved += 1
    agent.path = NONE
    table.waiting[counts.waiting] = r
    counts.waiting += 1
    tours.totals[0].ticks += 50 + 100 * min(agent.cost, 2 * tours.slots[r, 0].tail)


@inner
def evict_edited(tours: Tours, table: ReservationTable) -> None:
    for r in tours.touched[: tours.totals[0].touched]:
        if first_edit(tours, r) < NEVER:
            evict(tours, table, r)
            for i in range(1, tours.robots[r].length + 1):
                table.stop_times[tours.slots[r, i].stop, 0] = tours.stops[tours.slots[r, i].stop].time


@inner
def _clear_way(tours: Tours, table: ReservationTable, r: int, step: int) -> None:
    """Evict every robot that collides with this path, or picks an object up before the path has brought it."""
    step, _, other = first_conflict(table, step)
    while step != NONE:
        evict(tours, table, other)
        step, _, other = first_conflict(table, step)
    for i in range(1, tours.robots[r].length + 1):
        stop, times = wide(tours.slots[r, i].stop), table.stop_times
        if is_handed_on(tours, stop) and times[stop + 1, 0] < times[stop, 0] + gap_before(tours, stop + 1):
            evict(tours, table, tours.stops[stop + 1].robot)


@inner
def drive(
    scratch: Scratch, tours: Tours, table: ReservationTable, distances: PackedDistances, dice: Longs, tries: int
) -> bool:
    """Answer the query and reserve the path. Each further try is greedier and pushes others more readily."""
    query = scratch.query[0]
    r, path = query.robot, GAVE_UP
    for _ in range(tries):
        path = find_path(scratch, tours, table, distances, dice)
        if path != GAVE_UP:
            break
        query.greed, query.bonus = min(3 * query.greed + 2, 2 * FULL_GREED), 2 * query.bonus + 4
        query.most_nodes = 2 * query.most_nodes
        query.toll = query.toll if query.toll == NEVER else (query.toll + 1) // 2
    query.gave_up = path == GAVE_UP
    if path < 0:
        return False
    if query.toll < NEVER:
        _clear_way(tours, table, r, path)
    table.agents[r].path, table.agents[r].cost = path, query.cost
    if reserve(table, r):
        return True
    discard(table, path)
    table.agents[r].path = NONE
    return False


@inner
def keep_paths(tours: Tours, table: ReservationTable) -> None:
    for r in table.saved[: table.counts[0].saved]:
        table.agents[r].saved = False
        discard(table, table.agents[r].saved_path)
        for i in range(1, tours.robots[r].length + 1):
            table.stop_times[tours.slots[r, i].stop, 1] = table.stop_times[tours.slots[r, i].stop, 0]
    table.counts[0].saved = 0


@inner
def undo_paths(tours: Tours, table: ReservationTable) -> None:
    """Call after the tours are restored."""
    counts = table.counts[0]
    for r in table.saved[: counts.saved]:
        if table.agents[r].reserved:
            release(table, r)
            discard(table, table.agents[r].path)
    for r in table.saved[: counts.saved]:
        agent = table.agents[r]
        agent.saved, agent.path, agent.cost = False, agent.saved_path, agent.saved_cost
        reserve(table, r)
        for i in range(1, tours.robots[r].length + 1):
            table.stop_times[tours.slots[r, i].stop, 0] = table.stop_times[tours.slots[r, i].stop, 1]
    counts.saved = counts.waiting = 0
