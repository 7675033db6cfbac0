"""The optimum by a search over joint states, straight from the rules. It shares no code with the planner."""

import heapq
from itertools import count, product

DELIVERED = ("delivered",)


def optimum(problem, objective, max_actions=None, max_handovers=1):
    """The least cost, or None if there is no plan.

    A state holds the step, each robot's (cell, actions used, retired), and each object's (whereabouts, hand-overs).
    A robot pays for every step until it retires at home.
    """
    robots = tuple((robot.first_cell, 0, False) for robot in problem.robots)
    names = [robot.name for robot in problem.robots]
    objects = tuple(
        (("lying", task.pickup) if task.carrier is None else ("aboard", names.index(task.carrier)), task.handovers)
        for task in problem.tasks
    )
    times = [robot.free_at for robot in problem.robots] + [max(t.release, t.deadline or 0) for t in problem.tasks]
    last_step_that_matters = max(times) + 1
    order = count()
    queue, seen = [(0, next(order), (0, robots, objects))], set()
    while queue:
        cost, _, state = heapq.heappop(queue)
        if state in seen:
            continue
        seen.add(state)
        t, robots, objects = state
        working = sum(not retired for _, _, retired in robots)
        if not working and all(where == DELIVERED for where, _ in objects):
            return cost
        for r, (cell, _, retired) in enumerate(robots):
            if not retired and cell == problem.robots[r].home and all(where != ("aboard", r) for where, _ in objects):
                heapq.heappush(
                    queue, (cost, next(order), (t, (*robots[:r], (cell, 0, True), *robots[r + 1 :]), objects))
                )
        for after in _steps(problem, t + 1, robots, objects, max_actions, max_handovers) if working else ():
            following = (min(t + 1, last_step_that_matters), *after)
            if following not in seen:
                heapq.heappush(queue, (cost + (1 if objective == "makespan" else working), next(order), following))
    return None


def _steps(problem, t, robots, objects, max_actions, max_handovers):
    for task, (where, _) in zip(problem.tasks, objects, strict=True):
        if where != DELIVERED and task.deadline is not None and t > task.deadline:
            return
    options = [
        list(_options(problem, t, r, robots[r], objects, max_actions, max_handovers)) for r in range(len(robots))
    ]
    for choice in product(*options):
        if _collide([cell for cell, _, _ in robots], [robot[0] for robot, _ in choice]):
            continue
        changes = dict(change for _, change in choice if change)
        yield tuple(robot for robot, _ in choice), tuple(changes.get(i, old) for i, old in enumerate(objects))


def _options(problem, t, r, robot, objects, max_actions, max_handovers):
    """Each is the robot after step t, and the object that it changed, if any."""
    (row, column), used, retired = robot
    yield robot, None
    if retired or t <= problem.robots[r].free_at:
        return
    for cell in ((row + 1, column), (row - 1, column), (row, column + 1), (row, column - 1)):
        if problem.floor.is_free(cell):
            yield (cell, used, False), None
    if max_actions is not None and used + 2 > max_actions:
        return
    here = (row, column)
    acted = (here, 0 if max_actions is None else used + 1, False)
    load = sum(task.weight for task, (where, _) in zip(problem.tasks, objects, strict=True) if where == ("aboard", r))
    for i, (task, (where, handovers)) in enumerate(zip(problem.tasks, objects, strict=True)):
        if where == ("lying", here) and t > task.release and load + task.weight <= problem.robots[r].capacity:
            yield acted, (i, (("aboard", r), handovers))
        elif where == ("aboard", r) and here == task.drop:
            yield acted, (i, (DELIVERED, 0))
        elif where == ("aboard", r) and here in problem.transfer_cells and handovers < max_handovers:
            yield acted, (i, (("lying", here), handovers + 1))


def _collide(before, after):
    if len(set(after)) < len(after):
        return True
    # Peel off the robots that move to a cell which no other mover leaves. What remains is a swap or a rotation.
    moving = {left: entered for left, entered in zip(before, after, strict=True) if left != entered}
    while leaders := [left for left, entered in moving.items() if entered not in moving]:
        for left in leaders:
            del moving[left]
    return bool(moving)
