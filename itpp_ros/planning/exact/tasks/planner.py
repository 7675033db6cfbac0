"""The task planner, the paper's Algorithm 2: the cheapest assignment not tried yet, by binary search on cost."""

from collections.abc import Callable

from itpp_ros.planning.exact.task_sets import Nogood
from itpp_ros.planning.exact.tasks.encoding import Candidate, Encoding
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import NEVER


class TaskPlanner:
    """No plan that beats the incumbent costs less than `lower_bound`, unless its assignment was handed out.

    `is_moot(limit)` says that the encoding may have given up on that limit, so that its "no" proves nothing.
    """

    def __init__(self, encoding: Encoding, incumbent: Incumbent, is_moot: Callable[[int], bool]) -> None:
        self.lower_bound = encoding.quick_bound(incumbent.lower_bound)
        self._encoding, self._incumbent, self._is_moot = encoding, incumbent, is_moot
        self._best: Candidate | None = None
        self._stride = 1

    def next_assignment(self) -> Candidate | None:
        """Ask Z3 once. That raises the bound or finds a cheaper assignment, which is handed out when the two meet.

        The next assignment is most often at the bound or just above, so the strides double before they halve.
        """
        upper = min(self._incumbent.cost, self._best.cost if self._best else NEVER)
        if self.lower_bound < upper:
            self._probe(self._next_limit(upper))
        if self._best is None or self._best.cost > self.lower_bound:
            return None
        task_sets, self._best, self._stride = self._best.task_sets, None, 1
        self._encoding.exclude(Nogood(tuple(enumerate(task_sets)), NEVER))
        return Candidate(task_sets, self.lower_bound)

    def exclude(self, nogood: Nogood) -> None:
        self._best = None
        self._encoding.exclude(nogood)

    def _next_limit(self, upper: int) -> int:
        if upper == NEVER and self._stride > 1:
            return NEVER - 1  # is there any assignment left at all?
        return min(self.lower_bound + self._stride - 1, (self.lower_bound + upper - 1) // 2)

    def _probe(self, limit: int) -> None:
        if (candidate := self._encoding.find(limit)) is not None:
            self._best = candidate
        elif not self._is_moot(limit):
            self.lower_bound = limit + 1
            self._stride *= 2
