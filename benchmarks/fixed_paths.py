"""Drives another planner's paths, given in unit steps, with our followers and motors, behind a dependency graph.

A robot may enter a cell once the robot before it there has reached its next. A ring of robots that each enter the next
one's cell in the same step cannot be driven so. In the other planner's favour it is let through, and nothing is judged.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from itpp_ros.execution.protocol import NO_SESSION, NOT_STARTED, RobotState, Trajectory, Waypoint
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Pose
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import Cell
from itpp_ros.robot.settings import FollowerSettings
from itpp_ros.simulation.controller import Controller
from itpp_ros.simulation.fleet import TICK
from itpp_ros.simulation.world import World

RELEASE_AHEAD = 8
_STUCK_SECONDS = 300.0


class Visit(NamedTuple):
    """A move, pick or drop that ends at `step`. Waits and turns are left out."""

    step: int
    cell: Cell
    action: Action
    task: str = ""


class Driven(NamedTuple):
    """`drops` are in seconds."""

    drops: list[float]
    rotations: int
    contacts: int


@dataclass(eq=False)
class _Robot:
    controller: Controller
    waypoints: list[Waypoint]
    after: dict[int, tuple["_Robot", int]] = field(default_factory=dict)
    """For a waypoint, who must first have reached which."""
    session: int = NO_SESSION
    sequence: int = 0
    reached: int = NOT_STARTED
    released: int = NOT_STARTED


def drive(site: Site, paths: Mapping[str, Sequence[Visit]], deliveries: int) -> Driven:
    """Until so many drops are done. As in `itpp simulate`, a report of one tick is answered by the next."""
    world, drops, contacts = World(site, TICK), [], 0
    world.on_handling = lambda _, handling: drops.append(world.seconds) if handling.action == Action.DROP else None
    robots = []
    for name, body in world.bodies.items():
        controller = Controller(body, world.arms[name], FollowerSettings())
        robots.append(_Robot(controller, _waypoints(world, name, paths[name])))
        picks = {visit.task: visit.cell for visit in paths[name] if visit.action == Action.PICK}
        world.objects |= picks
        world.weights |= dict.fromkeys(picks, 0.0)
    rotations, clearance = _order_visits(robots), world.floor.clearance(site.robot_radius)
    while len(drops) < deliveries:
        if world.seconds - (drops[-1] if drops else 0) > _STUCK_SECONDS:
            raise RuntimeError(f"the paths end, or are stuck, after {len(drops)} deliveries")
        world.step()
        for robot in robots:
            if state := robot.controller.cycle(world.seconds):
                _hear(robot, state)
        for robot in robots:
            _release(robot, clearance)
        if world.steps % 20 == 0:
            contacts += len(world.contacts())
    return Driven(drops[:deliveries], rotations, contacts)


def _waypoints(world: World, robot: str, path: Sequence[Visit]) -> list[Waypoint]:
    pose = world.bodies[robot].pose
    waypoints = [Waypoint(0, 0, 0.0, world.cell(robot), pose, Action.START)]
    for index, (step, cell, action, task) in enumerate(path, 1):
        if action == Action.MOVE:
            x, y = world.floor.centre(cell)
            pose = Pose(x, y, math.atan2(y - pose.y, x - pose.x))
        waypoints.append(Waypoint(index, step, 0.0, cell, pose, action, task, task and f"{action} {task}"))
    return waypoints


def _order_visits(robots: Sequence[_Robot]) -> int:
    """Fill in who waits for whom, and give the number of rings that were let through."""
    moves: dict[int, dict[_Robot, Waypoint]] = defaultdict(dict)
    for robot in robots:
        for waypoint in robot.waypoints:
            if waypoint.action == Action.MOVE:
                moves[waypoint.step][robot] = waypoint
    left_by: dict[Cell, tuple[_Robot, int]] = {}
    rings = 0
    for _, movers in sorted(moves.items()):
        left_by |= {robot.waypoints[move.index - 1].cell: (robot, move.index) for robot, move in movers.items()}
        follows = {}
        for robot, move in movers.items():
            if (before := left_by.get(move.cell)) and before[0] is not robot:
                robot.after[move.index] = other, index = before
                if other.waypoints[index].step == move.step:
                    follows[robot] = other
        for first in list(follows):
            ring = [first]
            while ring[-1] in follows and follows[ring[-1]] is not first:
                ring.append(follows[ring[-1]])
            if ring[-1] in follows:
                rings += 1
                for robot in ring:
                    other = follows.pop(robot)
                    robot.after[movers[robot].index] = other, movers[other].index - 1
    return rings


def _hear(robot: _Robot, state: RobotState) -> None:
    if state.session == robot.session:
        robot.reached = state.reached
    elif robot.reached != NOT_STARTED:
        raise RuntimeError(f"a robot has lost its way: {state}")
    elif state.settled:
        robot.session, robot.released = state.session, NOT_STARTED


def _release(robot: _Robot, clearance: float) -> None:
    released, here = max(robot.released, 0), max(robot.reached, 0)
    while released < min(here + RELEASE_AHEAD, len(robot.waypoints) - 1):
        if (before := robot.after.get(released + 1)) and before[0].reached < before[1]:
            break
        released += 1
    if robot.session != NO_SESSION and released > robot.released:
        robot.released, robot.sequence = released, robot.sequence + 1
        robot.controller.receive(
            Trajectory(
                epoch=1,
                sequence=robot.sequence,
                session=robot.session,
                waypoints=tuple(robot.waypoints[here : released + 2]),
                released=released + 1 - here,
                clearance=clearance,
            )
        )
