"""Which deadlines a live plan is held to. One that cannot be met is given up, so that it holds up no other task."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from itpp_ros.dispatch.estimates import Estimates
from itpp_ros.model.problem import Problem, Task, weight_units

_CELL_BUDGET = 5_000_000
_SPARE_STEPS = 6


def deadline_choices(problem: Problem, hurried: Sequence[str]) -> Iterator[Problem]:
    """The problem with ever fewer deadlines.

    First come those that could be met on their own, with made-up ones for the `hurried` tasks. Then the same without
    the made-up ones, and then the easier half.
    """
    estimates = Estimates(problem.floor, problem.robots, _CELL_BUDGET)
    deadlines = {task: task.deadline for task in problem.tasks if task.deadline is not None}
    slack = {task: deadline - estimates.delivery(task) for task, deadline in deadlines.items()}
    possible = [(task, deadlines[task]) for task in sorted(slack, key=slack.__getitem__) if slack[task] >= 0]
    if made_up := _hurrying_deadlines(problem, hurried, estimates):
        yield with_deadlines(problem, dict(sorted([*made_up, *possible], key=lambda pair: -pair[1])))
    for kept in (possible, possible[(len(possible) + 1) // 2 :]):
        if kept:
            yield with_deadlines(problem, dict(kept))


def with_deadlines(problem: Problem, deadlines: Mapping[Task, int]) -> Problem:
    """With these deadlines, and no others."""
    tasks = [
        task if task.deadline == deadlines.get(task) else replace(task, deadline=deadlines.get(task))
        for task in problem.tasks
    ]
    return replace(problem, tasks=tasks)


def _hurrying_deadlines(problem: Problem, hurried: Sequence[str], estimates: Estimates) -> list[tuple[Task, int]]:
    """Each is met if a robot of its own takes the task next. Half of the fleet is left free to choose."""
    tasks, deadlines = {task.id: task for task in problem.tasks}, []
    aboard = {robot: [task for task in problem.tasks if task.carrier == robot.name] for robot in problem.robots}
    for task in map(tasks.__getitem__, hurried[: max(len(aboard) // 2, 1)]):
        steps = {
            robot: estimates.delivery_next(task, robot, load)
            for robot, load in aboard.items()
            if task.carrier in (None, robot.name) and weight_units(task.weight) <= weight_units(robot.capacity)
        }
        if (soonest := min(steps.values(), default=math.inf)) < math.inf:
            deadlines.append((task, int(soonest) + _SPARE_STEPS))
            del aboard[min(steps, key=steps.__getitem__)]
    return deadlines
