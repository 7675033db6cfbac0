"""The exact cover as a formula: Z3 picks one tour per robot so that every object gets from its pickup to its goal."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.exact.task_sets import Leg, Nogood
from itpp_ros.planning.exact.tasks.encoding import Candidate
from itpp_ros.planning.exact.tasks.prices import COST_SCALE, Prices
from itpp_ros.planning.exact.tasks.smt import Smt, all_of, any_of, at_most_one, exactly_one, weighs_at_most
from itpp_ros.planning.exact.tasks.tour_list import TourList
from itpp_ros.planning.search.instance import NEVER
from itpp_ros.planning.search.work_budget import WorkBudget


class Cover(ABC):
    """A formula over some of the tours. `x7` says that tour 7 is driven, `y2_5` that robot 2 carries leg 5."""

    def __init__(self, tours: TourList, members: NDArray[np.intp], budget: WorkBudget) -> None:
        self.members = np.sort(members)
        self._tours = tours
        self._smt = Smt("QF_FD", budget)
        self._of_robot: list[set[int]] = [set() for _ in range(tours.robot_count)]
        self._carrying: dict[tuple[int, int], set[int]] = defaultdict(set)
        self._leg_numbers = {leg: number for number, leg in enumerate(tours.legs)}
        for tour, robot in zip(self.members.tolist(), tours.robots[self.members].tolist(), strict=True):
            self._of_robot[robot].add(tour)
            for leg in tours.legs_of(tour):
                self._carrying[robot, leg].add(tour)
        self._choose_tours()
        self._deliver_objects()

    def check(self, limit: int, prices: Prices, patience: float) -> bool | None:
        def within(most: int) -> str:
            return self._within(most, prices) if most < NEVER - 1 else "true"

        return self._smt.check(limit, within, self._assumptions(limit), patience)

    def can_spend(self, slack: int, limit: int) -> bool:
        """Whether the formula has room for all the delay that this slack allows."""
        return True

    def candidate(self) -> Candidate:
        true = self._smt.model()
        driven = sorted(int(name[1:]) for name in true if name[0] == "x")
        return Candidate(tuple(map(self._tours.task_set, driven)), self._cost(driven, list(true)))

    def exclude(self, nogood: Nogood) -> None:
        facts = [(robot, self._leg_numbers.get(leg, -1)) for robot, task_set in nogood.group for leg in task_set]
        if not all(fact in self._carrying for fact in facts):
            return
        holds = all_of([f"y{robot}_{leg}" for robot, leg in facts])
        if nogood.cost >= NEVER:
            self._smt.require(f"(not {holds})")
        else:
            self._charge(nogood, holds)

    def _choose_tours(self) -> None:
        self._smt.declare(_driven(self.members.tolist()))
        for tours in self._of_robot:
            self._smt.require(exactly_one(_driven(sorted(tours))))
        for (robot, leg), tours in self._carrying.items():
            self._smt.declare([f"y{robot}_{leg}"])
            self._smt.require(f"(= y{robot}_{leg} {any_of(_driven(sorted(tours)))})")

    def _deliver_objects(self) -> None:
        graph = self._tours.graph
        leaving, arriving = defaultdict(list), defaultdict(list)
        for robot, leg in self._carrying:
            leaving[int(graph.leg_from[leg])].append(f"y{robot}_{leg}")
            arriving[int(graph.leg_to[leg])].append(f"y{robot}_{leg}")
        for node, number in enumerate(graph.node_number.tolist()):
            self._smt.require(at_most_one(leaving[node]))
            self._smt.require(f"(= {any_of(leaving[node])} {any_of(arriving[node]) if number else 'true'})")

    def _affordable(self, prices: Prices, slack: int, extras: Sequence[tuple[int, str]] = ()) -> str:
        """The reduced costs of the tours driven, and the extras, add up to at most `slack`."""
        terms = [*zip(prices.reduced[self.members].tolist(), _driven(self.members.tolist()), strict=True), *extras]
        too_dear = [f"(not {name})" for weight, name in terms if weight > slack]
        return all_of([*too_dear, weighs_at_most([term for term in terms if 0 < term[0] <= slack], slack)])

    @abstractmethod
    def _within(self, limit: int, prices: Prices) -> str: ...

    def _assumptions(self, limit: int) -> list[str]:
        return []

    @abstractmethod
    def _charge(self, nogood: Nogood, holds: str) -> None: ...

    @abstractmethod
    def _cost(self, driven: list[int], true: list[str]) -> int: ...


class MakespanCover(Cover):
    """`under30` says that the makespan is below 30, and so bars the nogoods of that cost."""

    def __init__(self, tours: TourList, members: NDArray[np.intp], budget: WorkBudget) -> None:
        super().__init__(tours, members, budget)
        self._nogood_costs: set[int] = set()

    def _within(self, limit: int, prices: Prices) -> str:
        return self._affordable(prices, -prices.constant)

    def _assumptions(self, limit: int) -> list[str]:
        return [f"under{cost}" for cost in sorted(self._nogood_costs) if cost > limit]

    def _charge(self, nogood: Nogood, holds: str) -> None:
        if nogood.cost not in self._nogood_costs:
            self._nogood_costs.add(nogood.cost)
            self._smt.declare([f"under{nogood.cost}"])
        self._smt.require(f"(not (and under{nogood.cost} {holds}))")

    def _cost(self, driven: list[int], true: list[str]) -> int:
        return max([int(self._tours.costs[driven].max()), *(c for c in self._nogood_costs if f"under{c}" not in true)])


class TotalCostCover(Cover):
    """Each robot has a delay on top of its tour's cost, in binary: `d2_8` adds 8 steps to robot 2."""

    def __init__(self, tours: TourList, members: NDArray[np.intp], budget: WorkBudget, longest_delay: int) -> None:
        super().__init__(tours, members, budget)
        bits = [1 << bit for bit in range((longest_delay + 1).bit_length())]
        self._longest_delay = sum(bits)
        self._delays = [[(steps, f"d{robot}_{steps}") for steps in bits] for robot in range(tours.robot_count)]
        self._smt.declare([name for delay in self._delays for _, name in delay])

    def can_spend(self, slack: int, limit: int) -> bool:
        return limit >= NEVER - 1 or self._longest_delay * COST_SCALE > slack

    def _within(self, limit: int, prices: Prices) -> str:
        delays = [(steps * COST_SCALE, name) for delay in self._delays for steps, name in delay]
        return self._affordable(prices, limit * COST_SCALE - prices.constant, delays)

    def _charge(self, nogood: Nogood, holds: str) -> None:
        """The group's delays make up whatever its tours cost less than the nogood."""
        options = [self._costs_with(robot, task_set) for robot, task_set in nogood.group]
        if not all(options):
            return
        cheapest = [min(costs.values()) for costs in options]
        shortfall = min(nogood.cost - sum(cheapest), self._longest_delay)
        if shortfall <= 0:
            return
        # A robot weighs the whole shortfall on its cheapest such tour, less on dearer ones, and nothing on others.
        tours = [
            (shortfall - (cost - least), f"x{tour}")
            for costs, least in zip(options, cheapest, strict=True)
            for tour, cost in costs.items()
            if cost - least < shortfall
        ]
        on_time = [
            (min(steps, shortfall), f"(not {name})") for robot, _ in nogood.group for steps, name in self._delays[robot]
        ]
        most = (len(options) - 1) * shortfall + sum(steps for steps, _ in on_time)
        self._smt.require(weighs_at_most(tours + on_time, most))

    def _costs_with(self, robot: int, task_set: Sequence[Leg]) -> dict[int, int]:
        tours = self._of_robot[robot].intersection(*(self._carrying[robot, self._leg_numbers[leg]] for leg in task_set))
        return {tour: int(self._tours.costs[tour]) for tour in sorted(tours)}

    def _cost(self, driven: list[int], true: list[str]) -> int:
        delays = sum(int(name.partition("_")[2]) for name in true if name[0] == "d")
        return int(self._tours.costs[driven].sum()) + delays


def _driven(tours: Sequence[int]) -> list[str]:
    return [f"x{tour}" for tour in tours]
