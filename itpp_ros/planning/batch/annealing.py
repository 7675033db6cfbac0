"""Ruin and recreate on the assignment, with collisions ignored.

A ruin takes strings of stops out of tours that pass near each other (Christiaens and Vanden Berghe 2020).
"""

import math

import numpy as np

from itpp_ros.planning.batch.insertion import insert_task, remove_task
from itpp_ros.planning.batch.tour_log import Listing, keep_tours, load_listing, save_listing, undo_tours
from itpp_ros.planning.batch.tours import Tours, appraise, first_stop, is_missing, time_handovers
from itpp_ros.planning.search.instance import NEVER, NOBODY, Longs
from itpp_ros.planning.search.kernel import inline, inner, lean_kernel
from itpp_ros.planning.search.packed_distances import PackedDistances, distance
from itpp_ros.planning.search.records import roll, uniform

MOST_REMOVED = 40
RUIN_SIZE = 9
LONGEST_STRING = 6


def make_pool() -> Longs:
    """Room for the tasks of one ruin: rows of task and sorting key."""
    return np.empty((MOST_REMOVED, 2), np.int64)


@inline
def _related_task(tours: Tours, distances: PackedDistances, dice: Longs, seed: int, kind: int) -> int:
    """The closest to `seed` of some tasks that are in tours: by pickup, by drop, or by both."""
    count, near = len(tours.tasks), tours.tasks[seed]
    best, closest = NOBODY, 4 * NEVER
    draws = 1 + roll(dice, min(count, 200))
    number = roll(dice, count)
    for _ in range(draws):
        number = number + 1 if number + 1 < count else 0
        task, apart = tours.tasks[number], 0
        if kind != 0:
            apart += distance(distances, near.source, task.source)
        if kind != 1:
            apart += distance(distances, near.goal, task.goal)
        if apart < closest and not is_missing(tours, number):
            best, closest = number, apart
    tours.totals[0].ticks += 3 * draws
    return best


@inline
def _ruin(tours: Tours, distances: PackedDistances, dice: Longs, pool: Longs, focus: int, size: int) -> int:
    """Fill the pool with missing tasks and `size` more, the first from robot `focus`. Returns how many there are."""
    count, seed = 0, roll(dice, len(tours.tasks))
    if tours.totals[0].missing:
        for i in range(len(tours.tasks)):
            task = (seed + i) % len(tours.tasks)
            if count < max(size, 1) and is_missing(tours, task):
                pool[count, 0] = task
                count += 1
        tours.totals[0].ticks += 4 * len(tours.tasks)
        seed, size = pool[0, 0] if roll(dice, 2) else seed, size + count
    if focus != NOBODY and tours.robots[focus].length:
        seed = tours.stops[tours.slots[focus, 1 + roll(dice, tours.robots[focus].length)].stop].task
    kind, longest, task = roll(dice, 4), 1 + roll(dice, LONGEST_STRING), seed
    for _ in range(size):
        if task != NOBODY and not is_missing(tours, task):
            stop = first_stop(tours, task) + (kind == 0 or tours.tasks[task].carrier != NOBODY)
            r, at = tours.stops[stop].robot, 1
            while tours.slots[r, at].stop != stop:
                at += 1
            length = min(1 + roll(dice, longest), tours.robots[r].length)
            begin = max(min(at - roll(dice, length), tours.robots[r].length - length + 1), 1)
            end = min(count + length, size)
            for i in range(count, end):
                pool[i, 0] = tours.stops[tours.slots[r, begin + i - count].stop].task
            for i in range(count, end):
                if not is_missing(tours, pool[i, 0]):
                    pool[count, 0] = pool[i, 0]
                    remove_task(tours, distances, pool[count, 0])
                    count += 1
        if count >= size:
            break
        task = _related_task(tours, distances, dice, seed, kind)
    return count


@inline
def _sort_pool(tours: Tours, distances: PackedDistances, dice: Longs, pool: Longs, count: int) -> None:
    """Objects aboard come first, as only one robot can take them. The rest go at random, by length or by deadline."""
    order = roll(dice, 8)
    for i in range(count):
        number = pool[i, 0]
        task, key = tours.tasks[number], roll(dice, 1024)
        if order < 3:
            key -= 1024 * distance(distances, task.source, task.goal)
        elif order == 3:
            key += 1024 * task.deadline
        if task.carrier != NOBODY:
            key -= 4096 * NEVER
        while i and pool[i - 1, 1] > key:
            pool[i, 0], pool[i, 1] = pool[i - 1, 0], pool[i - 1, 1]
            i -= 1
        pool[i, 0], pool[i, 1] = number, key


@inner
def ruin_and_recreate(
    tours: Tours,
    distances: PackedDistances,
    dice: Longs,
    pool: Longs,
    focus: int,
    size: int,
    noise: float,
    budget: float,
) -> bool:
    """Edit the tours once. True if they can be driven, and lack fewer tasks or as many at a price within the budget."""
    totals = tours.totals[0]
    count = _ruin(tours, distances, dice, pool, focus, size)
    _sort_pool(tours, distances, dice, pool, count)
    relaying = totals.legs > 1 and roll(dice, 2) == 0
    totals.ticks += 500 + 400 * count
    for i in range(count):
        task = pool[i, 0]
        most_legs = tours.tasks[task].most_legs
        relay = relaying and most_legs > 1 and roll(dice, count) < 2
        legs = 2 + roll(dice, most_legs - 1) if relay else 1
        placed = insert_task(tours, distances, dice, task, legs, noise)
        if not placed and most_legs > 1:
            placed = insert_task(tours, distances, dice, task, 1 if relay else most_legs, noise)
        if not placed and not totals.saved_missing:
            return False
    if totals.missing > totals.saved_missing or not time_handovers(tours, distances):
        return False
    return totals.missing < totals.saved_missing or appraise(tours)[1] <= budget


@inner
def dearest_robot(tours: Tours, dice: Longs) -> int:
    count = len(tours.robots)
    best, most, r = 0, -1, roll(dice, count)
    for _ in range(count):
        r = r + 1 if r + 1 < count else 0
        if tours.robots[r].cost + tours.robots[r].delay > most:
            best, most = r, tours.robots[r].cost + tours.robots[r].delay
    return best


@lean_kernel
def load(tours: Tours, distances: PackedDistances, listing: Listing) -> bool:
    return load_listing(tours, distances, listing)


@lean_kernel
def save(tours: Tours, listing: Listing) -> None:
    save_listing(tours, listing)


@lean_kernel
def construct(tours: Tours, distances: PackedDistances, dice: Longs, order: Longs, ticks: int) -> int:
    """Insert tasks in this order until the ticks are spent. Returns how many were tried."""
    end, tried = tours.totals[0].ticks + ticks, 0
    while tried < len(order) and tours.totals[0].ticks < end:
        insert_task(tours, distances, dice, order[tried], 1, 0.0)
        keep_tours(tours)
        tried += 1
    return tried


@lean_kernel
def anneal(
    tours: Tours,
    distances: PackedDistances,
    dice: Longs,
    pool: Longs,
    best: Listing,
    record: Longs,
    heat: float,
    ticks: int,
) -> None:
    """Search at one temperature. `best` and `record` (missing tasks, cost, sum of costs) follow the best tours seen."""
    totals = tours.totals[0]
    end = totals.ticks + ticks
    paid = appraise(tours)[1]
    while totals.ticks < end:
        focus = dearest_robot(tours, dice) if totals.is_makespan and roll(dice, 4) == 0 else NOBODY
        budget = paid - heat * math.log(uniform(dice))
        noise = 4 * heat if roll(dice, 4) == 0 else 0.0
        if not ruin_and_recreate(tours, distances, dice, pool, focus, 2 + roll(dice, RUIN_SIZE), noise, budget):
            undo_tours(tours, distances)
            continue
        keep_tours(tours)
        cost, paid = appraise(tours)
        total = 0
        for r in range(len(tours.robots)):
            total += tours.robots[r].cost
        if (totals.missing, cost, total) < (record[0], record[1], record[2]):
            record[0], record[1], record[2] = totals.missing, cost, total
            save_listing(tours, best)
