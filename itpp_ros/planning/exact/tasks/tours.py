"""The tours encoding: list each robot's tours, price them by an LP, and let Z3 pick an exact cover."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.exact.distances import Distances
from itpp_ros.planning.exact.task_sets import Nogood
from itpp_ros.planning.exact.tasks.cover import Cover, MakespanCover, TotalCostCover
from itpp_ros.planning.exact.tasks.encoding import Candidate, TooLarge
from itpp_ros.planning.exact.tasks.prices import COST_SCALE, Prices, makespan_prices, total_cost_prices
from itpp_ros.planning.exact.tasks.reduced_cost_filter import ReducedCostFilter
from itpp_ros.planning.exact.tasks.tour_list import TourList, list_tours
from itpp_ros.planning.search.instance import NEVER, Instance, Longs
from itpp_ros.planning.search.work_budget import WorkBudget

FIRST_WIDTH = 250
MAX_WIDTH = 100_000
FIRST_PATIENCE = 60
START_WORK = 5
FEW_TOURS = 400


def tour_encoding(
    instance: Instance, distance: Distances, budget: WorkBudget, most_work: float = math.inf
) -> "TourEncoding":
    tours = list_tours(instance, distance, budget.incumbent.cost - 1, budget, most_work)
    return (_MakespanTours if instance.objective.is_makespan else _TotalCostTours)(tours, budget)


class TourEncoding(ABC):
    """Z3 first sees only the tours that the LP likes best. It sees all that can matter before it may say no."""

    def __init__(self, tours: TourList, budget: WorkBudget) -> None:
        self._tours, self._budget = tours, budget
        self._known_prices: dict[int, Prices] = {}
        self._filtered: dict[int, NDArray[np.intp]] = {}
        self._nogoods: list[Nogood] = []
        self._cover: Cover | None = None

    def quick_bound(self, lower: int) -> int:
        upper = self._budget.incumbent.cost
        return upper if self._has_no_cover(upper - 1) else self._lp_bound(lower, upper)

    def find(self, limit: int) -> Candidate | None:
        if (slack := self._slack(limit)) < 0:
            return None
        if self._cover is None:
            self._budget.spend(START_WORK)  # Z3 is slow to start, and the heuristic's turn may settle the question
            if self._budget.is_moot(limit):
                return None
        prices = self._prices(limit)
        needed, cost_filter, patience = self._needed(limit), None, FIRST_PATIENCE
        if self._cover is None or not self._cover.can_spend(slack, limit):
            self._cover = self._build(limit, self._cover.members if self._cover else self._ranked(limit, FIRST_WIDTH))
        while len(needed):
            is_whole = np.isin(needed, self._cover.members).all()
            if answer := self._cover.check(limit, prices, patience):
                task_sets, cost = self._cover.candidate()
                return Candidate(task_sets, min(cost, limit))
            if (is_whole and answer is False) or self._budget.is_moot(limit):
                break
            if limit not in self._filtered and FIRST_WIDTH < len(needed) <= MAX_WIDTH:
                cost_filter = cost_filter or ReducedCostFilter(self._tours, needed, prices.reduced, slack)
                if (passed := cost_filter.run(4 * patience, self._budget)) is not None:
                    needed = self._filtered[limit] = passed
                    self._cover = self._build(limit, passed) if len(passed) else self._cover
                    continue
            if not is_whole:
                width = max(min(4 * len(self._cover.members), 2 * len(needed)), FIRST_WIDTH)
                self._cover = self._build(limit, self._ranked(limit, width))
            patience *= 2
        return None

    def exclude(self, nogood: Nogood) -> None:
        self._nogoods.append(nogood)
        if self._cover is not None:
            self._cover.exclude(nogood)

    def _has_no_cover(self, limit: int) -> bool:
        """Among few tours, a plain search tells that sooner than the LP."""
        if len(self._tours.costs) <= FEW_TOURS:
            members, costs, most = self._unpriced(limit)
            passed = ReducedCostFilter(self._tours, members, costs, most).run(0.5, self._budget)
            if passed is not None and not len(passed):
                return True
        return self._slack(limit) < 0

    def _needed(self, limit: int) -> NDArray[np.intp]:
        """All tours that an assignment within the limit could use."""
        needed = np.flatnonzero(self._prices(limit).reduced <= self._slack(limit))
        filtered_at = min((other for other in self._filtered if other >= limit), default=None)
        return needed if filtered_at is None else np.intersect1d(needed, self._filtered[filtered_at])

    def _build(self, limit: int, members: NDArray[np.intp]) -> Cover:
        if len(members) > MAX_WIDTH:
            raise TooLarge
        cover = self._new_cover(limit, members)
        for nogood in self._nogoods:
            cover.exclude(nogood)
        self._budget.spend(START_WORK + len(members) / 100 + len(self._nogoods) / 20)
        return cover

    def _ranked(self, limit: int, count: int) -> NDArray[np.intp]:
        """The tours that are most promising for `limit`, of those that may help to beat the incumbent."""
        prices, costs = self._prices(limit), self._tours.costs
        useful = self._fitting(max(self._budget.incumbent.cost - 1, limit))
        is_spare = ~np.isin(useful, self._needed(limit))
        order = np.lexsort((costs[useful], prices.reduced[useful], ~prices.in_lp_optimum[useful], is_spare))
        return useful[order[:count]]

    @abstractmethod
    def _prices(self, limit: int) -> Prices: ...

    @abstractmethod
    def _slack(self, limit: int) -> int:
        """How much reduced cost an assignment within the limit can have."""

    @abstractmethod
    def _unpriced(self, limit: int) -> tuple[NDArray[np.intp], Longs, int]:
        """The tours that fit the limit, a cost for each tour, and what those of a cover may add up to."""

    @abstractmethod
    def _lp_bound(self, lower: int, upper: int) -> int: ...

    @abstractmethod
    def _fitting(self, limit: int) -> NDArray[np.intp]: ...

    @abstractmethod
    def _new_cover(self, limit: int, members: NDArray[np.intp]) -> Cover: ...


class _MakespanTours(TourEncoding):
    """Each limit has an LP of its own, over the tours within it."""

    def _prices(self, limit: int) -> Prices:
        key = int(self._tours.costs.max(initial=0, where=self._tours.costs <= limit))
        if key not in self._known_prices:
            if len(self._known_prices) > 8:
                del self._known_prices[next(iter(self._known_prices))]
            self._known_prices[key] = makespan_prices(self._tours, key, self._budget)
        return self._known_prices[key]

    def _slack(self, limit: int) -> int:
        return -self._prices(limit).constant

    def _unpriced(self, limit: int) -> tuple[NDArray[np.intp], Longs, int]:
        return self._fitting(limit), np.zeros(len(self._tours.costs), np.int64), 0

    def _lp_bound(self, lower: int, upper: int) -> int:
        costs = self._tours.costs
        limits = np.unique(np.maximum(costs[costs < upper], lower)).tolist()
        return int(limits[bisect_left(limits, True, hi=len(limits) - 1, key=lambda limit: self._slack(limit) >= 0)])

    def _fitting(self, limit: int) -> NDArray[np.intp]:
        return np.flatnonzero(self._tours.costs <= limit)

    def _new_cover(self, limit: int, members: NDArray[np.intp]) -> Cover:
        return MakespanCover(self._tours, members, self._budget)


class _TotalCostTours(TourEncoding):
    """One LP serves every limit."""

    def _prices(self, limit: int) -> Prices:
        if not self._known_prices:
            self._known_prices[NEVER] = total_cost_prices(self._tours, self._budget)
        return self._known_prices[NEVER]

    def _slack(self, limit: int) -> int:
        return limit * COST_SCALE - self._prices(limit).constant

    def _unpriced(self, limit: int) -> tuple[NDArray[np.intp], Longs, int]:
        return np.arange(len(self._tours.costs)), self._tours.costs.astype(np.int64), limit

    def _lp_bound(self, lower: int, upper: int) -> int:
        return max(lower, -(-self._prices(upper).constant // COST_SCALE))

    def _fitting(self, limit: int) -> NDArray[np.intp]:
        return np.flatnonzero(self._prices(limit).reduced <= self._slack(limit))

    def _new_cover(self, limit: int, members: NDArray[np.intp]) -> Cover:
        delay = self._slack(limit) // COST_SCALE if limit < NEVER - 1 else 0
        return TotalCostCover(self._tours, members, self._budget, 2 * delay + 14)
