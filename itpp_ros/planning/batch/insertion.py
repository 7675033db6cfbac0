"""Takes tasks out of tours, and puts them where they add the least price."""

from itpp_ros.planning.batch.tour_log import touch
from itpp_ros.planning.batch.tours import Tours, affordable, define_stop, first_stop, price, refresh
from itpp_ros.planning.search.instance import NEVER, NOBODY, Longs
from itpp_ros.planning.search.kernel import inline, inner
from itpp_ros.planning.search.packed_distances import PackedDistances, distance
from itpp_ros.planning.search.records import roll, uniform

BLINK = 50
"""One in so many better positions is overlooked, so that the same ruin can be mended in several ways."""


@inner
def remove_task(tours: Tours, distances: PackedDistances, task: int) -> None:
    first = first_stop(tours, task)
    for drop in range(first + 1, first + 2 * tours.totals[0].legs, 2):
        r = tours.stops[drop].robot
        if r == NOBODY:
            break
        touch(tours, r)
        slots, kept = tours.slots[r], 0
        for i in range(1, tours.robots[r].length + 1):
            if tours.stops[slots[i].stop].task != task:
                kept += 1
                slots[kept].stop = slots[i].stop
        tours.robots[r].length = kept
        tours.stops[drop].robot = tours.stops[drop - 1].robot = NOBODY
        refresh(tours, distances, r)
    tours.totals[0].missing += 1


@inline
def _best_positions(
    tours: Tours,
    distances: PackedDistances,
    dice: Longs,
    r: int,
    number: int,
    visits: tuple[int, int, int],
    aboard: bool,
    limit: int,
) -> tuple[int, int, int]:
    """The least cost up to `limit` with this leg in the tour, and the slots that its pick and drop follow, or -1.

    Its visits come straight after the pick: `visits` has their count, the moves that they take, and where they end.
    """
    slots, robot, pick, drop = tours.slots[r], tours.robots[r], tours.stops[number], tours.stops[number + 1]
    source, target, length, room = visits[2], drop.place, robot.length, robot.capacity - pick.change
    handling, visiting = robot.handling, visits[0] * robot.handling + visits[1]
    direct, is_reversible = distance(distances, source, target), distances.is_two_way and source == pick.place
    limit += handling  # the home counts as a stop
    best_pick = best_drop = -1
    tried = 0
    onward = distance(distances, source, slots[0].place)
    for i in range(1 if aboard else length + 1):
        slot = slots[i]
        approach = onward if is_reversible else distance(distances, slot.place, pick.place)
        onward = distance(distances, source, slots[i + 1].place)
        t = visiting + (slot.time if aboard else max(slot.time + approach + handling, pick.earliest))
        if t + onward - slot.gap + slot.tail + handling > limit or slot.load > room:
            continue
        to_drop, to_next = direct, onward
        for j in range(i, length + 1):
            tried += 1
            after = slots[j + 1]
            dropped = t + to_drop + handling
            if dropped > drop.latest:
                break
            from_drop = distance(distances, target, after.place)
            to_drop = from_drop if distances.is_two_way else distance(distances, after.place, target)
            resumed = max(dropped + from_drop + handling, after.earliest)
            end = max(resumed + after.tail, after.floor)
            if end <= limit and resumed <= after.latest and roll(dice, BLINK):
                limit, best_pick, best_drop = end - 1, i, j
            t, to_next = max(t + to_next + handling, after.earliest), after.gap
            if after.load > room or t > after.latest or t + after.tail + handling > limit:
                break
    tours.totals[0].ticks += 20 + (4 * length + 8 * tried) * (1 if len(distances.between) else 3)
    return limit, best_pick, best_drop


@inner
def _insert_leg(
    tours: Tours,
    distances: PackedDistances,
    dice: Longs,
    pick: int,
    first_visit: int,
    visits_end: int,
    carrier: int,
    noise: float,
) -> bool:
    count, stops = len(tours.robots), (2 if carrier == NOBODY else 1) + visits_end - first_visit
    moves, place = 0, tours.stops[pick].place
    for visit in range(first_visit, visits_end):
        moves, place = moves + distance(distances, place, tours.stops[visit].place), tours.stops[visit].place
    visits = visits_end - first_visit, moves, place
    best, best_robot, best_pick, best_drop = 1e15, NOBODY, 0, 0
    r, seen = roll(dice, count) if carrier == NOBODY else carrier - 1, 0
    for _ in range(count if carrier == NOBODY else 1):
        r = r + 1 if r + 1 < count else 0
        robot = tours.robots[r]
        if robot.length + stops > tours.totals[0].most_stops or robot.capacity < tours.stops[pick].change:
            continue
        paid = price(tours, robot.cost + robot.delay) - (noise * uniform(dice) if noise else 0.0)
        limit = min(affordable(tours, paid + best - 1e-3) - robot.delay, NEVER // 2)
        cost, i, j = _best_positions(tours, distances, dice, r, pick, visits, carrier != NOBODY, limit)
        if i >= 0:
            best, best_robot, best_pick, best_drop = price(tours, cost + robot.delay) - paid, r, i, j
        seen += robot.length + 1
        if seen > tours.totals[0].enough_slots and best_robot != NOBODY:
            break
    if best_robot == NOBODY:
        return False
    touch(tours, best_robot)
    slots, robot = tours.slots[best_robot], tours.robots[best_robot]
    for i in range(robot.length, best_pick, -1):
        slots[i + (stops if i > best_drop else stops - 1)].stop = slots[i].stop
    if carrier == NOBODY:
        slots[best_pick + 1].stop = pick
    for visit in range(first_visit, visits_end):
        slots[best_pick + stops - visits_end + visit].stop = visit
    slots[best_drop + stops].stop = pick + 1
    robot.length += stops
    refresh(tours, distances, best_robot)
    return True


@inline
def _choose_transfer(
    tours: Tours, distances: PackedDistances, dice: Longs, source: int, goal: int, aboard: bool
) -> int:
    """The least roundabout of a few transfer cells drawn at random, or the goal if none of them will do."""
    best, shortest = goal, NEVER // 2
    for _ in range(1 + roll(dice, min(len(tours.transfers), 8))):
        place = tours.transfers[roll(dice, len(tours.transfers))]
        way = distance(distances, source, place) + distance(distances, place, goal)
        if way < shortest and place != goal and (place != source or aboard):
            best, shortest = place, way
    return best


@inner
def insert_task(tours: Tours, distances: PackedDistances, dice: Longs, number: int, legs: int, noise: float) -> bool:
    """Insert a missing task in at most so many legs. Each robot's bid is raised by up to `noise`."""
    task, pick = tours.tasks[number], first_stop(tours, number)
    source, carrier, visit = task.source, task.carrier, task.first_visit
    tours.totals[0].missing -= 1
    for leg in range(legs):
        target = task.goal
        if leg + 1 < legs:
            target = _choose_transfer(tours, distances, dice, source, task.goal, carrier != NOBODY)
        define_stop(tours, distances, pick, source)
        define_stop(tours, distances, pick + 1, target)
        if leg:
            tours.stops[pick].earliest = tours.stops[pick - 1].time + 2  # until the receiver is known
        visits_end = task.visits_end
        if target != task.goal and visit < visits_end:
            visits_end = visit + roll(dice, visits_end - visit + 1)
        if not _insert_leg(tours, distances, dice, pick, visit, visits_end, carrier, noise):
            break
        if target == task.goal:
            return True
        pick, source, carrier, visit = pick + 2, target, NOBODY, visits_end
    remove_task(tours, distances, number)
    return False
