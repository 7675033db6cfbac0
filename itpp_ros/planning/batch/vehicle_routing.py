"""The search for a good assignment with collisions and turns ignored."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from itpp_ros.planning.batch import annealing
from itpp_ros.planning.batch.tour_log import empty_listing
from itpp_ros.planning.batch.tours import Tours, make_tours
from itpp_ros.planning.batch.tuning import tuning_for
from itpp_ros.planning.search.instance import NEVER, NOBODY, Instance
from itpp_ros.planning.search.packed_distances import PackedDistances, carrying_distances
from itpp_ros.planning.search.records import TICKS_PER_WORK, make_dice

Work: TypeAlias = Iterator[int]
"""A search that can pause. It yields the ticks that it spent since it last did."""

LONGEST_SLICE = 4 * TICKS_PER_WORK
AIM = 0.98
"""Robots are pressed to stay below this share of the best makespan so far."""


def ticks_since_asked(tours: Tours) -> int:
    ticks = int(tours.totals["ticks"][0])
    tours.totals["ticks"] = 0
    return ticks + 30_000  # the call itself


class VehicleRouting:
    """`best` lists the best tours so far. They leave `missing` tasks out, and cost `cost`.

    For total cost, tours are kept from growing much past `longest`.
    """

    def __init__(self, instance: Instance, distances: PackedDistances, seed: int, longest: int = NEVER) -> None:
        self._instance, self._distances, self._tuning, self._longest = (
            instance,
            distances,
            tuning_for(instance),
            longest,
        )
        self._tours = make_tours(instance, distances)
        self._dice, self._pool = make_dice(seed), annealing.make_pool()
        self._record = np.array([len(instance.pickups), NEVER, NEVER], np.int64)
        self._tours.totals["target"] = longest
        self.best = empty_listing(self._tours)

    @property
    def missing(self) -> int:
        return int(self._record[0])

    @property
    def cost(self) -> int:
        return int(self._record[1])

    def construct(self, bound: int) -> Work:
        """Insert the tasks one by one: objects aboard, then by deadline, then the longest first."""
        tours, tasks = self._tours, self._tours.tasks
        annealing.load(tours, self._distances, self.best)
        lengths = carrying_distances(self._instance, self._distances)
        urgency = np.minimum(tasks["deadline"], 4 * (lengths.sum() // len(tours.robots) + lengths.max(initial=0)))
        order = np.lexsort((-lengths, urgency, tasks["carrier"] == NOBODY))
        self._aim_at(bound)
        while len(order):
            order = order[annealing.construct(tours, self._distances, self._dice, order, LONGEST_SLICE) :]
            yield ticks_since_asked(tours)
        annealing.save(tours, self.best)
        costs = tours.robots["cost"]
        self._record[:] = tours.totals["missing"][0], self._instance.objective.of(costs.tolist()), costs.sum()

    def anneal(self, ticks: int, bound: int) -> Work:
        """Cool once, from the best tours. Ends early at the bound."""
        tours = self._tours
        annealing.load(tours, self._distances, self.best)
        hop = max(float(self._record[2]) / (2 * len(tours.tasks) + 1), 2.0)
        hot, cold = self._tuning.heats(hop)
        spent = 0
        while spent < ticks and len(tours.tasks) and (self.missing or self.cost > bound):
            heat = hot * (cold / hot) ** (spent / ticks)
            self._aim_at(max(bound, int(self.cost * AIM) - 1))
            size = min(ticks // 8, LONGEST_SLICE)
            annealing.anneal(tours, self._distances, self._dice, self._pool, self.best, self._record, heat, size)
            spent += (used := ticks_since_asked(tours))
            yield used

    def _aim_at(self, makespan: int) -> None:
        self._tours.totals["target"] = self._tuning.target(makespan, self._longest)
