"""The reservation table: who is on each cell and when. Reserved paths never collide.

A cell's visits lie sorted in one block of a shared array. They cut its time into spans: span `2 * i` is the safe
interval before visit `i`, and span `2 * i + 1` is that visit. A path is a chain of steps, one for each cell entered.
"""

from typing import NamedTuple

import numpy as np

from itpp_ros.planning.heuristic.compiled import Records, inline, inner, record
from itpp_ros.planning.instance import NEVER, Instance, Longs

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
    block, low, size = table.cells[np.uint64(cell)].block, 0, np.int64(table.cells[np.uint64(cell)].count)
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
        cell = np.int64(table.visits[table.cells[cell].block + i].onward)
    return True


@inline
def last_step_on(table: Timetable, step: int) -> int:
    following = table.steps[step].next
    return NEVER if following == NONE else table.steps[following].time - 1


@inner
def new_step(table: Timetable, cell: int, t: int, following: int) -> int:
    """NONE if there is no room."""
    counts = table.counts[0]
    step = counts.free_step
    if step != NONE:
        counts.free_step = table.steps[step].next
    elif counts.steps < len(table.steps):
        step = counts.steps
        counts.steps += 1
    else:
        counts.out_of_room = True
        return NONE
    table.steps[step].cell, table.steps[step].time, table.steps[step].next = cell, t, following
    return step


@inner
def discard(table: Timetable, step: int) -> None:
    """Give a path's steps back."""
    while step != NONE:
        following = np.int64(table.steps[step].next)
        table.steps[step].next, table.counts[0].free_step = table.counts[0].free_step, step
        step = following


@inner
def release(table: Timetable, r: int) -> None:
    step, table.drivers[r].reserved = table.drivers[r].path, False
    while step != NONE:
        number = np.int64(table.steps[step].cell)
        cell = table.cells[number]
        at, end = cell.block + visits_before(table, number, np.int64(table.steps[step].time)), cell.block + cell.count
        if at < end and table.visits[at].robot == r and table.visits[at].first == table.steps[step].time:
            for i in range(at, end - 1):
                table.visits[i] = table.visits[i + 1]
            cell.count -= 1
        step = np.int64(table.steps[step].next)


@inner
def reserve(table: Timetable, r: int) -> bool:
    """Enter the robot's path, which must be clear. False if there is no room; a path that was in before always fits."""
    step, counts, visits = table.drivers[r].path, table.counts[0], table.visits
    while step != NONE:
        number, t = np.int64(table.steps[step].cell), np.int64(table.steps[step].time)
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
        step = np.int64(table.steps[step].next)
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
