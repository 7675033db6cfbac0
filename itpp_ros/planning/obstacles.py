"""Causes of infeasibility that show without a search."""

from collections.abc import Iterator

import numpy as np

from itpp_ros.model.problem import Problem
from itpp_ros.model.roadmap import cell_text
from itpp_ros.model.servable import why_unservable
from itpp_ros.model.wording import counted, listed
from itpp_ros.planning.distances import distance_tables
from itpp_ros.planning.instance import NEVER, NOBODY, Instance

MAX_CELLS_SEARCHED = 30_000_000


def plain_obstacle(problem: Problem, instance: Instance) -> str | None:
    """A sentence that proves that there is no plan, if there is a simple one."""
    checks = (_cut_off, _too_few_actions, _early_deadlines)
    return next((reason for check in checks for reason in check(problem, instance)), None)


def _cut_off(problem: Problem, instance: Instance) -> Iterator[str]:
    is_near = distance_tables(instance.neighbours, instance.homes[:1])[0] < NEVER
    places = (instance.starts, instance.homes, instance.pickups, instance.drops)
    if all(is_near[cells].all() for cells in places) and (instance.weights <= instance.capacities.max()).all():
        return
    region = problem.floor.region
    for robot in problem.robots:
        if region(robot.first_cell) != region(robot.home):
            yield f"{robot.name} has no way from {cell_text(robot.first_cell)} to its home {cell_text(robot.home)}"
    # Only the strongest robot of each region matters, which keeps this quick for a large fleet.
    strongest = {region(robot.home): robot for robot in sorted(problem.robots, key=lambda robot: robot.capacity)}
    by_name = {robot.name: robot for robot in problem.robots}
    for task in problem.tasks:
        robot_for_it = strongest.get(region(task.drop)) if task.carrier is None else by_name[task.carrier]
        if reason := why_unservable(problem.floor, [robot_for_it] if robot_for_it else [], task):
            yield reason


def _too_few_actions(problem: Problem, instance: Instance) -> Iterator[str]:
    if instance.max_stops == NEVER:
        return
    limit = f"max_actions {instance.max_stops + 1}"
    aboard = np.bincount(instance.carriers[instance.carriers != NOBODY], minlength=len(problem.robots))
    for robot in np.flatnonzero(aboard > instance.max_stops).tolist():
        yield f"{problem.robots[robot].name} has {counted(aboard[robot], 'object')} to drop, more than {limit} allows"
    lying = [task.id for task in problem.tasks if task.carrier is None]
    if (most := int(((instance.max_stops - aboard) // 2).sum())) < len(lying):
        yield (
            f"{limit} lets {listed(robot.name for robot in problem.robots)} pick and drop only "
            f"{counted(most, 'object')} in all, too few for {listed(lying)}"
        )


def _early_deadlines(problem: Problem, instance: Instance) -> Iterator[str]:
    """The tightest deadlines are checked first, and only as many as is quick."""
    due = np.flatnonzero(instance.deadlines < NEVER)
    due = due[np.argsort(instance.deadlines[due], kind="stable")][: MAX_CELLS_SEARCHED // len(instance.neighbours)]
    for number in due.tolist():
        task, distances = problem.tasks[number], distance_tables(instance.neighbours, instance.pickups[[number]])[0]
        robot = instance.carriers[number]
        if robot == NOBODY:
            is_strong = instance.capacities >= instance.weights[number]
            arrivals = np.where(is_strong, instance.free_at + distances[instance.starts], NEVER)
            robot = arrivals.argmin()
            aboard_at = max(arrivals[robot], task.release) + 1
        else:
            aboard_at = instance.free_at[robot]
        if (earliest := aboard_at + distances[instance.drops[number]] + 1) > task.deadline:
            yield (
                f"task {task.id} cannot meet its deadline at step {task.deadline}: the quickest robot that can "
                f"carry it, {problem.robots[robot].name}, would deliver it at step {earliest} with the floor to itself"
            )
