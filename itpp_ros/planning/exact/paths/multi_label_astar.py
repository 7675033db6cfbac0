"""Multi-label A*, for one robot or jointly for a few that keep colliding.

It finds the cheapest paths that keep the rules, and among those prefers few conflicts with other robots.
Its states are finite, so it also proves that no paths exist. A node makes only the children that rank no worse than
itself, and goes back on the heap for the others (partial expansion), which keeps a joint search small.
"""

from typing import NamedTuple

import numpy as np

from itpp_ros.model.roadmap import Conflicts
from itpp_ros.planning.exact.paths.moves import (
    CELL,
    FINISHED,
    FIRST_LABEL,
    HEADING,
    LABEL,
    MOVE_COST,
    MOVE_HITS,
    MOVE_SIZE,
    MOVE_WORK,
    PHASE,
    START,
    STATE_SIZE,
    TURN,
    MetaAgent,
    Rules,
    list_moves,
)
from itpp_ros.planning.exact.paths.open_list import (
    EXPANDED,
    HITS,
    NODES,
    OPEN,
    PARENT,
    SPENT,
    STATE,
    SUPERSEDED,
    TIME,
    TWIN,
    OpenList,
    find_slot,
    pop,
    push,
)
from itpp_ros.planning.search.instance import NEVER, Ints
from itpp_ros.planning.search.kernel import inline, inner, kernel

FOUND, OVER_LIMIT, PAUSED, FULL = range(4)
RANK_SHIFT = 32  # a key is the rank, then a blend of the conflicts and the work left
STEPS_PER_HIT, STEPS_PER_HIT_WITH_SLACK = 1000, 24  # with slack, there are too many detours to try them all
MOST_STANDING_MOVES = 70


class Goal(NamedTuple):
    """Any cost up to `enough` ranks the same, so that slack is spent on avoiding conflicts."""

    is_makespan: bool
    enough: int
    limit: int
    horizon: int


@kernel
def search(agent: MetaAgent, rules: Rules, goal: Goal, open_list: OpenList, most_effort: int) -> tuple[int, int, int]:
    """Start or go on. Gives why it stopped, the rank that no paths can beat, and the effort used.

    When paths are FOUND, their last node is on top of the heap.
    """
    moves = np.empty((len(agent.robots), MOST_STANDING_MOVES + 2 * agent.neighbours.shape[1], MOVE_SIZE), np.int32)
    counts, choice = np.empty(len(agent.robots), np.int32), np.empty(len(agent.robots), np.int32)
    return _search(agent, rules, goal, open_list, most_effort, moves, counts, choice)


@inner
def _search(
    agent: MetaAgent,
    rules: Rules,
    goal: Goal,
    open_list: OpenList,
    most_effort: int,
    moves: Ints,
    counts: Ints,
    choice: Ints,
) -> tuple[int, int, int]:
    nodes, heap, slots, sizes = open_list
    robots = len(agent.robots)
    if sizes[NODES] == 0:
        _add_root(agent, open_list)
    effort = 0
    while sizes[OPEN]:
        key, node = heap[0, 0], heap[0, 1]
        rank = key >> RANK_SHIFT
        if nodes[node, EXPANDED] == SUPERSEDED:
            pop(heap, sizes)
            continue
        if rank > goal.limit:
            return OVER_LIMIT, rank, effort
        if _active(nodes, node) == 0:
            return FOUND, rank, effort
        if effort >= most_effort:
            return PAUSED, rank, effort
        combinations = 1
        for robot in range(robots):
            counts[robot] = list_moves(agent, rules, nodes[node, STATE:], robot, nodes[node, TIME] + 1, moves[robot])
            combinations *= counts[robot]
        if sizes[NODES] + combinations >= len(nodes):
            return FULL, rank, effort
        pop(heap, sizes)
        made = sizes[NODES]
        next_rank = (
            _expand(agent.conflicts, goal, nodes, heap, slots, sizes, node, rank, moves, counts, choice)
            if combinations
            else NEVER
        )
        nodes[node, EXPANDED] = rank
        if next_rank < NEVER:
            push(heap, sizes, next_rank << RANK_SHIFT | key & ((1 << RANK_SHIFT) - 1), node)
        effort += 10 * robots + combinations + 15 * (sizes[NODES] - made)
    return OVER_LIMIT, NEVER, effort


@kernel
def trace(agent: MetaAgent, nodes: Ints, last: int) -> tuple[Ints, Ints, Ints]:
    """The paths that end in node `last`: each robot's cell by step, each robot's cost, and each stop's step."""
    robots = len(agent.robots)
    cells = np.empty((robots, nodes[last, TIME] + 1), np.int32)
    costs, stop_times = np.zeros(robots, np.int32), np.zeros(len(agent.stops), np.int32)
    node = last
    while nodes[node, TIME] >= 0:
        t, parent = nodes[node, TIME], nodes[node, PARENT]
        for robot in range(robots):
            at = STATE + STATE_SIZE * robot
            cells[robot, t], before, after = nodes[node, at + CELL], nodes[parent, at + LABEL], nodes[node, at + LABEL]
            if before == after:
                continue
            if after == FINISHED:
                costs[robot] = t
            for edge in range(agent.first_edge[before], agent.first_edge[before + 1]):
                if after == FINISHED or agent.edge_label[edge] == after:
                    stop_times[agent.edge_stop[edge]] = t
        node = parent
    return cells, costs, stop_times


@inner
def _add_root(agent: MetaAgent, open_list: OpenList) -> None:
    """The root lies at step -1, so that a robot can finish at step 0 as at any other."""
    root = open_list.nodes[0]
    root[PARENT], root[TIME], root[SPENT], root[HITS], root[TWIN], root[EXPANDED] = -1, -1, 0, 0, -1, -1
    for robot in range(len(agent.robots)):
        own, at = agent.robots[robot], STATE + STATE_SIZE * robot
        root[at + CELL], root[at + LABEL], root[at + PHASE] = own[START], own[FIRST_LABEL], own[HEADING] * own[TURN]
    open_list.sizes[NODES] = 1
    push(open_list.heap, open_list.sizes, 0, 0)


@inner
def _expand(
    conflicts: Conflicts,
    goal: Goal,
    nodes: Ints,
    heap: np.ndarray,
    slots: Ints,
    sizes: np.ndarray,
    node: int,
    rank: int,
    moves: Ints,
    counts: Ints,
    choice: Ints,
) -> int:
    """Make the node's children up to `rank` that were not made before. The rank of the best one left."""
    robots, next_rank = len(counts), NEVER
    for robot in range(robots):
        choice[robot] = 0
    while True:
        total, dearest = nodes[node, SPENT], 0
        for robot in range(robots):
            total += moves[robot, choice[robot], MOVE_COST]
            dearest = max(dearest, moves[robot, choice[robot], MOVE_COST])
        child_rank = max(dearest if goal.is_makespan else total, goal.enough)
        if child_rank > rank:
            next_rank = min(next_rank, child_rank)
        elif child_rank > nodes[node, EXPANDED]:
            child = sizes[NODES]
            work = _write_child(nodes, node, child, moves, choice)
            if not _collides(conflicts, nodes, node, child) and _is_new(goal, nodes, slots, child):
                sizes[NODES] += 1
                per_hit = STEPS_PER_HIT_WITH_SLACK if goal.enough else STEPS_PER_HIT
                order = min(nodes[child, HITS] * per_hit + total + work, (1 << RANK_SHIFT) - 1)
                push(heap, sizes, child_rank << RANK_SHIFT | order, child)
        robot = 0
        while choice[robot] + 1 == counts[robot]:
            choice[robot] = 0
            robot += 1
            if robot == robots:
                return next_rank
        choice[robot] += 1


@inner
def _write_child(nodes: Ints, node: int, child: int, moves: Ints, choice: Ints) -> int:
    """Gives the steps of work that the child has left."""
    spent, hits, work = nodes[node, SPENT], nodes[node, HITS], 0
    for robot in range(len(choice)):
        move = choice[robot]
        for column in range(STATE_SIZE):
            nodes[child, STATE + STATE_SIZE * robot + column] = moves[robot, move, column]
        spent += moves[robot, move, MOVE_COST] if moves[robot, move, LABEL] == FINISHED else 0
        hits += moves[robot, move, MOVE_HITS]
        work += moves[robot, move, MOVE_WORK]
    nodes[child, PARENT], nodes[child, TIME], nodes[child, EXPANDED] = node, nodes[node, TIME] + 1, -1
    nodes[child, SPENT], nodes[child, HITS] = spent, hits
    return work


@inner
def _collides(conflicts: Conflicts, nodes: Ints, node: int, child: int) -> bool:
    """Whether two robots stand too near each other, or some move in a ring."""
    end, movers = nodes.shape[1], 0
    for one in range(STATE, end, STATE_SIZE):
        movers |= (nodes[child, one] != nodes[node, one]) << one
        for other in range(STATE, one, STATE_SIZE):
            if _too_near(conflicts, nodes[child, one], nodes[child, other]):
                return True
    while movers & (movers - 1):
        waiting = 0
        for one in range(STATE, end, STATE_SIZE):
            for other in range(STATE, end if movers >> one & 1 else 0, STATE_SIZE):
                if other != one and movers >> other & 1 and _too_near(conflicts, nodes[child, one], nodes[node, other]):
                    waiting |= 1 << one
        if waiting == movers:
            return True
        movers = waiting
    return False


@inline
def _too_near(conflicts: Conflicts, cell: int, other: int) -> bool:
    is_near = cell == other
    for k in range(conflicts.starts[cell], conflicts.starts[cell + 1]):
        is_near |= conflicts.places[k] == other
    return is_near


@inner
def _is_new(goal: Goal, nodes: Ints, slots: Ints, child: int) -> bool:
    """File the child, unless its state was reached as early and as cheaply. Whatever follows it could follow that."""
    slot = find_slot(nodes, slots, child, goal.horizon)
    active = _active(nodes, child)
    t, twin = nodes[child, TIME], slots[slot]
    while twin >= 0:
        later = t - nodes[twin, TIME]
        dearer = later if goal.is_makespan else later * active + nodes[child, SPENT] - nodes[twin, SPENT]
        if later >= 0 and (dearer > 0 or (dearer == 0 and nodes[child, HITS] >= nodes[twin, HITS])):
            return False
        if later <= 0 and dearer <= 0:
            nodes[twin, EXPANDED] = SUPERSEDED
        twin = nodes[twin, TWIN]
    nodes[child, TWIN], slots[slot] = slots[slot], child
    return True


@inner
def _active(nodes: Ints, node: int) -> int:
    count = 0
    for column in range(STATE + LABEL, nodes.shape[1], STATE_SIZE):
        count += nodes[node, column] != FINISHED
    return count
