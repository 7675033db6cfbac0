"""The integrated planner, the paper's Algorithm 1.

Take the cheapest assignment that was not tried, plan its paths, exclude it, and repeat until no assignment can beat
the best plan. An assignment whose paths were not settled waits in a queue, and counts in the lower bound meanwhile.
"""

import heapq
from typing import NamedTuple

from itpp_ros.planning.instance import NEVER
from itpp_ros.planning.pace import Pace
from itpp_ros.planning.paths.planner import PathPlanner
from itpp_ros.planning.shares import Shares
from itpp_ros.planning.tasks.planner import TaskPlanner

FIRST_PATH_WORK = 15


class _Unsettled(NamedTuple):
    """Each failed try doubles the work for the next, and lets assignments that cost one more go first."""

    turn: int
    tries: int
    lower_bound: int
    shares: Shares


class IntegratedPlanner:
    def __init__(self, task_planner: TaskPlanner, path_planner: PathPlanner, pace: Pace) -> None:
        self._task_planner, self._path_planner, self._pace = task_planner, path_planner, pace
        self._incumbent = pace.incumbent
        self._queue: list[_Unsettled] = []
        self._failed_first_tries = 0

    def run(self) -> None:
        """Returns once the incumbent is proven optimal, or it is proven that there is no plan."""
        while self._update_bound() < self._incumbent.cost:
            untried = self._task_planner.lower_bound
            if self._queue and (self._queue[0].turn <= untried or untried >= self._incumbent.cost):
                self._route(heapq.heappop(self._queue))
            elif (shares := self._task_planner.narrow()) is not None:
                self._route(_Unsettled(untried, 0, untried, shares))

    def _update_bound(self) -> int:
        unsettled = min((each.lower_bound for each in self._queue), default=NEVER)
        self._incumbent.raise_bound(min(self._task_planner.lower_bound, unsettled))
        return self._incumbent.lower_bound

    def _route(self, assignment: _Unsettled) -> None:
        _, tries, bound, shares = assignment
        if bound >= self._incumbent.cost:
            return
        began = self._pace.spent
        work = FIRST_PATH_WORK * 2.0 ** min(tries, 20) * (1 + self._failed_first_tries / 8)
        routing = self._path_planner.plan(shares, bound, work)
        for blame in routing.blames:
            self._task_planner.exclude(blame)
        if routing.solution is not None:
            self._incumbent.offer(routing.solution)
            return
        if (bound := max(bound, routing.lower_bound)) >= self._incumbent.cost:
            return
        if routing.ran_out_of_work:
            self._failed_first_tries += tries == 0
            tries += 1
        heapq.heappush(self._queue, _Unsettled(bound + tries, tries, bound, shares))
        if routing.draft is not None:
            self._pace.suggest(routing.draft.assignment, 1 + int(self._pace.spent - began))
        self._pace.spend(0.1 + len(self._queue) / 10_000)
