"""The assignments whose paths are not settled yet, and how much work each gets when its turn comes."""

import heapq
from collections import Counter

from itpp_ros.planning.exact.paths.planner import Routing
from itpp_ros.planning.exact.task_sets import TaskSets
from itpp_ros.planning.exact.tasks.encoding import Candidate
from itpp_ros.planning.search.instance import NEVER
from itpp_ros.planning.search.work_budget import WorkBudget

FIRST_PATH_WORK = 15


class Backlog:
    """Each failed try doubles the work for the next, and lets assignments that cost one more go first."""

    def __init__(self, budget: WorkBudget) -> None:
        self._budget, self._incumbent = budget, budget.incumbent
        self._queue: list[tuple[int, int, int, TaskSets]] = []  # turn, failed tries, lower bound
        self._failures: Counter[TaskSets] = Counter()

    @property
    def lower_bound(self) -> int:
        return min((bound for _, _, bound, _ in self._queue), default=NEVER)

    def next_before(self, untried: int) -> Candidate | None:
        """One that may beat the incumbent, and whose turn comes before that of new ones which cost `untried`."""
        while self._queue and (self._queue[0][0] <= untried or untried >= self._incumbent.cost):
            _, _, bound, task_sets = heapq.heappop(self._queue)
            if bound < self._incumbent.cost:
                return Candidate(task_sets, bound)
        return None

    def work_for(self, assignment: Candidate) -> float:
        return FIRST_PATH_WORK * 2.0 ** min(self._failures[assignment.task_sets], 20) * (1 + len(self._failures) / 8)

    def postpone(self, assignment: Candidate, routing: Routing) -> None:
        """Keep it, unless it cannot beat the incumbent. The heuristic may find paths for it meanwhile."""
        if (bound := max(assignment.cost, routing.lower_bound)) >= self._incumbent.cost:
            return
        if routing.ran_out_of_work:
            self._failures[assignment.task_sets] += 1
        tries = self._failures[assignment.task_sets]
        heapq.heappush(self._queue, (bound + tries, tries, bound, assignment.task_sets))
        if routing.relaxed is not None:
            self._budget.suggest(routing.relaxed.assignment, 1 + int(routing.work))
        self._budget.spend(0.1 + len(self._queue) / 10_000)
