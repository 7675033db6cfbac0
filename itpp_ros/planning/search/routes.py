"""Spells a solution out as a plan: the names of places, and the steps in which robots turn and handle."""

from collections.abc import Iterator

import numpy as np

from itpp_ros.model.plan import Action, Plan, Route, Step
from itpp_ros.model.problem import Problem
from itpp_ros.planning.search.instance import Instance, Ints
from itpp_ros.planning.search.solution import Solution


def to_plan(problem: Problem, instance: Instance, solution: Solution) -> Plan:
    is_used = np.zeros(len(instance.neighbours), bool)
    for path in solution.paths:
        is_used[path.cells] = True
    # All steps on one place share its name, or a large plan would take gigabytes.
    used, names = np.flatnonzero(is_used), np.empty(len(is_used), object)
    names[used] = np.fromiter(map(problem.floor.cell, used.tolist()), object, len(used))
    routes = []
    for number, (robot, tour, path) in enumerate(zip(problem.robots, solution.assignment, solution.paths, strict=True)):
        cells, stops = (
            tuple(names[path.cells].tolist()),
            zip(tour, path.stop_times.tolist(), strict=True),
        )
        handlings = [Step(t, cells[t], stop.action, problem.tasks[stop.task].id) for stop, t in stops]
        preparations = [
            Step(t, step.cell, Action.HANDLE, step.task)
            for step in handlings
            for t in range(step.t - robot.handling_steps + 1, step.t)
        ]
        if instance.turn_steps[number]:
            busy = {step.t for step in (*handlings, *preparations)}
            preparations += (Step(t, cells[t], Action.TURN) for t in _turns(instance, number, path.cells, busy))
        routes.append(Route(robot.name, cells, tuple(handlings), tuple(sorted(preparations))))
    return Plan(tuple(routes))


def _turns(instance: Instance, robot: int, cells: Ints, busy: set[int]) -> Iterator[int]:
    """The robot turns to its next lane in the first steps that it has to spare."""
    moves = np.flatnonzero(cells[1:] != cells[:-1]) + 1
    lanes = (instance.neighbours[cells[moves - 1]] == cells[moves, None]).argmax(axis=1)
    quarters = 2 - abs(np.diff(lanes, prepend=instance.headings[robot]) % 4 - 2)
    for i in np.flatnonzero(quarters).tolist():
        arrival = moves[i - 1] if i else instance.free_at[robot]
        spare = [t for t in range(arrival + 1, moves[i]) if t not in busy]
        yield from spare[: quarters[i] * instance.turn_steps[robot]]
