"""CBS-PC: conflict-based search with precedence constraints, for one group of robots with all others removed.

It returns the cheapest collision-free paths, or a proven bound if the cost limit or the work runs out first.
Cardinal conflicts are split first, a conflict is bypassed where that is free, and robots that keep colliding are
planned jointly from then on, which also settles corridors and dead ends.
"""

import heapq
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

from itpp_ros.planning.exact.distances import Distances
from itpp_ros.planning.exact.paths.conflicts import Branch, Collision, find_collisions, parked_robot, resolutions
from itpp_ros.planning.exact.paths.low_level import ConstraintSet, Found, LowLevel
from itpp_ros.planning.exact.paths.precedence import Handover, first_constraints
from itpp_ros.planning.exact.task_sets import Group
from itpp_ros.planning.search.instance import NEVER, Instance, Ints
from itpp_ros.planning.search.solution import Path
from itpp_ros.planning.search.work_budget import WorkBudget

CONFLICTS_TRIED = 3
FIRST_MERGE_WORK = 1.5
LARGEST_META_AGENT = 5
NODE_WORK = 0.05

Robots = tuple[int, ...]


@dataclass(frozen=True)
class _Node:
    cost: int
    constraints: dict[int, ConstraintSet]
    paths: dict[int, Path]
    conflicts: list[Handover | Collision]


class CbsPc:
    """`enough` is a cost that need not be beaten. `traffic` is avoided where that is free, and never adds cost."""

    def __init__(
        self,
        instance: Instance,
        distance: Distances,
        budget: WorkBudget,
        low_level: Callable[[Group], LowLevel],
        group: Group,
        traffic: Sequence[Ints],
        enough: int,
        limit: int,
    ) -> None:
        self._instance, self._budget, self._low_level = instance, budget, low_level
        self._task_sets, self._traffic, self._enough, self._limit = dict(group), traffic, enough, limit
        self._objective = instance.objective
        self._first_constraints, self._handovers = first_constraints(instance, distance, group)
        self._agents: dict[int, Robots] = {robot: (robot,) for robot in self._task_sets}
        self._clashes: Counter[tuple[Robots, Robots]] = Counter()
        self._bound = 0
        self._cheapest_over_limit = NEVER
        self._work_ends = 0.0
        self._is_out_of_work = False

    def solve(self, work: float) -> Found:
        self._work_ends = self._budget.spent + work
        began, merge_after, order = self._budget.spent, FIRST_MERGE_WORK, count()
        open_nodes = [(0, 0, 0, root)] if (root := self._root()) else []
        while open_nodes and not self._is_out_of_work:
            node = heapq.heappop(open_nodes)[-1]
            if node.cost > self._enough:
                self._bound = max(self._bound, node.cost)
            if not node.conflicts:
                return Found(tuple(node.paths[robot] for robot in self._task_sets), self._bound)
            if (spent := self._budget.spent - began) > merge_after:
                merge_after = 2 * spent
                if self._merge_worst_pair(spent / 2):
                    open_nodes = [(0, 0, 0, root)] if (root := self._root()) else []
                    continue
            for child in self._split(node):
                heapq.heappush(open_nodes, (child.cost, len(child.conflicts), -next(order), child))
        return Found(None, self._bound if self._is_out_of_work else max(self._bound, self._cheapest_over_limit))

    def _root(self) -> _Node | None:
        self._cheapest_over_limit = NEVER
        paths: dict[int, Path] = {}
        for agent in dict.fromkeys(self._agents.values()):
            if (found := self._plan(agent, self._first_constraints, paths, self._enough)) is None:
                return None
            paths |= found
        return self._node(self._first_constraints, paths)

    def _split(self, node: _Node) -> list[_Node]:
        """The children of the conflict that raises the cost most, among the first few. Or just a bypass."""
        best: tuple[list[int], list[_Node], Robots] | None = None
        cheapest_over_limit = self._cheapest_over_limit
        for conflict in node.conflicts[:CONFLICTS_TRIED]:
            branches = self._branches(node, conflict)
            children = []
            for branch in branches:
                if (child := self._child(node, branch)) is None:
                    continue
                if child.cost == node.cost and len(child.conflicts) < len(node.conflicts):
                    self._cheapest_over_limit = cheapest_over_limit
                    return [_Node(node.cost, node.constraints, child.paths, child.conflicts)]
                children.append(child)
            if self._is_out_of_work:
                return []
            costs = sorted([child.cost for child in children] + [NEVER])
            if best is None or costs > best[0]:
                best = costs, children, tuple(next(iter(branch)) for branch in branches)
            if costs[0] > node.cost:
                break
        assert best is not None
        agents = sorted({self._agents[robot] for robot in best[2]})
        self._clashes[agents[0], agents[1]] += 1
        return best[1]

    def _branches(self, node: _Node, conflict: Handover | Collision) -> list[Branch]:
        if isinstance(conflict, Handover):
            return conflict.resolutions(node.paths, node.constraints)
        return resolutions(conflict, self._instance.conflicts, node.paths, node.constraints)

    def _child(self, node: _Node, branch: Branch) -> _Node | None:
        constraints, agent = node.constraints | branch, self._agents[next(iter(branch))]
        others = {robot: path for robot, path in node.paths.items() if robot not in agent}
        found = self._plan(agent, constraints, others, node.cost)
        return None if found is None else self._node(constraints, node.paths | found)

    def _plan(
        self, agent: Robots, constraints: dict[int, ConstraintSet], others: dict[int, Path], cost: int
    ) -> dict[int, Path] | None:
        """The meta-agent's paths, or None if the limit or the work allows none. `cost` is a bound already reached."""
        work = self._work_ends - self._budget.spent
        self._is_out_of_work |= work <= 0 or self._budget.is_over()
        if self._is_out_of_work:
            return None
        used_up = self._objective.used_up(sum(path.cost for path in others.values()))
        enough = self._objective.free_up_to(cost)
        traffic = [*self._traffic, *(path.cells for path in others.values())]
        search = self._low_level(tuple((robot, self._task_sets[robot]) for robot in agent))
        found = search.plan([constraints[robot] for robot in agent], traffic, enough, self._limit - used_up, work)
        if found.paths is not None:
            return dict(zip(agent, found.paths, strict=True))
        if found.lower_bound + used_up > self._limit:
            self._cheapest_over_limit = min(self._cheapest_over_limit, found.lower_bound + used_up)
            return None
        if constraints is self._first_constraints:
            self._bound = max(self._bound, found.lower_bound + used_up)
        self._is_out_of_work = True
        return None

    def _node(self, constraints: dict[int, ConstraintSet], paths: dict[int, Path]) -> _Node:
        collisions = find_collisions(self._instance.conflicts, paths) if len(paths) > 1 else []
        collisions.sort(key=lambda collision: -collision.t if parked_robot(collision, paths) is not None else 1)
        broken = [handover for handover in self._handovers if handover.is_broken(paths)]
        cost = self._objective.of(path.cost for path in paths.values())
        self._budget.spend(NODE_WORK)
        return _Node(max(cost, self._enough), constraints, paths, [*broken, *collisions])

    def _merge_worst_pair(self, work: float) -> bool:
        """Join the two agents that clashed most, if a joint search settles them within `work`."""
        pairs = (pair for pair, _ in self._clashes.most_common() if len(pair[0] + pair[1]) <= LARGEST_META_AGENT)
        if (pair := next(pairs, None)) is None:
            return False
        agent = tuple(sorted(pair[0] + pair[1]))
        is_everyone = len(agent) == len(self._task_sets)
        search = self._low_level(tuple((robot, self._task_sets[robot]) for robot in agent))
        constraints = [self._first_constraints[robot] for robot in agent]
        found = search.plan(constraints, (), self._enough, self._limit, 2 * work if is_everyone else work / 2)
        self._bound = max(self._bound, found.lower_bound)
        if found.paths is None and found.lower_bound <= self._limit:
            return False
        self._agents |= dict.fromkeys(agent, agent)
        self._clashes.clear()
        return True
