"""A simulated fleet for tests and benchmarks: its runs can be repeated exactly, and it can be told what to wait for."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.store import Store
from itpp_ros.execution.orders import request_of
from itpp_ros.execution.protocol import (
    NO_SESSION,
    Condition,
    Reply,
    RobotStatus,
    Stage,
    TaskRequest,
    TaskState,
    Trajectory,
)
from itpp_ros.maps.occupancy import OCCUPIED, OccupancyMap
from itpp_ros.maps.site import Order, Site
from itpp_ros.model.geometry import Position
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import Cell
from itpp_ros.simulation.fleet import TICK, Cost, Fleet
from itpp_ros.simulation.network import Network
from itpp_ros.simulation.world import Breach

FIRST_PLANS = FleetSettings(planning_seconds=0.0)
"""Each solve ends at its first plan, so that a run does not depend on the machine's speed."""

_PALLET_HALF_METRES = 0.3


class Rig(Fleet):
    def __init__(
        self,
        site: Site,
        settings: FleetSettings = FIRST_PLANS,
        store: Store | None = None,
        network: Network | None = None,
        cost: Cost = Cost.FIXED,
        delays: float = 0.0,
        seed: int = 0,
    ) -> None:
        super().__init__(site, settings, store, network, cost, delays, seed)

    @property
    def states(self) -> dict[str, TaskState]:
        return self.audit.states

    @property
    def open(self) -> dict[str, tuple[Cell, Cell]]:
        return self.audit.open

    @property
    def ends(self) -> Counter[Stage]:
        return self.audit.ends

    @property
    def free_cells(self) -> list[Cell]:
        return [self.world.floor.cell(place) for place in np.flatnonzero(self.world.floor.is_open).tolist()]

    def request(self, task: str, pickup: Cell, drop: Cell, weight: float = 1.0, deadline: float = 0.0) -> TaskRequest:
        return request_of(Order(task, pickup, drop, weight, deadline), self.site)

    def submit(
        self, task: str, pickup: Cell, drop: Cell, weight: float = 1.0, deadline: float = 0.0, **more: Any
    ) -> Reply:
        """`more` are further fields of an Order."""
        return self.send([Order(task, pickup, drop, weight, deadline, **more)])

    def block(self, cells: Iterable[Cell]) -> None:
        """Publish the site's map with something standing on each of these places."""
        occupancy = self.world.occupancy
        pixels, half = occupancy.pixels.copy(), _PALLET_HALF_METRES / occupancy.resolution
        for cell in cells:
            x, y = occupancy.pixel_at(*self.world.floor.centre(cell))
            pixels[max(int(y - half), 0) : math.ceil(y + half), max(int(x - half), 0) : math.ceil(x + half)] = OCCUPIED
        self.dispatcher.set_map(OccupancyMap(pixels, occupancy.resolution, occupancy.origin))

    def robot(self, name: str) -> RobotStatus:
        return next(robot for robot in self.dispatcher.status().robots if robot.name == name)

    def run(self, seconds: float) -> None:
        for _ in range(math.ceil(seconds / TICK - 1e-6)):
            self.step()
        self.check_contacts()

    def until(self, condition: Callable[[], object], seconds: float = 600.0) -> None:
        end = self.now + seconds
        while not condition():
            if self.now >= end:
                raise Breach(f"still waiting after {seconds:g} s\n{self.describe()}")
            self.step()
        self.check_contacts()

    def finish(self, seconds: float = 600.0) -> None:
        """Run until every task has ended and every robot is idle: at home, on a charger, or where it was sent."""
        self.until(lambda: not self.open, seconds)
        self.until(self._are_parked, seconds)

    def forget_ended(self) -> None:
        for task in self.states.keys() - self.open.keys():
            self.audit.forget(task)

    def describe(self) -> str:
        if not self.has_planner:
            return "the planner is down"
        status = self.dispatcher.status()
        robots = [replace(robot, route=robot.route[:4]) for robot in status.robots]
        states = [self.states[task] for task in self.open if task in self.states]
        tasks = [f"{state.id} {self.open[state.id]} {state.state} {state.robot}: {state.reason}" for state in states]
        return "\n".join(map(str, [replace(status, robots=()), *robots, *tasks[:20]]))

    def _are_parked(self) -> bool:
        bodies = self.world.bodies
        if any(any(body.velocity) for body in bodies.values()):
            return False
        sendings = [state for state in self.states.values() if not state.has_object and state.robot in bodies]
        sent = {state.robot for state in sendings if self._is_on(state.robot, (state.drop.x, state.drop.y))}
        for robot in self.site.robots:
            home = self.world.floor.centre(self.site.locate(robot.home, "home"))
            is_excused = robot.name in sent or any(math.dist(bodies[other].position, home) < 0.9 for other in sent)
            if not (is_excused or any(self._is_on(robot.name, place) for place in (home, *self.world.chargers))):
                return False
        return all(robot.condition in (Condition.IDLE, Condition.CHARGING) for robot in self.dispatcher.status().robots)

    def _is_on(self, robot: str, place: Position) -> bool:
        """Wholly within it. Only a pick or a drop takes the very spot."""
        return math.dist(self.world.bodies[robot].position, place) <= self.world.floor.clearance(self.site.robot_radius)

    def _publish(self, robot: str, trajectory: Trajectory, now: float) -> None:
        floor = self.dispatcher.site.require_floor()
        released = 0 if trajectory.session == NO_SESSION else trajectory.released  # such a one only stops the robot
        for ahead in trajectory.waypoints[1:released]:
            is_getting_out = not floor.is_free(trajectory.waypoints[0].cell)
            if ahead.action == Action.MOVE and not floor.is_free(ahead.cell) and not is_getting_out:
                raise Breach(f"{robot} is released into the blocked place {ahead.cell}")
        super()._publish(robot, trajectory, now)
