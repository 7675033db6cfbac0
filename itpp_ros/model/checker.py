"""Judges a plan against the rules. It shares no code with the planner, which runs it on every answer."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from itpp_ros.model.plan import Action, Plan, Route
from itpp_ros.model.problem import Problem, Robot, weight_units
from itpp_ros.model.roadmap import Cell, cell_text


def check_plan(
    problem: Problem, plan: Plan, max_actions: int | None = None, max_handovers: int | None = None
) -> list[str]:
    """A sentence for each broken rule; none if the plan is valid. A limit left out is not checked."""
    names = [robot.name for robot in problem.robots]
    if [route.robot for route in plan.routes] != names or not all(route.cells for route in plan.routes):
        return [f"the plan needs one route for each robot, in this order: {', '.join(names)}"]
    faults = [
        fault
        for robot, route in zip(problem.robots, plan.routes, strict=True)
        for fault in _route_faults(problem, robot, route, max_actions)
    ]
    return faults or [*_collisions(problem, plan), *_object_faults(problem, plan, max_handovers)]


def _route_faults(problem: Problem, robot: Robot, route: Route, max_actions: int | None) -> Iterator[str]:
    name, cells = robot.name, route.cells
    if cells[0] != robot.first_cell:
        yield f"{name} starts on {cell_text(cells[0])}, not on {cell_text(robot.first_cell)}"
    if cells[-1] != robot.home:
        yield f"{name} ends on {cell_text(cells[-1])}, not at its home {cell_text(robot.home)}"
    for cell in dict.fromkeys(cells):
        if not problem.floor.is_free(cell):
            yield f"{name} is on {cell_text(cell)}, which is not free floor, at step {cells.index(cell)}"
    busy = set()
    for t, (before, now) in enumerate(pairwise(cells), 1):
        if before != now:
            busy.add(t)
            if abs(before[0] - now[0]) + abs(before[1] - now[1]) > 1:
                yield f"{name} jumps from {cell_text(before)} to {cell_text(now)} at step {t}"
    for step in route.handlings:
        standing = 0 < step.t < len(cells) and cells[step.t] == step.cell and step.t not in busy
        if not standing or step.action not in (Action.PICK, Action.DROP):
            yield f"{name} cannot {step.action} {step.task} at step {step.t}: that takes a whole step on the cell"
        busy.add(step.t)
    if busy and min(busy) <= robot.free_at:
        yield f"{name} acts at step {min(busy)}, but is only free after step {robot.free_at}"
    if route.cost and route.cost not in busy:
        yield f"{name} ends with a wait"
    if max_actions is not None and len(route.handlings) + 1 > max_actions:
        yield f"{name} takes {len(route.handlings) + 1} actions, more than max_actions {max_actions}"


def _collisions(problem: Problem, plan: Plan) -> Iterator[str]:
    floor, names = problem.floor, [route.robot for route in plan.routes]
    where = np.empty((plan.makespan + 1, len(names)), np.int32)
    for r, route in enumerate(plan.routes):
        where[:, r] = floor.index(route.cells[-1])
        where[: len(route.cells), r] = list(map(floor.index, route.cells))
    before = where[0].tolist()
    for t in range(1, len(where)):
        now = where[t].tolist()
        if len(set(now)) < len(now):
            cell = next(cell for cell in now if now.count(cell) > 1)
            sharing = " and ".join(name for name, at in zip(names, now, strict=True) if at == cell)
            yield f"{sharing} share {cell_text(floor.cell(cell))} at step {t}"
        moves = {left: entered for left, entered in zip(before, now, strict=True) if left != entered}
        while moves:
            first, cell = moves.popitem()
            ring = [first]
            while cell in moves:
                ring.append(cell)
                cell = moves.pop(cell)
            if cell == first:
                robots = " and ".join(sorted(names[before.index(left)] for left in ring))
                yield f"{robots} {'swap cells' if len(ring) == 2 else 'rotate'} at step {t}"
        before = now


def _object_faults(problem: Problem, plan: Plan, max_handovers: int | None) -> Iterator[str]:
    tasks = {task.id: task for task in problem.tasks}
    lying: dict[str, Cell] = {task.id: task.pickup for task in problem.tasks if task.carrier is None}
    carriers = {task.id: task.carrier for task in problem.tasks if task.carrier is not None}
    handovers = {task.id: task.handovers for task in problem.tasks}
    spare = {robot.name: weight_units(robot.capacity) for robot in problem.robots}
    for task_id, name in carriers.items():
        spare[name] -= weight_units(tasks[task_id].weight)

    handlings = [(step, route.robot) for route in plan.routes for step in route.handlings]
    for step, name in sorted(handlings, key=lambda handling: handling[0].t):
        event = f"{name} {step.action}s {step.task} on {cell_text(step.cell)} at step {step.t}"
        if step.task is None or step.task not in tasks:
            yield f"{event}, but there is no such task"
            return
        task = tasks[step.task]
        if step.action == Action.PICK:
            if lying.pop(task.id, None) != step.cell or step.t <= task.release:
                yield f"{event}, but the object does not lie there"
                return
            carriers[task.id] = name
            spare[name] -= weight_units(task.weight)
            if spare[name] < 0:
                yield f"{event}, and is then over its capacity"
            continue
        if carriers.pop(task.id, None) != name:
            yield f"{event} without carrying it"
            return
        spare[name] += weight_units(task.weight)
        if step.cell == task.drop:
            if task.deadline is not None and step.t > task.deadline:
                yield f"{event}, after its deadline at step {task.deadline}"
            continue
        lying[task.id] = step.cell
        handovers[task.id] += 1
        if step.cell not in problem.transfer_cells:
            yield f"{event}, which is neither its goal nor a transfer cell"
        elif max_handovers is not None and handovers[task.id] > max_handovers:
            yield f"{event}, more often than max_handovers {max_handovers}"
    for task_id in tasks:
        if task_id in lying or task_id in carriers:
            yield f"{task_id} is not delivered"
