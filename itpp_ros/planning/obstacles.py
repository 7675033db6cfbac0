"""Causes of infeasibility that show without a search."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from itpp_ros.model.problem import Problem
from itpp_ros.model.servable import why_unservable
from itpp_ros.model.wording import counted, listed
from itpp_ros.planning.search.instance import NEVER, NOBODY, Instance

MAX_CELLS_SEARCHED = 60_000_000


def plain_obstacle(problem: Problem, instance: Instance) -> str | None:
    """A sentence that proves that there is no plan, if there is a simple one."""
    hub = instance.homes[:1]
    inward = instance.moves_to.nearest(hub)
    outward = inward if instance.is_two_way else instance.moves_from.nearest(hub)
    places = np.concatenate([instance.starts, instance.homes, instance.stop_cells])
    widest = int(inward[places].max()) + int(outward[places].max())
    checks = (
        _cut_off(problem, instance, widest),
        _too_few_actions(problem, instance),
        _early_deadlines(problem, instance, widest),
    )
    return next(chain(*checks), None)


def _cut_off(problem: Problem, instance: Instance, widest: int) -> Iterator[str]:
    """No way between two places is longer than `widest`."""
    if widest < NEVER and (instance.weights <= instance.capacities.max()).all():
        return
    region, text = problem.floor.region, problem.floor.text
    leaving = [number for number, robot in enumerate(problem.robots) if region(robot.first_cell) != region(robot.home)]
    for number in leaving:
        if instance.moves_to.nearest(instance.homes[[number]])[instance.starts[number]] == NEVER:
            robot = problem.robots[number]
            yield f"{robot.name} has no way from {text(robot.first_cell)} to its home {text(robot.home)}"
    if leaving:
        return  # on one-way lanes, such a robot can take an object from one region to another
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
    stops = len(problem.tasks) + len(lying) + len(instance.via_cells)
    if stops > (most := instance.max_stops * len(problem.robots)):
        yield (
            f"{limit} lets {listed(robot.name for robot in problem.robots)} make only {counted(most, 'stop')} in all, "
            f"and {listed(task.id for task in problem.tasks)} need {stops}, visits included"
        )


def _early_deadlines(problem: Problem, instance: Instance, widest: int) -> Iterator[str]:
    """The tightest deadlines are checked first, and only as many as is quick."""
    stop_counts, hop = np.diff(instance.first_via).astype(np.int64) + 2, widest + int(instance.handling_steps.max())
    surely = instance.releases + int(instance.free_at.max()) + stop_counts * hop
    due = np.flatnonzero(instance.deadlines < np.minimum(surely, NEVER))
    due = due[np.argsort(instance.deadlines[due], kind="stable")]
    due = due[stop_counts[due].cumsum() <= MAX_CELLS_SEARCHED // len(instance.neighbours)]
    for number in due.tolist():
        task, pickup, robot = problem.tasks[number], int(instance.pickups[number]), instance.carriers[number]
        stops = [*instance.via(number), int(instance.drops[number])]
        if robot == NOBODY:
            picked = instance.free_at + instance.moves_to.nearest(np.array([pickup]))[instance.starts]
            picked = np.where(instance.capacities >= instance.weights[number], picked + instance.handling_steps, NEVER)
            robot = picked.argmin()
            aboard_at = max(picked[robot], task.release + 1)
        else:
            aboard_at = instance.free_at[robot]
        moves = sum(int(instance.moves_to.nearest(np.array([b]))[a]) for a, b in pairwise([pickup, *stops]))
        if (
            NEVER
            > (earliest := int(aboard_at) + moves + len(stops) * instance.least_handling)
            > instance.deadlines[number]
        ):
            is_exact = not instance.turn_steps.any() and instance.handling_steps.max() == instance.least_handling
            when = f"at step {earliest}" if is_exact else f"no sooner than step {earliest}"
            yield (
                f"task {task.id} cannot meet its deadline at step {task.deadline}: the quickest robot that can "
                f"carry it, {problem.robots[robot].name}, would deliver it {when} with the floor to itself"
            )
