"""The path planner: the cheapest collision-free paths for an assignment, or the robots to blame that there are none.

Robots are planned in groups, each with all other robots removed, and two groups are joined only when they collide.
What a group costs on its own is a bound for every assignment that contains it, which is what a Blame says.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from itpp_ros.planning.distances import Distances
from itpp_ros.planning.instance import NEVER, Instance, Ints
from itpp_ros.planning.pace import Pace
from itpp_ros.planning.paths.cbs_pc import CbsPc, Robots
from itpp_ros.planning.paths.conflicts import Collision, find_collisions
from itpp_ros.planning.paths.labels import TooManyOrders, stops_of
from itpp_ros.planning.paths.low_level import Found, LowLevel
from itpp_ros.planning.shares import Blame, Group, Shares
from itpp_ros.planning.solution import Path, Solution, fleet_cost

MAX_KEPT_EDGES = 30_000_000
MAX_KEPT = 20_000


@dataclass
class Routing:
    """What one call found out about an assignment."""

    lower_bound: int = 0
    blames: list[Blame] = field(default_factory=list)
    solution: Solution | None = None
    draft: Solution | None = None  # paths that keep the hand-overs, but may collide
    ran_out_of_work: bool = False


class PathPlanner:
    """Remembers what each group costs, since the same groups come up in many assignments."""

    def __init__(self, instance: Instance, distance: Distances, pace: Pace) -> None:
        self.instance, self.pace = instance, pace
        self._distance = distance
        self._low_levels: dict[Group, LowLevel] = {}
        self._kept_edges = 0
        self._known: dict[Group, Found] = {}

    def plan(self, shares: Shares, level: int, work: float) -> Routing:
        """Look for paths that beat the incumbent, giving each group `work`.

        No assignment left is cheaper than `level`. So paths of that cost will do, and the search may stop early
        with a bound above it.
        """
        try:
            return _Attempt(self, shares, level, work).run()
        except TooManyOrders:
            return Routing(ran_out_of_work=True)

    def known_bound(self, group: Group) -> int:
        return self._known[group].lower_bound if group in self._known else 0

    def solve_group(self, group: Group, traffic: Sequence[Ints], enough: int, limit: int, work: float) -> Found:
        known = self._known.get(group, Found(None, 0))
        if known.lower_bound > limit:
            return Found(None, known.lower_bound)
        if known.paths and len(group) > 1 and self.cost(known.paths) <= max(enough, known.lower_bound):
            return known
        search = CbsPc(self.instance, self._distance, self.pace, self._low_level, group, traffic, enough, limit)
        found = search.solve(work)
        if len(self._known) > MAX_KEPT:
            self._known.clear()
        self._known[group] = Found(found.paths, max(found.lower_bound, known.lower_bound))
        return self._known[group]

    def cost(self, paths: Iterable[Path]) -> int:
        return fleet_cost(self.instance, (path.cost for path in paths))

    def _low_level(self, team: Group) -> LowLevel:
        if team not in self._low_levels:
            if self._kept_edges > MAX_KEPT_EDGES or len(self._low_levels) > MAX_KEPT:
                self._low_levels, self._kept_edges = {}, 0
            self._low_levels[team] = LowLevel(self.instance, self._distance, team, self.pace)
            self._kept_edges += self._low_levels[team].size
        return self._low_levels[team]


class _Attempt:
    """One call of the path planner. A crew is the smallest group: robots linked by hand-overs."""

    def __init__(self, planner: PathPlanner, shares: Shares, level: int, work: float) -> None:
        self._planner, self._shares, self._level, self._work = planner, shares, level, work
        self._is_makespan = planner.instance.is_makespan
        self._crews = _crews(shares)
        self._groups = dict(self._crews)
        self._paths: dict[int, Path] = {}
        self._bounds: dict[Robots, int] = {}
        self._routing = Routing()

    def run(self) -> Routing:
        crews = sorted(set(self._crews.values()), key=lambda crew: (len(crew), self._is_busy(crew), crew))
        if not all(self._settle(crew) for crew in crews):
            return self._routing
        self._routing.draft = self._solution()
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
            self._routing.ran_out_of_work = self._routing.lower_bound < self._planner.pace.incumbent.cost
            return False
        self._paths |= zip(robots, found.paths, strict=True)
        self._groups |= dict.fromkeys(robots, robots)
        return self._routing.lower_bound < self._planner.pace.incumbent.cost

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
        """Before a large group is formed, see whether pairs of crews already lift the cost above the level."""
        for one, other in dict.fromkeys((self._crews[each.one], self._crews[each.other]) for each in collisions):
            pair = tuple(sorted(one + other))
            if len(pair) == 2 and pair not in self._bounds:
                self._solve(pair, (), self._limit(pair))
        return self._routing.lower_bound <= self._level

    def _solve(self, robots: Robots, traffic: Sequence[Ints], limit: int) -> Found:
        group = tuple((robot, self._shares[robot]) for robot in robots)
        before = self._planner.known_bound(group)
        found = self._planner.solve_group(group, traffic, self._level if self._is_makespan else 0, limit, self._work)
        bound = min(found.lower_bound, NEVER)
        if bound > max(before, self._level if self._is_makespan else self._bound_of(robots)):
            self._routing.blames.append(Blame(group, bound))
        if bound > self._bounds.get(robots, -1):
            self._bounds[robots] = bound
            self._routing.lower_bound = max(self._routing.lower_bound, self._bound_of(tuple(self._crews)))
        return found

    def _limit(self, robots: Robots) -> int:
        """The most that these robots may cost. A pair is cheap to search, and a higher blame serves more often."""
        incumbent = self._planner.pace.incumbent
        if self._is_makespan or incumbent.cost == NEVER:
            return incumbent.cost - 1
        limit = incumbent.cost - 1 - self._bound_of(tuple(robot for robot in self._crews if robot not in robots))
        return max(limit, self._bound_of(robots) + incumbent.cost - 1 - self._level) if len(robots) == 2 else limit

    def _bound_of(self, robots: Robots) -> int:
        """What these robots cost at least, from the bounds of groups among them that do not overlap."""
        left = set(robots)
        inside = [(group, bound) for group, bound in self._bounds.items() if left.issuperset(group)]
        if self._is_makespan:
            return max((bound for _, bound in inside), default=0)
        alone = {robot: self._bounds.get((robot,), 0) for robot in robots}
        gains = [(bound - sum(alone[robot] for robot in group), group) for group, bound in inside if len(group) > 1]
        total = sum(alone.values())
        for gain, group in sorted(gains, reverse=True):
            if gain > 0 and left.issuperset(group):
                left.difference_update(group)
                total += gain
        return min(total, NEVER)

    def _is_busy(self, crew: Robots) -> bool:
        return any(self._shares[robot] for robot in crew)

    def _traffic(self, robots: Robots) -> list[Ints]:
        return [path.cells for robot, path in self._paths.items() if robot not in robots]

    def _collisions(self, paths: dict[int, Path]) -> list[Collision]:
        """Those between groups. A ring may also list two robots of one group."""
        self._planner.pace.spend(0.03 + len(paths) / 200)
        found = find_collisions(len(self._planner.instance.neighbours), paths)
        return [each for each in found if self._groups[each.one] != self._groups[each.other]]

    def _solution(self) -> Solution:
        tours, paths = [], []
        for robot, share in enumerate(self._shares):
            stops, (cells, times) = stops_of(self._planner.instance, share), self._paths[robot]
            tours.append(tuple(stops[number] for number in np.argsort(times)))
            paths.append(Path(cells, np.sort(times)))
        return Solution(tuple(tours), tuple(paths))


def _crews(shares: Shares) -> dict[int, Robots]:
    crews: dict[int, Robots] = {robot: (robot,) for robot in range(len(shares))}
    first_carrier: dict[int, int] = {}
    for robot, share in enumerate(shares):
        for leg in share:
            crew = tuple(sorted({*crews[robot], *crews[first_carrier.setdefault(leg.task, robot)]}))
            crews |= dict.fromkeys(crew, crew)
    return crews
