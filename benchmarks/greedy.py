"""What simple fleet managers do: a robot that comes free takes the nearest task, and carries one object at a time.

Paths are shortest ones in unit steps, around those planned earlier (token passing, Ma et al. 2017). Each ends at its
robot's home, so that the robot can always wait there.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import islice, pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from benchmarks.fixed_paths import Visit
from itpp_ros.maps.site import Site
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import NO_CELL

_TASKS_TRIED = 3
_MOST_STATES = 20_000
_PATIENCE_STEPS = 2_000

_State = tuple[int, int, int]
"""A place, a step, and how many steps of handling are done."""


def greedy_paths(site: Site, backlog: int) -> dict[str, list[Visit]]:
    """Orders whose places stay taken by parked robots are left undone."""
    floor, table = site.require_floor(), _Reservations(site)
    coming = (
        (order.id, *(floor.index(site.locate(p, order.id)) for p in (order.pickup, order.drop)))
        for order in site.orders
    )
    waiting = list(islice(coming, backlog))
    handling = max(round(site.motion.handling_seconds * site.motion.max_speed / site.cell_size), 1)
    visits: list[list[Visit]] = [[] for _ in site.robots]
    free, last_start = [(0, robot, False) for robot in range(len(site.robots))], 0
    while free and free[0][0] - last_start < _PATIENCE_STEPS:
        step, robot, has_dropped = heapq.heappop(free)
        waiting += islice(coming, has_dropped)
        if not waiting:
            continue
        here = table.place(robot, step)
        for task in sorted(waiting, key=lambda task: table.distances(task[1])[here])[:_TASKS_TRIED]:
            if states := table.replan(robot, step, handling * [task[1]] + handling * [task[2]]):
                ends = {done: t for (_, _, before), (_, t, done) in pairwise(states) if done > before}
                visits[robot] += [
                    Visit(ends[handling], floor.cell(task[1]), Action.PICK, task[0]),
                    Visit(ends[2 * handling], floor.cell(task[2]), Action.DROP, task[0]),
                ]
                waiting.remove(task)
                last_start = step
                heapq.heappush(free, (ends[2 * handling], robot, True))
                break
        else:
            heapq.heappush(free, (step + 3, robot, False))
    for path, places in zip(visits, table.paths, strict=True):
        moves = enumerate(pairwise(places), 1)
        path += (Visit(step, floor.cell(after), Action.MOVE) for step, (before, after) in moves if after != before)
    return {robot.name: sorted(path) for robot, path in zip(site.robots, visits, strict=True)}


class _Reservations:
    def __init__(self, site: Site) -> None:
        floor = site.require_floor()
        self._homes = [floor.index(site.locate(robot.home, "home")) for robot in site.robots]
        self.paths = [[home] for home in self._homes]
        self._parked_from = dict.fromkeys(self._homes, 0)
        self._next: dict[int, dict[int, int]] = defaultdict(dict)  # by place and step, where its robot goes on to
        self._around = [[other for other in lanes if other != NO_CELL] for lanes in floor.neighbours.tolist()]
        starts, lanes = np.nonzero(floor.neighbours != NO_CELL)
        ends, size = floor.neighbours[starts, lanes], len(self._around)
        backwards = csr_array((np.ones(len(starts)), (ends, starts.astype(np.int32))), (size, size))
        self.distances = cache(lambda goal: shortest_path(backwards, unweighted=True, indices=goal).tolist())

    def place(self, robot: int, step: int) -> int:
        return self.paths[robot][min(step, len(self.paths[robot]) - 1)]

    def replan(self, robot: int, step: int, stops: Sequence[int]) -> list[_State] | None:
        """From `step` on, stand for a step on each of the stops, and go home. Nothing changes if there is no way."""
        path, home = self.paths[robot], self._homes[robot]
        for t in range(step, len(path) - 1):
            del self._next[path[t]][t]
        path += [home] * (step + 1 - len(path))
        del self._parked_from[home]
        if states := self._search((path[step], step, 0), [*stops, home]):
            path[step:] = [place for place, _, _ in states]
        for t in range(step, len(path) - 1):
            self._next[path[t]][t] = path[t + 1]
        self._parked_from[home] = len(path) - 1
        return states

    def _search(self, start: _State, goals: Sequence[int]) -> list[_State] | None:
        tables, last = [self.distances(goal) for goal in goals], len(goals) - 1
        beyond = [sum(tables[k + 1][goals[k]] + 1 for k in range(done, last)) for done in range(last + 1)]
        home_free = max(self._next[goals[-1]], default=0) + 1
        latest = [min(self._parked_from.get(goal, np.inf) for goal in goals[done:]) for done in range(last + 1)]
        came_from: dict[_State, _State | None] = {start: None}
        queue = [(0.0, 0.0, start)]
        while queue and len(came_from) < _MOST_STATES:
            place, t, done = state = heapq.heappop(queue)[2]
            if done == last and place == goals[last] and t >= home_free:
                states = [state]
                while before := came_from[states[-1]]:
                    states.append(before)
                return states[::-1]
            for there in (place, *self._around[place]):
                stage = done + (done < last and there == place == goals[done])
                after, left = (there, t + 1, stage), tables[stage][there]
                if after not in came_from and t + left < latest[stage] and self._is_open(place, there, t):
                    came_from[after] = state
                    heapq.heappush(queue, (t + left + beyond[stage], left + beyond[stage], after))
        return None

    def _is_open(self, place: int, there: int, t: int) -> bool:
        """Whether the move meets no robot, and closes no swap or rotation."""
        if t + 1 in self._next[there] or t + 1 >= self._parked_from.get(there, np.inf):
            return False
        while (further := self._next[there].get(t, there)) != there:
            if further == place:
                return False
            there = further
        return True
