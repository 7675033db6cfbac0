"""The two objectives, as the searches ask about them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping

from itpp_ros.model.plan import Objective


class FleetCost(ABC):
    """How the robots' costs make the fleet's. Compiled kernels cannot call this, and read `is_makespan`."""

    is_makespan: bool

    @abstractmethod
    def of(self, robot_costs: Iterable[int]) -> int: ...

    @abstractmethod
    def used_up(self, cost_of_others: int) -> int:
        """How much of a limit on the fleet's cost is gone if the other robots cost this."""

    def free_up_to(self, fleet_cost: int) -> int:
        """What a robot may cost without adding to a fleet's cost that is already reached."""
        return fleet_cost - self.used_up(fleet_cost)

    @abstractmethod
    def bound_from(self, group_bounds: Mapping[tuple[int, ...], int]) -> int:
        """A bound for all robots in these groups, which may overlap."""


class Makespan(FleetCost):
    is_makespan = True

    def of(self, robot_costs: Iterable[int]) -> int:
        return int(max(robot_costs, default=0))

    def used_up(self, cost_of_others: int) -> int:
        return 0

    def bound_from(self, group_bounds: Mapping[tuple[int, ...], int]) -> int:
        return self.of(group_bounds.values())


class TotalCost(FleetCost):
    is_makespan = False

    def of(self, robot_costs: Iterable[int]) -> int:
        return int(sum(robot_costs))

    def used_up(self, cost_of_others: int) -> int:
        return cost_of_others

    def bound_from(self, group_bounds: Mapping[tuple[int, ...], int]) -> int:
        """The robots alone, plus what groups that do not overlap add to that."""
        alone = {group[0]: bound for group, bound in group_bounds.items() if len(group) == 1}
        groups = ((group, bound) for group, bound in group_bounds.items() if len(group) > 1)
        gains = [(bound - sum(alone.get(robot, 0) for robot in group), group) for group, bound in groups]
        total, counted = sum(alone.values()), set[int]()
        for gain, group in sorted(gains, reverse=True):
            if gain > 0 and counted.isdisjoint(group):
                counted.update(group)
                total += gain
        return total


FLEET_COSTS: dict[Objective, FleetCost] = {Objective.MAKESPAN: Makespan(), Objective.TOTAL_COST: TotalCost()}
