"""Gives a solution fewer turns where they cost no step. Every robot still stands where and when it did.

Each run of moves is replaced by the straightest one of as many moves that keeps clear of the other robots.
"""

import math
from typing import NamedTuple

import numpy as np

from itpp_ros.model.problem import Problem
from itpp_ros.planning.search.distance_oracle import Lanes
from itpp_ros.planning.search.instance import NEVER, Instance, Ints, Longs
from itpp_ros.planning.search.kernel import inline, inner, lean_kernel, wide
from itpp_ros.planning.search.records import Records, record
from itpp_ros.planning.search.reservation_table import (
    NONE,
    ReservationTable,
    discard,
    enter_path,
    make_reservation_table,
    next_visit,
    read_paths,
    release,
    ring_closer,
    with_room,
)
from itpp_ros.planning.search.solution import Path, Solution

CIRCLE = 256
"""Bearings count in these parts of a full turn. A turn costs its angle and a quarter circle more."""

COST_PER_METRE = 96
"""Off the grid lanes differ in length, and a turn less is not worth any detour."""

MOST_WORK = 8_000_000
SHORTEST_RUN, LONGEST_RUN = 8, 256
NODES_PER_MOVE = 256

_NODE = record("cell bearing cost parent", np.int32)


class _Floor(NamedTuple):
    neighbours: Ints
    incoming: Lanes
    bearings: Ints  # [cell, lane]; this and the next have one row where all cells are alike
    lengths: Ints


class _Scratch(NamedTuple):
    to_end: Ints  # for each cell, its moves to the end of the run, or NEVER
    queue: Ints
    node_of: Ints  # for each cell and lane, the node that it last led to
    nodes: Records


def straightened(problem: Problem, instance: Instance, solution: Solution) -> Solution:
    """The work for a step grows with the length of its run, so the larger the plan, the shorter the runs looked at."""
    sizes = np.array([len(path.cells) for path in solution.paths])
    longest = min(MOST_WORK // int(sizes.sum()), LONGEST_RUN)
    if longest < SHORTEST_RUN:
        return solution
    cells, floor = np.concatenate([path.cells for path in solution.paths], dtype=np.int32), _floor(problem, instance)
    headings = [
        NONE if turns else _bearing(float(robot.heading))
        for robot, turns in zip(problem.robots, instance.turn_steps, strict=True)
    ]
    size, table = len(instance.neighbours), make_reservation_table(instance, 0, len(cells))
    scratch = _Scratch(
        np.full(size, NEVER, np.int32),
        np.empty(size, np.int32),
        np.zeros(instance.neighbours.shape, np.int32),
        np.empty(NODES_PER_MOVE * min(longest, int(sizes.max())), _NODE),
    )
    while not (
        read_paths(table, cells, sizes - 1) and _straighten(floor, table, scratch, cells, np.array(headings), longest)
    ):
        table = with_room(table)
    ends = sizes.cumsum().tolist()
    paths = (Path(cells[end - len(old) : end], times) for (old, times), end in zip(solution.paths, ends, strict=True))
    return Solution(solution.assignment, tuple(paths))


def _bearing(radians: float) -> int:
    return round(radians / math.tau * CIRCLE) % CIRCLE


def _floor(problem: Problem, instance: Instance) -> _Floor:
    floor = problem.floor
    if floor.compass:
        bearings, lengths = np.array([list(map(_bearing, floor.compass))]), np.zeros((1, 4))
    else:
        bearings, lengths = (
            np.rint(floor.lane_headings / math.tau * CIRCLE) % CIRCLE,
            floor.lane_lengths * COST_PER_METRE,
        )
    return _Floor(
        instance.neighbours, instance.moves_to.lanes, bearings.astype(np.int32, "C"), lengths.astype(np.int32, "C")
    )


@lean_kernel
def _straighten(
    floor: _Floor, table: ReservationTable, scratch: _Scratch, cells: Ints, headings: Longs, longest: int
) -> bool:
    """Robots with the heading NONE are left as they are. False if the table needs more room."""
    first = 0
    for r in range(len(headings)):
        path = cells[first : first + table.agents[r].cost + 1]
        first += len(path)
        if headings[r] == NONE:
            continue
        release(table, r)
        discard(table, table.agents[r].path)
        begin, bearing = _next_move(path, 0), headings[r]
        while begin < len(path) - 1:
            end = begin + 1
            while end < min(begin + longest, len(path) - 1) and path[end + 1] != path[end]:
                end += 1
            _straighten_run(floor, table, scratch, path, begin, end, bearing)
            begin, bearing = _next_move(path, end), _lane(floor, path, end - 1)[0]
        if not enter_path(table, r, path):
            return False
    return True


@inline
def _next_move(path: Ints, t: int) -> int:
    while t < len(path) - 1 and path[t + 1] == path[t]:
        t += 1
    return t


@inner
def _lane(floor: _Floor, path: Ints, t: int) -> tuple[int, int]:
    """The bearing and the length of the move after step `t`."""
    side, row = 0, path[t] if len(floor.bearings) > 1 else 0
    while floor.neighbours[path[t], side] != path[t + 1]:
        side += 1
    return wide(floor.bearings[row, side]), wide(floor.lengths[row, side])


@inline
def _turn_cost(bearing: int, other: int) -> int:
    angle = CIRCLE // 2 - abs((bearing - other) % CIRCLE - CIRCLE // 2)
    return angle + CIRCLE // 4 if angle > 1 and other != NONE else 0


@inner
def _straighten_run(
    floor: _Floor, table: ReservationTable, scratch: _Scratch, path: Ints, begin: int, end: int, bearing: int
) -> None:
    """A dynamic programme over the steps from `begin` to `end`. Only what costs less than the run now is kept."""
    nodes, following = scratch.nodes, _next_move(path, end)
    onward = _lane(floor, path, following)[0] if following < len(path) - 1 else NONE
    cost, last, bends = 0, bearing, 0
    for t in range(begin, end):
        ahead, length = _lane(floor, path, t)
        cost, last, bends = cost + length + _turn_cost(last, ahead), ahead, bends + (t > begin and ahead != last)
    cost += _turn_cost(last, onward)
    if not bends:
        return
    reached = _measure(floor.incoming, scratch, wide(path[end]), end - begin)
    nodes[0].cell, nodes[0].bearing, nodes[0].cost = path[begin], bearing, 0
    first, size = 0, 1
    for t in range(begin, end):
        first, size = size, _advance(floor, table, scratch, first, size, t, end - t - 1, cost)
    best = NONE
    for node in range(first, size):
        if nodes[node].cost + _turn_cost(nodes[node].bearing, onward) < cost:
            best, cost = node, nodes[node].cost + _turn_cost(nodes[node].bearing, onward)
    for t in range(end, begin if best != NONE else end, -1):
        path[t], best = nodes[best].cell, nodes[best].parent
    for i in range(reached):
        scratch.to_end[scratch.queue[i]] = NEVER


@inline
def _measure(incoming: Lanes, scratch: _Scratch, goal: int, moves: int) -> int:
    """Fill `to_end` for the cells that are fewer than `moves` away. Gives their number; they are in `queue`."""
    to_end, queue, head, size = scratch.to_end, scratch.queue, 0, 1
    to_end[goal], queue[0] = 0, goal
    while head < size and to_end[queue[head]] + 1 < moves:
        for lane in range(incoming.starts[queue[head]], incoming.starts[queue[head] + 1]):
            if to_end[incoming.ends[lane]] == NEVER:
                to_end[incoming.ends[lane]], queue[size] = to_end[queue[head]] + 1, incoming.ends[lane]
                size += 1
        head += 1
    return size


@inline
def _advance(
    floor: _Floor, table: ReservationTable, scratch: _Scratch, first: int, end: int, t: int, moves_left: int, limit: int
) -> int:
    """Add the nodes of step `t + 1` behind those of step `t`, which lie from `first` to `end`. Gives their end."""
    nodes, size = scratch.nodes, end
    for parent in range(first, end):
        here = wide(nodes[parent].cell)
        row = here if len(floor.bearings) > 1 else 0
        for side in range(floor.neighbours.shape[1]):
            there, bearing = wide(floor.neighbours[here, side]), floor.bearings[row, side]
            if there < 0 or scratch.to_end[there] > moves_left:
                continue
            cost = nodes[parent].cost + floor.lengths[row, side] + _turn_cost(nodes[parent].bearing, bearing)
            if cost >= limit:
                continue
            node = wide(scratch.node_of[here, side])
            if not (end <= node < size and nodes[node].cell == there and nodes[nodes[node].parent].cell == here):
                if size == len(nodes) or next_visit(table, there, t + 1)[0] == t + 1:
                    continue
                if next_visit(table, here, t + 1)[0] == t + 1 and ring_closer(table, here, there, t) != NONE:
                    continue
                node, size = size, size + 1
                nodes[node].cell, nodes[node].bearing, nodes[node].cost = there, bearing, NEVER
                scratch.node_of[here, side] = node
            if cost < nodes[node].cost:
                nodes[node].cost, nodes[node].parent = cost, parent
    return size
