"""The transfer graph: for each task, the nodes on which its object may wait for a robot, and the legs between them.

A node is the object's pickup, or a transfer cell after some hand-overs and visits. Two kinds of plan are left out,
since each has a twin that is no dearer and has fewer actions: an object never comes back to its pickup before its
first visit, as it could have stayed there; and its pick never begins in the step after its drop, which only the same
robot could do, and that robot could have kept it aboard.
"""

from typing import NamedTuple

import numpy as np

from itpp_ros.planning.exact.distances import Distances
from itpp_ros.planning.exact.task_sets import Leg
from itpp_ros.planning.exact.tasks.encoding import TooLarge
from itpp_ros.planning.search.instance import NEVER, NOBODY, Instance, Ints, Longs
from itpp_ros.planning.search.solution import handover_gap

DELIVERED = -1
MAX_SIZE = 30_000
"""Legs and rides together. The tour search numbers them in 16 bits."""


class TransferGraph(NamedTuple):
    """Nodes are numbered task by task, by their hand-overs. Places are those of `Distances`.

    A ride is an object aboard. Node n has the rides from `first_ride[n]` to `first_ride[n + 1]`: one straight after
    the pick, and one more after each visit.
    """

    node_task: Ints
    node_number: Ints  # hand-overs before it
    node_weight: Longs
    earliest_pick: Ints  # NEVER for an object that is aboard
    first_ride: Ints
    ride_from: Ints
    ride_place: Ints  # of the stop that begins it
    first_leg: Ints  # a drop during ride r ends one of the legs first_leg[r] up to first_leg[r + 1]
    leg_from: Ints
    leg_to: Ints  # a node, or DELIVERED
    leg_place: Ints
    latest_drop: Ints


def transfer_graph(instance: Instance, distance: Distances, limit: int) -> tuple[TransferGraph, list[Leg]]:
    """The nodes and legs that a plan of cost at most `limit` could use."""
    builder = _Builder(instance, distance, limit)
    for task in range(len(instance.pickups)):
        builder.add(task)
    legs, numbers = list(builder.latest_drops), {node: number for number, node in enumerate(builder.earliest_picks)}
    node_task = _ints([task for task, *_ in numbers])
    arrivals = ((leg.task, leg.number + 1, leg.target, leg.visited + leg.visits) for leg in legs)
    graph = TransferGraph(
        node_task=node_task,
        node_number=_ints([number for _, number, *_ in numbers]),
        node_weight=instance.weights[node_task],
        earliest_pick=_ints(list(builder.earliest_picks.values())),
        first_ride=np.searchsorted(builder.ride_from, np.arange(len(numbers) + 1)).astype(np.int32),
        ride_from=_ints(builder.ride_from),
        ride_place=_ints(builder.ride_place),
        first_leg=_ints([*builder.first_leg, len(legs)]),
        leg_from=_ints([numbers[leg.task, leg.number, leg.source, leg.visited] for leg in legs]),
        leg_to=_ints([numbers.get(arrival, DELIVERED) for arrival in arrivals]),
        leg_place=_ints([distance.place[leg.target] for leg in legs]),
        latest_drop=_ints(list(builder.latest_drops.values())),
    )
    return graph, legs


def _ints(values: list[int]) -> Ints:
    return np.array(values, np.int32)


class _Builder:
    """Times are those of the quickest robot, so they rule out nothing that any robot could do."""

    def __init__(self, instance: Instance, distance: Distances, limit: int) -> None:
        self._instance, self._distance, self._limit = instance, distance, limit
        self.earliest_picks: dict[tuple[int, int, int, int], int] = {}  # by task, hand-overs, cell and visits made
        self.latest_drops: dict[Leg, int] = {}
        self.ride_from: list[int] = []
        self.ride_place: list[int] = []
        self.first_leg: list[int] = []

    def add(self, task: int) -> None:
        instance, distance, handling = self._instance, self._distance, self._instance.least_handling
        pickup, goal, is_aboard = (
            int(instance.pickups[task]),
            int(instance.drops[task]),
            instance.carriers[task] != NOBODY,
        )
        to_a_home = min(distance.to_home(robot, goal) for robot in range(len(instance.homes)))
        stops, due = [*instance.via(task), goal], [max(min(int(instance.deadlines[task]), self._limit - to_a_home), -1)]
        for stop, following in zip(stops[-2::-1], stops[::-1], strict=False):
            due.insert(0, max(due[0] - distance(stop, following) - handling, -1))
        hubs = [cell for cell in instance.transfer_cells.tolist() if cell != goal]
        aboard_from, most_handovers = {(pickup, 0): self._first_aboard(task)}, int(instance.handovers_left[task])
        for number in range(most_handovers + 1):
            next_aboard: dict[tuple[int, int], int] = {}
            for (source, visited), time in aboard_from.items():
                self.earliest_picks[task, number, source, visited] = (
                    NEVER if is_aboard and not number else min(time, NEVER)
                )
                cell = source
                for done in range(visited, len(stops)):
                    self._add_ride(cell, len(hubs))
                    if done == len(stops) - 1:
                        self.latest_drops[Leg(task, number, source, goal, visited, done - visited)] = due[-1]
                    for hub in hubs if number < most_handovers else ():
                        earliest = time + distance(cell, hub) + handling
                        latest = due[done] - handling - distance(hub, stops[done]) - handover_gap(handling)
                        lay_there = (hub, done) == (pickup, 0) and not is_aboard
                        if earliest <= latest and not lay_there and not (number and (hub, done) == (source, visited)):
                            self.latest_drops[Leg(task, number, source, hub, visited, done - visited)] = latest
                            picked = earliest + handover_gap(handling)
                            next_aboard[hub, done] = min(next_aboard.get((hub, done), NEVER), picked)
                    time, cell = time + distance(cell, stops[done]) + handling, stops[done]
            aboard_from = next_aboard

    def _add_ride(self, cell: int, legs_to_come: int) -> None:
        if len(self.latest_drops) + len(self.ride_from) + legs_to_come > MAX_SIZE:
            raise TooLarge
        self.ride_from.append(len(self.earliest_picks) - 1)
        self.ride_place.append(self._distance.place[cell])
        self.first_leg.append(len(self.latest_drops))

    def _first_aboard(self, task: int) -> int:
        instance, pickup = self._instance, int(self._instance.pickups[task])
        if instance.carriers[task] != NOBODY:
            return int(instance.free_at[instance.carriers[task]])
        on_the_spot = enumerate((instance.free_at + instance.handling_steps).tolist())
        picked = min(steps + self._distance.from_start(robot, pickup) for robot, steps in on_the_spot)
        return max(picked, int(instance.releases[task]) + 1)
