"""What simple fleet managers do: each task goes to the nearest free robot, which carries one object at a time.

Paths are shortest ones around those planned earlier (token passing, Ma et al. 2017). No task may lie on a home.
"""

import heapq
from collections import deque
from functools import lru_cache
from itertools import pairwise

from itpp_ros.dispatch.job import Answer, PlanningJob
from itpp_ros.maps.grid import Floor
from itpp_ros.model.checker import check_plan
from itpp_ros.model.plan import Action, Plan, Route, Step
from itpp_ros.model.problem import Problem, Robot, Task
from itpp_ros.model.roadmap import Cell

Stop = tuple[Cell, Action, str]

_ORDERS_TRIED = 50
_MOST_STATES = 50_000


def nearest_robot(job: PlanningJob, oldest_first: bool = True) -> Answer:
    """When tasks wait, a robot that comes free takes the oldest, or else the one nearest to it."""
    problem, order = job.problem, list(job.problem.robots)
    for _ in range(_ORDERS_TRIED):
        paths = _Paths(problem)
        if (stuck := next((robot for robot in order if not paths.unload(robot)), None)) is None:
            break
        order.insert(0, order.pop(order.index(stuck)))
    else:
        return job.failed("the robots block each other")
    waiting = [task for task in problem.tasks if task.carrier is None]
    while waiting:
        soonest = min(paths.free_at.values())
        free = [robot for robot in problem.robots if paths.free_at[robot] == soonest]
        pairs = ((robot, task) for task in (waiting[:1] if oldest_first else waiting) for robot in free)
        robot, task = min(pairs, key=lambda pair: paths.distance(*pair))
        waiting.remove(task)
        if not paths.extend(robot, [(task.pickup, Action.PICK, task.id), (task.drop, Action.DROP, task.id)]):
            return job.failed(f"{robot.name} finds no way for {task.id}")
    plan = paths.plan()
    faults = check_plan(problem, plan)
    return job.failed(faults[0]) if faults else Answer(job.number, plan)


class _Paths:
    """Every path ends at home, so a robot can always wait there."""

    def __init__(self, problem: Problem) -> None:
        self.free_at = {robot: robot.free_at for robot in problem.robots}
        self._problem = problem
        self._cells = {robot: [robot.first_cell] * (robot.free_at + 1) for robot in problem.robots}
        self._handlings: dict[Robot, list[Step]] = {robot: [] for robot in problem.robots}
        self._homes = {robot.home for robot in problem.robots}
        self._next: dict[tuple[Cell, int], Cell] = {}
        for robot in problem.robots:
            self._reserve(robot)

    def distance(self, robot: Robot, task: Task) -> int:
        return _distances(self._problem.floor, task.pickup)[self._cells[robot][self.free_at[robot]]]

    def unload(self, robot: Robot) -> bool:
        aboard = [task for task in self._problem.tasks if task.carrier == robot.name]
        return self.extend(robot, [(task.drop, Action.DROP, task.id) for task in aboard])

    def extend(self, robot: Robot, stops: list[Stop]) -> bool:
        cells, start = self._cells[robot], self.free_at[robot]
        for t, cell in enumerate(cells):
            del self._next[cell, t]
        states = self._search(robot, cells[start], start, stops)
        if states is None:
            return False
        cells[start:] = [cell for cell, _, _ in states]
        for (_, _, before), (cell, t, done) in pairwise(states):
            if done > before:
                self._handlings[robot].append(Step(t, cell, *stops[before][1:]))
                self.free_at[robot] = t
        self._reserve(robot)
        return True

    def plan(self) -> Plan:
        routes = []
        for robot, cells in self._cells.items():
            idle = not self._handlings[robot] and len(set(cells)) == 1
            routes.append(Route(robot.name, tuple(cells[:1] if idle else cells), tuple(self._handlings[robot])))
        return Plan(tuple(routes))

    def _reserve(self, robot: Robot) -> None:
        cells = self._cells[robot]
        self._next |= {(cell, t): cells[min(t + 1, len(cells) - 1)] for t, cell in enumerate(cells)}

    def _search(self, robot: Robot, cell: Cell, t: int, stops: list[Stop]) -> list[tuple[Cell, int, int]] | None:
        goals = [*(stop[0] for stop in stops), robot.home]
        tables = [_distances(self._problem.floor, goal) for goal in goals]
        beyond = [sum(tables[k + 1][goals[k]] + 1 for k in range(done, len(stops))) for done in range(len(goals))]
        came_from, queue = {(cell, t, 0): None}, [(0, 0, (cell, t, 0))]
        while queue and len(came_from) < _MOST_STATES:
            cell, t, done = state = heapq.heappop(queue)[2]
            if done == len(stops) and cell == robot.home:
                states = [state]
                while before := came_from[states[-1]]:
                    states.append(before)
                return states[::-1]
            for there in (cell, *_around(cell)):
                if there in tables[0] and (there in (robot.home, cell) or there not in self._homes):
                    stage = done + (there == cell == goals[done])
                    if (after := (there, t + 1, stage)) not in came_from and self._is_open(cell, there, t):
                        came_from[after] = state
                        heapq.heappush(queue, (t + tables[stage][there] + beyond[stage], -t, after))
        return None

    def _is_open(self, cell: Cell, there: Cell, t: int) -> bool:
        """Whether the move meets no robot, and closes no swap or rotation."""
        if (there, t + 1) in self._next:
            return False
        while (further := self._next.get((there, t), there)) != there:
            if further == cell:
                return False
            there = further
        return True


def _around(cell: Cell) -> tuple[Cell, ...]:
    row, column = cell
    return (row - 1, column), (row, column + 1), (row + 1, column), (row, column - 1)


@lru_cache(maxsize=2048)
def _distances(floor: Floor, goal: Cell) -> dict[Cell, int]:
    table, queue = {goal: 0}, deque([goal])
    while queue:
        cell = queue.popleft()
        for there in _around(cell):
            if there not in table and floor.is_free(there):
                table[there] = table[cell] + 1
                queue.append(there)
    return table
