"""The kernels of the dynamic programme over one robot's stops.

A state is the set of legs done and objects aboard. A layer holds the states that take the same number of stops.
For each of a state's items it keeps the earliest step at which the robot has the state, with that item's stop last.
Being earlier never hurts a robot that is alone, so the earliest step is all that needs keeping.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.instance import NEVER, Ints, Longs
from itpp_ros.planning.search.kernel import inner, kernel
from itpp_ros.planning.tasks.ways import DELIVERED, Ways

NO_ITEM = 32767
"""Pads a state. Below it, a leg's number says that it is done, and legs + r that rest r's object is aboard."""


class Layer(NamedTuple):
    items: NDArray[np.int16]  # sorted in each row
    times: Ints
    hashes: Longs
    slots: Ints  # a hash table of row numbers, twice as long as the other arrays


class Driver(NamedTuple):
    """The robot whose tours are listed. `start` and `home` are places."""

    start: int
    home: int
    free_at: int
    capacity: int
    max_stops: int
    limit: int


@kernel
def extend_states(
    ways: Ways, between: Ints, driver: Driver, stops: int, layer: Layer, first: int, last: int, grown: Layer, size: int
) -> int:
    """Add to `grown`, which holds `size` states, all that is one stop on from rows `first` to `last`. Its new size."""
    legs, width = len(ways.leg_from), layer.items.shape[1]
    places, times = np.empty(width + 1, np.int32), np.empty(width + 1, np.int32)
    child = np.empty(width + 1, np.int16)
    closed = np.zeros(len(ways.rest_task), np.int32)
    for row in range(first, last):
        items = layer.items[row]
        count, ends, aboard, load = 0, 0, 0, 0
        while count < width and items[count] != NO_ITEM:
            item = items[count]
            if item >= legs:
                aboard += 1
                load += ways.rest_weight[item - legs]
            if layer.times[row, count] < NEVER:
                places[ends] = ways.leg_place[item] if item < legs else ways.rest_place[item - legs]
                times[ends] = layer.times[row, count]
                ends += 1
            _close_rests(ways, item, closed, row + 1)
            count += 1
        if stops == 0:
            places[0], times[0], ends = driver.start, driver.free_at, 1

        for rest in range(len(closed) if stops + aboard + 2 <= driver.max_stops else 0):
            if closed[rest] == row + 1 or load + ways.rest_weight[rest] > driver.capacity:
                continue
            place = ways.rest_place[rest]
            time = max(_arrival(between[place], places, times, ends) + 1, ways.earliest_pick[rest])
            length = _replace(items, count, -1, legs + rest, child)
            if _can_finish(ways, between, driver, child, length, place, time):
                size = _record(grown, size, child, length, legs + rest, time)

        for item in items[count - aboard : count]:
            for leg in range(ways.first_leg[item - legs], ways.first_leg[item - legs + 1]):
                place = ways.leg_place[leg]
                time = _arrival(between[place], places, times, ends) + 1
                length = _replace(items, count, item, leg, child)
                if time <= ways.latest_drop[leg] and _can_finish(ways, between, driver, child, length, place, time):
                    size = _record(grown, size, child, length, leg, time)
    return size


@kernel
def tour_costs(ways: Ways, between: Ints, driver: Driver, layer: Layer, size: int) -> Ints:
    """For each state, the cost of going home from it; NEVER if it is no tour, or a needless one."""
    legs = len(ways.leg_from)
    costs = np.full(size, NEVER, np.int32)
    for row in range(size):
        cost, weight, takes_back, reached = NEVER, 0, False, DELIVERED
        for slot, leg in enumerate(layer.items[row]):
            if leg >= legs:
                cost = cost if leg == NO_ITEM else NEVER
                break
            cost = min(cost, layer.times[row, slot] + between[driver.home, ways.leg_place[leg]])
            if ways.leg_from[leg] == reached:
                takes_back = True
            else:
                weight += ways.rest_weight[ways.leg_from[leg]]
            reached = ways.leg_to[leg]
        # A robot that can carry all its objects at once gains nothing by setting one down for itself.
        if not (takes_back and weight <= driver.capacity):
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
def _close_rests(ways: Ways, item: int, marks: Ints, mark: int) -> None:
    """Mark the rests of the item's task from which the robot can no longer pick."""
    legs = len(ways.leg_from)
    rest = ways.leg_from[item] if item < legs else item - legs
    reached = ways.leg_to[item] if item < legs else DELIVERED
    task, other = ways.rest_task[rest], rest
    while other > 0 and ways.rest_task[other - 1] == task:
        other -= 1
    while other < len(marks) and ways.rest_task[other] == task:
        if reached == DELIVERED or (other != reached and ways.rest_number[other] <= ways.rest_number[reached]):
            marks[other] = mark
        other += 1


@inner
def _arrival(distances: Ints, places: Ints, times: Ints, count: int) -> int:
    earliest = NEVER
    for i in range(count):
        earliest = min(earliest, times[i] + distances[places[i]])
    return earliest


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
    ways: Ways, between: Ints, driver: Driver, items: NDArray[np.int16], count: int, place: int, time: int
) -> bool:
    """Whether each object aboard, taken alone, can still be dropped in time with the robot home within the limit."""
    legs, aboard = len(ways.leg_from), 0
    while aboard < count and items[count - 1 - aboard] >= legs:
        aboard += 1
    for i in range(count - aboard, count):
        possible = False
        for leg in range(ways.first_leg[items[i] - legs], ways.first_leg[items[i] - legs + 1]):
            target = ways.leg_place[leg]
            drop = time + between[place, target] + 1
            if drop <= ways.latest_drop[leg] and drop + aboard - 1 + between[driver.home, target] <= driver.limit:
                possible = True
        if not possible:
            return False
    return bool(time + between[driver.home, place] <= driver.limit)


@inner
def _record(layer: Layer, size: int, items: NDArray[np.int16], count: int, last_item: int, time: int) -> int:
    """Note that the state is reached at `time` with `last_item`'s stop. The layer's new size."""
    code, last = 0, 0
    for i in range(count):
        code = (code + items[i] + 1) * 0x2545F4914F6CDD1D
        code ^= code >> 29
        if items[i] == last_item:
            last = i
    mask, width = len(layer.slots) - 1, layer.items.shape[1]
    slot = code & mask
    while layer.slots[slot] >= 0:
        row = layer.slots[slot]
        same = layer.hashes[row] == code and (count == width or layer.items[row, count] == NO_ITEM)
        for i in range(count if same else 0):
            same &= layer.items[row, i] == items[i]
        if same:
            layer.times[row, last] = min(layer.times[row, last], time)
            return size
        slot = (slot + 1) & mask
    layer.slots[slot], layer.hashes[size] = size, code
    for i in range(width):
        layer.items[size, i] = items[i] if i < count else NO_ITEM
        layer.times[size, i] = time if i == last else NEVER
    return size + 1
