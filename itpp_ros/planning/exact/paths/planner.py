"""The path planner: the cheapest collision-free paths for an assignment, or the robots to nogood that there are none.

Robots are planned in groups, each with all other robots removed, and two groups are joined only when they collide.
What a group costs on its own is a bound for every assignment that contains it, which is what a Nogood says.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from itpp_ros.planning.exact.distances import Distances
from itpp_ros.planning.exact.paths.cbs_pc import CbsPc, Robots
from itpp_ros.planning.exact.paths.conflicts import Collision, find_collisions
from itpp_ros.planning.exact.paths.labels import TooManyOrders, stops_of
from itpp_ros.planning.exact.paths.low_level import Found, LowLevel
from itpp_ros.planning.exact.task_sets import Group, Nogood, TaskSets
from itpp_ros.planning.search.instance import NEVER, Instance, Ints
from itpp_ros.planning.search.solution import Path, Solution
from itpp_ros.planning.search.work_budget import WorkBudget

MAX_KEPT_EDGES = 30_000_000
MAX_KEPT = 20_000


@dataclass
class Routing:
    """What one call found out about an assignment."""

    lower_bound: int = 0
    nogoods: list[Nogood] = field(default_factory=list)
    solution: Solution | None = None
    relaxed: Solution | None = None  # paths that keep the hand-overs, but may collide
    ran_out_of_work: bool = False
    work: float = 0.0


class PathPlanner:
    """Remembers what each group costs, since the same groups come up in many assignments."""

    def __init__(self, instance: Instance, distance: Distances, budget: WorkBudget) -> None:
        self.instance, self.budget = instance, budget
        self._distance = distance
        self._low_levels: dict[Group, LowLevel] = {}
        self._kept_edges = 0
        self._known: dict[Group, Found] = {}

    def plan(self, task_sets: TaskSets, level: int, work: float) -> Routing:
        """Look for paths that beat the incumbent, giving each group `work`.

        No assignment left is cheaper than `level`. So paths of that cost will do, and the search may stop early
        with a bound above it.
        """
        began = self.budget.spent
        try:
            routing = _Attempt(self, task_sets, level, work).run()
        except TooManyOrders:
            routing = Routing(ran_out_of_work=True)
        routing.work = self.budget.spent - began
        return routing

    def known_bound(self, group: Group) -> int:
        return self._known[group].lower_bound if group in self._known else 0

    def solve_group(self, group: Group, traffic: Sequence[Ints], enough: int, limit: int, work: float) -> Found:
        known = self._known.get(group, Found(None, 0))
        if known.lower_bound > limit:
            return Found(None, known.lower_bound)
        if known.paths and len(group) > 1 and self.cost(known.paths) <= max(enough, known.lower_bound):
            return known
        search = CbsPc(self.instance, self._distance, self.budget, self._low_level, group, traffic, enough, limit)
        found = search.solve(work)
        if len(self._known) > MAX_KEPT:
            self._known.clear()
        self._known[group] = Found(found.paths, max(found.lower_bound, known.lower_bound))
        return self._known[group]

    def cost(self, paths: Iterable[Path]) -> int:
        return self.instance.objective.of(path.cost for path in paths)

    def _low_level(self, agent: Group) -> LowLevel:
        if agent not in self._low_levels:
            if self._kept_edges > MAX_KEPT_EDGES or len(self._low_levels) > MAX_KEPT:
                self._low_levels, self._kept_edges = {}, 0
            self._low_levels[agent] = LowLevel(self.instance, self._distance, agent, self.budget)
            self._kept_edges += self._low_levels[agent].size
        return self._low_levels[agent]


class _Attempt:
    """One call of the path planner. A component is the smallest group: robots linked by hand-overs."""

    def __init__(self, planner: PathPlanner, task_sets: TaskSets, level: int, work: float) -> None:
        self._planner, self._task_sets, self._level, self._work = planner, task_sets, level, work
        self._objective = planner.instance.objective
        self._components = _components(task_sets)
        self._groups = dict(self._components)
        self._paths: dict[int, Path] = {}
        self._bounds: dict[Robots, int] = {}
        self._routing = Routing()

    def run(self) -> Routing:
        components = sorted(
            set(self._components.values()), key=lambda component: (len(component), self._is_busy(component), component)
        )
        if not all(self._settle(component) for component in components):
            return self._routing
        self._routing.relaxed = self._solution()
        collisions = self._collisions(self._paths)
        while collisions:
            collision = min(collisions, key=lambda each: len(self._groups[each.one] + self._groups[each.other]))
            if not (self._dodge(collision.one, collisions) or self._dodge(collision.other, collisions)):
                joined = tuple(sorted(self._groups[collision.one] + self._groups[collision.other]))
                is_pair = len(joined) == 2
                if not (is_pair or self._is_worth_joining(collisions)) or not self._settle(joined):
                    return self._routing
            collisions = self._collisions(self._paths)
        self._routing.solution = self._solution()
        return self._routing

    def _settle(self, robots: Robots) -> bool:
        """Plan these robots as one group. False if that failed, or showed that the incumbent cannot be beaten."""
        found = self._solve(robots, self._traffic(robots), self._limit(robots))
        if found.paths is None:
            self._routing.ran_out_of_work = self._routing.lower_bound < self._planner.budget.incumbent.cost
            return False
        self._paths |= zip(robots, found.paths, strict=True)
        self._groups |= dict.fromkeys(robots, robots)
        return self._routing.lower_bound < self._planner.budget.incumbent.cost

    def _dodge(self, robot: int, collisions: list[Collision]) -> bool:
        """Give a robot that is a group of its own a path of fewer conflicts at no cost, if it has one."""
        if len(self._groups[robot]) > 1:
            return False
        found = self._solve((robot,), self._traffic((robot,)), NEVER - 1)
        if found.paths is None or len(self._collisions(self._paths | {robot: found.paths[0]})) >= len(collisions):
            return False
        self._paths[robot] = found.paths[0]
        return True

    def _is_worth_joining(self, collisions: list[Collision]) -> bool:
        """Before a large group is formed, see whether pairs of components already lift the cost above the level."""
        for one, other in dict.fromkeys(
            (self._components[each.one], self._components[each.other]) for each in collisions
        ):
            pair = tuple(sorted(one + other))
            if len(pair) == 2 and pair not in self._bounds:
                self._solve(pair, (), self._limit(pair))
        return self._routing.lower_bound <= self._level

    def _solve(self, robots: Robots, traffic: Sequence[Ints], limit: int) -> Found:
        group = tuple((robot, self._task_sets[robot]) for robot in robots)
        before = self._planner.known_bound(group)
        enough = self._objective.free_up_to(self._level)
        found = self._planner.solve_group(group, traffic, enough, limit, self._work)
        bound = min(found.lower_bound, NEVER)
        if bound > max(before, enough or self._bound_of(robots)):
            self._routing.nogoods.append(Nogood(group, bound))
        if bound > self._bounds.get(robots, -1):
            self._bounds[robots] = bound
            self._routing.lower_bound = max(self._routing.lower_bound, self._bound_of(tuple(self._components)))
        return found

    def _limit(self, robots: Robots) -> int:
        """The most that these robots may cost. A pair is cheap to search, and a higher nogood serves more often."""
        most = self._planner.budget.incumbent.cost - 1
        if most == NEVER - 1:
            return most
        others = self._bound_of(tuple(robot for robot in self._components if robot not in robots))
        if len(robots) == 2:
            others = min(others, self._level - self._bound_of(robots))
        return most - self._objective.used_up(others)

    def _bound_of(self, robots: Robots) -> int:
        """What these robots cost at least, from the bounds of groups among them."""
        among = set(robots)
        inside = {group: bound for group, bound in self._bounds.items() if among.issuperset(group)}
        return min(self._objective.bound_from(inside), NEVER)

    def _is_busy(self, component: Robots) -> bool:
        return any(self._task_sets[robot] for robot in component)

    def _traffic(self, robots: Robots) -> list[Ints]:
        return [path.cells for robot, path in self._paths.items() if robot not in robots]

    def _collisions(self, paths: dict[int, Path]) -> list[Collision]:
        """Those between groups. A ring may also list two robots of one group."""
        self._planner.budget.spend(0.03 + len(paths) / 200)
        found = find_collisions(self._planner.instance.conflicts, paths)
        return [each for each in found if self._groups[each.one] != self._groups[each.other]]

    def _solution(self) -> Solution:
        tours, paths = [], []
        for robot, task_set in enumerate(self._task_sets):
            stops, (cells, times) = stops_of(self._planner.instance, task_set), self._paths[robot]
            tours.append(tuple(stops[number] for number in np.argsort(times)))
            paths.append(Path(cells, np.sort(times)))
        return Solution(tuple(tours), tuple(paths))


def _components(task_sets: TaskSets) -> dict[int, Robots]:
    components: dict[int, Robots] = {robot: (robot,) for robot in range(len(task_sets))}
    first_carrier: dict[int, int] = {}
    for robot, task_set in enumerate(task_sets):
        for leg in task_set:
            component = tuple(sorted({*components[robot], *components[first_carrier.setdefault(leg.task, robot)]}))
            components |= dict.fromkeys(component, component)
    return components
