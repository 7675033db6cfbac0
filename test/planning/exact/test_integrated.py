"""Algorithm 1 against brute force. An incumbent just above the optimum makes every pruning rule cut deepest."""

import pytest
from brute_force import optimum
from exact_planner import exact_optimum
from hypothesis import given, settings
from hypothesis import strategies as st
from paper_examples import three_robots
from random_problems import action_limits, handover_limits, objectives, problems

from itpp_ros import Floor, Problem, Robot, Task
from itpp_ros.planning.exact import backlog
from itpp_ros.planning.exact.paths import cbs_pc
from itpp_ros.planning.exact.tasks import tours

small_problems = problems(max_robots=2, max_tasks=2) | problems(max_robots=3, max_tasks=1)


@settings(max_examples=80)
@given(small_problems, objectives, action_limits, handover_limits)
def test_the_optimum_is_found_and_nothing_below_it(problem, objective, max_actions, max_handovers):
    question = problem, objective, max_actions, max_handovers
    best = optimum(*question)
    assert exact_optimum(*question) == best
    if best:
        assert exact_optimum(*question, to_beat=best + 1) == best
        assert exact_optimum(*question, to_beat=best) is None


@settings(max_examples=40)
@given(problems(max_robots=2), objectives, st.sampled_from([0.01, 20]))
def test_spent_budgets_and_narrow_formulas_prove_nothing(problem, objective, merge_work):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(backlog, "FIRST_PATH_WORK", 0.1)
        patch.setattr(tours, "FIRST_WIDTH", 1)
        patch.setattr(cbs_pc, "FIRST_MERGE_WORK", merge_work)
        assert exact_optimum(problem, objective) == optimum(problem, objective)


def test_the_order_of_stops_that_avoids_collisions_is_found():
    assert exact_optimum(three_robots(), "makespan") == 18


def test_tasks_on_the_same_cells_are_told_apart():
    robots = [Robot("weak", (0, 0), 1), Robot("strong", (1, 0), 2)]
    problem = Problem(Floor.from_text("... ..."), robots, [Task("a", (0, 1), (0, 2), 1), Task("b", (0, 1), (0, 2), 2)])
    assert exact_optimum(problem, "makespan") == optimum(problem, "makespan")


def test_a_robot_sets_an_object_down_for_itself_to_make_room():
    tasks = [Task("aboard", (0, 0), (0, 4), carrier="r1"), Task("urgent", (0, 1), (0, 0), deadline=5)]
    problem = Problem(Floor.from_text("....."), [Robot("r1", (0, 0))], tasks, [(0, 1)])
    assert exact_optimum(problem, "makespan") == optimum(problem, "makespan") == 15
    assert exact_optimum(problem, "makespan", max_handovers=0) is None


def ring_of_four(floor):
    ring = [(0, 0), (0, 1), (1, 1), (1, 0)]
    return Problem(Floor.from_text(floor), [Robot(f"r{i}", ring[i - 1], start=ring[i]) for i in range(4)])


def test_a_rotation_is_no_way_home():
    assert exact_optimum(ring_of_four(".. .."), "makespan") is None


@pytest.mark.parametrize("objective", ["makespan", "total-cost"])
def test_a_rotation_is_undone_by_stepping_aside(objective):
    problem = ring_of_four("... ...")
    assert exact_optimum(problem, objective) == optimum(problem, objective) > 1
