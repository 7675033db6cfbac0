"""A problem as numeric PDDL, for the paper's baseline ENHSP. The cheapest plan has the least total cost."""

from collections.abc import Iterator

import numpy as np

from itpp_ros import Problem
from itpp_ros.model.roadmap import NO_CELL

# Within a step the robots act one by one, in any order, and enter only empty cells.
# That lets a robot follow another, and rules out swaps and rotations. A robot pays for each step until it parks.
DOMAIN = """(define (domain warehouse)
  (:requirements :typing :fluents)
  (:types robot item cell)
  (:constants {robots} - robot)
  (:predicates (at ?r - robot ?c - cell) (home ?r - robot ?c - cell) (empty ?c - cell) (next ?a ?b - cell)
    (ready ?r - robot) (done ?r - robot) (working ?r - robot) (parked ?r - robot)
    (lies ?i - item ?c - cell) (holds ?r - robot ?i - item) (goal ?i - item ?c - cell) (hub ?i - item ?c - cell)
    (delivered ?i - item))
  (:functions (total-cost) (clock) (room ?r - robot) (stops-left ?r - robot)
    (weight ?i - item) (deadline ?i - item) (handovers-left ?i - item))
  (:action move :parameters (?r - robot ?a ?b - cell)
    :precondition (and (ready ?r) (working ?r) (at ?r ?a) (next ?a ?b) (empty ?b))
    :effect (and (not (at ?r ?a)) (at ?r ?b) (empty ?a) (not (empty ?b)) {takes_a_step}))
  (:action wait :parameters (?r - robot)
    :precondition (and (ready ?r) (working ?r))
    :effect (and {takes_a_step}))
  (:action pick :parameters (?r - robot ?i - item ?c - cell)
    :precondition (and (ready ?r) (working ?r) (at ?r ?c) (lies ?i ?c)
      (>= (room ?r) (weight ?i)) (>= (stops-left ?r) 2))
    :effect (and (not (lies ?i ?c)) (holds ?r ?i)
      (decrease (room ?r) (weight ?i)) (decrease (stops-left ?r) 2) {takes_a_step}))
  (:action deliver :parameters (?r - robot ?i - item ?c - cell)
    :precondition (and (ready ?r) (working ?r) (at ?r ?c) (holds ?r ?i) (goal ?i ?c) (<= (clock) (deadline ?i)))
    :effect (and (not (holds ?r ?i)) (delivered ?i) (increase (room ?r) (weight ?i)) {takes_a_step}))
  (:action hand-over :parameters (?r - robot ?i - item ?c - cell)
    :precondition (and (ready ?r) (working ?r) (at ?r ?c) (holds ?r ?i) (hub ?i ?c) (>= (handovers-left ?i) 1))
    :effect (and (not (holds ?r ?i)) (lies ?i ?c)
      (increase (room ?r) (weight ?i)) (decrease (handovers-left ?i) 1) {takes_a_step}))
  (:action park :parameters (?r - robot ?c - cell)
    :precondition (and (ready ?r) (working ?r) (at ?r ?c) (home ?r ?c))
    :effect (and (not (working ?r)) (parked ?r)))
  (:action stay-parked :parameters (?r - robot)
    :precondition (and (ready ?r) (parked ?r))
    :effect (and (not (ready ?r)) (done ?r)))
  (:action next-step :parameters ()
    :precondition (and {all_done})
    :effect (and {all_ready} (increase (clock) 1))))
"""

NO_DEADLINE = 1_000_000


def domain_text(problem: Problem) -> str:
    robots = [f"r{number}" for number in range(len(problem.robots))]
    return DOMAIN.format(
        robots=" ".join(robots),
        all_done=" ".join(f"(done {robot})" for robot in robots),
        all_ready=" ".join(f"(ready {robot}) (not (done {robot}))" for robot in robots),
        takes_a_step="(not (ready ?r)) (done ?r) (increase (total-cost) 1)",
    )


def problem_text(problem: Problem, max_actions: int, max_handovers: int) -> str:
    """For a fleet at rest: every robot at home and empty, and every task released."""
    robots = [f"r{number}" for number in range(len(problem.robots))]
    items = [f"i{number}" for number in range(len(problem.tasks))]
    cells = [f"c{cell}" for cell in np.flatnonzero(problem.floor.free)]
    facts = "\n    ".join([*_floor_facts(problem), *_fleet_facts(problem, max_actions, max_handovers)])
    goals = [*(f"(parked {robot})" for robot in robots), *(f"(delivered {item})" for item in items)]
    return f"""(define (problem generated) (:domain warehouse)
  (:objects {" ".join(items)} - item {" ".join(cells)} - cell)
  (:init (= (total-cost) 0) (= (clock) 1)
    {facts})
  (:goal (and {" ".join(goals)}))
  (:metric minimize (total-cost)))
"""


def _floor_facts(problem: Problem) -> Iterator[str]:
    floor = problem.floor
    homes = {floor.index(robot.home) for robot in problem.robots}
    for cell in np.flatnonzero(floor.free).tolist():
        if cell not in homes:
            yield f"(empty c{cell})"
        yield from (f"(next c{cell} c{other})" for other in floor.neighbours[cell] if other != NO_CELL)


def _fleet_facts(problem: Problem, max_actions: int, max_handovers: int) -> Iterator[str]:
    index = problem.floor.index
    for n, robot in enumerate(problem.robots):
        yield f"(at r{n} c{index(robot.home)}) (home r{n} c{index(robot.home)}) (ready r{n}) (working r{n})"
        yield f"(= (room r{n}) {robot.capacity}) (= (stops-left r{n}) {max_actions - 1})"
    for n, task in enumerate(problem.tasks):
        deadline = NO_DEADLINE if task.deadline is None else task.deadline
        yield f"(lies i{n} c{index(task.pickup)}) (goal i{n} c{index(task.drop)}) (= (weight i{n}) {task.weight})"
        yield f"(= (deadline i{n}) {deadline}) (= (handovers-left i{n}) {max_handovers})"
        yield from (f"(hub i{n} c{index(cell)})" for cell in problem.transfer_cells if cell != task.drop)
