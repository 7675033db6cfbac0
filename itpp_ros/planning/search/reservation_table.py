"""The reservation table: who is on each cell and when. Reserved paths never collide.

A cell's visits lie sorted in one block of a shared array. A visit bars others from the cell's zone: the cell itself,
and those in conflict with it. A path is a chain of steps, one for each cell entered.
"""

from typing import NamedTuple

import numpy as np

from itpp_ros.planning.search.instance import NEVER, Instance, Ints, Longs
from itpp_ros.planning.search.kernel import inline, inner, lean_kernel, wide
from itpp_ros.planning.search.records import Records, record

NONE = -1

CELL = record("block count room opens near near_end", np.int32)
"""`opens` is the first step at which a robot may enter: one that starts in the zone cannot leave sooner.

The rest of its zone is in the table's `near`, from `near` to `near_end`.
"""

VISIT = record("first last robot onward", np.int32)
"""`onward` is the cell that the robot enters next."""

STEP = record("cell time next", np.int32)
AGENT = record("path cost reserved evictions saved saved_path saved_cost")
COUNTS = record("visits steps free_step waiting saved out_of_room")


class ReservationTable(NamedTuple):
    cells: Records
    near: Ints
    chain: Longs  # room to follow robots that wait for each other
    visits: Records
    steps: Records
    agents: Records
    stop_times: Longs  # [stop, 0] on the robot's latest path, [stop, 1] as saved
    waiting: Longs  # robots without a reserved path
    saved: Longs  # robots whose earlier path can be restored
    counts: Records


def make_reservation_table(instance: Instance, stops: int, steps: int = 0) -> ReservationTable:
    robots = len(instance.starts)
    cells = np.zeros(len(instance.neighbours), CELL)
    (starts, near), opens = instance.conflicts, instance.free_at + 1
    if instance.turn_steps.any():
        quarters = 2 - abs((np.arange(4) - instance.headings[:, None]) % 4 - 2)
        opens = opens + instance.turn_steps * np.where(instance.neighbours[instance.starts] < 0, 2, quarters).min(
            axis=1
        )
    cells["opens"][instance.starts] = opens
    if len(near):
        cells["near"], cells["near_end"] = starts[:-1], starts[1:]
        for start, step in zip(instance.starts.tolist(), opens.tolist(), strict=True):
            np.maximum.at(cells["opens"], instance.conflicts.of(start), step)
    room = 1024 + 64 * (robots + stops) + steps
    return ReservationTable(
        cells,
        near,
        np.empty((robots + 1, 2), np.int64),
        np.empty(4 * room, VISIT),
        np.empty(room, STEP),
        np.zeros(robots, AGENT),
        np.zeros((stops, 2), np.int64),
        np.empty(robots, np.int64),
        np.empty(robots, np.int64),
        np.zeros(1, COUNTS),
    )


def with_room(table: ReservationTable) -> ReservationTable:
    """The same table, enlarged if a kernel ran out of room in it."""
    if not table.counts["out_of_room"][0]:
        return table
    table.counts["out_of_room"] = 0
    visits, steps = np.empty(2 * len(table.visits), VISIT), np.empty(2 * len(table.steps), STEP)
    used = table.counts[0]
    visits[: used["visits"]], steps[: used["steps"]] = table.visits[: used["visits"]], table.steps[: used["steps"]]
    return table._replace(visits=visits, steps=steps)


@inline
def visits_before(table: ReservationTable, cell: int, t: int) -> int:
    """How many of the cell's visits are over before step `t`."""
    block, low, size = table.cells[np.uint64(cell)].block, 0, table.cells[np.uint64(cell)].count
    while size > 1:
        half = size >> 1
        low += half * (table.visits[np.uint64(block + low + half - 1)].last < t)
        size -= half
    return low + (size == 1 and table.visits[np.uint64(block + low)].last < t)


@inline
def zone_cell(table: ReservationTable, cell: int, k: int) -> int:
    """For each `k` from the cell's `near - 1` to its `near_end`, one cell of its zone."""
    return cell if k < table.cells[np.uint64(cell)].near else table.near[k]


@inner
def ring_closer(table: ReservationTable, left: int, entered: int, t: int) -> int:
    """The robot that would wait for a move which leaves `left` after step `t`, as the last of a ring; or NONE."""
    chain, head, size = table.chain, 0, 1
    chain[0, 0], chain[0, 1] = NONE, entered
    while head < size:
        wanted = chain[head, 1]
        for k in range(table.cells[wanted].near - 1, table.cells[wanted].near_end):
            number = zone_cell(table, wanted, k)
            if head and number == left:
                return chain[head, 0]
            cell, i = table.cells[number], visits_before(table, number, t)
            if i < cell.count and table.visits[cell.block + i].last == t:
                leader, is_new = table.visits[cell.block + i], True
                for known in range(size):
                    is_new &= chain[known, 0] != leader.robot
                if is_new:
                    chain[size, 0], chain[size, 1] = leader.robot, leader.onward
                    size += 1
        head += 1
    return NONE


@inline
def next_visit(table: ReservationTable, number: int, t: int) -> tuple[int, int]:
    """The first step from `t` on at which a robot is in the cell's zone, and that robot. Else NEVER + 1, NONE."""
    first, robot = NEVER + 1, NONE
    for k in range(table.cells[number].near - 1, table.cells[number].near_end):
        near = zone_cell(table, number, k)
        cell, i = table.cells[near], visits_before(table, near, t)
        if i < cell.count and table.visits[cell.block + i].first < first:
            first, robot = table.visits[cell.block + i].first, table.visits[cell.block + i].robot
    return max(first, t), robot


@inline
def free_from(table: ReservationTable, number: int) -> int:
    """The step from which the cell's zone stays empty."""
    first = 0
    for k in range(table.cells[number].near - 1, table.cells[number].near_end):
        cell = table.cells[zone_cell(table, number, k)]
        if cell.count:
            first = max(first, table.visits[cell.block + cell.count - 1].last + 1)
    return first


@inline
def last_step_on(table: ReservationTable, step: int) -> int:
    following = table.steps[step].next
    return NEVER if following == NONE else table.steps[following].time - 1


@inner
def first_conflict(table: ReservationTable, step: int) -> tuple[int, int, int]:
    """Where a path that is not reserved first meets one that is: its step, the time and the robot. Else NONE, NEVER."""
    while step != NONE:
        number, last, following = wide(table.steps[step].cell), last_step_on(table, step), table.steps[step].next
        t, robot = next_visit(table, number, wide(table.steps[step].time))
        if t <= last:
            return step, t, robot
        if t == last + 1 and following != NONE:
            robot = ring_closer(table, number, wide(table.steps[following].cell), last)
            if robot != NONE:
                return step, t, robot
        step = following
    return NONE, NEVER, NONE


@inner
def new_step(table: ReservationTable, cell: int, t: int, following: int) -> int:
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
def copy_beginning(table: ReservationTable, step: int, until: int, rest: int) -> int:
    """A new path: the one from `step` up to time `until`, and then `rest`."""
    first = last = NONE
    while step != NONE and table.steps[step].time <= until:
        copy = new_step(table, wide(table.steps[step].cell), wide(table.steps[step].time), rest)
        if table.counts[0].out_of_room:
            break
        if first == NONE:
            first = copy
        else:
            table.steps[last].next = copy
        last, step = copy, table.steps[step].next
    return rest if first == NONE else first


@inner
def discard(table: ReservationTable, step: int) -> None:
    """Give a path's steps back."""
    while step != NONE:
        following = table.steps[step].next
        table.steps[step].next, table.counts[0].free_step = table.counts[0].free_step, step
        step = following


@inner
def release(table: ReservationTable, r: int) -> None:
    step, table.agents[r].reserved = table.agents[r].path, False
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
def reserve(table: ReservationTable, r: int) -> bool:
    """Enter the robot's path, which must be clear. False if there is no room; a path that was in before always fits."""
    step, counts, visits = table.agents[r].path, table.counts[0], table.visits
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
    table.agents[r].reserved = True
    return True


@inner
def clear(table: ReservationTable) -> None:
    """Forget all paths."""
    for cell in range(len(table.cells)):
        table.cells[cell].count = 0
    for r in range(len(table.agents)):
        agent = table.agents[r]
        agent.path, agent.reserved, agent.evictions, agent.saved = NONE, False, 0, False
    counts = table.counts[0]
    counts.steps, counts.free_step, counts.waiting, counts.saved = 0, NONE, 0, 0


@lean_kernel
def write_paths(table: ReservationTable, cells: Ints) -> None:
    """Every robot's cell at each step from 0 to its cost, one robot after the other."""
    first = 0
    for r in range(len(table.agents)):
        step, cost = table.agents[r].path, table.agents[r].cost
        while step != NONE:
            for t in range(table.steps[step].time, min(last_step_on(table, step), cost) + 1):
                cells[first + t] = table.steps[step].cell
            step = table.steps[step].next
        first += cost + 1


@lean_kernel
def read_paths(table: ReservationTable, cells: Ints, costs: Longs) -> bool:
    """The reverse of `write_paths`. False if the table needs more room."""
    clear(table)
    first = 0
    for r in range(len(table.agents)):
        if not enter_path(table, r, cells[first : first + costs[r] + 1]):
            return False
        first += costs[r] + 1
    return True


@inner
def enter_path(table: ReservationTable, r: int, cells: Ints) -> bool:
    """Reserve the path with these cells, one for each step. False if the table needs more room."""
    path = wide(NONE)
    for t in range(len(cells) - 1, -1, -1):
        if t == 0 or cells[t] != cells[t - 1]:
            path = new_step(table, wide(cells[t]), t, path)
    table.agents[r].path, table.agents[r].cost = path, len(cells) - 1
    return not table.counts[0].out_of_room and reserve(table, r)
