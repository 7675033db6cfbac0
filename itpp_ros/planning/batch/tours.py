"""An assignment that kernels edit in place, timed without collisions and turns.

A task has room for a few legs. Stop number `2 * (task * legs + leg)` is a leg's pick, and the next number its drop.
The numbers of visits come after all those.
"""

import math
from typing import NamedTuple

import numpy as np

from itpp_ros.planning.search.instance import NEVER, NOBODY, Instance, Longs
from itpp_ros.planning.search.kernel import inline, inner
from itpp_ros.planning.search.packed_distances import PackedDistances, distance
from itpp_ros.planning.search.records import Records, record

MOST_LEGS = 4
MOST_SLOTS = 1_000_000
ENOUGH_SLOTS, ENOUGH_SLOTS_IN_ALL = 5_000, 50_000_000
"""An insertion that has found a position looks at no more tours after so many slots, so its time has a ceiling."""

TASK = record("source goal weight release deadline carrier most_legs first_visit visits_end")
STOP = record("task place robot earliest latest change time")
"""`earliest`, `latest` and `time` are steps at which the stop ends. `change` is what it adds to the load."""

SLOT = record("stop place gap time earliest latest tail floor", np.int32, load=np.int64)
"""A position in a tour. The first is the start, and the last is the home, timed as if it were one more stop.

`gap` is the distance to the next slot, `latest` the last time that keeps all later deadlines, `tail` the time from here
to the end without waiting, and `floor` the earliest end that later releases allow.
"""

ROBOT = record("start home free_at capacity handling turn_steps heading length cost delay late saved_at saved_length")
"""`delay` is what traffic adds to `cost`. `saved_at` is where the undo log holds the tour, or -1."""

TOTALS = record(
    "ticks legs first_visit most_stops enough_slots is_makespan target missing saved_missing touched logged"
)


class Tours(NamedTuple):
    tasks: Records
    stops: Records
    robots: Records
    slots: Records  # [robot, position]
    transfers: Longs
    touched: Longs  # the robots edited since `keep_tours`
    log: Longs  # rows of stop and place
    totals: Records


def make_tours(instance: Instance, distances: PackedDistances) -> Tours:
    """They are blank until a listing is loaded."""
    place = distances.cells.searchsorted
    legs = min(int(instance.handovers_left.max(initial=0)) + 1, MOST_LEGS)
    tasks = np.zeros(len(instance.pickups), TASK)
    tasks["source"], tasks["goal"], tasks["weight"] = place(instance.pickups), place(instance.drops), instance.weights
    tasks["release"], tasks["deadline"], tasks["carrier"] = instance.releases, instance.deadlines, instance.carriers
    tasks["most_legs"] = np.minimum(instance.handovers_left + 1, legs)
    first_visit = 2 * legs * len(tasks)
    stops = np.zeros(first_visit + len(instance.via_cells), STOP)
    stops["task"][:first_visit] = np.arange(first_visit) // (2 * legs)
    if len(visits := stops[first_visit:]):
        tasks["first_visit"], tasks["visits_end"] = (
            first_visit + instance.first_via[:-1],
            first_visit + instance.first_via[1:],
        )
        visits["task"] = np.repeat(np.arange(len(tasks)), np.diff(instance.first_via))
        visits["place"], visits["latest"] = place(instance.via_cells), instance.deadlines[visits["task"]]
    robots = np.zeros(len(instance.starts), ROBOT)
    robots["start"], robots["home"] = place(instance.starts), place(instance.homes)
    robots["free_at"], robots["capacity"] = instance.free_at, instance.capacities
    robots["handling"], robots["turn_steps"] = instance.handling_steps, instance.turn_steps
    robots["heading"] = instance.headings
    most_stops = min(instance.max_stops, len(stops), max(MOST_SLOTS, 4 * len(stops)) // len(robots))
    totals = np.zeros(1, TOTALS)
    totals["legs"], totals["most_stops"], totals["is_makespan"] = legs, most_stops, instance.objective.is_makespan
    totals["target"], totals["first_visit"] = NEVER, first_visit
    totals["enough_slots"] = min(ENOUGH_SLOTS, ENOUGH_SLOTS_IN_ALL // max(len(tasks), 1))
    return Tours(
        tasks,
        stops,
        robots,
        np.empty((len(robots), most_stops + 2), SLOT),
        place(instance.transfer_cells).astype(np.int64),
        np.empty(len(robots), np.int64),
        np.empty((len(stops), 2), np.int64),
        totals,
    )


@inline
def price(tours: Tours, cost: int) -> float:
    """What the search pays for a robot's cost. Steps past the target, if there is one, are dearer and dearer."""
    over = max(cost - tours.totals[0].target, 0)
    return cost + over * (over + 1.0)


@inline
def affordable(tours: Tours, budget: float) -> int:
    """The largest cost whose price is within the budget."""
    target, budget = tours.totals[0].target, min(budget, 1e15) + 1e-6
    if budget <= target:
        return math.floor(budget)
    return min(target + int(math.sqrt(1 + budget - target)) - 1, NEVER)


@inline
def first_stop(tours: Tours, task: int) -> int:
    return 2 * task * tours.totals[0].legs


@inline
def is_missing(tours: Tours, task: int) -> bool:
    return tours.stops[first_stop(tours, task) + 1].robot == NOBODY


@inline
def is_handed_on(tours: Tours, stop: int) -> bool:
    """Whether this is a drop on a transfer cell. The next stop number is then the pick that follows it."""
    is_drop = stop & 1 == 1 and stop < tours.totals[0].first_visit
    return is_drop and tours.stops[stop].place != tours.tasks[tours.stops[stop].task].goal


@inline
def is_taken_over(tours: Tours, stop: int) -> bool:
    """Whether this is the pick that follows a drop on a transfer cell."""
    return stop & 1 == 0 and stop < tours.totals[0].first_visit and stop % (2 * tours.totals[0].legs) > 0


@inline
def gap_before(tours: Tours, pick: int) -> int:
    """From the end of a hand-over's drop to the end of this pick: the receiver moves in, then picks."""
    return 1 + tours.robots[tours.stops[pick].robot].handling


@inner
def define_stop(tours: Tours, distances: PackedDistances, number: int, place: int) -> None:
    """Visits never change."""
    if number >= tours.totals[0].first_visit:
        return
    stop = tours.stops[number]
    task = tours.tasks[stop.task]
    stop.place, stop.change = place, -task.weight if number & 1 else task.weight
    stop.earliest, stop.latest = 0 if number & 1 else task.release + 1, task.deadline
    if number & 1 and place != task.goal:
        stop.latest -= distance(distances, place, task.goal) + 3  # the receiver moves in, picks and drops


@inner
def refresh(tours: Tours, distances: PackedDistances, r: int) -> None:
    """Work out a tour's slots from their stops."""
    robot, slots = tours.robots[r], tours.slots[r]
    last, handling = robot.length + 1, robot.handling
    slots[0].place, slots[0].time, slots[0].earliest, slots[0].latest = robot.start, robot.free_at, 0, NEVER
    slots[last].place, slots[last].earliest, slots[last].latest = robot.home, 0, NEVER
    slots[last].load = slots[last].tail = slots[last].floor = slots[last].gap = robot.late = 0
    for i in range(1, last + 1):
        slot, before = slots[i], slots[i - 1]
        if i < last:
            stop = tours.stops[slot.stop]
            slot.place, slot.earliest, slot.latest, stop.robot = stop.place, stop.earliest, stop.latest, r
        before.gap = min(distance(distances, before.place, slot.place), NEVER)
        slot.time = min(max(before.time + before.gap + handling, slot.earliest), NEVER + handling)
        robot.late |= slot.time > slot.latest
    # Loads are summed from the end, so an object aboard weighs nothing while its drop is in no tour.
    load = 0
    for i in range(last - 1, -1, -1):
        slot, after = slots[i], slots[i + 1]
        slot.load, slot.tail = load, min(after.tail + slot.gap + handling, NEVER)
        slot.latest = max(min(slot.latest, after.latest - slot.gap - handling), -1)
        slot.floor = max(after.floor, after.earliest + after.tail)
        if i:
            tours.stops[slot.stop].time = slot.time
            load -= tours.stops[slot.stop].change
    robot.cost = 0 if last == 1 and robot.start == robot.home else slots[last].time - handling
    tours.totals[0].ticks += 20 + 12 * last


@inner
def time_handovers(tours: Tours, distances: PackedDistances) -> bool:
    """Let each receiver wait for its object. False if robots wait for each other in a circle, or one ends up late."""
    stops, legs = tours.stops, tours.totals[0].legs
    if legs == 1:
        return True
    handovers = passes = 0
    while passes <= handovers + 1:
        changed = False
        for task in range(len(tours.tasks)):
            for pick in range(2 * task * legs + 2, 2 * (task + 1) * legs, 2):
                if stops[pick].robot == NOBODY:
                    break
                handovers += passes == 0
                earliest = stops[pick - 1].time + gap_before(tours, pick) if passes else 0
                if earliest != stops[pick].earliest:
                    stops[pick].earliest, changed = earliest, True
                    refresh(tours, distances, stops[pick].robot)
        tours.totals[0].ticks += 2 * len(tours.tasks)
        if not handovers or (passes and not changed):
            late = 0
            for r in range(len(tours.robots)):
                late += tours.robots[r].late
            return late == 0
        passes += 1
    return False


@inner
def appraise(tours: Tours) -> tuple[int, float]:
    """The fleet's cost and its price, delays included."""
    longest, total, paid = 0, 0, 0.0
    for r in range(len(tours.robots)):
        cost = tours.robots[r].cost + tours.robots[r].delay
        longest, total, paid = max(longest, cost), total + cost, paid + price(tours, cost)
    tours.totals[0].ticks += 2 * len(tours.robots)
    return longest if tours.totals[0].is_makespan else total, paid
