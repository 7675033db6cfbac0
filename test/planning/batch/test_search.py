import math
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from brute_force import optimum
from hypothesis import given, settings
from paper_examples import handover
from random_problems import OffGrid, action_limits, general_problems, handover_limits, objectives, one_way, problems

from itpp_ros import Floor, Problem, Robot, Task, check_plan
from itpp_ros.model.plan import Action, Objective
from itpp_ros.planning.batch import search
from itpp_ros.planning.search import packed_distances
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import make_instance
from itpp_ros.planning.search.routes import to_plan
from itpp_ros.planning.search.solution import Path as RobotPath
from itpp_ros.planning.search.solution import Solution, Stop
from itpp_ros.planning.search.stopping import TimeLimit

MOVINGAI = Path(__file__).parents[4] / "shared" / "maps" / "movingai"
BOTH = pytest.mark.parametrize("objective", ["makespan", "total-cost"])


class Run:
    """The heuristic alone. Every plan that it offers goes through the checker."""

    def __init__(self, problem, objective="makespan", max_actions=None, max_handovers=1, seed=0, seconds=math.inf):
        self.problem, self.limits = problem, (max_actions, max_handovers)
        instance = self.instance = make_instance(problem, Objective(objective), *self.limits)
        self.best, self.plan = Incumbent(instance, self.check), None
        self.search = search.RuinAndRecreate(instance, self.best, TimeLimit(seconds), seed)

    def check(self, best):
        if best.solution is not None:
            self.plan = to_plan(self.problem, self.instance, best.solution)
            assert check_plan(self.problem, self.plan, *self.limits) == []

    def until_planned(self, most_work=2000):
        self.search.first_plan()
        for _ in range(most_work // 5):
            if self.plan is None:
                self.search.improve(5)
        return self

    def improved(self, work):
        self.search.improve(work)
        return self


def open_floor(side):
    return Floor(np.ones((side, side), bool))


def dead_ends(count, depth, lanes):
    return Floor.from_text(" ".join(["." * (2 * count + 1)] * lanes + ["#." * count + "#"] * depth))


def shift(floor, robots, tasks, transfers=0, stations=None, deadline=None, live=False):
    """Homes lie anywhere, so they block aisles and stops."""
    dice = random.Random(1)
    cells = [tuple(cell) for cell in np.argwhere(floor.free).tolist()]
    homes, goals = dice.sample(cells, robots), dice.sample(cells, stations or len(cells))
    starts = dice.sample(cells, robots) if live else homes
    fleet = [Robot(f"r{n}", homes[n], 3, start=starts[n], free_at=live * (n % 4)) for n in range(robots)]
    states = [{"carrier": f"r{n}"} if live and n < robots // 2 else {"release": live * (n % 9)} for n in range(tasks)]
    work = [Task(f"t{n}", dice.choice(cells), dice.choice(goals), 1, deadline, **states[n]) for n in range(tasks)]
    return Problem(floor, fleet, work, dice.sample(cells, transfers))


@settings(max_examples=200)
@given(
    problems(max_robots=4, max_tasks=5) | general_problems(max_robots=4, max_tasks=5),
    objectives,
    action_limits,
    handover_limits,
)
def test_plans_are_valid_and_never_below_the_bound(problem, objective, max_actions, max_handovers):
    run = Run(problem, objective, max_actions, max_handovers).improved(4)
    assert run.best.lower_bound <= run.best.cost


@settings(max_examples=60)
@given(problems(max_robots=2), objectives)
def test_no_proof_is_claimed_above_the_optimum(problem, objective):
    run, best = Run(problem, objective).improved(4), optimum(problem, objective)
    assert run.plan is None if best is None else run.best.lower_bound <= best <= run.best.cost


@BOTH
@pytest.mark.parametrize(
    "problem",
    [
        pytest.param(shift(open_floor(30), 30, 60, transfers=3), id="stops on homes"),
        pytest.param(shift(open_floor(20), 20, 20, transfers=200), id="many transfer cells"),
        pytest.param(shift(open_floor(5), 20, 4), id="four cells in five taken"),
        pytest.param(shift(open_floor(10), 50, 40, live=True), id="crowded in mid-shift"),
        pytest.param(shift(dead_ends(10, 5, lanes=2), 25, 60), id="homes in dead ends"),
        pytest.param(shift(dead_ends(8, 4, lanes=1), 10, 30), id="one corridor"),
        pytest.param(shift(dead_ends(10, 3, lanes=2), 15, 60, stations=1), id="one station"),
        pytest.param(shift(open_floor(15), 20, 80, deadline=50), id="tight deadlines"),
    ],
)
def test_floors_that_defeat_fixed_priorities_get_a_plan(problem, objective):
    assert Run(problem, objective).until_planned().improved(8).plan is not None


def with_primitives(problem):
    robots = [replace(it, heading=n, turn_steps=n % 3, handling_steps=1 + n % 2) for n, it in enumerate(problem.robots)]
    tasks = [replace(it, via=[other.drop for other in problem.tasks[: n % 3]]) for n, it in enumerate(problem.tasks)]
    return replace(problem, robots=robots, tasks=tasks)


def one_way_streets(side):
    """Every other row leads east only, and every other column south only."""
    return one_way(
        open_floor(side),
        [
            (r, c, lane)
            for r in range(1, side - 1)
            for c in range(1, side - 1)
            for lane, line in ((3, r), (0, c))
            if line % 2
        ],
    )


def wide_robots(side, robots, tasks):
    """Each robot also bars the eight cells around it."""
    cells = [(r, c) for r in range(side) for c in range(side)]
    near = [(a[0] * side + a[1], b[0] * side + b[1]) for a in cells for b in cells if a < b and math.dist(a, b) < 2]
    fleet = [Robot(f"r{n}", (0, 2 * n), 2) for n in range(robots)]
    return replace(
        shift(open_floor(side), 1, tasks), floor=OffGrid(open_floor(side).free, too_near=tuple(near)), robots=fleet
    )


@BOTH
@pytest.mark.parametrize("landmarks", [False, True])
@pytest.mark.parametrize(
    "problem",
    [
        pytest.param(with_primitives(shift(open_floor(15), 20, 60, transfers=3, live=True)), id="turns and visits"),
        pytest.param(with_primitives(shift(dead_ends(10, 3, lanes=2), 12, 30)), id="turns in dead ends"),
        pytest.param(with_primitives(shift(one_way_streets(15), 15, 50)), id="one-way streets"),
        pytest.param(wide_robots(16, 8, 40), id="places in conflict"),
    ],
)
def test_the_general_model_gets_a_plan(problem, landmarks, objective, monkeypatch):
    monkeypatch.setattr(packed_distances, "MOST_EXACT_PLACES", 0 if landmarks else 10**6)
    run = Run(problem, objective).until_planned().improved(20)
    assert run.plan is not None
    assert run.best.lower_bound <= run.best.cost


@BOTH
def test_a_large_fleet_under_an_action_limit_gets_a_plan(objective):
    assert Run(shift(open_floor(60), 300, 300), objective, max_actions=3).until_planned().plan is not None


@BOTH
@pytest.mark.parametrize("name", ["maze-32-32-2", "room-32-32-4", "random-32-32-20"])
def test_public_maps_get_a_plan_with_homes_anywhere(name, objective):
    if not MOVINGAI.is_dir():
        pytest.skip("the MovingAI maps are not beside the checkout")
    rows = (MOVINGAI / f"{name}.map").read_text().splitlines()[4:]
    floor = Floor(np.array([[mark == "." for mark in row] for row in rows]))
    assert Run(shift(floor, 50, 200), objective).until_planned().plan is not None


def test_a_hand_over_is_used_where_it_pays():
    assert Run(handover()).improved(20).best.cost == 24
    assert Run(handover(), max_handovers=0).improved(20).best.cost == 26


def test_hand_overs_are_used_where_robots_cannot_pass():
    robots = [Robot("a", (0, 0)), Robot("b", (0, 11))]
    tasks = [Task(f"t{n}", (0, 11 * (n % 2)), (0, 11 - 11 * (n % 2))) for n in range(6)]
    plan = Run(Problem(Floor.from_text("." * 12), robots, tasks, [(0, 5)])).until_planned().plan
    assert [len(route.handlings) for route in plan.routes] == [12, 12]


def test_an_idle_robot_steps_aside_and_comes_back():
    robots = [Robot("worker", (0, 0)), Robot("idle", (0, 2), capacity=0)]
    problem = Problem(Floor.from_text("..... ##.##"), robots, [Task("t", (0, 0), (0, 4))])
    assert (1, 2) in Run(problem).until_planned().plan.routes[1].cells


def test_long_waits_need_no_long_search():
    robots = [Robot("a", (0, 0), free_at=100_000), Robot("b", (0, 1))]
    run = Run(Problem(open_floor(9), robots, [Task("t", (4, 4), (8, 8), release=50_000)]))
    run.search.first_plan()
    assert run.best.cost == run.best.lower_bound == 50_000 + 1 + 8 + 1 + 15


@BOTH
def test_landmarks_stand_in_for_exact_distances(objective, monkeypatch):
    monkeypatch.setattr(packed_distances, "MOST_EXACT_PLACES", 0)
    problem = shift(dead_ends(12, 6, lanes=3), 10, 40, transfers=2, live=True)
    assert Run(problem, objective).until_planned().improved(20).plan is not None


@BOTH
def test_more_work_gives_a_cheaper_plan(objective):
    run = Run(shift(open_floor(20), 10, 50, live=True), objective).until_planned()
    first = run.best.cost
    assert run.improved(60).best.cost < 0.95 * first


def test_one_core_and_two_give_the_same_plan(monkeypatch):
    plans = []
    for one_core_work in (0, math.inf):
        monkeypatch.setattr(search, "ONE_CORE_WORK", one_core_work)
        plans.append(Run(shift(open_floor(15), 10, 50)).improved(200).plan)
    assert plans[0] == plans[1]


def test_a_given_assignment_is_routed():
    robots = [Robot("a", (0, 0)), Robot("b", (1, 3))]
    run = Run(Problem(Floor.from_text(".... ...."), robots, [Task("t", (0, 1), (1, 2))], [(0, 2)]))
    run.search.route(
        ((Stop(0, 1, Action.PICK), Stop(0, 2, Action.DROP)), (Stop(0, 2, Action.PICK, 1), Stop(0, 6, Action.DROP, 1))),
        0,
    )
    assert [[step.t for step in route.handlings] for route in run.plan.routes] == [[2, 4], [6, 8]]


def test_a_plan_from_elsewhere_is_taken_up_and_improved():
    run = Run(Problem(Floor.from_text("..."), [Robot("r", (0, 0))], [Task("t", (0, 0), (0, 1))]))
    dawdling = RobotPath(np.array([0, 0, 0, 0, 1, 1, 0], np.int32), np.array([3, 5], np.int32))
    run.best.offer(Solution(((Stop(0, 0, Action.PICK), Stop(0, 1, Action.DROP)),), (dawdling,)))
    assert run.improved(4).best.cost == 4


def test_time_up_ends_the_search():
    assert Run(handover(), seconds=0).improved(10**9).plan is None
