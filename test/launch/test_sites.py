"""The sites in the config folder."""

import itpp_ros
from itpp_ros.adapters.ros.files import config_file


def test_the_demo_s_hand_over_beats_every_plan_without_one():
    problem = itpp_ros.load_problem(config_file("warehouse.yaml"))
    results = [itpp_ros.solve(problem, max_handovers=most, time_limit=120) for most in (0, 1)]
    assert (len(problem.robots), len(problem.tasks)) == (4, 8)
    assert [(each.status, each.cost) for each in results] == [("optimal", 56), ("optimal", 37)]
