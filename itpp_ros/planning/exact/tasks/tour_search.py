"""The kernels of the dynamic programme over one robot's stops.

A state is the set of legs done and objects aboard. A layer holds the states that take the same number of stops.
For each of a state's items and each heading it keeps the earliest step at which the robot has the state and faces that
way, with that item's stop last. Being earlier never hurts a robot that is alone, so that is all that needs keeping.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.exact.tasks.transfer_graph import DELIVERED, TransferGraph
from itpp_ros.planning.search.instance import NEVER, Ints, Longs
from itpp_ros.planning.search.kernel import inline, inner, kernel, wide

NO_ITEM = 32767
"""Pads a state. Below it, a leg's number says that it is done, and legs + r that an object is aboard in ride r."""


class Layer(NamedTuple):
    items: NDArray[np.int16]  # sorted in each row
    times: Ints  # [row, item * headings + heading]
    hashes: Longs
    slots: Ints  # a hash table of row numbers, twice as long as the other arrays


class Courier(NamedTuple):
    """The robot whose tours are listed, and its distances. A pose is `place * headings + heading`."""

    between: Ints  # [to pose, from pose]
    outbound: Ints  # from its start to each pose
    homebound: Ints
    least: Ints  # [to place, from place]
    least_homebound: Ints
    headings: int
    handling: int
    part_turn: int  # the most that it can turn without reaching a heading, as it waits for an object
    free_at: int
    capacity: int
    max_stops: int
    limit: int


@kernel
def extend_states(
    graph: TransferGraph, robot: Courier, stops: int, layer: Layer, first: int, last: int, grown: Layer, size: int
) -> int:
    """Add to `grown`, which holds `size` states, all that is one stop on from rows `first` to `last`. Its new size."""
    ends, times = np.empty((layer.times.shape[1] + 1, 2), np.int32), np.empty(robot.headings, np.int32)
    child, closed = np.empty(layer.items.shape[1] + 1, np.int16), np.zeros(len(graph.node_task), np.int32)
    for row in range(first, last):
        size = _extend(graph, robot, stops, layer, row, grown, size, ends, times, child, closed)
    return size


@inner
def _extend(
    graph: TransferGraph,
    robot: Courier,
    stops: int,
    layer: Layer,
    row: int,
    grown: Layer,
    size: int,
    ends: Ints,
    times: Ints,
    child: NDArray[np.int16],
    closed: Ints,
) -> int:
    """`ends` gets each pose in which the robot may have this state, and its step."""
    legs, items = len(graph.leg_from), layer.items[row]
    count, poses, aboard, load = 0, 0, 0, 0
    while count < len(items) and items[count] != NO_ITEM:
        item = wide(items[count])
        if item >= legs:
            aboard += 1
            load += graph.node_weight[graph.ride_from[item - legs]]
        place = graph.leg_place[item] if item < legs else graph.ride_place[item - legs]
        for heading in range(robot.headings):
            time = layer.times[row, count * robot.headings + heading]
            if time < NEVER:
                ends[poses, 0], ends[poses, 1] = place * robot.headings + heading, time
                poses += 1
        _close_nodes(graph, item, closed, row + 1)
        count += 1

    for node in range(len(closed) if stops + aboard + 2 <= robot.max_stops else 0):
        if (
            closed[node] == row + 1
            or load + graph.node_weight[node] > robot.capacity
            or graph.earliest_pick[node] == NEVER
        ):
            continue
        ride = wide(graph.first_ride[node])
        time = _stop(
            robot, ends, poses, graph.ride_place[ride], graph.earliest_pick[node] - robot.part_turn, wide(NEVER), times
        )
        length = _replace(items, count, wide(-1), legs + ride, child)
        if _can_finish(graph, robot, child, length, graph.ride_place[ride], time):
            size = _record(grown, size, child, length, legs + ride, times)

    for slot in range(count - aboard, count):
        item = wide(items[slot])
        ride = item - legs
        may_visit = ride + 1 < graph.first_ride[graph.ride_from[ride] + 1] and stops + aboard < robot.max_stops
        for leg in range(wide(graph.first_leg[ride]), graph.first_leg[ride + 1] + may_visit):
            if leg < graph.first_leg[ride + 1]:
                new, place, latest = leg, graph.leg_place[leg], wide(graph.latest_drop[leg])
            else:
                new, place, latest = item + 1, graph.ride_place[ride + 1], wide(NEVER)
            time = _stop(robot, ends, poses, place, wide(0), latest, times)
            length = _replace(items, count, item, new, child)
            if _can_finish(graph, robot, child, length, place, time):
                size = _record(grown, size, child, length, new, times)
    return size


@kernel
def tour_costs(graph: TransferGraph, robot: Courier, layer: Layer, size: int) -> Ints:
    """For each state, the cost of going home from it; NEVER if it is no tour, or a needless one."""
    legs, headings = len(graph.leg_from), robot.headings
    costs = np.full(size, NEVER, np.int32)
    for row in range(size):
        cost, weight, takes_back, reached = NEVER, 0, False, DELIVERED
        for slot in range(layer.items.shape[1]):
            leg = layer.items[row, slot]
            if leg >= legs:
                cost = cost if leg == NO_ITEM else NEVER
                break
            for heading in range(headings):
                way_home = robot.homebound[graph.leg_place[leg] * headings + heading]
                cost = min(cost, layer.times[row, slot * headings + heading] + way_home)
            if graph.leg_from[leg] == reached:
                takes_back = True
            else:
                weight += graph.node_weight[graph.leg_from[leg]]
            reached = graph.leg_to[leg]
        # A robot that can carry all its objects at once gains nothing by setting one down for itself.
        if not (takes_back and weight <= robot.capacity):
            costs[row] = cost
    return costs


@kernel
def index_states(layer: Layer, size: int) -> None:
    """Fill the empty hash table of a layer that was enlarged."""
    mask = len(layer.slots) - 1
    for row in range(size):
        slot = layer.hashes[row] & mask
        while layer.slots[slot] >= 0:
            slot = (slot + 1) & mask
        layer.slots[slot] = row


@inner
def _close_nodes(graph: TransferGraph, item: int, marks: Ints, mark: int) -> None:
    """Mark the nodes of the item's task from which the robot can no longer pick."""
    legs = len(graph.leg_from)
    node = graph.leg_from[item] if item < legs else graph.ride_from[item - legs]
    reached = graph.leg_to[item] if item < legs else DELIVERED
    task, other = graph.node_task[node], node
    while other > 0 and graph.node_task[other - 1] == task:
        other -= 1
    while other < len(marks) and graph.node_task[other] == task:
        if reached == DELIVERED or (other != reached and graph.node_number[other] <= graph.node_number[reached]):
            marks[other] = mark
        other += 1


@inline
def _stop(robot: Courier, ends: Ints, poses: int, place: int, earliest: int, latest: int, times: Ints) -> int:
    """Write to `times` when a stop on `place` can end, for each heading, and give the least. No `poses`: the start."""
    least = NEVER
    for heading in range(robot.headings):
        pose = place * robot.headings + heading
        arrival = NEVER if poses else robot.free_at + robot.outbound[pose]
        for i in range(poses):
            arrival = min(arrival, ends[i, 1] + robot.between[pose, ends[i, 0]])
        time = max(arrival + robot.handling, earliest)
        times[heading] = time if time <= latest else NEVER
        least = min(least, times[heading])
    return least


@inner
def _replace(items: NDArray[np.int16], count: int, old: int, new: int, child: NDArray[np.int16]) -> int:
    """Write the items, without `old` and with `new`, to `child` in order. Their number."""
    length, placed = 0, False
    for i in range(count):
        if not placed and items[i] > new:
            child[length], placed = new, True
            length += 1
        if items[i] != old:
            child[length] = items[i]
            length += 1
    if not placed:
        child[length] = new
        length += 1
    return length


@inner
def _can_finish(
    graph: TransferGraph, robot: Courier, items: NDArray[np.int16], count: int, place: int, time: int
) -> bool:
    """Whether each object aboard, taken alone, can still be dropped in time with the robot home within the limit."""
    if time + robot.least_homebound[place] > robot.limit:
        return False
    legs, aboard = len(graph.leg_from), 0
    while aboard < count and items[count - 1 - aboard] >= legs:
        aboard += 1
    limit = robot.limit - (aboard - 1) * robot.handling
    for i in range(count - aboard, count):
        ride, here, now, possible = items[i] - legs, place, time, False
        while True:
            for leg in range(graph.first_leg[ride], graph.first_leg[ride + 1]):
                target = graph.leg_place[leg]
                drop = now + robot.least[target, here] + robot.handling
                possible |= drop <= graph.latest_drop[leg] and drop + robot.least_homebound[target] <= limit
            if possible:
                break
            ride += 1
            if ride == graph.first_ride[graph.ride_from[ride - 1] + 1]:
                return False
            here, now = graph.ride_place[ride], now + robot.least[graph.ride_place[ride], here] + robot.handling
    return True


@inner
def _record(layer: Layer, size: int, items: NDArray[np.int16], count: int, last_item: int, times: Ints) -> int:
    """Note that the state is reached at these `times` with `last_item`'s stop. The layer's new size."""
    code, last = 0, 0
    for i in range(count):
        code = (code + items[i] + 1) * 0x2545F4914F6CDD1D
        code ^= code >> 29
        if items[i] == last_item:
            last = i * len(times)
    mask, width = len(layer.slots) - 1, layer.items.shape[1]
    slot = code & mask
    while layer.slots[slot] >= 0:
        row = layer.slots[slot]
        same = layer.hashes[row] == code and (count == width or layer.items[row, count] == NO_ITEM)
        for i in range(count if same else 0):
            same &= layer.items[row, i] == items[i]
        if same:
            for heading in range(len(times)):
                layer.times[row, last + heading] = min(layer.times[row, last + heading], times[heading])
            return size
        slot = (slot + 1) & mask
    layer.slots[slot], layer.hashes[size] = size, code
    for i in range(width):
        layer.items[size, i] = items[i] if i < count else NO_ITEM
    for i in range(layer.times.shape[1]):
        layer.times[size, i] = times[i - last] if last <= i < last + len(times) else NEVER
    return size + 1
