"""Runs every kernel of the exact planner once, on a toy, so that all are compiled or loaded."""

import math

import numpy as np

from itpp_ros.maps.grid import Floor
from itpp_ros.model.plan import Objective
from itpp_ros.model.problem import Problem, Robot, Task
from itpp_ros.planning.exact.distances import Distances
from itpp_ros.planning.exact.paths.open_list import empty_open_list, enlarged
from itpp_ros.planning.exact.paths.planner import PathPlanner
from itpp_ros.planning.exact.tasks.reduced_cost_filter import ReducedCostFilter
from itpp_ros.planning.exact.tasks.tour_list import empty_layer, enlarged_layer, list_tours
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import make_instance
from itpp_ros.planning.search.stopping import TimeLimit
from itpp_ros.planning.search.work_budget import WorkBudget


def warm_up() -> None:
    robots = [Robot("a", (0, 0)), Robot("b", (1, 1))]
    problem = Problem(Floor.from_text(".. .."), robots, [Task("t", (0, 0), (0, 1))])
    instance = make_instance(problem, Objective.MAKESPAN, None, 0)
    distance, budget = Distances(instance), WorkBudget(TimeLimit(math.inf), Incumbent(instance))
    tours = list_tours(instance, distance, 9, budget)
    PathPlanner(instance, distance, budget).plan((tours.task_set(1), ()), 0, 99)
    ReducedCostFilter(tours, np.arange(1), np.zeros(1, np.int64), 0).run(1, budget)
    enlarged_layer(empty_layer(1, 1, 1), 0)
    enlarged(empty_open_list(1, 1), 0)
