"""The earliest step at which a task can be delivered, were it alone on the floor."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from itpp_ros.model.problem import Robot, Task, weight_units
from itpp_ros.model.roadmap import NO_CELL, Cell, Roadmap

# A large request on a large floor must not hold up the dispatcher. Past this many cells searched, walls are ignored.
_CELL_BUDGET = 1_000_000


class Estimates:
    def __init__(self, floor: Roadmap, robots: Sequence[Robot], cell_budget: int = _CELL_BUDGET) -> None:
        self._floor = floor
        self._robots = robots
        self._cell_budget = cell_budget
        self._graph: csr_array | None = None
        self._tables: dict[Cell, np.ndarray] = {}

    def delivery(self, task: Task) -> float:
        """A lower bound, so a deadline that it misses cannot be met."""
        if task.carrier is not None:
            robot = next(robot for robot in self._robots if robot.name == task.carrier)
            return robot.free_at + self._distances(task.drop)(robot.first_cell) + 1
        distance = self._distances(task.pickup)
        able = (robot for robot in self._robots if weight_units(robot.capacity) >= weight_units(task.weight))
        arrival = min((robot.free_at + distance(robot.first_cell) for robot in able), default=math.inf)
        return arrival + 1 + distance(task.drop) + 1

    def delivery_next(self, task: Task, robot: Robot, aboard: Sequence[Task]) -> float:
        """Not a bound: the step at which this robot would deliver it, right after what it has aboard."""
        step, cell = float(robot.free_at), robot.first_cell
        if task.carrier is None:
            for stop in (*(other.drop for other in aboard), task.pickup):
                step, cell = step + self._distances(stop)(cell) + 1, stop
        return step + self._distances(task.drop)(cell) + 1

    def _distances(self, source: Cell) -> Callable[[Cell], float]:
        floor = self._floor
        if source not in self._tables:
            if len(self._tables) * len(floor.is_open) >= self._cell_budget:
                return lambda cell: abs(cell[0] - source[0]) + abs(cell[1] - source[1])
            self._tables[source] = dijkstra(self._moves(), indices=floor.index(source))
        table = self._tables[source]
        return lambda cell: float(table[floor.index(cell)])

    def _moves(self) -> csr_array:
        if self._graph is None:
            neighbours = self._floor.neighbours
            possible = neighbours != NO_CELL
            starts = np.concatenate([[0], possible.sum(axis=1).cumsum()]).astype(np.int32)
            self._graph = csr_array((np.ones(starts[-1]), neighbours[possible], starts), (len(neighbours),) * 2)
        return self._graph
