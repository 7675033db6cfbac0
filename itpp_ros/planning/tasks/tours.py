"""The tours encoding: list each robot's tours, price them by an LP, and let Z3 pick an exact cover."""

import math
from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.distances import Distances
from itpp_ros.planning.instance import NEVER, Instance
from itpp_ros.planning.pace import Pace
from itpp_ros.planning.shares import Blame
from itpp_ros.planning.tasks.cover import Cover, MakespanCover, TotalCostCover
from itpp_ros.planning.tasks.encoding import Candidate, TooLarge
from itpp_ros.planning.tasks.prices import COST_SCALE, Prices, makespan_prices, total_cost_prices
from itpp_ros.planning.tasks.tour_list import list_tours

FIRST_WIDTH = 250
MAX_WIDTH = 100_000
PATIENCE = 300


class Tours:
    """Z3 first sees only the tours that the LP likes best. It sees all that can matter before it may say no."""

    def __init__(self, instance: Instance, distance: Distances, pace: Pace) -> None:
        self._is_makespan = instance.is_makespan
        self._pace = pace
        self._tours = list_tours(instance, distance, pace.incumbent.cost - 1, pace)
        self._known_prices: dict[int, Prices] = {}
        self._blames: list[Blame] = []
        self._cover: Cover | None = None

    def quick_bound(self, lower: int) -> int:
        upper = self._pace.incumbent.cost
        if self._slack(upper - 1) < 0:
            return upper
        if not self._is_makespan:
            return max(lower, -(-self._prices(upper - 1).constant // COST_SCALE))
        costs = self._tours.costs
        limits = np.unique(np.maximum(costs[costs < upper], lower)).tolist()
        return int(limits[bisect_left(limits, True, hi=len(limits) - 1, key=lambda limit: self._slack(limit) >= 0)])

    def find(self, limit: int) -> Candidate | None:
        if (slack := self._slack(limit)) < 0:
            return None
        prices = self._prices(limit)
        needed = np.flatnonzero(prices.reduced <= slack)
        if self._cover is None or self._is_outgrown(self._cover, limit):
            self._cover = self._build(limit, len(self._cover.members) if self._cover else FIRST_WIDTH)
        while True:
            is_whole = np.isin(needed, self._cover.members).all()
            if self._cover.check(limit, prices, math.inf if is_whole else PATIENCE):
                shares, cost = self._cover.candidate()
                return Candidate(shares, min(cost, limit))
            if is_whole:
                return None
            width = max(len(self._cover.members), FIRST_WIDTH)
            self._cover = self._build(limit, min(4 * width, max(2 * len(needed), FIRST_WIDTH)))

    def exclude(self, blame: Blame) -> None:
        self._blames.append(blame)
        if self._cover is not None:
            self._cover.exclude(blame)

    def _prices(self, limit: int) -> Prices:
        key = int(self._tours.costs.max(initial=0, where=self._tours.costs <= limit)) if self._is_makespan else NEVER
        if key not in self._known_prices:
            if len(self._known_prices) > 8:
                del self._known_prices[next(iter(self._known_prices))]
            tours, pace = self._tours, self._pace
            self._known_prices[key] = (
                makespan_prices(tours, key, pace) if self._is_makespan else total_cost_prices(tours, pace)
            )
        return self._known_prices[key]

    def _slack(self, limit: int) -> int:
        """How much reduced cost an assignment within the limit can have."""
        return (0 if self._is_makespan else limit * COST_SCALE) - self._prices(limit).constant

    def _is_outgrown(self, cover: Cover, limit: int) -> bool:
        has_delays = isinstance(cover, TotalCostCover) and limit < NEVER - 1
        return has_delays and cover.longest_delay * COST_SCALE <= self._slack(limit)  # type: ignore[attr-defined]

    def _build(self, limit: int, width: int) -> Cover:
        if width > MAX_WIDTH:
            raise TooLarge
        members = self._ranked(limit)[:width]
        if self._is_makespan:
            cover: Cover = MakespanCover(self._tours, members, self._pace)
        else:
            delay = self._slack(limit) // COST_SCALE if limit < NEVER - 1 else 0
            cover = TotalCostCover(self._tours, members, self._pace, 2 * delay + 14)
        for blame in self._blames:
            cover.exclude(blame)
        self._pace.spend(5 + len(members) / 100 + len(self._blames) / 20)
        return cover

    def _ranked(self, limit: int) -> NDArray[np.intp]:
        """The tours that may be part of a plan that beats the incumbent, the most promising for `limit` first."""
        prices, costs = self._prices(limit), self._tours.costs
        ceiling = max(self._pace.incumbent.cost - 1, limit)
        useful = np.flatnonzero(costs <= ceiling if self._is_makespan else prices.reduced <= self._slack(ceiling))
        is_spare = prices.reduced[useful] > self._slack(limit)
        return useful[np.lexsort((costs[useful], prices.reduced[useful], ~prices.in_lp_optimum[useful], is_spare))]
