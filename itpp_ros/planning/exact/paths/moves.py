"""What one robot can do in the next step, and the least that it then costs: the heuristic of multi-label A*."""

from typing import NamedTuple

import numpy as np

from itpp_ros.model.roadmap import Conflicts
from itpp_ros.planning.exact.paths.constraints import count_hits
from itpp_ros.planning.search.instance import NEVER, Ints, Longs
from itpp_ros.planning.search.kernel import inline, inner, kernel, wide

FINISHED = -1
"""The label of a robot that is home for good."""

CELL, LABEL, PHASE, STATE_SIZE = range(4)  # a robot's state, with which each of its moves also begins
HANDLED = 1 << 16
"""A phase is `steps handled * HANDLED + facing`. Lane k is faced at `k * turn_steps`, and a turn adds 1 or -1."""

START, HOME, HOME_ROW, FREE_AT, FIRST_LABEL, LAST_LABEL, TURN, HANDLING, HEADING = range(9)  # columns of `robots`
STOP_CELL, STOP_ROW, OWNER, GIVER, GIVER_BIT = range(5)  # columns of `stops`
EARLIEST, LATEST = range(2)  # columns of the windows
TO_GO, FLOOR, DUE = range(3)  # columns of the outlook
MOVE_COST, MOVE_WORK, MOVE_HITS, MOVE_SIZE = range(3, 7)  # further columns of a list of moves


class MetaAgent(NamedTuple):
    """The robots of one search, with their stops and labels numbered through. Rows are those of `distances`."""

    neighbours: Ints
    conflicts: Conflicts
    distances: Ints
    headings: int
    robots: Ints
    stops: Ints  # a pick has a GIVER if that robot must first do its stop number GIVER_BIT
    done: Longs
    first_edge: Ints
    edge_stop: Ints
    edge_label: Ints


class Rules(NamedTuple):
    """The constraints of one search."""

    stop_windows: Ints
    finish_windows: Ints
    outlook: Ints
    constraint_heads: Ints
    constraint_rows: Ints


@kernel
def look_ahead(agent: MetaAgent, stop_windows: Ints) -> Ints:
    """For each edge and heading: the fewest steps from its stop to the end, the earliest end, and its latest step."""
    outlook = np.empty((len(agent.edge_stop) * agent.headings, 3), np.int32)
    _look_ahead(agent, stop_windows, outlook)
    return outlook


@inner
def _look_ahead(agent: MetaAgent, stop_windows: Ints, outlook: Ints) -> None:
    for edge in range(len(agent.edge_stop) - 1, -1, -1):
        stop, label = agent.edge_stop[edge], agent.edge_label[edge]
        robot = agent.robots[agent.stops[stop, OWNER]]
        # Part of a quarter turn before the stop is as good as making the stop that much earlier.
        earliest = stop_windows[stop, EARLIEST] - max(robot[TURN] - 1, 0)
        for heading in range(agent.headings):
            pose, to_go, floor, due = agent.stops[stop, STOP_CELL] * agent.headings + heading, NEVER, NEVER, -NEVER
            if label == robot[LAST_LABEL]:
                to_go, floor, due = agent.distances[robot[HOME_ROW], pose], 0, NEVER
            for onward in range(agent.first_edge[label], agent.first_edge[label + 1]):
                for arrival in range(agent.headings):
                    steps = (
                        agent.distances[agent.stops[agent.edge_stop[onward], STOP_ROW] + arrival, pose]
                        + robot[HANDLING]
                    )
                    row = onward * agent.headings + arrival
                    if outlook[row, DUE] - steps >= earliest:
                        to_go = min(to_go, steps + outlook[row, TO_GO])
                        floor = min(floor, outlook[row, FLOOR])
                        due = max(due, outlook[row, DUE] - steps)
            due, row = min(due, stop_windows[stop, LATEST]), edge * agent.headings + heading
            outlook[row, TO_GO], outlook[row, FLOOR] = to_go, max(floor, earliest + to_go)
            outlook[row, DUE] = due if due >= earliest else -NEVER


@inner
def list_moves(agent: MetaAgent, rules: Rules, state: Ints, robot: int, t: int, moves: Ints) -> int:
    """Write the moves that end at step `t` to `moves`, and count them. `state` holds every robot's."""
    at = STATE_SIZE * robot
    cell, label, phase = wide(state[at + CELL]), wide(state[at + LABEL]), wide(state[at + PHASE])
    if label == FINISHED:
        return _write(moves, 0, cell, FINISHED, 0, 0, 0, 0)
    turn, handled, count = agent.robots[robot, TURN], phase // HANDLED, wide(0)
    if not handled:
        count = _consider(agent, rules, robot, cell, cell, label, phase, t, t == 0, moves, count)
        if t <= agent.robots[robot, FREE_AT]:
            return count
        for side in range(agent.neighbours.shape[1]):
            there = wide(agent.neighbours[cell, side])
            if there >= 0 and phase == side * turn:
                count = _consider(agent, rules, robot, cell, there, label, phase, t, True, moves, count)
        for way in range(2 if turn else 0):
            turned = (phase + 2 * way - 1) % (4 * turn)
            count = _consider(agent, rules, robot, cell, cell, label, turned, t, False, moves, count)
    ends, may_handle = t + agent.robots[robot, HANDLING] - 1 - handled, False
    for edge in range(agent.first_edge[label], agent.first_edge[label + 1]):
        stop = agent.edge_stop[edge]
        if agent.stops[stop, STOP_CELL] != cell or not _lies_there(agent, state, stop):
            continue
        if rules.stop_windows[stop, EARLIEST] <= ends <= rules.stop_windows[stop, LATEST]:
            may_handle, onward = ends > t, wide(agent.edge_label[edge])
            if ends == t:
                count = _consider(agent, rules, robot, cell, cell, onward, phase % HANDLED, t, True, moves, count)
    if may_handle:
        count = _consider(agent, rules, robot, cell, cell, label, phase + HANDLED, t, False, moves, count)
    return count


@inline
def _lies_there(agent: MetaAgent, state: Ints, stop: int) -> bool:
    giver = agent.stops[stop, GIVER]
    if giver < 0 or state[STATE_SIZE * giver + LABEL] == FINISHED:
        return True
    return bool(agent.done[state[STATE_SIZE * giver + LABEL]] >> agent.stops[stop, GIVER_BIT] & 1)


@inner
def _consider(
    agent: MetaAgent,
    rules: Rules,
    robot: int,
    source: int,
    cell: int,
    label: int,
    phase: int,
    t: int,
    acts: bool,
    moves: Ints,
    count: int,
) -> int:
    """Add the move if it is allowed. One that ends at home with all done is added twice: it may be the last."""
    hits = count_hits(rules.constraint_heads, rules.constraint_rows, robot, source, cell, t, t)
    if hits == NEVER:
        return count
    earliest, latest = rules.finish_windows[robot, EARLIEST], rules.finish_windows[robot, LATEST]
    own, handled, facing = agent.robots[robot], phase // HANDLED, phase % HANDLED
    ready, cost, work = max(t, own[FREE_AT]), NEVER, NEVER
    if label == own[LAST_LABEL]:
        work = 0 if cell == own[HOME] else _steps(agent, own[HOME_ROW], cell, facing, own[TURN], 1)
        if work == 0 and acts and earliest <= t <= latest:
            parked = count_hits(rules.constraint_heads, rules.constraint_rows, robot, source, cell, t, NEVER)
            if parked < NEVER:
                count = _write(moves, count, cell, FINISHED, 0, t, 0, parked)
        cost = ready + (work if work else 2)  # at home and not finished, it has to leave and come back
    for edge in range(agent.first_edge[label], agent.first_edge[label + 1]):
        stop = agent.edge_stop[edge]
        is_here = agent.stops[stop, STOP_CELL] == cell
        for heading in range(agent.headings if is_here or not handled else 0):
            steps = _steps(agent, agent.stops[stop, STOP_ROW] + heading, cell, facing, own[TURN], -1 if is_here else 1)
            steps, row = steps + own[HANDLING] - handled, edge * agent.headings + heading
            if ready + steps <= rules.outlook[row, DUE]:
                work = min(work, steps + rules.outlook[row, TO_GO])
                cost = min(cost, max(ready + steps + rules.outlook[row, TO_GO], rules.outlook[row, FLOOR]))
    cost = max(cost, earliest, t)
    if cost < NEVER and cost <= latest:
        count = _write(moves, count, cell, label, phase, cost, max(work, 0), hits)
    return count


@inline
def _steps(agent: MetaAgent, row: int, cell: int, facing: int, turn: int, sign: int) -> int:
    """To the row's goal. Between two headings, the robot turns to either; a `sign` of -1 credits that turn."""
    if turn <= 1:
        return agent.distances[row, cell * agent.headings + facing]
    heading, part = facing // turn, facing % turn
    steps = agent.distances[row, 4 * cell + heading] + sign * part
    return min(steps, agent.distances[row, 4 * cell + (heading + 1) % 4] + sign * (turn - part)) if part else steps


@inline
def _write(moves: Ints, count: int, cell: int, label: int, phase: int, cost: int, work: int, hits: int) -> int:
    moves[count, CELL], moves[count, LABEL], moves[count, PHASE] = cell, label, phase
    moves[count, MOVE_COST], moves[count, MOVE_WORK], moves[count, MOVE_HITS] = cost, work, hits
    return count + 1
