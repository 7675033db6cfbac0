"""What is physically so: where robots and objects are. It knows nothing of plans, and raises at any breach."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from itpp_ros.execution.protocol import Handling, Outcome
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Pose, Position
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import Cell
from itpp_ros.robot.steering import first_run

COASTING_METRES = 0.5
HANDLING_SECONDS = 1.0


class Breach(AssertionError):
    """The fleet has broken a promise."""


class Body:
    """A base that drives at one speed and pauses on corners. Told to halt, or left alone, it rolls on a little."""

    def __init__(self, position: Position, capacity: float) -> None:
        self.position = position
        self.capacity = capacity
        self.speed = 1.0
        self.on_floor = True
        self.stalled = False
        self.fault = ""
        self._target: Position | None = None
        self._rolling = False

    @property
    def at_rest(self) -> bool:
        return self._target is None

    def follow(self, pose: Pose, centres: Sequence[Position], clearance: float, now: float) -> None:
        run = first_run(centres)
        target = run.end if run and run.holds(self.position) else centres[0]
        self._target = None if target == self.position else target

    def halt(self, now: float) -> None:
        if self._target is not None:
            self._target = self._toward(self._target, COASTING_METRES) if self._rolling else None
        self._rolling = False

    def roll(self, seconds: float) -> None:
        self._rolling = self._target is not None and not self.stalled and not self.fault
        if self._rolling:
            self.position = self._toward(self._target, self.speed * seconds)
            self._target = None if self.position == self._target else self._target

    def put(self, position: Position) -> None:
        self.position, self._target, self.on_floor = position, None, True

    def _toward(self, target: Position, metres: float) -> Position:
        (x, y), share = self.position, metres / (math.dist(self.position, target) or metres)
        return target if share >= 1 else (x + share * (target[0] - x), y + share * (target[1] - y))


class Arm:
    """Finishes what it has begun even if the controller dies. `luck` says whether a try works, and what is answered."""

    def __init__(self, world: "World", robot: str) -> None:
        self.repeatable = False
        self.seconds = HANDLING_SECONDS
        self.luck: Callable[[Handling], tuple[bool, Outcome]] = lambda handling: (True, Outcome.DONE)
        self.busy_with: Handling | None = None
        self._world = world
        self._robot = robot
        self._end = math.inf
        self._answer = Outcome.NONE
        self._last_done = ""

    def start(self, handling: Handling, now: float) -> None:
        self.busy_with, self._end = handling, now + self.seconds

    def poll(self, now: float) -> tuple[Outcome, str]:
        if self.busy_with:
            return Outcome.RUNNING, ""
        return self._answer, "" if self._answer == Outcome.DONE else "the gripper slipped"

    def work(self, now: float) -> None:
        if self.busy_with is None or now < self._end:
            return
        handling, self.busy_with = self.busy_with, None
        if self.repeatable and handling.id == self._last_done:
            self._answer = Outcome.DONE
            return
        works, self._answer = self.luck(handling)
        if works:
            self._world.handle(self._robot, handling)
            self._last_done = handling.id


class World:
    """`objects` maps a task to the cell on which its object lies, or to the robot that has it."""

    def __init__(self, site: Site) -> None:
        self.floor = site.require_floor()
        self.bodies = {
            robot.name: Body(self.floor.centre(site.locate(robot.home, "home")), robot.capacity)
            for robot in site.robots
        }
        self.arms = {name: Arm(self, name) for name in self.bodies}
        self.objects: dict[str, Cell | str] = {}
        self.weights: dict[str, float] = {}
        self.picks: Counter[str] = Counter()
        self.free_cells = set(map(tuple, np.argwhere(self.floor.free).tolist()))
        self._radius = site.robot_radius
        self._resting: dict[str, tuple[Position, list[Cell]]] = {}

    def cell(self, robot: str) -> Cell:
        return self.floor.cell_at(*self.bodies[robot].position)

    def load(self, robot: str) -> list[str]:
        return [task for task, place in self.objects.items() if place == robot]

    def advance(self, seconds: float, now: float) -> None:
        """Stricter than contact: no two robots may reach into one cell at any time during the step."""
        users: dict[Cell, str] = {}
        for name, body in self.bodies.items():
            before, arm = body.position, self.arms[name]
            arm.work(now)
            if not body.on_floor:
                continue
            body.roll(seconds)
            if arm.busy_with and body.position != before:
                raise Breach(f"{name} drives off in the middle of {arm.busy_with}")
            for cell in self._swept(name, before, body.position):
                if users.setdefault(cell, name) != name:
                    raise Breach(f"{users[cell]} and {name} are both on {cell}")

    def handle(self, robot: str, handling: Handling) -> None:
        task, cell = handling.task, self.cell(robot)
        if math.dist(self.bodies[robot].position, handling.pose[:2]) > 0.01:
            raise Breach(f"{robot} is not on the spot for {handling}")
        source, target = (cell, robot) if handling.action == Action.PICK else (robot, cell)
        if self.objects.get(task) != source:
            raise Breach(f"{robot} {handling.action}s {task} on {cell}, but it is at {self.objects.get(task)}")
        self.objects[task] = target
        if handling.action == Action.PICK:
            self.picks[task] += 1
            if sum(self.weights[task] for task in self.load(robot)) > self.bodies[robot].capacity:
                raise Breach(f"{robot} is overloaded by {task}")

    def _swept(self, name: str, before: Position, after: Position) -> list[Cell]:
        if before == after and (known := self._resting.get(name)) and known[0] == after:
            return known[1]
        xs, ys = sorted((before[0], after[0])), sorted((before[1], after[1]))
        top, left = self.floor.cell_at(xs[0] - self._radius, ys[1] + self._radius)
        bottom, right = self.floor.cell_at(xs[1] + self._radius, ys[0] - self._radius)
        cells = [(row, column) for row in range(top, bottom + 1) for column in range(left, right + 1)]
        if not self.free_cells.issuperset(cells):
            raise Breach(f"{name} touches a wall near {after}")
        if before == after:
            self._resting[name] = after, cells
        return cells
