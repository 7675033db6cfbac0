"""Judges a plan against the rules. It shares no code with the planner, which runs it on every answer."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from itpp_ros.model.collisions import collisions
from itpp_ros.model.plan import PREPARATIONS, STOPS, Action, Plan, Route
from itpp_ros.model.problem import Problem, Robot, weight_units
from itpp_ros.model.roadmap import NO_CELL, Cell, Roadmap
from itpp_ros.model.wording import counted


def check_plan(
    problem: Problem, plan: Plan, max_actions: int | None = None, max_handovers: int | None = None
) -> list[str]:
    """A sentence for each broken rule; none if the plan is valid. A limit left out is not checked."""
    floor, names = problem.floor, [robot.name for robot in problem.robots]
    if [route.robot for route in plan.routes] != names or not all(route.cells for route in plan.routes):
        return [f"the plan needs one route for each robot, in this order: {', '.join(names)}"]
    numbers = _Numbers(floor)
    paths = [np.fromiter(map(numbers.__getitem__, route.cells), np.int32, len(route.cells)) for route in plan.routes]
    faults = [
        fault
        for robot, route, path in zip(problem.robots, plan.routes, paths, strict=True)
        for fault in chain(_driving_faults(floor, robot, route, path), _standing_faults(robot, route, max_actions))
    ]
    return faults or [*collisions(floor, names, paths), *_object_faults(problem, plan, max_handovers)]


class _Numbers(dict[Cell, int]):
    """Each place's number, or NO_CELL where no robot may stand. A plan comes to the same places again and again."""

    def __init__(self, floor: Roadmap) -> None:
        self._contains, self._index, self._is_open = floor.contains, floor.index, floor.is_open

    def __missing__(self, cell: Cell) -> int:
        is_free = self._contains(cell) and self._is_open[number := self._index(cell)]
        return self.setdefault(cell, number if is_free else NO_CELL)


def _driving_faults(floor: Roadmap, robot: Robot, route: Route, path: NDArray[np.int32]) -> Iterator[str]:
    name, cells, text = robot.name, route.cells, floor.text
    if cells[0] != robot.first_cell:
        yield f"{name} starts on {text(cells[0])}, not on {text(robot.first_cell)}"
    if cells[-1] != robot.home:
        yield f"{name} ends on {text(cells[-1])}, not at its home {text(robot.home)}"
    if path.min() == NO_CELL:
        for cell in dict.fromkeys(cells[t] for t in np.flatnonzero(path == NO_CELL)):
            yield f"{name} is on {text(cell)}, which is not free floor, at step {cells.index(cell)}"
        return
    moves = np.flatnonzero(path[1:] != path[:-1]) + 1
    if len(moves) and moves[0] <= robot.free_at:
        yield f"{name} acts at step {moves[0]}, but is only free after step {robot.free_at}"
    is_lane = floor.neighbours[path[moves - 1]] == path[moves, None]
    if len(jumps := moves[~is_lane.any(axis=1)]):
        for t in jumps.tolist():
            verb = "drives against a one-way lane" if floor.has_lane(cells[t], cells[t - 1]) else "jumps"
            yield f"{name} {verb} from {text(cells[t - 1])} to {text(cells[t])} at step {t}"
    elif robot.turn_steps and floor.compass:
        yield from _turning_faults(robot, route, robot.first_lane(floor), moves, is_lane.argmax(axis=1))


def _turning_faults(
    robot: Robot, route: Route, first_lane: int, moves: NDArray[np.intp], lanes: NDArray[np.intp]
) -> Iterator[str]:
    """Between two moves, a robot spends enough steps on turning from one lane's direction to the other's."""
    turns = sorted(step.t for step in route.preparations if step.action == Action.TURN)
    quarters = np.array([0, 1, 2, 1])[np.diff(lanes, prepend=first_lane) % 4]
    for i in np.flatnonzero(quarters).tolist():
        needed = int(quarters[i]) * robot.turn_steps
        if bisect_left(turns, moves[i]) - bisect_left(turns, moves[i - 1] if i else 0) < needed:
            yield f"{robot.name} moves at step {moves[i]} without first turning for {counted(needed, 'step')}"


def _standing_faults(robot: Robot, route: Route, max_actions: int | None) -> Iterator[str]:
    name, cells, busy = robot.name, route.cells, set[int]()
    for steps, actions in ((route.handlings, STOPS), (route.preparations, PREPARATIONS)):
        for step in steps:
            standing = 0 < step.t < len(cells) and cells[step.t - 1] == cells[step.t] == step.cell
            if not standing or step.t in busy or step.action not in actions:
                deed = step.action if step.task is None else f"{step.action} {step.task}"
                yield f"{name} cannot {deed} at step {step.t}: that takes a whole step on the cell"
            busy.add(step.t)
    handles = {step.t for step in route.preparations if step.action == Action.HANDLE}
    for step in route.handlings:
        before = range(step.t - robot.handling_steps + 1, step.t)
        if not handles.issuperset(before):
            yield f"{name} {step.action}s {step.task} at step {step.t} in fewer than its {robot.handling_steps} steps"
        handles.difference_update(before)
    if handles:
        yield f"{name} handles at step {min(handles)}, which is no part of a pick, a visit or a drop"
    if busy and min(busy) <= robot.free_at:
        yield f"{name} acts at step {min(busy)}, but is only free after step {robot.free_at}"
    if route.cost and route.cost not in busy and cells[-1] == cells[-2]:
        yield f"{name} ends with a wait"
    if max_actions is not None and len(route.handlings) + 1 > max_actions:
        yield f"{name} takes {len(route.handlings) + 1} actions, more than max_actions {max_actions}"


def _object_faults(problem: Problem, plan: Plan, max_handovers: int | None) -> Iterator[str]:
    tasks = {task.id: task for task in problem.tasks}
    lying: dict[str, Cell] = {task.id: task.pickup for task in problem.tasks if task.carrier is None}
    carriers = {task.id: task.carrier for task in problem.tasks if task.carrier is not None}
    handovers = {task.id: task.handovers for task in problem.tasks}
    to_visit = {task.id: list(task.via) for task in problem.tasks}
    spare = {robot.name: weight_units(robot.capacity) for robot in problem.robots}
    for task_id, name in carriers.items():
        spare[name] -= weight_units(tasks[task_id].weight)

    handlings = [(step, route.robot) for route in plan.routes for step in route.handlings]
    for step, name in sorted(handlings, key=lambda handling: handling[0].t):
        event = f"{name} {step.action}s {step.task} on {problem.floor.text(step.cell)} at step {step.t}"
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
        if carriers.get(task.id) != name:
            yield f"{event} without carrying it"
            return
        if step.action == Action.VISIT:
            if not to_visit[task.id] or to_visit[task.id].pop(0) != step.cell:
                yield f"{event}, but that is not its next place to visit"
            continue
        del carriers[task.id]
        spare[name] += weight_units(task.weight)
        if step.cell == task.drop:
            if to_visit[task.id]:
                yield f"{event}, before its visit to {problem.floor.text(to_visit[task.id][0])}"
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
