"""Runs the exact planner on its own, so that no lucky heuristic hides a fault in a proof."""

from itpp_ros import check_plan
from itpp_ros.model.plan import Objective
from itpp_ros.planning.exact.distances import Distances
from itpp_ros.planning.methods import ENCODINGS, plan_exactly
from itpp_ros.planning.obstacles import plain_obstacle
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import make_instance
from itpp_ros.planning.search.routes import to_plan
from itpp_ros.planning.search.stopping import TimeLimit
from itpp_ros.planning.search.work_budget import WorkBudget


def set_up(problem, objective="makespan", max_actions=None, max_handovers=1, to_beat=None):
    """The instance, its distances and a budget without a heuristic. `to_beat` stands for an incumbent's cost."""
    instance = make_instance(problem, Objective(objective), max_actions, max_handovers)
    incumbent = Incumbent(instance)
    incumbent.cost = to_beat or incumbent.cost
    return instance, Distances(instance), WorkBudget(TimeLimit(300), incumbent)


def exact_optimum(problem, objective, max_actions=None, max_handovers=1, encoding="tours", to_beat=None):
    """The cost of a checked plan that is proven optimal; None if it is proven that no plan beats `to_beat`."""
    instance, distance, budget = set_up(problem, objective, max_actions, max_handovers, to_beat)
    if plain_obstacle(problem, instance):
        return None
    plan_exactly(instance, distance, budget, ENCODINGS[encoding])
    best = budget.incumbent
    assert best.lower_bound == best.cost
    if best.solution is None:
        return None
    assert check_plan(problem, to_plan(problem, instance, best.solution), max_actions, max_handovers) == []
    return best.cost
