"""Lists every set of legs that a robot could carry within a cost limit, with the cost of its cheapest order.

That cost ignores other robots, so it is a lower bound on what the robot costs in any plan with those legs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.exact.distances import Distances, idle_costs
from itpp_ros.planning.exact.task_sets import Leg, TaskSet
from itpp_ros.planning.exact.tasks.encoding import TooLarge
from itpp_ros.planning.exact.tasks.tour_search import NO_ITEM, Courier, Layer, extend_states, index_states, tour_costs
from itpp_ros.planning.exact.tasks.transfer_graph import TransferGraph, transfer_graph
from itpp_ros.planning.search.instance import NEVER, Instance, Ints
from itpp_ros.planning.search.work_budget import WorkBudget

MAX_LAYER = 1 << 21
MAX_TOURS = 1_500_000
STEPS_PER_CALL = 200_000
STEPS_PER_WORK = 15_000


@dataclass(frozen=True)
class TourList:
    """A row for each tour, sorted by robot. `leg_numbers` is padded with `len(legs)`."""

    graph: TransferGraph
    legs: list[Leg]
    robot_count: int
    robots: Ints
    costs: Ints
    leg_numbers: NDArray[np.int16]

    def legs_of(self, tour: int) -> list[int]:
        return [leg for leg in self.leg_numbers[tour].tolist() if leg < len(self.legs)]

    def task_set(self, tour: int) -> TaskSet:
        return tuple(sorted(self.legs[leg] for leg in self.legs_of(tour)))


def list_tours(
    instance: Instance, distance: Distances, limit: int, budget: WorkBudget, most_work: float = math.inf
) -> TourList:
    """All tours that can be part of a plan of cost at most `limit`. If the solve is over first, only some."""
    graph, legs = transfer_graph(instance, distance, limit)
    blocks, count, work_ends, idle = [], 0, budget.spent + most_work, idle_costs(instance, distance)
    for robot in range(len(instance.homes)):
        others = instance.objective.used_up(sum(idle) - idle[robot])
        courier = _courier(instance, distance, robot, min(limit, budget.incumbent.cost - 1) - others)
        aboard = np.flatnonzero((graph.node_number == 0) & (instance.carriers[graph.node_task] == robot))
        if not len(aboard) and idle[robot] <= courier.limit:
            blocks.append((robot, np.empty((1, 0), np.int16), np.array([idle[robot]], np.int32)))
            count += 1
        for items, costs in _tours(graph, courier, len(legs) + graph.first_ride[aboard], budget):
            blocks.append((robot, items, costs))
            if (count := count + len(costs)) > MAX_TOURS or budget.spent > work_ends:
                raise TooLarge
    robots, all_costs = np.empty(count, np.int32), np.empty(count, np.int32)
    leg_numbers = np.full((count, max((items.shape[1] for _, items, _ in blocks), default=0)), len(legs), np.int16)
    row = 0
    for robot, items, costs in blocks:
        rows = slice(row, row := row + len(costs))
        robots[rows], all_costs[rows] = robot, costs
        leg_numbers[rows, : items.shape[1]] = np.minimum(items, len(legs))
    return TourList(graph, legs, len(instance.homes), robots, all_costs, leg_numbers)


def _courier(instance: Instance, distance: Distances, robot: int, limit: int) -> Courier:
    kind, homebound = distance.kind[robot], distance.tables[distance.home_row(robot), distance.poses]
    return Courier(
        between=distance.between[kind],
        outbound=distance.to_stops(kind)[:, distance.start_poses[robot]].copy(),
        homebound=homebound,
        least=distance.least[kind],
        least_homebound=homebound.reshape(-1, distance.headings).min(axis=1),
        headings=distance.headings,
        handling=int(instance.handling_steps[robot]),
        part_turn=max(int(instance.turn_steps[robot]) - 1, 0),
        free_at=int(instance.free_at[robot]),
        capacity=int(instance.capacities[robot]),
        max_stops=instance.max_stops,
        limit=limit,
    )


def _tours(
    graph: TransferGraph, robot: Courier, aboard: Ints, budget: WorkBudget
) -> Iterator[tuple[NDArray[np.int16], Ints]]:
    """One robot's tours of at least one stop, and their costs, layer by layer."""
    if len(aboard) > robot.max_stops:
        return
    layer, size, stops = empty_layer(1, len(aboard), robot.headings), 1, 0
    layer.items[0], layer.times[0] = aboard, NEVER
    has_visits = len(graph.ride_from) > len(graph.node_task)
    while size and stops < robot.max_stops:
        layer, size = _next_layer(graph, robot, stops, layer, size, budget)
        stops += 1
        if has_visits or (stops + len(aboard)) % 2 == 0:
            costs = tour_costs(graph, robot, layer, size)
            rows = np.flatnonzero(costs <= robot.limit)
            if len(rows):
                yield layer.items[rows, : (stops + len(aboard)) // 2], costs[rows]


def _next_layer(
    graph: TransferGraph, robot: Courier, stops: int, layer: Layer, size: int, budget: WorkBudget
) -> tuple[Layer, int]:
    branching = len(graph.ride_from) + len(graph.leg_from) + 1
    steps = branching * robot.headings
    width = layer.items.shape[1] + bool(not layer.items.shape[1] or layer.items[:size, -1].min() != NO_ITEM)
    grown, grown_size, first = empty_layer(min(size * branching, size + 16 * branching), width, robot.headings), 0, 0
    while first < size and not budget.is_over():
        rows = min(size - first, STEPS_PER_CALL // steps + 1, (len(grown.hashes) - grown_size) // branching)
        if rows < min(size - first, 3):
            grown = enlarged_layer(grown, grown_size)
            continue
        grown_size = extend_states(graph, robot, stops, layer, first, first + rows, grown, grown_size)
        first += rows
        budget.spend(0.03 + rows * steps / STEPS_PER_WORK)
    return grown, grown_size


def empty_layer(rows: int, width: int, headings: int) -> Layer:
    rows = 1 << (rows - 1).bit_length()
    return Layer(
        np.empty((rows, width), np.int16),
        np.empty((rows, width * headings), np.int32),
        np.empty(rows, np.int64),
        np.full(2 * rows, -1, np.int32),
    )


def enlarged_layer(layer: Layer, size: int) -> Layer:
    if len(layer.hashes) >= MAX_LAYER:
        raise TooLarge
    width = layer.items.shape[1]
    larger = empty_layer(2 * len(layer.hashes), width, layer.times.shape[1] // width)
    larger.items[:size], larger.times[:size] = layer.items[:size], layer.times[:size]
    larger.hashes[:size] = layer.hashes[:size]
    index_states(larger, size)
    return larger
