"""Puts paths into the timetable, pushing others out to queue for new ones, and keeps or undoes the outcome."""

from itpp_ros.planning.heuristic.open_nodes import FULL_GREED, Scratch
from itpp_ros.planning.heuristic.ruler import Ruler
from itpp_ros.planning.heuristic.safe_intervals import GAVE_UP, find_path
from itpp_ros.planning.heuristic.timetable import NONE, Timetable, discard, first_conflict, release, reserve
from itpp_ros.planning.heuristic.tours import Tours, first_edit, is_handed_on
from itpp_ros.planning.instance import NEVER, Longs
from itpp_ros.planning.search.kernel import inner
from itpp_ros.planning.shares import HANDOVER_STEPS


@inner
def evict(tours: Tours, table: Timetable, r: int) -> None:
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
    tours.totals[0].ticks += 50 + 100 * min(driver.cost, 2 * tours.slots[r, 0].tail)


@inner
def evict_edited(tours: Tours, table: Timetable) -> None:
    for r in tours.touched[: tours.totals[0].touched]:
        if first_edit(tours, r) < NEVER:
            evict(tours, table, r)
            for i in range(1, tours.robots[r].length + 1):
                table.stop_times[tours.slots[r, i].stop, 0] = tours.stops[tours.slots[r, i].stop].time


@inner
def _clear_way(tours: Tours, table: Timetable, r: int, step: int) -> None:
    """Evict every robot that collides with this path, or picks an object up before the path has brought it."""
    step, _, other = first_conflict(table, step)
    while step != NONE:
        evict(tours, table, other)
        step, _, other = first_conflict(table, step)
    for i in range(1, tours.robots[r].length + 1):
        stop = tours.slots[r, i].stop
        if is_handed_on(tours, stop) and table.stop_times[stop + 1, 0] < table.stop_times[stop, 0] + HANDOVER_STEPS:
            evict(tours, table, tours.stops[stop + 1].robot)


@inner
def drive(scratch: Scratch, tours: Tours, table: Timetable, ruler: Ruler, dice: Longs, tries: int) -> bool:
    """Answer the query and reserve the path. Each further try is greedier and pushes others more readily."""
    query = scratch.query[0]
    r, path = query.robot, GAVE_UP
    for _ in range(tries):
        path = find_path(scratch, tours, table, ruler, dice)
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
    table.drivers[r].path, table.drivers[r].cost = path, query.cost
    if reserve(table, r):
        return True
    discard(table, path)
    table.drivers[r].path = NONE
    return False


@inner
def keep_paths(tours: Tours, table: Timetable) -> None:
    for r in table.saved[: table.counts[0].saved]:
        table.drivers[r].saved = False
        discard(table, table.drivers[r].saved_path)
        for i in range(1, tours.robots[r].length + 1):
            table.stop_times[tours.slots[r, i].stop, 1] = table.stop_times[tours.slots[r, i].stop, 0]
    table.counts[0].saved = 0


@inner
def undo_paths(tours: Tours, table: Timetable) -> None:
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
