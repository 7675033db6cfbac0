"""Runs the exact planner on its own, so that no lucky heuristic hides a fault in a proof."""

from contextlib import suppress

from itpp_ros import check_plan
from itpp_ros.model.plan import Objective
from itpp_ros.planning.anytime import Clock, Incumbent
from itpp_ros.planning.distances import Distances
from itpp_ros.planning.instance import make_instance
from itpp_ros.planning.methods import ENCODINGS, plan_exactly
from itpp_ros.planning.obstacles import plain_obstacle
from itpp_ros.planning.pace import Pace, Proven


def set_up(problem, objective="makespan", max_actions=None, max_handovers=1, to_beat=None):
    """The instance, its distances and a pace without a heuristic. `to_beat` stands for an incumbent's cost."""
    instance = make_instance(problem, Objective(objective), max_actions, max_handovers)
    incumbent = Incumbent(instance)
    incumbent.cost = to_beat or incumbent.cost
    return instance, Distances(instance), Pace(Clock(300), incumbent)


def exact_optimum(problem, objective, max_actions=None, max_handovers=1, encoding="tours", to_beat=None):
    """The cost of a checked plan that is proven optimal; None if it is proven that no plan beats `to_beat`."""
    instance, distance, pace = set_up(problem, objective, max_actions, max_handovers, to_beat)
    if plain_obstacle(problem, instance):
        return None
    with suppress(Proven):
        plan_exactly(instance, distance, pace, ENCODINGS[encoding])
    best = pace.incumbent
    assert best.lower_bound == best.cost
    if best.solution is None:
        return None
    assert check_plan(problem, best.solution.to_plan(problem), max_actions, max_handovers) == []
    return best.cost
