"""Lists every set of legs that a robot could carry within a cost limit, with the cost of its cheapest order.

That cost ignores other robots, so it is a lower bound on what the robot costs in any plan with those legs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.distances import Distances
from itpp_ros.planning.instance import NEVER, Instance, Ints
from itpp_ros.planning.pace import Pace
from itpp_ros.planning.shares import Leg, Share
from itpp_ros.planning.tasks.encoding import TooLarge
from itpp_ros.planning.tasks.tour_search import NO_ITEM, Driver, Layer, extend_states, index_states, tour_costs
from itpp_ros.planning.tasks.ways import Ways, find_ways

MAX_LAYER = 1 << 21
MAX_TOURS = 1_500_000
STEPS_PER_CALL = 200_000
STEPS_PER_WORK = 15_000


@dataclass(frozen=True)
class TourList:
    """A row for each tour, sorted by robot. `leg_numbers` is padded with `len(legs)`."""

    ways: Ways
    legs: list[Leg]
    robot_count: int
    robots: Ints
    costs: Ints
    leg_numbers: NDArray[np.int16]

    def legs_of(self, tour: int) -> list[int]:
        return [leg for leg in self.leg_numbers[tour].tolist() if leg < len(self.legs)]

    def share(self, tour: int) -> Share:
        return tuple(sorted(self.legs[leg] for leg in self.legs_of(tour)))


def list_tours(
    instance: Instance, distance: Distances, limit: int, pace: Pace, most_work: float = math.inf
) -> TourList:
    """All tours that can be part of a plan of cost at most `limit`."""
    ways, legs = find_ways(instance, distance, limit)
    blocks, count, work_ends = [], 0, pace.spent + most_work
    for robot in range(len(instance.homes)):
        driver = _driver(instance, distance, robot, min(limit, pace.incumbent.cost - 1))
        aboard = np.flatnonzero((ways.rest_number == 0) & (instance.carriers[ways.rest_task] == robot))
        for items, costs in _tours(ways, distance.between, driver, len(legs) + aboard, pace):
            blocks.append((robot, items, costs))
            if (count := count + len(costs)) > MAX_TOURS or pace.spent > work_ends:
                raise TooLarge
    robots, all_costs = np.empty(count, np.int32), np.empty(count, np.int32)
    leg_numbers = np.full((count, max((items.shape[1] for _, items, _ in blocks), default=0)), len(legs), np.int16)
    row = 0
    for robot, items, costs in blocks:
        rows = slice(row, row := row + len(costs))
        robots[rows], all_costs[rows] = robot, costs
        leg_numbers[rows, : items.shape[1]] = np.minimum(items, len(legs))
    return TourList(ways, legs, len(instance.homes), robots, all_costs, leg_numbers)


def _driver(instance: Instance, distance: Distances, robot: int, limit: int) -> Driver:
    """For total cost, what the others need just to get home comes off the limit."""
    start, home = (distance.row[int(cells[robot])] for cells in (instance.starts, instance.homes))
    for other in () if instance.is_makespan else np.flatnonzero(instance.starts != instance.homes):
        if other != robot:
            limit -= int(instance.free_at[other]) + distance(int(instance.homes[other]), instance.starts[other])
    return Driver(start, home, int(instance.free_at[robot]), int(instance.capacities[robot]), instance.max_stops, limit)


def _tours(
    ways: Ways, between: Ints, driver: Driver, aboard: NDArray[np.intp], pace: Pace
) -> Iterator[tuple[NDArray[np.int16], Ints]]:
    """One robot's tours and their costs, layer by layer."""
    if len(aboard) > driver.max_stops:
        return
    idle = 0 if driver.start == driver.home else driver.free_at + int(between[driver.start, driver.home])
    if not len(aboard) and idle <= driver.limit:
        yield np.empty((1, 0), np.int16), np.array([idle], np.int32)
    layer, size, stops = empty_layer(1, len(aboard)), 1, 0
    layer.items[0], layer.times[0] = aboard, NEVER
    while size and stops < driver.max_stops:
        layer, size = _next_layer(ways, between, driver, stops, layer, size, pace)
        stops += 1
        if (stops + len(aboard)) % 2 == 0:
            costs = tour_costs(ways, between, driver, layer, size)
            rows = np.flatnonzero(costs <= driver.limit)
            if len(rows):
                yield layer.items[rows, : (stops + len(aboard)) // 2], costs[rows]


def _next_layer(
    ways: Ways, between: Ints, driver: Driver, stops: int, layer: Layer, size: int, pace: Pace
) -> tuple[Layer, int]:
    branching = len(ways.rest_task) + len(ways.leg_from) + 1
    width = layer.items.shape[1] + bool((layer.items[:size, -1:] != NO_ITEM).any() or not layer.items.shape[1])
    grown, grown_size, first = empty_layer(min(size * branching, size + 16 * branching), width), 0, 0
    while first < size:
        rows = min(size - first, STEPS_PER_CALL // branching + 1, (len(grown.hashes) - grown_size) // branching)
        if rows < min(size - first, 3):
            grown = enlarged_layer(grown, grown_size)
            continue
        grown_size = extend_states(ways, between, driver, stops, layer, first, first + rows, grown, grown_size)
        first += rows
        pace.spend(0.03 + rows * branching / STEPS_PER_WORK)
    return grown, grown_size


def empty_layer(rows: int, width: int) -> Layer:
    rows = 1 << (rows - 1).bit_length()
    return Layer(
        np.empty((rows, width), np.int16),
        np.empty((rows, width), np.int32),
        np.empty(rows, np.int64),
        np.full(2 * rows, -1, np.int32),
    )


def enlarged_layer(layer: Layer, size: int) -> Layer:
    if len(layer.hashes) >= MAX_LAYER:
        raise TooLarge
    larger = empty_layer(2 * len(layer.hashes), layer.items.shape[1])
    larger.items[:size], larger.times[:size] = layer.items[:size], layer.times[:size]
    larger.hashes[:size] = layer.hashes[:size]
    index_states(larger, size)
    return larger
