"""What is physically so: where robots and objects are, and how full the batteries. It knows nothing of plans.

Robots pass through what they hit. Each contact is given once, as it begins.
"""

import math
from collections import Counter
from collections.abc import Callable, Container
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.execution.protocol import Handling
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Site, SiteRobot
from itpp_ros.model.geometry import Pose, Position
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import Cell
from itpp_ros.simulation.base import Base
from itpp_ros.simulation.contacts import SHELF, ContactFinder
from itpp_ros.simulation.equipment import DOCKING, Arm, Charge

ON_THE_SPOT_METRES = 0.1
FLAT = "its battery is flat"


class Breach(AssertionError):
    """The fleet has broken a promise."""


class Contact(NamedTuple):
    """`other` is a robot, or None for a shelf or wall. `pose` is that of `robot`."""

    seconds: float
    robot: str
    other: str | None
    pose: Pose

    def __str__(self) -> str:
        where = f"x={self.pose.x:.2f}, y={self.pose.y:.2f}"
        return f"{self.robot} touched {self.other or 'a shelf or wall'} at {where}, {self.seconds:.2f} s"


class World:
    """`objects` maps a task to the cell on which its object lies, or to the robot that has it.

    `pallets` stand in the way, but are on no map. The chargers in `dead_chargers` give no current.
    """

    def __init__(self, site: Site, step_seconds: float) -> None:
        self.floor = site.require_floor()
        self.step_seconds = step_seconds
        self.steps = 0
        self.bodies: dict[str, Base] = {}
        self.arms: dict[str, Arm] = {}
        self.charges: dict[str, Charge] = {}
        self.objects: dict[str, Cell | str] = {}
        self.weights: dict[str, float] = {}
        self.picks: Counter[str] = Counter()
        self.pallets: set[Position] = set()
        self.chargers = [self.floor.centre(site.locate(place, "charger")) for place in site.chargers]
        self.dead_chargers: set[Position] = set()
        self.on_handling: Callable[[str, Handling], None] = lambda robot, handling: None
        self.on_poses: Callable[[NDArray[np.float64]], None] = lambda poses: None
        self.occupancy = site.occupancy or OccupancyMap.of_floor(site.grid)
        self._east = site.grid.origin[2]
        self._finder = ContactFinder(self.occupancy, site.robot_radius)
        self._radius = site.robot_radius
        self._capacities: dict[str, float] = {}
        self._charger_under: dict[str, tuple[Pose, Position | None]] = {}
        self._frames: list[list[Pose]] = []
        self._on_floor: list[list[bool]] = []
        self._touching: set[tuple[int, int]] = set()
        for robot in site.robots:
            self.add(robot, self.floor.centre(site.locate_free(robot.home, f"robot {robot.name}: home")))

    @property
    def seconds(self) -> float:
        return round(self.steps * self.step_seconds, 6)

    def add(self, robot: SiteRobot, position: Position) -> None:
        """Take `contacts` first. A heading counts from the direction of the map's rows."""
        self.bodies[robot.name] = Base(Pose(*position, self._east + robot.heading), robot.motion, self.pallets)
        self.arms[robot.name] = Arm(robot.motion.handling_seconds, partial(self._handle, robot.name))
        self._capacities[robot.name] = robot.capacity
        if robot.battery:
            self.charges[robot.name] = Charge(robot.battery, robot.charge)
        self._frames, self._on_floor = [], []

    def cell(self, robot: str) -> Cell:
        return self.floor.cell_at(*self.bodies[robot].position)

    def is_near_wall(self, position: Position, gap: float) -> bool:
        """Whether a robot there would be less than `gap` from a wall."""
        return bool(self._finder.is_near_wall(np.array([position]), self._radius + gap)[0])

    def load(self, robot: str) -> list[str]:
        return [task for task, place in self.objects.items() if place == robot]

    def step(self, handling_elsewhere: Container[str] = ()) -> None:
        """`handling_elsewhere` names the robots that pick or drop without this world's arms."""
        if not self._frames:
            self._keep_frame()
        self.steps += 1
        seconds, now, charges = self.step_seconds, self.seconds, self.charges
        for (name, body), arm in zip(self.bodies.items(), self.arms.values(), strict=True):
            moved, handling = body.on_floor and body.advance(seconds), arm.busy_with
            if handling:
                if moved and handling.action not in DOCKING:
                    self._require_on_the_spot(name, handling)
                arm.work(now)
            if name in charges and body.on_floor:
                handles = name in handling_elsewhere or bool(handling and handling.action not in DOCKING)
                self._use_battery(name, moved or handles)
        self._keep_frame()

    def contacts(self) -> list[Contact]:
        """Those that have begun since the last call. The poses since then go to `on_poses`, as [step, robot]."""
        if len(self._frames) < 2:
            return []
        frames, on_floor = self._frames, np.array(self._on_floor)
        self._frames, self._on_floor = frames[-1:], self._on_floor[-1:]
        numbers = chain.from_iterable(chain.from_iterable(frames))
        poses = np.fromiter(numbers, np.float64, 3 * on_floor.size).reshape(*on_floor.shape, 3)
        self.on_poses(poses)
        before, after = poses[:-1, :, :2], poses[1:, :, :2]
        furthest = np.array([body.motion.max_speed for body in self.bodies.values()]) * self.step_seconds
        carried = np.abs(after - before).max(-1) > 1.01 * furthest
        names, began = list(self.bodies), []
        touching = [self._touching, *(set() for _ in before)]
        for step, robot, other in self._finder.touching(np.where(carried[..., None], after, before), after):
            if on_floor[step + 1, robot] and (other == SHELF or on_floor[step + 1, other]):
                touching[step + 1].add((robot, other))
                if (robot, other) not in touching[step]:
                    seconds = self.seconds - (len(before) - 1 - step) * self.step_seconds
                    hit = None if other == SHELF else names[other]
                    began.append(Contact(seconds, names[robot], hit, frames[step + 1][robot]))
        self._touching = touching[-1]
        return began

    def _keep_frame(self) -> None:
        bodies = self.bodies.values()
        self._frames.append([body.pose for body in bodies])
        self._on_floor.append([body.on_floor for body in bodies])

    def _use_battery(self, robot: str, working: bool) -> None:
        body, charge = self.bodies[robot], self.charges[robot]
        charge.advance(self.step_seconds, working, not working and self._is_on_live_charger(robot, body.pose))
        if not charge.level:
            body.fault = FLAT
        elif body.fault == FLAT:
            body.fault = ""

    def _is_on_live_charger(self, robot: str, pose: Pose) -> bool:
        known = self._charger_under.get(robot)
        if known is None or known[0] != pose:
            near = (charger for charger in self.chargers if math.dist(charger, pose[:2]) <= ON_THE_SPOT_METRES)
            known = self._charger_under[robot] = pose, next(near, None)
        return known[1] is not None and known[1] not in self.dead_chargers

    def _require_on_the_spot(self, robot: str, handling: Handling) -> None:
        if math.dist(self.bodies[robot].position, handling.pose[:2]) > ON_THE_SPOT_METRES:
            raise Breach(f"{robot} is not on the spot for {handling}, but at {self.bodies[robot].pose}")

    def _handle(self, robot: str, handling: Handling) -> None:
        self._require_on_the_spot(robot, handling)
        task, cell, action = handling.task, self.floor.cell_at(*handling.pose[:2]), handling.action
        if action not in DOCKING and (task in self.objects or action != Action.VISIT):
            if self.objects.get(task) != (cell if action == Action.PICK else robot):
                raise Breach(f"{robot} {action}s {task} on {cell}, but it is at {self.objects.get(task)}")
            self.objects[task] = cell if action == Action.DROP else robot
        if action == Action.PICK:
            self.picks[task] += 1
            if sum(self.weights[task] for task in self.load(robot)) > self._capacities[robot] + 1e-6:
                raise Breach(f"{robot} is overloaded by {task}")
        self.on_handling(robot, handling)
