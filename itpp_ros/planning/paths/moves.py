"""What one robot can do in the next step, and the least that it then costs: the heuristic of multi-label A*."""

from typing import NamedTuple

import numpy as np

from itpp_ros.planning.instance import NEVER, Ints, Longs
from itpp_ros.planning.paths.bans import count_hits
from itpp_ros.planning.search.kernel import inner, kernel

FINISHED = -1
"""The label of a robot that is home for good."""

START, HOME, HOME_ROW, FREE_AT, FIRST_LABEL, LAST_LABEL = range(6)  # columns of `robots`
STOP_CELL, STOP_ROW, OWNER, GIVER, GIVER_BIT = range(5)  # columns of `stops`
EARLIEST, LATEST = range(2)  # columns of the windows
TO_GO, FLOOR, DUE = range(3)  # columns of the outlook
MOVE_CELL, MOVE_LABEL, MOVE_COST, MOVE_WORK, MOVE_HITS = range(5)  # columns of a list of moves


class Team(NamedTuple):
    """The robots of one search, with their stops and labels numbered through. Rows are those of `distances`."""

    neighbours: Ints
    distances: Ints
    robots: Ints
    stops: Ints  # a pick has a GIVER if that robot of the team must first do its stop number GIVER_BIT
    done: Longs
    first_edge: Ints
    edge_stop: Ints
    edge_label: Ints


class Rules(NamedTuple):
    """The constraints of one search."""

    stop_windows: Ints
    finish_windows: Ints
    outlook: Ints
    ban_heads: Ints
    ban_rows: Ints


@kernel
def look_ahead(team: Team, stop_windows: Ints) -> Ints:
    """For each edge: the fewest steps from its stop to the end, the earliest end, and the latest step for its stop."""
    outlook = np.empty((len(team.edge_stop), 3), np.int32)
    for edge in range(len(outlook) - 1, -1, -1):
        stop, label = team.edge_stop[edge], team.edge_label[edge]
        robot, cell = team.stops[stop, OWNER], team.stops[stop, STOP_CELL]
        to_go, floor, due = NEVER, NEVER, -1
        if label == team.robots[robot, LAST_LABEL]:
            to_go, floor, due = team.distances[team.robots[robot, HOME_ROW], cell], 0, NEVER
        for onward in range(team.first_edge[label], team.first_edge[label + 1]):
            steps = team.distances[team.stops[team.edge_stop[onward], STOP_ROW], cell] + 1
            if outlook[onward, DUE] - steps >= stop_windows[stop, EARLIEST]:
                to_go = min(to_go, steps + outlook[onward, TO_GO])
                floor = min(floor, outlook[onward, FLOOR])
                due = max(due, outlook[onward, DUE] - steps)
        due = min(due, stop_windows[stop, LATEST])
        outlook[edge, TO_GO] = to_go
        outlook[edge, FLOOR] = max(floor, stop_windows[stop, EARLIEST] + to_go)
        outlook[edge, DUE] = due if due >= stop_windows[stop, EARLIEST] else -1
    return outlook


@inner
def list_moves(team: Team, rules: Rules, state: Ints, robot: int, t: int, moves: Ints) -> int:
    """Write the moves that end at step `t` to `moves`, and count them. `state` holds each robot's cell and label."""
    cell, label = state[2 * robot], state[2 * robot + 1]
    if label == FINISHED:
        return _write(moves, 0, cell, FINISHED, 0, 0, 0)
    count = _consider(team, rules, robot, cell, cell, label, t, t == 0, moves, 0)
    if t <= team.robots[robot, FREE_AT]:
        return count
    for side in range(team.neighbours.shape[1]):
        if team.neighbours[cell, side] >= 0:
            count = _consider(team, rules, robot, cell, team.neighbours[cell, side], label, t, True, moves, count)
    for edge in range(team.first_edge[label], team.first_edge[label + 1]):
        stop = team.edge_stop[edge]
        if team.stops[stop, STOP_CELL] != cell:
            continue
        giver = team.stops[stop, GIVER]
        if giver >= 0 and state[2 * giver + 1] != FINISHED:
            lies_there = team.done[state[2 * giver + 1]] >> team.stops[stop, GIVER_BIT] & 1
        else:
            lies_there = 1
        if lies_there and rules.stop_windows[stop, EARLIEST] <= t <= rules.stop_windows[stop, LATEST]:
            count = _consider(team, rules, robot, cell, cell, team.edge_label[edge], t, True, moves, count)
    return count


@inner
def _consider(
    team: Team,
    rules: Rules,
    robot: int,
    source: int,
    cell: int,
    label: int,
    t: int,
    acts: bool,
    moves: Ints,
    count: int,
) -> int:
    """Add the move if it is allowed. One that ends at home with all done is added twice: it may be the last."""
    hits = count_hits(rules.ban_heads, rules.ban_rows, robot, source, cell, t, t)
    if hits == NEVER:
        return count
    earliest, latest = rules.finish_windows[robot, EARLIEST], rules.finish_windows[robot, LATEST]
    ready = max(t, team.robots[robot, FREE_AT])
    cost, work = NEVER, NEVER
    if label == team.robots[robot, LAST_LABEL]:
        work = team.distances[team.robots[robot, HOME_ROW], cell]
        if work == 0 and acts and earliest <= t <= latest:
            parked = count_hits(rules.ban_heads, rules.ban_rows, robot, source, cell, t, NEVER)
            if parked < NEVER:
                count = _write(moves, count, cell, FINISHED, t, 0, parked)
        cost = ready + (work if work else 2)  # at home and not finished, it has to leave and come back
    for edge in range(team.first_edge[label], team.first_edge[label + 1]):
        steps = team.distances[team.stops[team.edge_stop[edge], STOP_ROW], cell] + 1
        if ready + steps <= rules.outlook[edge, DUE]:
            work = min(work, steps + rules.outlook[edge, TO_GO])
            cost = min(cost, max(ready + steps + rules.outlook[edge, TO_GO], rules.outlook[edge, FLOOR]))
    cost = max(cost, earliest)
    if cost < NEVER and cost <= latest:
        count = _write(moves, count, cell, label, cost, work, hits)
    return count


@inner
def _write(moves: Ints, count: int, cell: int, label: int, cost: int, work: int, hits: int) -> int:
    moves[count, MOVE_CELL], moves[count, MOVE_LABEL] = cell, label
    moves[count, MOVE_COST], moves[count, MOVE_WORK], moves[count, MOVE_HITS] = cost, work, hits
    return count + 1
