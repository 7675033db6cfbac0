"""The LP relaxation of the exact cover, which bounds the cost and rules out most tours before Z3 sees them.

Give every node a price, and charge a tour for the nodes it leaves, less those it fills. Over a whole assignment the
charges add up to the prices of the pickups, whatever the prices are. So the assignment's cost is a constant plus
its tours' reduced costs, none of which is negative. The LP only chooses good prices: they are rounded and the rest
is computed in integers, so its rounding errors cannot reach a proof.
"""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.exact.tasks.tour_list import TourList
from itpp_ros.planning.search.instance import NEVER, Longs
from itpp_ros.planning.search.work_budget import WorkBudget

COST_SCALE = 120
"""Prices count in 120ths of a step, which holds the small fractions that LP optima have."""

FEASIBILITY_SCALE = 100_000
COLUMNS_PER_ROUND = 300
UNUSABLE = 1 << 60


class Prices(NamedTuple):
    """An assignment's scaled total cost is `constant` plus its tours' `reduced` costs.

    For a makespan limit every tour within it counts as free, so that sum must be 0.
    """

    constant: int
    reduced: Longs
    in_lp_optimum: NDArray[np.bool_]


def total_cost_prices(tours: TourList, budget: WorkBudget) -> Prices:
    return _prices(tours, np.arange(len(tours.costs)), COST_SCALE, False, budget)


def makespan_prices(tours: TourList, limit: int, budget: WorkBudget) -> Prices:
    """From the LP that asks how many times over the fleet is needed, if no tour may cost more than `limit`."""
    return _prices(tours, np.flatnonzero(tours.costs <= limit), FEASIBILITY_SCALE, True, budget)


def _prices(tours: TourList, usable: NDArray[np.intp], scale: int, is_makespan: bool, budget: WorkBudget) -> Prices:
    reduced, in_optimum = np.full(len(tours.costs), UNUSABLE), np.zeros(len(tours.costs), bool)
    robots, legs = tours.robots[usable], tours.leg_numbers[usable]
    if not np.bincount(robots, minlength=tours.robot_count).all():
        return Prices(NEVER * scale, reduced, in_optimum)
    costs = np.zeros(len(usable), np.int64) if is_makespan else tours.costs[usable].astype(np.int64)
    node_prices, chosen = _CoverLp(tours, robots, legs, costs, is_makespan).solve(budget)
    whole = np.rint(node_prices * scale).astype(np.int64)
    net = costs * scale - _charges(tours, whole, legs)
    cheapest = np.minimum.reduceat(net, np.searchsorted(robots, np.arange(tours.robot_count)))
    reduced[usable], in_optimum[usable[chosen]] = net - cheapest[robots], True
    return Prices(int(whole[tours.graph.node_number == 0].sum() + cheapest.sum()), reduced, in_optimum)


def _charges(tours: TourList, node_prices: NDArray, legs: NDArray[np.int16]) -> NDArray:
    padded = np.append(node_prices, 0)  # DELIVERED reads the 0
    leg_prices = np.append(padded[tours.graph.leg_from] - padded[tours.graph.leg_to], 0)
    return leg_prices[legs].sum(axis=1)


class _CoverLp:
    """A row for each node of the transfer graph, then one for each robot. Tours enter a few at a time."""

    def __init__(
        self, tours: TourList, robots: NDArray[np.int32], legs: NDArray[np.int16], costs: Longs, is_makespan: bool
    ) -> None:
        self._tours, self._robots, self._legs, self._costs = tours, robots, legs, costs
        self._nodes = len(tours.graph.node_task)
        self._lp = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("simplex_strategy", 4)):
            self._lp.setOptionValue(option, value)
        demands, fleet = (tours.graph.node_number == 0).astype(float), np.ones(tours.robot_count)
        lower = np.concatenate([demands, -np.inf * fleet if is_makespan else fleet])
        upper = np.concatenate([demands, 0 * fleet if is_makespan else fleet])
        none = np.empty(0, np.int32)
        self._lp.addRows(len(lower), lower, upper, 0, none, none, np.empty(0))
        # Dear columns that meet any row keep the LP solvable before enough tours have entered.
        penalty = 100.0 if is_makespan else min(float(costs.max() + 1) * tours.robot_count, NEVER)
        self._add(np.eye(len(lower)), np.full(len(lower), penalty))
        if is_makespan:
            self._add(np.concatenate([0 * demands, -fleet])[None], np.ones(1))

    def solve(self, budget: WorkBudget) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        """The prices of the nodes, and the tours that the optimum uses."""
        entered = np.empty(0, np.intp)
        entering = np.arange(len(self._costs) if len(self._costs) <= 2 * COLUMNS_PER_ROUND else 0)
        while True:
            self._add(self._columns(entering), self._costs[entering].astype(float))
            entered = np.append(entered, entering)
            self._lp.run()
            solution = self._lp.getSolution()
            duals = np.nan_to_num(np.array(solution.row_dual))
            net = self._costs - _charges(self._tours, duals[: self._nodes], self._legs)
            net -= duals[self._nodes + self._robots]
            net[entered] = 0
            entering = self._most_promising(net)
            budget.spend(0.5 + self._legs.size / 150_000 + len(entered) * len(duals) / 20_000)
            if not len(entering) or budget.is_over():
                values = np.array(solution.col_value)
                return duals[: self._nodes], entered[values[len(values) - len(entered) :] > 1e-6]

    def _most_promising(self, net: NDArray[np.float64]) -> NDArray[np.intp]:
        """Each robot's few tours of the most negative reduced cost. Ties are spread, or all would want one task."""
        wanted = np.flatnonzero(net < -1e-6)
        scatter = (wanted * 2654435761 % 1024) * 1e-9
        wanted = wanted[np.lexsort((net[wanted] + scatter, self._robots[wanted]))]
        robots = self._robots[wanted]
        rank = np.arange(len(wanted)) - np.searchsorted(robots, robots)
        return wanted[rank <= COLUMNS_PER_ROUND // self._tours.robot_count]

    def _columns(self, tours: NDArray[np.intp]) -> NDArray[np.float64]:
        graph, rows = self._tours.graph, self._nodes + self._tours.robot_count
        columns, each = np.zeros((len(tours), rows + 1)), np.arange(len(tours))  # the last entry takes the padding
        columns[each, self._nodes + self._robots[tours]] = 1
        for legs in self._legs[tours].T:
            columns[each, np.append(graph.leg_from, -1)[legs]] += 1
            columns[each, np.append(graph.leg_to, -1)[legs]] -= 1
        return columns[:, :rows]

    def _add(self, columns: NDArray[np.float64], costs: NDArray[np.float64]) -> None:
        column, row = np.nonzero(columns)
        count = len(columns)
        starts = np.searchsorted(column, np.arange(count)).astype(np.int32)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._lp.addCols(count, costs, *bounds, len(row), starts, row.astype(np.int32), columns[column, row])
