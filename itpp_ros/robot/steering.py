"""Differential-drive control along cell centres: turn on the spot, then drive each straight run in one go.

The speed is always low enough to halt on the run's last centre. It is also low enough that, if commands cease,
the base's own time-out halts the robot before it reaches out of that cell.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from itpp_ros.model.geometry import Pose, Position, wrap

_ARRIVED_METRES = 0.01
_FACING_RADIANS = 0.03
_ASTRAY_RADIANS = 0.5
_SAME_LINE_METRES = 1e-6
_LONGEST_TICK_SECONDS = 0.2
_LAG_MEMORY_SECONDS = 5.0


class Velocity(NamedTuple):
    linear: float
    angular: float


STILL = Velocity(0.0, 0.0)


@dataclass(frozen=True)
class Limits:
    """In metres, radians and seconds."""

    speed: float = 1.0
    acceleration: float = 1.2
    turn_rate: float = 2.5
    turn_acceleration: float = 6.0


def clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))


class Run(NamedTuple):
    """A straight line that ends on `end` and points along `heading`."""

    end: Position
    heading: float

    @classmethod
    def between(cls, start: Position, end: Position) -> "Run":
        return cls(end, math.atan2(end[1] - start[1], end[0] - start[0]))

    def offsets(self, position: Position) -> tuple[float, float]:
        """How far a position lies before the end, and how far to the line's left."""
        east, north = position[0] - self.end[0], position[1] - self.end[1]
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return -east * cos - north * sin, north * cos - east * sin

    def holds(self, position: Position) -> bool:
        return abs(self.offsets(position)[1]) < _SAME_LINE_METRES

    def leads_on_to(self, position: Position) -> bool:
        return self.holds(position) and self.offsets(position)[0] < _SAME_LINE_METRES


def first_run(centres: Sequence[Position]) -> Run | None:
    """The line from the first centre to where the way first turns or ends. None if it goes nowhere."""
    run = None
    for centre in centres:
        if run is None:
            run = None if centre == centres[0] else Run.between(centres[0], centre)
        elif run.leads_on_to(centre):
            run = Run(centre, run.heading)
        else:
            break
    return run


@dataclass(frozen=True)
class Chassis:
    """What steering must know of a base. `lag` is the time from measuring a pose to the wheels obeying the answer."""

    limits: Limits = Limits()
    lag: float = 0.15
    command_timeout: float = 0.5
    tolerance: float = 0.05

    @property
    def braking_distance(self) -> float:
        """How far the base gets from full speed once commands cease."""
        speed = self.limits.speed
        return speed * (self.lag + self.command_timeout) + speed**2 / (2 * self.limits.acceleration)


class Steering:
    """Gives one robot its next velocity. `clearance` is how far off a centre the robot is still wholly in its cell."""

    def __init__(self, chassis: Chassis) -> None:
        self._chassis = chassis
        self._run: Run | None = None
        self._rolling = False
        self._last = STILL
        self._speed_at_most = chassis.limits.speed  # a controller before this one may have left it driving
        self._time: float | None = None
        self._late_by = 0.0

    @property
    def at_rest(self) -> bool:
        """Whether there is nothing to drive, and the base has had the time to brake."""
        return self._run is None and self._speed_at_most == 0

    def follow(
        self, pose: Pose, centres: Sequence[Position], clearance: float, now: float, age: float = 0.0
    ) -> Velocity:
        """`centres` are those of the cell that the robot last was wholly in, and of the cells it may drive through.

        `age` is that of `pose`. Old poses and rare calls make the driving gentler, for a few seconds after too.
        """
        seconds = self._tick(now)
        unsteered = min(seconds, self._chassis.command_timeout) if self._last != STILL else 0.0
        self._late_by = max(age + unsteered, self._late_by * math.exp(-seconds / _LAG_MEMORY_SECONDS))
        position = pose.x, pose.y
        self._run = self._continued(centres)
        if self._run is None:
            self._rolling = False
            self._run = _approach(position, centres, min(self._chassis.tolerance, clearance / 2))
        if self._run is not None and self._run.offsets(position)[0] <= _ARRIVED_METRES:
            self._run = None
        return self._remember(STILL if self._run is None else self._along(self._run, pose, clearance, seconds))

    def halt(self, now: float) -> Velocity:
        self._tick(now)
        self._run = None
        return self._remember(STILL)

    def _tick(self, now: float) -> float:
        seconds, self._time = 0.0 if self._time is None else max(0.0, now - self._time), now
        braked = self._speed_at_most - self._chassis.limits.acceleration * seconds
        self._speed_at_most = max(self._last.linear, braked)
        return seconds

    def _remember(self, velocity: Velocity) -> Velocity:
        self._last = velocity
        self._speed_at_most = max(self._speed_at_most, velocity.linear)
        return velocity

    def _continued(self, centres: Sequence[Position]) -> Run | None:
        """The run under way, made as long as `centres` allow. A corner is driven to its very centre."""
        if self._run is None or not self._run.holds(centres[0]):
            return None
        so_far, ahead = Run(centres[0], self._run.heading), first_run(centres)
        return ahead if ahead and so_far.leads_on_to(ahead.end) else so_far

    def _along(self, run: Run, pose: Pose, clearance: float, seconds: float) -> Velocity:
        limits, lag = self._chassis.limits, max(self._chassis.lag, self._late_by)
        seconds = min(seconds, _LONGEST_TICK_SECONDS)
        remaining, left = run.offsets((pose.x, pose.y))
        # Aiming this far ahead keeps the return to the line slower than the turning that it relies on.
        error = wrap(run.heading - math.atan2(left, 3 * lag * limits.speed) - pose.yaw)
        self._rolling = abs(error) < (_ASTRAY_RADIANS if self._rolling else _FACING_RADIANS)
        if not self._rolling and self._speed_at_most > 0:
            return STILL
        turn_rate = min(
            limits.turn_rate,
            abs(self._last.angular) + limits.turn_acceleration * seconds,
            stoppable_speed(abs(error), limits.turn_acceleration, lag),
        )
        speed = min(
            limits.speed,
            self._last.linear + limits.acceleration * seconds,
            stoppable_speed(remaining, limits.acceleration, lag),
            stoppable_speed(remaining + 0.75 * clearance, limits.acceleration, lag + self._chassis.command_timeout),
        )
        return Velocity(speed if self._rolling else 0.0, math.copysign(turn_rate, error))


def stoppable_speed(distance: float, deceleration: float, delay: float) -> float:
    """The highest speed from which braking, begun after `delay`, ends within `distance`."""
    return math.sqrt((deceleration * delay) ** 2 + 2 * deceleration * distance) - deceleration * delay


def _approach(position: Position, centres: Sequence[Position], tolerance: float) -> Run | None:
    """The run to start from rest: the first one if the robot is on its line, or else one to the first centre."""
    run = first_run(centres)
    if run and abs(run.offsets(position)[1]) <= tolerance:
        return run
    return Run.between(position, centres[0]) if math.dist(position, centres[0]) > tolerance else None
