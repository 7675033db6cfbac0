"""The task planner, the paper's Algorithm 2: the cheapest assignment not tried yet, by binary search on cost."""

from contextlib import suppress

from itpp_ros.planning.anytime import Incumbent
from itpp_ros.planning.instance import NEVER
from itpp_ros.planning.shares import Blame, Shares
from itpp_ros.planning.tasks.encoding import Candidate, Encoding
from itpp_ros.planning.tasks.smt import Overtaken


class TaskPlanner:
    """No plan that beats the incumbent costs less than `lower_bound`, unless its assignment was handed out."""

    def __init__(self, encoding: Encoding, incumbent: Incumbent) -> None:
        self.lower_bound = encoding.quick_bound(incumbent.lower_bound)
        self._encoding = encoding
        self._incumbent = incumbent
        self._best: Candidate | None = None
        self._stride = 1

    def narrow(self) -> Shares | None:
        """Ask Z3 once. That raises the bound or finds a cheaper assignment, which is handed out when the two meet.

        The next assignment is most often at the bound or just above, so the strides double before they halve.
        """
        upper = min(self._incumbent.cost, self._best.cost if self._best else NEVER)
        if self.lower_bound < upper:
            with suppress(Overtaken):
                self._probe(self._next_limit(upper))
        if self._best is None or self._best.cost > self.lower_bound:
            return None
        shares, self._best, self._stride = self._best.shares, None, 1
        self._encoding.exclude(Blame(tuple(enumerate(shares)), NEVER))
        return shares

    def exclude(self, blame: Blame) -> None:
        self._best = None
        self._encoding.exclude(blame)

    def _next_limit(self, upper: int) -> int:
        if upper == NEVER and self._stride > 1:
            return NEVER - 1  # is there any assignment left at all?
        return min(self.lower_bound + self._stride - 1, (self.lower_bound + upper - 1) // 2)

    def _probe(self, limit: int) -> None:
        if (candidate := self._encoding.find(limit)) is not None:
            self._best = candidate
        else:
            self.lower_bound = limit + 1
            self._stride *= 2
