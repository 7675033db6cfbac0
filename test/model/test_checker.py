from dataclasses import replace

import pytest

from itpp_ros import Floor, Plan, Problem, Robot, Route, Step, Task, check_plan

MOVES = {"N": (-1, 0), "E": (0, 1), "S": (1, 0), "W": (0, -1), "J": (0, 2)}


def plan(problem, *scripts):
    """A word per step: a compass point, `J` to jump, `.` to wait, `+a` to pick task a, `-a` to drop it."""
    routes = []
    for robot, script in zip(problem.robots, scripts, strict=True):
        cells, handlings = [robot.first_cell], []
        for t, word in enumerate(script.split(), 1):
            rows, columns = MOVES.get(word, (0, 0))
            cells.append((cells[-1][0] + rows, cells[-1][1] + columns))
            if word[0] in "+-":
                handlings.append(Step(t, cells[-1], "pick" if word[0] == "+" else "drop", word[1:]))
        routes.append(Route(robot.name, tuple(cells), tuple(handlings)))
    return Plan(tuple(routes))


R1, R2, A = Robot("r1", (0, 0)), Robot("r2", (1, 2)), Task("a", (0, 0), (0, 2))
BASE = Problem(Floor.from_text("... #.."), [R1, R2], [A], [(0, 1)])
DIRECT = "+a E E -a W W"
HANDOVER = "+a E -a W", ". . W N +a E -a S"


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
