"""The optimum by a search over joint states, straight from the rules. It shares no code with the planner."""

import heapq
import math
from functools import cache
from itertools import combinations, count, product
from typing import NamedTuple

DELIVERED = ("delivered",)


class _Robot(NamedTuple):
    cell: tuple[int, int]
    facing: int = 0  # in steps of turning, anticlockwise from east
    handled: int = 0
    actions: int = 0
    retired: bool = False


class _Object(NamedTuple):
    where: tuple
    handovers: int = 0
    visits: int = 0


def optimum(problem, objective, max_actions=None, max_handovers=1):
    """The least cost, or None if there is no plan.

    A state holds the step, each robot and each object. A robot pays for every step until it retires at home.
    """
    rules = _Rules(problem, max_actions, max_handovers)
    robots = tuple(
        _Robot(robot.first_cell, _quarters(robot.heading) * turn)
        for robot, turn in zip(problem.robots, rules.turn_steps, strict=True)
    )
    names = [robot.name for robot in problem.robots]
    objects = tuple(
        _Object(
            ("lying", task.pickup) if task.carrier is None else ("aboard", names.index(task.carrier)), task.handovers
        )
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
        working = sum(not robot.retired for robot in robots)
        if not working and all(each.where == DELIVERED for each in objects):
            return cost
        for r, robot in enumerate(robots):
            is_empty = all(each.where != ("aboard", r) for each in objects)
            if not robot.retired and robot.cell == problem.robots[r].home and is_empty:
                retired = (*robots[:r], _Robot(robot.cell, retired=True), *robots[r + 1 :])
                heapq.heappush(queue, (cost, next(order), (t, retired, objects)))
        for after in rules.steps(t + 1, robots, objects) if working else ():
            following = (min(t + 1, last_step_that_matters), *after)
            if following not in seen:
                heapq.heappush(queue, (cost + (1 if objective == "makespan" else working), next(order), following))
    return None


def _quarters(radians):
    return round(radians / (math.pi / 2)) % 4


class _Rules:
    def __init__(self, problem, max_actions, max_handovers):
        self.problem, self.floor, self.max_actions, self.max_handovers = (
            problem,
            problem.floor,
            max_actions,
            max_handovers,
        )
        self.turn_steps = [robot.turn_steps if self.floor.compass else 0 for robot in problem.robots]
        self.lanes, self.collide = cache(self._lanes), cache(self._collide)
        self.options = cache(lambda *state: [(it.cell, it, change) for it, change in self._options(*state)])

    def steps(self, t, robots, objects):
        for task, each in zip(self.problem.tasks, objects, strict=True):
            if each.where != DELIVERED and task.deadline is not None and t > task.deadline:
                return
        before = tuple(robot.cell for robot in robots)
        for choice in product(*(self.options(t, r, robot, objects) for r, robot in enumerate(robots))):
            cells, after, changes = zip(*choice, strict=True)
            if not self.collide(before, cells):
                changed = dict(filter(None, changes))
                yield after, tuple(changed.get(i, old) for i, old in enumerate(objects)) if changed else objects

    def _options(self, t, r, robot, objects):
        """Each is the robot after step t, and the object that it changed, if any."""
        own, turn = self.problem.robots[r], self.turn_steps[r]
        if not robot.handled:
            yield robot, None
            if robot.retired or t <= own.free_at:
                return
            for cell, quarters in self.lanes(robot.cell):
                if robot.facing == quarters * turn:
                    yield _Robot(cell, robot.facing, 0, robot.actions), None
            for way in (1, -1) if turn else ():
                yield robot._replace(facing=(robot.facing + way) % (4 * turn)), None
        if self.max_actions is not None and robot.actions + 2 > self.max_actions:
            return
        ends = t + own.handling_steps - 1 - robot.handled
        for change in self._stops(ends, r, robot.cell, objects):
            if ends > t:
                yield robot._replace(handled=robot.handled + 1), None
                return
            yield robot._replace(handled=0, actions=robot.actions + (self.max_actions is not None)), change

    def _stops(self, t, r, here, objects):
        tasks = list(enumerate(zip(self.problem.tasks, objects, strict=True)))
        room = self.problem.robots[r].capacity - sum(
            task.weight for _, (task, it) in tasks if it.where == ("aboard", r)
        )
        for i, (task, it) in tasks:
            if it.where == ("lying", here) and t > task.release and task.weight <= room:
                yield i, it._replace(where=("aboard", r))
            if it.where != ("aboard", r):
                continue
            if task.via[it.visits : it.visits + 1] == (here,):
                yield i, it._replace(visits=it.visits + 1)
            if here == task.drop:
                if it.visits == len(task.via):
                    yield i, _Object(DELIVERED)
            elif here in self.problem.transfer_cells and it.handovers < self.max_handovers:
                yield i, _Object(("lying", here), it.handovers + 1, it.visits)

    def _lanes(self, cell):
        """Where each leads, and which way."""
        ends = [self.floor.cell(end) for end in self.floor.neighbours[self.floor.index(cell)] if end >= 0]
        x, y = self.floor.centre(cell)
        return [
            (end, _quarters(math.atan2(self.floor.centre(end)[1] - y, self.floor.centre(end)[0] - x))) for end in ends
        ]

    def _collide(self, before, after):
        def near(one, other):
            return one == other or self.floor.index(other) in self.floor.conflicts.of(self.floor.index(one))

        if any(near(*pair) for pair in combinations(after, 2)):
            return True
        # Peel off the robots that need no other mover to leave. What remains is a swap or a rotation.
        moving = {left: entered for left, entered in zip(before, after, strict=True) if left != entered}
        while leaders := [a for a in moving if not any(near(moving[a], b) for b in moving if b != a)]:
            for left in leaders:
                del moving[left]
        return bool(moving)
