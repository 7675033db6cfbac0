"""When a plan's steps really end: at each robot's own `motion`, and with every place entered in the plan's order."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from itpp_ros.maps.site import Site, SiteRobot
from itpp_ros.model.cornering import corner_loss, start_loss, stop_loss
from itpp_ros.model.plan import Action, Plan, Route, Step
from itpp_ros.model.roadmap import Cell
from itpp_ros.model.vehicle import Motion

_RELEASE_SECONDS = 0.1
"""From one robot's leaving a place to the next one's hearing of it."""
_SPEED_STEP = 0.05


class Carry(NamedTuple):
    """One robot's part of a task. Its pick and its drop end at these seconds."""

    task: str
    robot: str
    pick: Step
    drop: Step
    picked_at: float
    dropped_at: float


class PlanTimes(NamedTuple):
    """`carries` are in the order of their picks. All robots are home after `seconds`."""

    carries: list[Carry]
    seconds: float

    @property
    def deliveries(self) -> dict[str, Carry]:
        """Each task's last carry."""
        return {carry.task: carry for carry in self.carries}


@dataclass(slots=True)
class _Stay:
    """A robot on one place, from the step that brings it there. `left_at` is when it has reached the next."""

    step: int
    cell: Cell
    stops: list[Step] = field(default_factory=list)
    after: list["_Stay"] = field(default_factory=list)
    left_at: float | None = None


def time_plan(site: Site, plan: Plan) -> PlanTimes:
    """For a valid plan, driven without delays from rest at 0 s."""
    stays = [_stays(route) for route in plan.routes]
    arrivals: dict[int, list[tuple[int, _Stay]]] = defaultdict(list)
    for robot, own in enumerate(stays):
        for stay in own:
            arrivals[stay.step].append((robot, stay))
    starts, robots = {order.id: order.start_after for order in site.orders}, {each.name: each for each in site.robots}
    drives = [_Drive(site, robots[route.robot], own, starts) for route, own in zip(plan.routes, stays, strict=True)]
    floor, latest = site.require_floor(), dict[int, tuple[int, _Stay]]()
    for step in sorted(arrivals):
        pending = arrivals[step]
        for robot, stay in pending:
            place = floor.index(stay.cell)
            near = map(latest.get, (place, *floor.conflicts.of(place)))
            stay.after = [other for visitor, other in filter(None, near) if visitor != robot]
        latest.update((floor.index(stay.cell), (robot, stay)) for robot, stay in pending)
        while pending:  # a robot that follows another in the same step comes after it
            free = [each for each in pending if all(other.left_at is not None for other in each[1].after)] or pending
            for robot, _ in free:
                drives[robot].advance()
            moved = {robot for robot, _ in free}
            pending = [each for each in pending if each[0] not in moved]
    carries = sorted((carry for drive in drives for carry in drive.carries), key=lambda carry: carry.picked_at)
    return PlanTimes(carries, max(drive.seconds for drive in drives))


def _stays(route: Route) -> list[_Stay]:
    stays, stops = [], {step.t: step for step in route.handlings}
    for step, cell in enumerate(route.cells):
        if not step or cell != route.cells[step - 1]:
            stays.append(_Stay(step, cell))
        if step in stops:
            stays[-1].stops.append(stops[step])
    return stays


class _Drive:
    """One robot's clock, as it goes from stay to stay."""

    def __init__(self, site: Site, robot: SiteRobot, stays: list[_Stay], starts: Mapping[str, float]) -> None:
        self.seconds = 0.0
        self.carries: list[Carry] = []
        self._site, self._robot, self._stays, self._starts = site, robot, stays, starts
        self._floor = site.require_floor()
        self._clearance = self._floor.clearance(site.robot_radius)
        self._heading, self._next, self._lanes = robot.heading, 0, self._driven_lanes()
        self._picks: dict[str | None, tuple[Step, float]] = {}

    def advance(self) -> None:
        stay = self._stays[self._next]
        if self._next:
            self._drive(self._stays[self._next - 1], stay)
        for stop in stay.stops:
            self._handle(stop)
        self._next += 1

    def _drive(self, start: _Stay, end: _Stay) -> None:
        metres, heading, speed = next(self._lanes)
        turn, self._heading = self._turn_to(heading), heading
        from_rest = bool(start.stops) or not start.step
        turning, starting, stopping = _losses(self._robot.motion, speed, round(turn, 3), self._clearance, from_rest)
        # While it waits for a place, a robot also turns towards it.
        released = max(((other.left_at or 0.0) + _RELEASE_SECONDS for other in end.after), default=-math.inf)
        self.seconds = max(self.seconds + turning, released + starting) + metres / speed
        start.left_at, end.after = self.seconds, []
        if end.stops or end is self._stays[-1]:
            self.seconds += stopping

    def _handle(self, stop: Step) -> None:
        motion = self._robot.motion
        if (yaw := self._site.yaw_at(stop.cell)) is not None:
            self.seconds, self._heading = self.seconds + motion.turn_seconds(self._turn_to(yaw)), yaw
        self.seconds = max(self.seconds, self._starts.get(stop.task or "", 0.0)) + motion.handling_seconds
        if stop.action == Action.PICK:
            self._picks[stop.task] = stop, self.seconds
        elif stop.action == Action.DROP:
            pick, picked_at = self._picks.pop(stop.task)
            self.carries.append(Carry(stop.task or "", self._robot.name, pick, stop, picked_at, self.seconds))

    def _turn_to(self, heading: float) -> float:
        return abs(math.remainder(heading - self._heading, math.tau))

    def _driven_lanes(self) -> Iterator[tuple[float, float, float]]:
        """Each lane's length, heading and speed. Between stops that are close, full speed is never reached."""
        floor, motion = self._floor, self._robot.motion
        leg: list[tuple[float, float, float]] = []
        for start, end in pairwise(self._stays):
            place, (x, y), (next_x, next_y) = floor.index(start.cell), floor.centre(start.cell), floor.centre(end.cell)
            limit = float(floor.speed_limits[place, floor.neighbours[place].tolist().index(floor.index(end.cell))])
            leg.append((math.hypot(next_x - x, next_y - y), math.atan2(next_y - y, next_x - x), limit))
            if end.stops or end is self._stays[-1]:
                peak = math.sqrt(motion.acceleration * sum(lane[0] for lane in leg))
                top = min(motion.max_speed, _SPEED_STEP * math.ceil(peak / _SPEED_STEP + 1e-9))
                yield from ((metres, heading, min(limit, top)) for metres, heading, limit in leg)
                leg = []


@lru_cache(4096)
def _losses(motion: Motion, speed: float, turn: float, clearance: float, from_rest: bool) -> tuple[float, float, float]:
    """The seconds lost at a lane's start, those lost there after a wait instead, and those of a stop at its end."""
    motion = replace(motion, max_speed=speed)
    turning = (start_loss if from_rest else corner_loss)(motion, turn, clearance)
    return turning, start_loss(motion, 0.0, clearance), stop_loss(motion, clearance)
