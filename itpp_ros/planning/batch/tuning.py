"""What the whole-shift searches do differently for each objective."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.search.instance import Instance, Longs


class Tuning(ABC):
    real_heats: tuple[float, float]
    """The first and the last temperature of a search on real path costs."""

    @abstractmethod
    def heats(self, hop: float) -> tuple[float, float]:
        """The same without collisions, where `hop` is the mean time from one stop to the next."""

    @abstractmethod
    def target(self, makespan: int, standing_target: int) -> int:
        """The cost past which a robot's steps grow dear, if the search should try for this makespan."""

    @abstractmethod
    def priorities(self, costs: Longs) -> NDArray[np.intp]:
        """The robots in order, with the first to get a path last."""

    @abstractmethod
    def gathers_gains(self, stops: int) -> bool:
        """Whether better solutions come in so many small steps that handing each one over would take too long."""

    @abstractmethod
    def is_crowded(self, tasks: int, cost_without_collisions: int, real_cost: int) -> bool:
        """Whether the work should also be tried in more even parts."""


class _Makespan(Tuning):
    real_heats = 10.0, 1.5

    def heats(self, hop: float) -> tuple[float, float]:
        return 3 * hop, min(hop / 10, 2.0)

    def target(self, makespan: int, standing_target: int) -> int:
        return makespan

    def priorities(self, costs: Longs) -> NDArray[np.intp]:
        """The longest tours decide."""
        return np.argsort(costs, kind="stable")

    def gathers_gains(self, stops: int) -> bool:
        return False

    def is_crowded(self, tasks: int, cost_without_collisions: int, real_cost: int) -> bool:
        return False


class _TotalCost(Tuning):
    real_heats = 1.0, 0.2

    def heats(self, hop: float) -> tuple[float, float]:
        return hop / 2, min(hop / 20, 1.0)

    def target(self, makespan: int, standing_target: int) -> int:
        return standing_target

    def priorities(self, costs: Longs) -> NDArray[np.intp]:
        """Robots that are done are left in peace."""
        return np.argsort(-costs, kind="stable")

    def gathers_gains(self, stops: int) -> bool:
        return stops > 100

    def is_crowded(self, tasks: int, cost_without_collisions: int, real_cost: int) -> bool:
        """The least total cost comes from a few long tours, unless the other robots have to keep out of their way."""
        return tasks >= 8 and real_cost > 1.1 * cost_without_collisions


def tuning_for(instance: Instance) -> Tuning:
    return _Makespan() if instance.objective.is_makespan else _TotalCost()
