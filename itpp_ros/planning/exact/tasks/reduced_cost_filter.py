"""Finds the tours that are part of any exact cover within a budget of reduced cost. Z3 need see no others.

Z3 is slow to add up reduced costs, and this depth-first search is quick at it. A row is a robot or a pickup, and a
cover meets each row once. Hand-overs and nogoods are ignored here, which can only let more tours through.
"""

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.exact.tasks.cover_search import NO_ROW, Stack, search_covers
from itpp_ros.planning.exact.tasks.tour_list import TourList
from itpp_ros.planning.search.instance import Longs
from itpp_ros.planning.search.work_budget import WorkBudget

EFFORT_PER_WORK = 25_000
WORK_PER_CALL = 20


class ReducedCostFilter:
    def __init__(self, tours: TourList, members: NDArray[np.intp], reduced: Longs, budget: int) -> None:
        graph, robots = tours.graph, tours.robot_count
        is_first = graph.node_number[graph.leg_from] == 0
        leg_rows = np.append(np.where(is_first, robots + graph.node_task[graph.leg_from], NO_ROW), NO_ROW)
        rows = np.column_stack([tours.robots[members], leg_rows[tours.leg_numbers[members]]])
        self._rows = np.ascontiguousarray(np.sort(rows)[:, ::-1], np.int32)  # NO_ROW comes last
        self._members, self._passed = members, np.zeros(len(members), bool)
        self._depth = 0
        shape, row_count = (robots + 1, len(members)), robots + int((graph.node_number == 0).sum())
        levels, met_at = np.zeros((robots + 1, 4), np.int64), np.full(row_count, robots, np.int32)
        self._stack = Stack(np.empty(shape, np.int32), np.empty(shape, np.int64), levels, met_at)
        self._stack.tours[0], self._stack.costs[0] = np.arange(len(members)), reduced[members]
        levels[0] = len(members), budget, NO_ROW, -1

    def run(self, work: float, budget: WorkBudget) -> NDArray[np.intp] | None:
        """Go on for `work`. The tours that pass, once the search is complete."""
        while work > 0 and self._depth >= 0 and not budget.is_over():
            most_effort = int(min(work, WORK_PER_CALL) * EFFORT_PER_WORK)
            self._depth, effort = search_covers(self._rows, self._stack, self._passed, self._depth, most_effort)
            work -= WORK_PER_CALL
            budget.spend(effort / EFFORT_PER_WORK)
        return self._members[self._passed] if self._depth < 0 else None
