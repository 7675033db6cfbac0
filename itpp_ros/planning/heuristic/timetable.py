"""The reservation table: who is on each cell and when. Reserved paths never collide.

A cell's visits lie sorted in one block of a shared array. They cut its time into spans: span `2 * i` is the safe
interval before visit `i`, and span `2 * i + 1` is that visit. A path is a chain of steps, one for each cell entered.
"""

from typing import NamedTuple

import numpy as np

from itpp_ros.planning.heuristic.records import Records, record
from itpp_ros.planning.instance import NEVER, Instance, Ints, Longs
from itpp_ros.planning.search.kernel import inline, inner, lean_kernel

NONE = -1

CELL = record("block count room opens", np.int32)
"""`opens` is the first step at which a robot may enter: the one that starts here cannot leave sooner."""

VISIT = record("first last robot onward", np.int32)
"""`onward` is the cell that the robot enters next."""

STEP = record("cell time next", np.int32)
DRIVER = record("path cost reserved evictions saved saved_path saved_cost")
COUNTS = record("visits steps free_step waiting saved out_of_room")


class Timetable(NamedTuple):
    cells: Records
    visits: Records
    steps: Records
    drivers: Records
    stop_times: Longs  # [stop, 0] on the robot's latest path, [stop, 1] as saved
    waiting: Longs  # robots without a reserved path
    saved: Longs  # robots whose earlier path can be restored
    counts: Records


def make_timetable(instance: Instance, stops: int) -> Timetable:
    robots = len(instance.starts)
    cells = np.zeros(len(instance.neighbours), CELL)
    cells["opens"][instance.starts] = instance.free_at + 1
    room = 1024 + 64 * (robots + stops)
    return Timetable(
        cells,
        np.empty(4 * room, VISIT),
        np.empty(room, STEP),
        np.zeros(robots, DRIVER),
        np.zeros((stops, 2), np.int64),
        np.empty(robots, np.int64),
        np.empty(robots, np.int64),
        np.zeros(1, COUNTS),
    )


def with_room(table: Timetable) -> Timetable:
    """The same table, enlarged if a kernel ran out of room in it."""
    if not table.counts["out_of_room"][0]:
        return table
    table.counts["out_of_room"] = 0
    visits, steps = np.empty(2 * len(table.visits), VISIT), np.empty(2 * len(table.steps), STEP)
    used = table.counts[0]
    visits[: used["visits"]], steps[: used["steps"]] = table.visits[: used["visits"]], table.steps[: used["steps"]]
    return table._replace(visits=visits, steps=steps)


@inline
def visits_before(table: Timetable, cell: int, t: int) -> int:
    """How many of the cell's visits are over before step `t`."""
    block, low, size = table.cells[np.uint64(cell)].block, 0, table.cells[np.uint64(cell)].count
    while size > 1:
        half = size >> 1
        low += half * (table.visits[np.uint64(block + low + half - 1)].last < t)
        size -= half
    return low + (size == 1 and table.visits[np.uint64(block + low)].last < t)


@inline
def closes_ring(table: Timetable, left: int, entered: int, t: int) -> bool:
    """Whether a move that leaves `left` after step `t` completes a swap or a rotation."""
    cell = entered
    while cell != left:
        i = visits_before(table, cell, t)
        if i == table.cells[cell].count or table.visits[table.cells[cell].block + i].last != t:
            return False
        cell = table.visits[table.cells[cell].block + i].onward
    return True


@inline
def last_step_on(table: Timetable, step: int) -> int:
    following = table.steps[step].next
    return NEVER if following == NONE else table.steps[following].time - 1


@inner
def first_conflict(table: Timetable, step: int) -> tuple[int, int, int]:
    """Where a path that is not reserved first meets one that is: its step, the time and the robot. Else NONE, NEVER."""
    while step != NONE:
        number, t, last = table.steps[step].cell, table.steps[step].time, last_step_on(table, step)
        cell, i, following = table.cells[number], visits_before(table, number, t), table.steps[step].next
        if i < cell.count:
            visit = table.visits[cell.block + i]
            if visit.first <= last or (
                visit.first == last + 1 and closes_ring(table, number, table.steps[following].cell, last)
            ):
                return step, max(visit.first, t), visit.robot
        step = following
    return NONE, NEVER, NONE


@inner
def new_step(table: Timetable, cell: int, t: int, following: int) -> int:
    """Put a step before `following`. If there is no room, that is noted and the path stays as it is."""
    counts = table.counts[0]
    step = counts.free_step
    if step != NONE:
        counts.free_step = table.steps[step].next
    elif counts.steps < len(table.steps):
        step = counts.steps
        counts.steps += 1
    else:
        counts.out_of_room = True
        return following
    table.steps[step].cell, table.steps[step].time, table.steps[step].next = cell, t, following
    return step


@inner
def copy_beginning(table: Timetable, step: int, until: int, rest: int) -> int:
    """A new path: the one from `step` up to time `until`, and then `rest`."""
    first = last = NONE
    while step != NONE and table.steps[step].time <= until:
        copy = new_step(table, table.steps[step].cell, table.steps[step].time, rest)
        if table.counts[0].out_of_room:
            break
        if first == NONE:
            first = copy
        else:
            table.steps[last].next = copy
        last, step = copy, table.steps[step].next
    return rest if first == NONE else first


@inner
def discard(table: Timetable, step: int) -> None:
    """Give a path's steps back."""
    while step != NONE:
        following = table.steps[step].next
        table.steps[step].next, table.counts[0].free_step = table.counts[0].free_step, step
        step = following


@inner
def release(table: Timetable, r: int) -> None:
    step, table.drivers[r].reserved = table.drivers[r].path, False
    while step != NONE:
        number = table.steps[step].cell
        cell = table.cells[number]
        at, end = cell.block + visits_before(table, number, table.steps[step].time), cell.block + cell.count
        if at < end and table.visits[at].robot == r and table.visits[at].first == table.steps[step].time:
            for i in range(at, end - 1):
                table.visits[i] = table.visits[i + 1]
            cell.count -= 1
        step = table.steps[step].next


@inner
def reserve(table: Timetable, r: int) -> bool:
    """Enter the robot's path, which must be clear. False if there is no room; a path that was in before always fits."""
    step, counts, visits = table.drivers[r].path, table.counts[0], table.visits
    while step != NONE:
        number, t = table.steps[step].cell, table.steps[step].time
        cell = table.cells[number]
        if cell.count == cell.room:
            room = max(2 * cell.room, 2)
            if counts.visits + room > len(visits):
                counts.out_of_room = True
                release(table, r)
                return False
            for i in range(cell.count):
                visits[counts.visits + i] = visits[cell.block + i]
            cell.block, cell.room = counts.visits, room
            counts.visits += room
        at = cell.block + cell.count
        while at > cell.block and visits[at - 1].first > t:
            visits[at] = visits[at - 1]
            at -= 1
        cell.count += 1
        visits[at].first, visits[at].last, visits[at].robot = t, last_step_on(table, step), r
        step = table.steps[step].next
        visits[at].onward = NONE if step == NONE else table.steps[step].cell
    table.drivers[r].reserved = True
    return True


@inner
def clear(table: Timetable) -> None:
    """Forget all paths."""
    for cell in range(len(table.cells)):
        table.cells[cell].count = 0
    for r in range(len(table.drivers)):
        driver = table.drivers[r]
        driver.path, driver.reserved, driver.evictions, driver.saved = NONE, False, 0, False
    counts = table.counts[0]
    counts.steps, counts.free_step, counts.waiting, counts.saved = 0, NONE, 0, 0


@lean_kernel
def write_paths(table: Timetable, cells: Ints) -> None:
    """Every robot's cell at each step from 0 to its cost, one robot after the other."""
    first = 0
    for r in range(len(table.drivers)):
        step, cost = table.drivers[r].path, table.drivers[r].cost
        while step != NONE:
            for t in range(table.steps[step].time, min(last_step_on(table, step), cost) + 1):
                cells[first + t] = table.steps[step].cell
            step = table.steps[step].next
        first += cost + 1


@lean_kernel
def read_paths(table: Timetable, cells: Ints, costs: Longs) -> bool:
    """The reverse of `write_paths`. False if the table needs more room."""
    clear(table)
    first = 0
    for r in range(len(table.drivers)):
        path = NONE
        for t in range(costs[r], -1, -1):
            if t == 0 or cells[first + t] != cells[first + t - 1]:
                path = new_step(table, cells[first + t], t, path)
        table.drivers[r].path, table.drivers[r].cost = path, costs[r]
        if table.counts[0].out_of_room or not reserve(table, r):
            return False
        first += costs[r] + 1
    return True
