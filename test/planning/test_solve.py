import math
import random
import subprocess
import sys
import threading

import pytest
from brute_force import optimum
from hypothesis import given, settings
from paper_examples import handover, three_robots
from random_problems import action_limits, handover_limits, objectives, problems

from itpp_ros import Floor, InputError, Problem, Robot, Task, check_plan, solve
from itpp_ros.model.plan import Objective
from itpp_ros.planning.exact.distances import Distances
from itpp_ros.planning.methods import ENCODINGS, plan_exactly
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import make_instance
from itpp_ros.planning.search.stopping import TimeLimit
from itpp_ros.planning.search.work_budget import WorkBudget


def busy_floor(robots, tasks, seed=0):
    cells = random.Random(seed).sample([(row, column) for row in range(12) for column in range(12)], robots + 2 * tasks)
    return Problem(
        Floor.from_text("............ " * 12),
        [Robot(f"r{i}", cells.pop(), 2) for i in range(robots)],
        [Task(f"t{i}", cells.pop(), cells.pop()) for i in range(tasks)],
    )


@pytest.mark.parametrize(
    ("problem", "objective", "max_actions", "cost"),
    [
        (handover(transfer_cells=()), "makespan", None, 26),
        (handover(), "makespan", None, 24),
        (handover(), "total-cost", 3, 42),
        (handover(), "total-cost", None, 32),
        (three_robots(), "makespan", None, 18),
    ],
)
def test_the_papers_examples(problem, objective, max_actions, cost):
    result = solve(problem, objective, 120, max_actions)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", cost, cost)
    assert check_plan(problem, result.plan, max_actions, 1) == []


@settings(max_examples=60)
@given(problems(max_robots=2), objectives, action_limits, handover_limits)
def test_the_answer_is_that_of_brute_force(problem, objective, max_actions, max_handovers):
    best = optimum(problem, objective, max_actions, max_handovers)
    result = solve(problem, objective, 120, max_actions, max_handovers)
    assert (result.status, result.cost) == ("infeasible" if best is None else "optimal", best)
    assert bool(result.reason) == (best is None)


def test_a_robot_without_tasks_costs_nothing():
    result = solve(Problem(Floor.from_text(".."), [Robot("r1", (0, 0), free_at=5)]))
    assert (result.status, result.cost) == ("optimal", 0)
    assert result.to_dict()["robots"] == [{"name": "r1", "steps": [{"t": 0, "cell": [0, 0], "action": "start"}]}]


@pytest.mark.parametrize("objective", ["makespan", "total-cost"])
def test_a_proof_repeats_its_plan(objective):
    first, second = (solve(busy_floor(5, 7), objective, seconds, seed=3) for seconds in (120, 300))
    assert first.status == "optimal"
    assert first.to_dict() == second.to_dict()


def test_cost_and_bound_close_in_and_each_step_has_a_plan():
    problem, seen = busy_floor(4, 7), []
    result = solve(problem, "total-cost", 120, on_progress=seen.append)
    costs, bounds = [each.cost for each in seen if each.cost], [each.lower_bound for each in seen]
    assert costs == sorted(costs, reverse=True)
    assert bounds == sorted(bounds)
    assert costs[-1] == bounds[-1] == result.cost
    assert [each.result().cost for each in seen if each.cost] == costs


def test_a_cancelled_solve_keeps_its_plan():
    problem, cancel = busy_floor(10, 40), threading.Event()
    result = solve(problem, time_limit=math.inf, on_progress=lambda now: now.cost and cancel.set(), cancel=cancel)
    assert result.status == "feasible"
    assert 0 < result.lower_bound < result.cost
    assert check_plan(problem, result.plan) == []


def test_no_time_gives_a_timeout_with_a_reason():
    plan_file = solve(busy_floor(10, 40), time_limit=0).to_dict()
    assert (plan_file["status"], plan_file["cost"], plan_file["robots"]) == ("timeout", None, [])
    assert "more time" in plan_file["reason"]


@pytest.mark.parametrize(
    "argument",
    [
        {"objective": "speed"},
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"time_limit": "5"},
        {"max_actions": 0},
        {"max_handovers": 1.5},
        {"seed": None},
        {"task_planner": "z3"},
    ],
)
def test_a_bad_argument_is_named(argument):
    with pytest.raises(InputError, match=next(iter(argument))):
        solve(handover(), **argument)


def test_a_path_in_place_of_a_problem_points_to_load_problem():
    with pytest.raises(InputError, match="load_problem"):
        solve("site.yaml")


def test_nothing_compiles_after_the_warm_up_and_nothing_imports_ros():
    script = f"""
import sys
sys.path[:] = {sys.path!r}
from numba.core import event
from itpp_ros import solve
from itpp_ros.planning.warm_up import warm_up
from paper_examples import handover, three_robots
warm_up()
with event.install_recorder("numba:compiler_lock") as compiling:
    for objective in ("makespan", "total-cost"):
        solve(handover(), objective)
        solve(three_robots(), objective, max_actions=5)
print(len(compiling.buffer), "rclpy" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "0 False\n"


class _SetAfter:
    """A cancellation that comes at the same point of a solve every time."""

    def __init__(self, questions):
        self._left = questions

    def is_set(self):
        self._left -= 1
        return self._left < 0


@pytest.mark.parametrize("task_planner", ["tours", "ordering"])
@pytest.mark.parametrize("objective", ["makespan", "total-cost"])
def test_a_search_that_is_cut_short_anywhere_proves_nothing(objective, task_planner):
    problem = three_robots()
    best = solve(problem, objective, 120, 5).cost
    for questions in range(0, 60, 5):
        instance = make_instance(problem, Objective(objective), 5, 1)
        budget = WorkBudget(TimeLimit(120, _SetAfter(questions)), Incumbent(instance))
        plan_exactly(instance, Distances(instance), budget, ENCODINGS[task_planner])
        assert budget.incumbent.lower_bound <= best
