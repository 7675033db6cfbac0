"""What every search of one solve shares: the best solution, and the proven bound."""

from collections.abc import Callable

from itpp_ros.planning.search.instance import NEVER, Instance
from itpp_ros.planning.search.solution import Solution


class Incumbent:
    """The best solution so far, and a cost that no solution beats. Both are NEVER once none can exist."""

    def __init__(self, instance: Instance, on_change: Callable[["Incumbent"], None] | None = None) -> None:
        self.solution: Solution | None = None
        self.cost = NEVER
        self.lower_bound = 0
        self._instance = instance
        self._on_change = on_change

    @property
    def proven(self) -> bool:
        return self.lower_bound >= self.cost

    def offer(self, solution: Solution) -> None:
        if (cost := solution.cost(self._instance)) < self.cost:
            self.solution, self.cost = solution, cost
            self._changed()

    def raise_bound(self, bound: int) -> None:
        """Record that no solution cheaper than the incumbent costs less than `bound`."""
        if (bound := min(int(bound), self.cost)) > self.lower_bound:
            self.lower_bound = bound
            self._changed()

    def _changed(self) -> None:
        if self._on_change is not None:
            self._on_change(self)
