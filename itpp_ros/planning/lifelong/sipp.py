"""Safe-interval path planning (Phillips and Likhachev 2011) in seconds, through several goals to a place to stay on.

A state is a place, a heading, a safe interval, and the number of goals behind the robot. Later goals are searched
first, so a leg is tried again only if the next one has no way.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.lifelong.reservation_table import GAP_SECONDS, NONE, Records, Table, new_visit
from itpp_ros.planning.lifelong.safe_intervals import Intervals, empty_intervals, find_intervals, forget_intervals
from itpp_ros.planning.lifelong.vehicle_times import ANGLE_STEPS
from itpp_ros.planning.search.distance_oracle import NEVER, Ints, heap_pop, heap_push
from itpp_ros.planning.search.kernel import inline, inner, lean_kernel

MAX_GOALS = 6
NO_WAY = -2
METRES_PER_UNIT = 0.01
"""Of the distance oracle."""

_NODE_BITS = 19
_TRIES_PER_GOAL = 4
_DRIVING_COST = 0.1
_MOST_OVERSTAY, _OVERSTAY_COST = 0.3, 4.0
_OFF_TARGET_FACTOR = 2.0
_OFF_TARGET_SECONDS = 30.0

GOAL = np.dtype(
    [
        *((name, np.int32) for name in ("place", "row")),  # `row` is the place's, in the oracle
        *((name, np.float64) for name in ("seconds", "yaw", "lane")),  # `lane` is the length of its longest
        ("stay", np.bool_),
    ],
    align=True,
)
QUERY = np.dtype(
    [
        *((name, np.int64) for name in ("anchor", "goals", "max_expansions")),
        ("rest_place", np.int64),  # where to end, or near which; NONE for anywhere
        ("rest_row", np.int64),
        ("rest_exactly", np.bool_),
        ("may_push", np.bool_),
        *((name, np.float64) for name in ("now", "yaw", "greed", "latest")),
        ("expansions", np.int64),  # this and the next are answers
        ("goals_reached", np.int64),
    ],
    align=True,
)
_NODE = np.dtype(
    [
        *((name, np.int32) for name in ("place", "interval", "label", "parent")),
        *((name, np.bool_) for name in ("at_rest", "is_done")),
        *((name, np.float64) for name in ("arrive", "heading", "travel", "lead", "driving", "toll", "moving")),
    ],
    align=True,
)


class Lanes(NamedTuple):
    """The roadmap, with each place's extra seconds for passing it and for staying on it."""

    neighbours: Ints
    lengths: NDArray[np.float64]
    headings: NDArray[np.float64]
    speed_limits: NDArray[np.float64]
    tolls: NDArray[np.float64]
    parking_costs: NDArray[np.float64]
    walls: NDArray[np.bool_]
    distances: Ints


class Search(NamedTuple):
    """A query, and room to answer it. `stops` gets the visit of each goal."""

    query: Records
    goals: Records
    stops: Ints
    tries: Ints
    nodes: Records
    heap: NDArray[np.int64]
    sizes: NDArray[np.int64]  # of the nodes and the heap
    intervals: Intervals


def empty_search(places: int) -> Search:
    nodes = min(1 << _NODE_BITS, 4096 + 256 * places)
    return Search(
        np.zeros(1, QUERY),
        np.zeros(MAX_GOALS, GOAL),
        np.zeros(MAX_GOALS, np.int32),
        np.zeros(MAX_GOALS, np.int32),
        np.empty(nodes, _NODE),
        np.empty(nodes, np.int64),
        np.zeros(2, np.int64),
        empty_intervals(places),
    )


@lean_kernel
def find_route(table: Table, lanes: Lanes, vehicles: Records, search: Search) -> int:
    """The visits that follow the anchor, not yet attached; NONE if the robot may stay there, or else NO_WAY."""
    query, nodes = search.query[0], search.nodes
    anchor = table.visits[query.anchor]
    robot, vehicle = anchor.robot, vehicles[anchor.robot]
    query.expansions = query.goals_reached = search.sizes[0] = search.sizes[1] = 0
    search.tries[:] = 0
    forget_intervals(search.intervals)
    for label in range(query.goals):
        first, end = find_intervals(table, lanes.walls, search.intervals, search.goals[label].place, robot, query)
        if first == end:
            query.goals_reached = label
            return NO_WAY
    if not _add_start(table, lanes, search):
        return NO_WAY
    best, best_cost = NONE, math.inf
    while search.sizes[1] and query.expansions < query.max_expansions:
        number, rank = search.heap[0] & ((1 << _NODE_BITS) - 1), search.heap[0] >> _NODE_BITS
        search.sizes[1] = heap_pop(search.heap, search.sizes[1])
        node = nodes[number]
        if best != NONE and rank >= _rank(0, best_cost - query.now):
            break
        if node.is_done:
            continue
        node.is_done = True
        query.expansions += 1
        if node.label == query.goals:
            cost = node.arrive + node.toll + _staying_cost(lanes, search, vehicle, node)
            if cost < best_cost:
                best, best_cost = number, cost
            if query.goals and search.goals[query.goals - 1].stay:
                break
        elif node.place == search.goals[node.label].place:
            _add_stop(table, lanes, search, vehicle, number)
        _add_moves(table, lanes, search, vehicle, number)
    return NO_WAY if best == NONE else _make_visits(table, search, robot, best)


@inline
def _rank(goals_left: int, seconds: float) -> int:
    return goals_left << 38 | int(min(max(seconds, 0.0), 1e7) * 1e4)


@inline
def _angle_step(one: float, other: float) -> int:
    angle = abs(one - other) % (2 * math.pi)
    return int(min(angle, 2 * math.pi - angle) / math.pi * ANGLE_STEPS + 0.5)


@inner
def _add_start(table: Table, lanes: Lanes, search: Search) -> bool:
    query, intervals = search.query[0], search.intervals
    anchor, node = table.visits[query.anchor], search.nodes[0]
    first, end = find_intervals(table, lanes.walls, intervals, anchor.place, anchor.robot, query)
    while first < end and intervals.records[first].end < anchor.enter:
        first += 1
    if first == end:
        return False
    stands = query.anchor == table.routes[anchor.robot].head
    node.place, node.interval, node.label, node.parent = anchor.place, first, 0, NONE
    node.arrive, node.toll, node.moving = max(anchor.arrive, query.now), 0.0, 0.0
    node.heading = query.yaw if stands else anchor.heading
    node.at_rest, node.is_done = stands or anchor.is_stop, False
    search.sizes[0], search.sizes[1] = 1, heap_push(search.heap, 0, 0)
    return True


@inner
def _staying_cost(lanes: Lanes, search: Search, vehicle: Any, node: Any) -> float:
    query, interval = search.query[0], search.intervals.records[node.interval]
    if interval.end < math.inf:
        return math.inf
    if query.goals and search.goals[query.goals - 1].stay:
        return 0.0
    if query.rest_exactly and node.place == query.rest_place:
        return 0.0
    if interval.toll:
        return math.inf
    cost = lanes.parking_costs[node.place]
    if query.rest_place != NONE:
        seconds = lanes.distances[query.rest_row, node.place] * METRES_PER_UNIT / vehicle.speed
        cost += _OFF_TARGET_FACTOR * seconds + _OFF_TARGET_SECONDS * query.rest_exactly
    return cost


@inner
def _add_stop(table: Table, lanes: Lanes, search: Search, vehicle: Any, parent: int) -> None:
    query, before = search.query[0], search.nodes[parent]
    goal, end = search.goals[before.label], search.intervals.records[before.interval].end
    heading = before.heading if math.isnan(goal.yaw) else goal.yaw
    settling = vehicle.turn[_angle_step(heading, before.heading)] + (0.0 if before.at_rest else vehicle.stop_loss)
    arrive = before.arrive + settling + goal.seconds
    if arrive >= end or (goal.stay and end < math.inf) or search.tries[before.label] == _TRIES_PER_GOAL:
        return
    if search.sizes[0] < len(search.nodes) and (before.label + 1 < query.goals or arrive < query.latest):
        search.tries[before.label] += 1
        query.goals_reached = max(query.goals_reached, before.label + 1)
        node = search.nodes[search.sizes[0]]
        node.place, node.interval, node.label, node.parent = before.place, before.interval, before.label + 1, parent
        node.arrive, node.heading, node.at_rest, node.toll, node.moving = arrive, heading, True, 0.0, 0.0
        node.travel, node.lead, node.driving = settling + goal.seconds, goal.seconds, 0.0
        _open(table, lanes, search, vehicle)


@inner
def _add_moves(table: Table, lanes: Lanes, search: Search, vehicle: Any, parent: int) -> None:
    query, intervals, before = search.query[0], search.intervals, search.nodes[parent]
    robot = table.visits[query.anchor].robot
    slowness, must_leave = table.routes[robot].slowness, intervals.records[before.interval].end
    for lane in range(lanes.neighbours.shape[1]):
        place = lanes.neighbours[before.place, lane]
        if place == NONE:
            continue
        heading = lanes.headings[before.place, lane]
        driving = lanes.lengths[before.place, lane] / min(vehicle.speed, lanes.speed_limits[before.place, lane])
        angle, lead = _angle_step(heading, before.heading), driving + vehicle.brake_lead
        travel = driving + (vehicle.start[angle] if before.at_rest else vehicle.corner[angle])
        slower = driving * (slowness - 1)
        soonest = max(before.arrive + travel, query.now + lead) + slower
        direction = int(heading * (4 / math.pi) + 8.5) & 7
        first, end = find_intervals(table, lanes.walls, intervals, place, robot, query)
        for number in range(first, end):
            interval = intervals.records[number]
            arrive = max(soonest, interval.start + lead + slower)
            # Only the order of visits must hold. Whoever comes next may be kept waiting a little, at a price.
            overstay = max(arrive - must_leave, 0.0)
            if overstay > min(_MOST_OVERSTAY, 0.5 * lead) or search.sizes[0] == len(search.nodes):
                break
            if arrive + 0.5 * driving >= interval.end:
                continue
            toll = before.toll + interval.toll + lanes.tolls[before.place, lane] + _OVERSTAY_COST * overstay
            rival = intervals.best[number, direction]
            if rival != NONE and search.nodes[rival].label == before.label:
                known = search.nodes[rival]
                if known.is_done or known.arrive + known.toll + _DRIVING_COST * known.moving <= (
                    arrive + toll + _DRIVING_COST * (before.moving + travel)
                ):
                    continue
                known.is_done = True
            intervals.best[number, direction] = search.sizes[0]
            node = search.nodes[search.sizes[0]]
            node.place, node.interval, node.label, node.parent = place, number, before.label, parent
            node.arrive, node.heading, node.at_rest, node.toll = arrive, heading, False, toll
            node.travel, node.lead, node.driving, node.moving = travel, lead, driving, before.moving + travel
            _open(table, lanes, search, vehicle)


@inner
def _open(table: Table, lanes: Lanes, search: Search, vehicle: Any) -> None:
    """Put the newest node on the heap, unless it leads nowhere."""
    query, number = search.query[0], search.sizes[0]
    node, robot = search.nodes[number], table.visits[query.anchor].robot
    search.sizes[0] += 1
    node.is_done = False
    pace = METRES_PER_UNIT / vehicle.speed * table.routes[robot].slowness
    estimate = node.arrive + node.toll
    if node.label < query.goals:
        goal = search.goals[node.label]
        if lanes.distances[goal.row, node.place] == NEVER:
            return
        ahead = lanes.distances[goal.row, node.place] * pace
        if node.arrive + ahead > query.latest:
            return
        estimate += query.greed * ahead
        if node.place != goal.place:
            opens = _opening(table, lanes, search, vehicle, goal, node.arrive + ahead)
            if opens == math.inf:
                return
            estimate = max(estimate, opens + node.toll)
        # While the goal is taken, all ways end at the same time. The one with the least driving is then the best.
        estimate += _DRIVING_COST * (node.moving + (query.greed + 0.15) * ahead)
    elif query.rest_place != NONE:
        estimate += query.greed * min(lanes.distances[query.rest_row, node.place] * pace, 1e5)
    rank = _rank(query.goals - node.label, estimate - query.now)
    search.sizes[1] = heap_push(search.heap, search.sizes[1], rank << _NODE_BITS | number)


@inline
def _opening(table: Table, lanes: Lanes, search: Search, vehicle: Any, goal: Any, soonest: float) -> float:
    """The first arrival at the goal, from `soonest` on, that leaves the time to stop there and get away."""
    query, lane_seconds = search.query[0], goal.lane / vehicle.speed
    robot = table.visits[query.anchor].robot
    first, end = find_intervals(table, lanes.walls, search.intervals, goal.place, robot, query)
    for number in range(first, end):
        interval = search.intervals.records[number]
        arrive = max(soonest, interval.start + lane_seconds + vehicle.brake_lead + GAP_SECONDS)
        if arrive + goal.seconds + vehicle.stop_loss + vehicle.start_loss + 0.5 * lane_seconds < interval.end:
            return arrive
    return math.inf


@inner
def _make_visits(table: Table, search: Search, robot: int, number: int) -> int:
    chain, slowness = NONE, table.routes[robot].slowness
    while search.nodes[number].parent != NONE:
        node = search.nodes[number]
        chain = new_visit(table, robot, node.place, chain)
        visit = table.visits[chain]
        visit.is_stop, visit.arrive, visit.heading = node.at_rest, node.arrive, node.heading
        visit.travel, visit.lead, visit.driving = node.travel, node.lead, node.driving
        visit.enter = node.arrive - node.lead - node.driving * (slowness - 1)
        if node.at_rest:
            search.stops[node.label - 1] = chain
        number = node.parent
    if chain != NONE:
        table.visits[chain].set_off = search.query[0].now
    return chain
