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
from itpp_ros.planning.tasks.sieve import Sieve
from itpp_ros.planning.tasks.tour_list import list_tours

FIRST_WIDTH = 250
MAX_WIDTH = 100_000
FIRST_PATIENCE = 60


class Tours:
    """Z3 first sees only the tours that the LP likes best. It sees all that can matter before it may say no."""

    def __init__(self, instance: Instance, distance: Distances, pace: Pace, most_work: float = math.inf) -> None:
        self._is_makespan = instance.is_makespan
        self._pace = pace
        self._tours = list_tours(instance, distance, pace.incumbent.cost - 1, pace, most_work)
        self._known_prices: dict[int, Prices] = {}
        self._sifted: dict[int, NDArray[np.intp]] = {}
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
        needed, sieve, patience = self._needed(limit), None, FIRST_PATIENCE
        if self._cover is None or not self._cover.can_spend(slack, limit):
            self._cover = self._build(limit, self._cover.members if self._cover else self._ranked(limit, FIRST_WIDTH))
        while len(needed):
            is_whole = np.isin(needed, self._cover.members).all()
            if answer := self._cover.check(limit, prices, patience):
                shares, cost = self._cover.candidate()
                return Candidate(shares, min(cost, limit))
            if is_whole and answer is False:
                break
            if limit not in self._sifted and FIRST_WIDTH < len(needed) <= MAX_WIDTH:
                sieve = sieve or Sieve(self._tours, needed, prices.reduced, slack)
                if (passed := sieve.sift(4 * patience, self._pace)) is not None:
                    needed = self._sifted[limit] = passed
                    self._cover = self._build(limit, passed) if len(passed) else self._cover
                    continue
            if not is_whole:
                width = max(min(4 * len(self._cover.members), 2 * len(needed)), FIRST_WIDTH)
                self._cover = self._build(limit, self._ranked(limit, width))
            patience *= 2
        return None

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

    def _needed(self, limit: int) -> NDArray[np.intp]:
        """All tours that an assignment within the limit could use."""
        needed = np.flatnonzero(self._prices(limit).reduced <= self._slack(limit))
        sifted_at = min((other for other in self._sifted if other >= limit), default=None)
        return needed if sifted_at is None else np.intersect1d(needed, self._sifted[sifted_at])

    def _build(self, limit: int, members: NDArray[np.intp]) -> Cover:
        if len(members) > MAX_WIDTH:
            raise TooLarge
        if self._is_makespan:
            cover: Cover = MakespanCover(self._tours, members, self._pace)
        else:
            delay = self._slack(limit) // COST_SCALE if limit < NEVER - 1 else 0
            cover = TotalCostCover(self._tours, members, self._pace, 2 * delay + 14)
        for blame in self._blames:
            cover.exclude(blame)
        self._pace.spend(5 + len(members) / 100 + len(self._blames) / 20)
        return cover

    def _ranked(self, limit: int, count: int) -> NDArray[np.intp]:
        """The tours that are most promising for `limit`, of those that may help to beat the incumbent."""
        prices, costs = self._prices(limit), self._tours.costs
        ceiling = max(self._pace.incumbent.cost - 1, limit)
        useful = np.flatnonzero(costs <= ceiling if self._is_makespan else prices.reduced <= self._slack(ceiling))
        is_spare = ~np.isin(useful, self._needed(limit))
        order = np.lexsort((costs[useful], prices.reduced[useful], ~prices.in_lp_optimum[useful], is_spare))
        return useful[order[:count]]
