"""The bounds that a solve adds where it cannot prove its plan."""

import math

import pytest
from exact_planner import exact_optimum
from hypothesis import given, settings
from random_problems import action_limits, general_problems, handover_limits, objectives, problems

from benchmarks.shifts_problems import warehouse_shift
from itpp_ros import Floor, Problem, Robot, Task
from itpp_ros.model.plan import Objective
from itpp_ros.planning.exact import hardest_tasks
from itpp_ros.planning.search.bounds import hardness, lower_bound
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import make_instance
from itpp_ros.planning.search.packed_distances import blank_distances, survey
from itpp_ros.planning.search.seat_bound import seat_bound
from itpp_ros.planning.search.stopping import TimeLimit


def surveyed(problem, objective="makespan", max_actions=None, max_handovers=1):
    instance = make_instance(problem, Objective(objective), max_actions, max_handovers)
    distances = blank_distances(instance)
    list(survey(instance, distances))
    return instance, distances


def by_hardest_tasks(instance, distances, seconds=math.inf):
    incumbent = Incumbent(instance)
    for _ in hardest_tasks.bound_by_hardest_tasks(
        instance, hardness(instance, distances), incumbent, TimeLimit(seconds)
    ):
        if incumbent.proven:
            break
    return incumbent.lower_bound


@settings(max_examples=25)
@given(problems(max_robots=2, max_tasks=3) | general_problems(), objectives, action_limits, handover_limits)
def test_no_plan_beats_them(problem, objective, max_actions, max_handovers):
    question = problem, objective, max_actions, max_handovers
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(hardest_tasks, "FIRST_TASKS", 1)
        bound = max(seat_bound(*surveyed(*question)), by_hardest_tasks(*surveyed(problem, "makespan", *question[2:])))
    assert bound == 0 or exact_optimum(*question, to_beat=min(bound, 60)) is None


def test_seats_count_the_empty_way_back_and_home():
    tasks = [Task(f"t{n}", (0, 0), (0, 9)) for n in range(6)]
    problem = Problem(Floor.from_text("." * 10), [Robot("r", (0, 0), 3)], [*tasks, Task("near", (0, 9), (0, 9))])
    assert seat_bound(*surveyed(problem)) == 7 * 2 + 4 * 9


def test_a_robot_that_is_too_far_to_help_does_not_raise_the_bound():
    problem = Problem(Floor.from_text("." * 40), [Robot("a", (0, 0)), Robot("b", (0, 39))], [Task("t", (0, 0), (0, 1))])
    assert seat_bound(*surveyed(problem)) <= 4


def test_the_hardest_tasks_bound_a_shift_better_than_the_simple_bounds():
    instance, distances = surveyed(warehouse_shift(2, 5, 4, 16))
    assert by_hardest_tasks(instance, distances) > 1.1 * lower_bound(instance, distances)


def test_tours_that_were_not_all_listed_prove_nothing():
    assert by_hardest_tasks(*surveyed(warehouse_shift(2, 5, 4, 16)), seconds=0) == 0
