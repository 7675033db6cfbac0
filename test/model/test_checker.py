from dataclasses import replace

import numpy as np
import pytest
from random_problems import OffGrid, one_way

from itpp_ros import Floor, Plan, Problem, Robot, Route, Step, Task, check_plan
from itpp_ros.model import collisions
from itpp_ros.model.errors import InputError

MOVES = {"N": (-1, 0), "E": (0, 1), "S": (1, 0), "W": (0, -1), "J": (0, 2)}
DEEDS = {"+": "pick", "*": "visit", "-": "drop", "@": "turn", "~": "handle"}


def plan(problem, *scripts):
    """A word per step: a compass point, `J` to jump, `.` to wait, `@` to turn, `~` to handle.

    `+a` picks task a, `*a` is its visit, and `-a` drops it.
    """
    routes = []
    for robot, script in zip(problem.robots, scripts, strict=True):
        cells, handlings, preparations = [robot.first_cell], [], []
        for t, word in enumerate(script.split(), 1):
            rows, columns = MOVES.get(word, (0, 0))
            cells.append((cells[-1][0] + rows, cells[-1][1] + columns))
            if word[0] in DEEDS:
                (handlings if word[1:] else preparations).append(Step(t, cells[-1], DEEDS[word[0]], word[1:] or None))
        routes.append(Route(robot.name, tuple(cells), tuple(handlings), tuple(preparations)))
    return Plan(tuple(routes))


R1, R2, A = Robot("r1", (0, 0)), Robot("r2", (1, 2)), Task("a", (0, 0), (0, 2))
BASE = Problem(Floor.from_text("... #.."), [R1, R2], [A], [(0, 1)])
DIRECT = "+a E E -a W W"
HANDOVER = "+a E -a W", ". . W N +a E -a S"
TURNING, SLOW = ({"robots": [replace(R1, **steps), R2]} for steps in ({"turn_steps": 1}, {"handling_steps": 2}))
VISITING = {"tasks": [replace(A, via=[(0, 1), (0, 0)])]}


@pytest.mark.parametrize("scripts", [(DIRECT, ""), HANDOVER])
def test_valid_plans_pass(scripts):
    assert check_plan(BASE, plan(BASE, *scripts), max_actions=3, max_handovers=1) == []


@pytest.mark.parametrize(
    ("changes", "scripts", "fault"),
    [
        ({}, ("", ""), "a is not delivered"),
        ({}, ("+a E E -a W", ""), "not at its home"),
        ({}, ("+a J -a W W", ""), "jumps"),
        ({}, (DIRECT, "W W E E"), "not free floor"),
        ({}, (DIRECT + " .", ""), "ends with a wait"),
        ({}, (DIRECT, ". . N S"), "r1 and r2 share [0, 2] at step 3"),
        ({}, (DIRECT, ". N W S E"), "r1 and r2 swap cells at step 3"),
        ({}, ("E +a E -a W W", ""), "does not lie there"),
        ({}, ("E E -a W W", ""), "without carrying it"),
        ({}, ("+b", ""), "no such task"),
        ({"transfer_cells": ()}, HANDOVER, "neither its goal nor a transfer cell"),
        ({"tasks": [replace(A, deadline=3)]}, (DIRECT, ""), "after its deadline"),
        ({"tasks": [replace(A, weight=2)]}, (DIRECT, ""), "over its capacity"),
        ({"tasks": [replace(A, release=1)]}, (DIRECT, ""), "does not lie there"),
        ({"tasks": [replace(A, handovers=1)]}, HANDOVER, "more often than max_handovers 1"),
        ({"robots": [replace(R1, free_at=1), R2]}, (DIRECT, ""), "only free after step 1"),
        (TURNING, ("+a E E -a @ W W", ""), "moves at step 6 without first turning for 2 steps"),
        (TURNING, ("@ @ +a E E -a W W", ""), "without first turning"),
        ({"robots": [replace(R1, turn_steps=1, heading="north"), R2]}, (DIRECT, ""), "turning for 1 step"),
        (SLOW, ("~ +a E E -a W W", ""), "drops a at step 5 in fewer than its 2 steps"),
        (SLOW, ("~ . +a E E ~ -a W W", ""), "picks a at step 3 in fewer"),
        ({}, ("~ " + DIRECT, ""), "no part of a pick"),
        (VISITING, ("+a E *a E -a W W", ""), "before its visit to [0, 0]"),
        (VISITING, ("+a *a", ""), "not its next place to visit"),
        (VISITING, ("E *a W", ""), "without carrying it"),
        ({"floor": one_way(BASE.floor, [(0, 1, 3)])}, (DIRECT, ""), "against a one-way lane from [0, 1] to [0, 0]"),
        ({"floor": OffGrid(BASE.floor.free, too_near=((2, 5),))}, (DIRECT, ""), "r1 and r2 are too near"),
    ],
)
def test_each_broken_rule_is_named(changes, scripts, fault):
    problem = replace(BASE, **changes)
    assert fault in check_plan(problem, plan(problem, *scripts), max_handovers=1)[0]


def test_the_return_counts_as_an_action():
    assert check_plan(BASE, plan(BASE, DIRECT, ""), max_actions=2) == ["r1 takes 3 actions, more than max_actions 2"]


def test_a_rotation_is_a_collision_but_following_is_not():
    ring = [(0, 0), (0, 1), (1, 1), (1, 0)]
    robots = [Robot(f"r{i}", ring[(i + 1) % 4], start=ring[i]) for i in range(4)]
    four, three = (Problem(Floor.from_text(".. .."), robots[:count]) for count in (4, 3))
    assert check_plan(four, plan(four, *"ESWN")) == ["r0 and r1 and r2 and r3 rotate at step 1"]
    assert check_plan(three, plan(three, *"ESW")) == []


@pytest.mark.parametrize(
    ("changes", "scripts"),
    [
        (TURNING, ("+a E E @ -a @ W W", "")),
        (SLOW, ("~ +a E E ~ -a W W", "")),
        (VISITING, ("+a E *a W *a E -a W", ". . . . . W . N +a E -a S")),
        (TURNING | {"floor": OffGrid(BASE.floor.free, more_lanes=((0, 2),))}, ("+a J -a W W", "")),
    ],
)
def test_valid_plans_of_the_general_model_pass(changes, scripts):
    problem = replace(BASE, **changes)
    assert check_plan(problem, plan(problem, *scripts), max_handovers=1) == []


@pytest.mark.parametrize(
    ("too_near", "faults"), [(((1, 3), (0, 4)), ["a and b swap cells at step 1"]), (((1, 3),), [])]
)
def test_robots_cannot_each_wait_for_the_other_to_be_far_enough(too_near, faults):
    robots = [Robot("a", (0, 1), start=(0, 0)), Robot("b", (0, 4), start=(0, 3))]
    problem = Problem(OffGrid(np.ones((1, 5), bool), too_near=too_near), robots)
    assert check_plan(problem, plan(problem, "E", "E")) == faults


def test_homes_in_conflict_are_refused():
    with pytest.raises(InputError, match="r1 and r2 would touch"):
        replace(BASE, floor=OffGrid(BASE.floor.free, too_near=((0, 5),)))


@pytest.mark.parametrize("waits", [196, 197, 198, 199])
def test_no_step_is_skipped_where_a_long_plan_is_cut_into_parts(waits, monkeypatch):
    monkeypatch.setattr(collisions, "ENTRIES_AT_ONCE", 1)
    swap = plan(BASE, ". " * waits + DIRECT, ". " * waits + ". N W S E")
    assert check_plan(BASE, swap) == [f"r1 and r2 swap cells at step {waits + 3}"]
