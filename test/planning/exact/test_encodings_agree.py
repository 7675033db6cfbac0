"""Every encoding proves the same optimum as brute force. No heuristic runs, so each plan and bound comes from Z3."""

from dataclasses import replace

import brute_force
import pytest
from exact_planner import exact_optimum, set_up
from hypothesis import given, settings
from hypothesis import strategies as st
from random_problems import action_limits, handover_limits, objectives, problems

from benchmarks.instances import generate
from itpp_ros import Floor, Problem, Robot, Task, solve
from itpp_ros.planning.exact.task_sets import Leg, Nogood
from itpp_ros.planning.exact.tasks.encoding import TooLarge
from itpp_ros.planning.methods import ENCODINGS
from itpp_ros.planning.search.instance import NEVER

LINE = Floor.from_text("......")
OPEN = Floor.from_text("..... .....")
FAR = Task("far", (0, 1), (0, 4))
RELAY = Problem(LINE, [Robot("r1", (0, 0)), Robot("r2", (0, 5))], [FAR], [(0, 2)])

# A problem, max_actions and max_handovers. Each turns on one rule.
RULES = {
    "a hand-over shortens the makespan": (RELAY, None, 1),
    "no hand-over is allowed": (RELAY, None, 0),
    "a receiver's waiting is no action": (RELAY, 3, 1),
    "earlier hand-overs count": (replace(RELAY, tasks=[replace(FAR, handovers=1)]), None, 1),
    "the receiver is too weak": (replace(RELAY, robots=[Robot("r1", (0, 0)), Robot("r2", (0, 5), 0.5)]), None, 1),
    "a deadline is just met": (replace(RELAY, tasks=[replace(FAR, deadline=6)]), None, 1),
    "a release delays the pick": (replace(RELAY, tasks=[replace(FAR, release=5)]), None, 1),
    "the pickup is the goal": (replace(RELAY, tasks=[Task("t", (0, 2), (0, 2))]), None, 1),
    "an object aboard is handed over": (replace(RELAY, tasks=[replace(FAR, carrier="r1")]), 3, 1),
    "an idle robot that is free late costs nothing": (
        Problem(OPEN, [Robot("r1", (0, 0)), Robot("r2", (1, 4), free_at=12)], [Task("t", (0, 1), (0, 2))]),
        None,
        1,
    ),
    "a robot sets its load down to make room": (
        Problem(
            LINE,
            [Robot("r1", (0, 0))],
            [replace(FAR, carrier="r1"), Task("urgent", (0, 1), (0, 2), deadline=5)],
            [(0, 0)],
        ),
        None,
        1,
    ),
    "the largest weights just fail to fit": (
        Problem(LINE, [Robot("r1", (0, 0), 1e8)], [replace(FAR, weight=1e8 - 1), Task("t", (0, 2), (0, 5), 1.000001)]),
        None,
        1,
    ),
    "two deadlines cannot both be met": (
        Problem(LINE, [Robot("r1", (0, 2))], [Task("a", (0, 1), (0, 0), 1, 5), Task("b", (0, 3), (0, 4), 1, 5)]),
        None,
        1,
    ),
    "there are no tasks": (Problem(LINE, [Robot("r1", (0, 0), start=(0, 3), free_at=2)]), 1, 1),
}


@pytest.mark.parametrize("objective", ["makespan", "total-cost"])
@pytest.mark.parametrize("rule", RULES)
def test_each_rule(rule, objective):
    problem, *limits = RULES[rule]
    optima = {name: exact_optimum(problem, objective, *limits, name) for name in ENCODINGS}
    assert optima == dict.fromkeys(ENCODINGS, brute_force.optimum(problem, objective, *limits))


@settings(max_examples=40)
@given(problems(max_robots=2), objectives, action_limits, handover_limits, st.sampled_from([None, 0, 1]))
def test_ordering_on_cramped_floors(problem, objective, max_actions, max_handovers, margin):
    best = brute_force.optimum(problem, objective, max_actions, max_handovers)
    to_beat = best + margin if best and margin is not None else None
    found = exact_optimum(problem, objective, max_actions, max_handovers, "ordering", to_beat)
    assert found == (None if to_beat == best else best)


@settings(max_examples=20)
@given(
    problems(max_robots=2, max_tasks=1) | problems(max_robots=2).map(lambda it: replace(it, transfer_cells=())),
    objectives,
    action_limits,
    handover_limits,
)
def test_all_on_cramped_floors(problem, objective, max_actions, max_handovers):
    optima = {name: exact_optimum(problem, objective, max_actions, max_handovers, name) for name in ENCODINGS}
    assert optima == dict.fromkeys(ENCODINGS, brute_force.optimum(problem, objective, max_actions, max_handovers))


@settings(max_examples=30)
@given(problems(max_robots=3), objectives, action_limits, handover_limits)
def test_ordering_and_tours_with_three_robots(problem, objective, max_actions, max_handovers):
    arguments = problem, objective, max_actions, max_handovers
    assert exact_optimum(*arguments, "ordering") == exact_optimum(*arguments, "tours")


@pytest.mark.parametrize("objective", ["makespan", "total-cost"])
@pytest.mark.parametrize("seed", range(3))
def test_ordering_and_tours_beyond_brute_force(seed, objective):
    problem = generate(12, robots=3, tasks=3, transfer_cells=2, seed=seed)
    best = exact_optimum(problem, objective, None, 2, "ordering")
    assert exact_optimum(problem, objective, None, 2, "tours", to_beat=best + 1) == best


@pytest.mark.parametrize("name", ["ordering", "action-steps"])
class TestEncodingAlone:
    """The path planner would make up for an encoding that admits too much, so these ask the encoding itself."""

    @pytest.mark.parametrize(
        ("rule", "objective", "cost"),
        [
            ("a hand-over shortens the makespan", "makespan", 10),
            ("a release delays the pick", "total-cost", 11),
            ("a robot sets its load down to make room", "makespan", 17),
            ("the largest weights just fail to fit", "total-cost", 18),
        ],
    )
    def test_its_least_cost_is_the_optimum_without_collisions(self, name, rule, objective, cost):
        problem, *limits = RULES[rule]
        encoding = ENCODINGS[name](*set_up(problem, objective, *limits))
        assert encoding.find(cost - 1) is None
        assert encoding.find(cost).cost == cost

    def test_exclusion_gives_each_assignment_once(self, name):
        encoding, found = ENCODINGS[name](*set_up(RELAY, max_actions=3)), []
        while (candidate := encoding.find(NEVER - 1)) and len(found) < 9:
            found.append(candidate.task_sets)
            encoding.exclude(Nogood(tuple(enumerate(candidate.task_sets)), NEVER))
        whole, first, second = (Leg(0, 0, 1, 4),), (Leg(0, 0, 1, 2),), (Leg(0, 1, 2, 4),)
        assert sorted(found) == sorted([(whole, ()), ((), whole), (first, second), (second, first)])

    @pytest.mark.parametrize("objective", ["makespan", "total-cost"])
    def test_a_nogood_raises_the_cost(self, name, objective):
        encoding = ENCODINGS[name](*set_up(RELAY, objective, max_handovers=0))
        whole = (Leg(0, 0, 1, 4),)
        encoding.exclude(Nogood(((0, whole), (1, ())), 15))
        encoding.exclude(Nogood(((1, whole),), 17))
        assert encoding.find(14) is None
        assert encoding.find(15) == ((whole, ()), 15)

    def test_a_formula_too_large_is_refused(self, name):
        with pytest.raises(TooLarge):
            ENCODINGS[name](*set_up(generate(30, robots=20, tasks=100, transfer_cells=3, seed=0)))

    def test_solve_selects_it(self, name, monkeypatch):
        encoding, built = ENCODINGS[name], []
        monkeypatch.setitem(ENCODINGS, name, lambda *arguments: built.append(name) or encoding(*arguments))
        problem, *_ = RULES["two deadlines cannot both be met"]
        assert solve(problem, time_limit=300, task_planner=name).status == "infeasible"
        assert built
