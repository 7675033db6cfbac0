"""Turns, slow handling, visits, one-way lanes and places in conflict, through every planner."""

import math
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pytest
from brute_force import optimum
from exact_planner import exact_optimum
from hypothesis import given, settings
from random_problems import OffGrid, action_limits, general_problems, handover_limits, objectives, one_way

from itpp_ros import Floor, Problem, Robot, Task, solve
from itpp_ros.model.plan import Objective
from itpp_ros.planning.methods import ENCODINGS
from itpp_ros.planning.search.bounds import lower_bound
from itpp_ros.planning.search.instance import NEVER, make_instance

small = general_problems(max_robots=2, max_tasks=1) | general_problems(max_robots=1, max_tasks=3)
LINE, UP, RIGHT, DOWN, LEFT = Floor.from_text("......"), *range(4)


@settings(max_examples=60)
@given(small, objectives, action_limits, handover_limits)
def test_bounds_and_proofs_agree_with_brute_force(problem, objective, max_actions, max_handovers):
    question = problem, Objective(objective), max_actions, max_handovers
    best = optimum(*question)
    assert lower_bound(make_instance(*question)) <= (NEVER if best is None else best)
    assert solve(problem, objective, 120, max_actions, max_handovers).cost == best
    for encoding in ("tours", "ordering"):
        assert exact_optimum(*question, encoding, to_beat=best and best + 1) == best


def clockwise_ring():
    floor = Floor.from_text("..... .###. .###. .....")
    closed = [(0, c, LEFT) for c in range(5)] + [(3, c, RIGHT) for c in range(5)]
    return one_way(floor, closed + [(r, 0, DOWN) for r in range(4)] + [(r, 4, UP) for r in range(4)])


# A problem and its makespan. Each turns on one rule.
RULES = {
    "a half turn is two quarters": (
        Problem(LINE, [Robot("r", (0, 0), heading="west", turn_steps=2)], [Task("t", (0, 0), (0, 1))]),
        1 + 4 + 1 + 1 + 4 + 1,
    ),
    "a wait for the object serves for half a turn": (
        Problem(
            Floor.from_text(". ."),
            [Robot("r", (1, 0), start=(0, 0), turn_steps=2)],
            [Task("t", (0, 0), (0, 0), deadline=3, release=1)],
        ),
        5,
    ),
    "a one-way ring is driven round": (
        Problem(clockwise_ring(), [Robot("r", (0, 0))], [Task("t", (0, 1), (1, 0))]),
        16,
    ),
    "a hand-over keeps the visits made": (
        Problem(
            LINE, [Robot("a", (0, 0)), Robot("b", (0, 5))], [Task("t", (0, 1), (0, 5), via=[(0, 0), (0, 4)])], [(0, 2)]
        ),
        14,
    ),
    "an object comes back to its pickup for another robot": (
        Problem(LINE, [Robot("a", (0, 0)), Robot("b", (0, 5))], [Task("t", (0, 2), (0, 5), via=[(0, 0)])], [(0, 2)]),
        15,
    ),
    "the robot that handles faster does the work": (
        Problem(LINE, [Robot("a", (0, 0), handling_steps=5), Robot("b", (0, 5))], [Task("t", (0, 1), (0, 2))]),
        10,
    ),
    "robots keep off places in conflict": (
        Problem(
            OffGrid(np.ones((2, 3), bool), too_near=((1, 4),)),
            [Robot("a", (0, 2), start=(0, 0)), Robot("b", (1, 0), start=(1, 2))],
        ),
        3,
    ),
    "robots do not enter each other's surroundings at once": (
        Problem(
            OffGrid(np.array([[1, 1, 0, 1, 1]], bool), too_near=((1, 3), (0, 4))),
            [Robot("a", (0, 1), start=(0, 0)), Robot("b", (0, 4), start=(0, 3))],
        ),
        None,
    ),
    "a robot takes an object along a lane that has no way back": (
        Problem(one_way(LINE, [(0, 3, LEFT)]), [Robot("r", (0, 5), start=(0, 0))], [Task("t", (0, 1), (0, 4))]),
        7,
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_in_each_encoding(rule):
    problem, cost = RULES[rule]
    assert optimum(problem, "makespan") == solve(problem, time_limit=120).cost == cost
    assert {exact_optimum(problem, "makespan", encoding=name) for name in ENCODINGS} == {cost}


def test_a_plan_spells_out_turns_handling_and_visits():
    robot = Robot("r", (0, 0), heading=math.pi / 2, turn_steps=1, handling_steps=2)
    route = solve(Problem(LINE, [robot], [Task("t", (0, 0), (0, 0), via=[(0, 1)])])).plan.routes[0]
    actions = "start handle pick turn move handle visit turn turn move handle drop"
    assert sorted(step.action for step in route.steps()) == sorted(actions.split())
    assert [step.action for step in route.handlings] == ["pick", "visit", "drop"]


def test_visits_count_as_actions():
    result = solve(Problem(LINE, [Robot("r", (0, 0))], [Task("t", (0, 0), (0, 1), via=[(0, 2)])]), max_actions=3)
    assert result.status == "infeasible"
    assert "visits included" in result.reason


@pytest.mark.parametrize("seed", range(4))
def test_free_turns_are_still_few(seed):
    problem = Problem(Floor(np.ones((12, 12), bool)), [Robot("r", (0, 0))], [Task("t", (0, 0), (11, 11))])
    cells = solve(problem, seed=seed).plan.routes[0].cells
    moves = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(cells) if a != b]
    assert len(list(groupby(moves))) == 4


def test_turns_are_free_off_the_grid():
    problem, _ = RULES["a half turn is two quarters"]
    assert solve(replace(problem, floor=OffGrid(LINE.free))).cost == 4
