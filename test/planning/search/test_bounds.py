import pytest
from brute_force import optimum
from hypothesis import given, settings
from random_problems import action_limits, handover_limits, objectives, problems

from itpp_ros import Floor, Problem, Robot, Task
from itpp_ros.model.plan import Objective
from itpp_ros.planning.search import packed_distances
from itpp_ros.planning.search.bounds import lower_bound
from itpp_ros.planning.search.instance import NEVER, make_instance


def bound(problem, objective="makespan", max_actions=None, max_handovers=1):
    return lower_bound(make_instance(problem, Objective(objective), max_actions, max_handovers))


def assert_sound(problem, *question):
    best = optimum(problem, *question)
    assert bound(problem, *question) <= (NEVER if best is None else best)


@settings(max_examples=100)
@given(problems(), objectives, action_limits, handover_limits)
def test_no_plan_beats_the_bound(problem, objective, max_actions, max_handovers):
    assert_sound(problem, objective, max_actions, max_handovers)


@settings(max_examples=100)
@given(problems(max_robots=1, max_tasks=4), objectives, handover_limits)
def test_no_plan_beats_the_bound_where_work_decides(problem, objective, max_handovers):
    assert_sound(problem, objective, None, max_handovers)


@settings(max_examples=40)
@given(problems(max_robots=2), objectives)
def test_no_plan_beats_the_bound_from_landmarks(problem, objective):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packed_distances, "MOST_EXACT_PLACES", 0)
        assert_sound(problem, objective)


def test_the_longest_task_counts_with_its_way_out_and_home():
    problem = Problem(Floor.from_text("." * 10), [Robot("r", (0, 0))], [Task("t", (0, 2), (0, 9), release=5)])
    assert bound(problem) == 5 + 1 + 7 + 1 + 9


@pytest.mark.parametrize(("capacity", "least"), [(1, 6 * 2 + 11 * 9), (3, 6 * 2 + 3 * 9)])
def test_a_shuttle_pays_for_its_loaded_trips_and_the_empty_ones_between(capacity, least):
    tasks = [Task(f"t{n}", (0, 0), (0, 9)) for n in range(6)]
    problem = Problem(Floor.from_text("." * 10), [Robot("r", (0, 0), capacity)], tasks)
    assert bound(problem) == bound(problem, "total-cost") == least + 9


def test_drops_at_one_station_take_turns():
    robots = [Robot(f"r{n}", (0, n), 9) for n in range(5)]
    tasks = [Task(f"t{n}", (1, n % 5), (2, 2)) for n in range(40)]
    assert bound(Problem(Floor.from_text("..... ..... ....."), robots, tasks)) == 2 + 40 + 2


def test_a_task_that_nobody_can_carry_has_no_bound():
    assert bound(Problem(Floor.from_text("..."), [Robot("r", (0, 0))], [Task("t", (0, 1), (0, 2), 2)])) == NEVER
