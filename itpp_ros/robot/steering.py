"""Differential-drive control along a path: straight legs as fast as the motors allow, and corners rounded at speed.

No command is given that would take the base more than the clearance off its path if it were the last one.
Points of the plane are complex numbers.
"""

import cmath
import math
from itertools import pairwise

from itpp_ros.model.cornering import coast, head_start, overrun
from itpp_ros.model.geometry import Pose, off_segment, wrap
from itpp_ros.robot.chassis import STILL, Chassis, Velocity, arriving_speed, clamp
from itpp_ros.robot.legs import Leg, fits, round_corners, slowing_speed, straight_legs
from itpp_ros.robot.path import Path
from itpp_ros.robot.reckoning import LONGEST_LAG_SECONDS, Reckoning

__all__ = ["STILL", "Chassis", "Steering", "Velocity", "clamp"]

_ARRIVED_METRES = 0.005
_ALIGNED_RADIANS = 0.03
_OVERSHOT_RADIANS = 0.15
_FACING_RADIANS = 0.05
_FACED_RADIANS = 0.08
_ASTRAY_RADIANS = 0.6
_SHORTEST_AIM_METRES = 0.3
_LONGEST_STEP_SECONDS = 0.2
_STEADY_TICK_SECONDS = 0.1
_SLOWER_TRIES = 6
_ON_LINE = 0.005
"""A robot needs no correction while its errors in metres, radians and radians a second sum to less."""

_APPROACH = -1
"""The number of a leg's first waypoint, if the leg starts from wherever the robot stood."""


class Steering:
    """Gives one robot its next velocity."""

    def __init__(self, chassis: Chassis) -> None:
        self._chassis, self._motion = chassis, chassis.motion
        self._base = Reckoning(chassis)
        self._cruise = Velocity(chassis.motion.max_speed, 0.0)
        self._coasting = chassis.coasting_distance(chassis.motion.max_speed)
        self._path: Path | None = None
        self._points: list[complex] = []
        self._max_speeds: list[float] = []
        self._first = 0
        self._legs: list[Leg] = []
        self._corridor: list[tuple[complex, complex]] = []
        self._remaining = self._leeway = self._room = self._head_start = 0.0
        self._in_curve = self._aligning = False
        self._faced: float | None = None
        self._turn_to: float | None = None

    @property
    def at_rest(self) -> bool:
        """Whether there is nothing to drive, and the base has had the time to brake."""
        return not self._legs and self._base.at_rest

    @property
    def stopping_distance(self) -> float:
        """How many metres of its path it needs to come to rest. A curve that is near is driven to its end."""
        base = self._base
        needed, corner = self._chassis.coasting_distance(max(base.linear, base.command.linear)), self._remaining
        for leg, after in pairwise(self._legs):
            if leg.curve is None or corner - leg.curve.reach > needed:
                break
            needed = max(needed, corner + leg.curve.reach + self._chassis.coasting_distance(leg.top_speed))
            corner += after.length
        return needed

    def follow(self, pose: Pose, path: Path, now: float, age: float = 0.0) -> Velocity:
        """`age` is that of `pose`. Rare calls make the driving gentler, for a few seconds after too."""
        base = self._base
        base.advance(now)
        position, yaw = base.predict(pose, age)
        if path is not self._path:
            self._plan(path, position)
        while self._legs:
            if command := self._drive(self._legs[0], position, yaw):
                return base.tell(command)
            self._aligning, self._in_curve, self._faced = not self._in_curve, False, None
            del self._legs[0]
        return base.tell(self._finish(path, position, yaw))

    def halt(self, now: float) -> Velocity:
        self._base.advance(now)
        self._path, self._legs, self._in_curve, self._faced = None, [], False, None
        return self._base.tell(STILL)

    def _plan(self, path: Path, position: complex) -> None:
        """Go on with the leg under way, if the path does. The waypoints that it has dropped are remembered for that."""
        old, self._path = self._legs, path
        points, max_speeds = [complex(x, y) for x, y in path.points], list(path.max_speeds)
        self._leeway = (3 * overrun(path.clearance) + path.clearance) / 4
        self._head_start = head_start(self._motion, path.clearance)
        if old and old[0].first == _APPROACH and len(points) == 1 and old[0].end == points[0]:
            return
        legs = self._continued(old[0], path, points, max_speeds) if old and old[0].first != _APPROACH else []
        if not legs:
            self._points, self._max_speeds, self._first = points, max_speeds, path.first
            legs, old = straight_legs(points, max_speeds, path.first, path.clearance), []
            self._in_curve, self._aligning = False, True
        self._legs = legs
        self._corridor = list(pairwise([points[0], *(leg.end for leg in legs if leg.last > path.first)]))
        self._corridor = self._corridor or [(points[0], points[0])]
        if len(legs) > 1:
            remaining = ((legs[0].end - position) * legs[0].back).real
            room, before = self._cornering_room(path.clearance), self._room
            if room < before:  # only a curve that is too near to brake for stays
                near = self._base.linear**2 / (2 * self._motion.acceleration)
                old = [leg for leg in old[:1] if leg.curve and remaining - leg.curve.reach < near]
            kept, self._room = {leg.last: leg.curve for leg in old if leg.curve}, room
            round_corners(legs, self._chassis, room, remaining, self._base.linear, kept)

    def _cornering_room(self, clearance: float) -> float:
        """Noisy poses and rare commands need some of the clearance."""
        rough = self._base.jitter + max(0.0, self._base.tick - _STEADY_TICK_SECONDS) * self._motion.max_speed / 2
        return max(clearance - 0.02 * round(rough / 0.02), clearance / 4)

    def _continued(self, leg: Leg, path: Path, points: list[complex], max_speeds: list[float]) -> list[Leg]:
        start, end = leg.first - self._first, path.first - self._first
        if not start <= end < len(self._points) or self._points[end] != points[0]:
            return []
        if path.first > leg.last and not self._in_curve and abs(leg.end - points[0]) > self._leeway:
            return []
        self._points = self._points[start:end] + points
        self._max_speeds, self._first = self._max_speeds[start:end] + max_speeds, leg.first
        legs = straight_legs(self._points, self._max_speeds, leg.first, path.clearance)
        if self._in_curve:
            if not (leg.curve and len(legs) > 1 and legs[0].last == leg.last and fits(leg.curve, *legs[:2])):
                return []
            legs[0].curve = leg.curve
        return legs

    def _drive(self, leg: Leg, position: complex, yaw: float) -> Velocity | None:
        """None once the leg is behind the robot."""
        base, motion, curve = self._base, self._motion, leg.curve
        tick, acceleration, rolling = base.tick, motion.acceleration, base.linear
        to_end = (leg.end - position) * leg.back
        self._remaining = remaining = to_end.real
        into = curve.reach - remaining if curve else -remaining
        is_cruising = rolling == motion.max_speed and -into > self._coasting and not (leg.zones or self._aligning)
        if is_cruising and abs(to_end.imag) + abs(wrap(yaw - leg.heading)) + abs(base.angular) < _ON_LINE:
            return self._cruise
        if curve is not None and (self._in_curve or into >= 0):
            self._in_curve = True
            into, left, heading = curve.locate(position)
            if into >= curve.length or abs(left) > curve.reach:
                return None
            acceleration = curve.acceleration
            speed = min(leg.top_speed, slowing_speed(curve.length - into, leg.exit_speed, acceleration, tick))
        elif curve is None and remaining - rolling * tick / 2 <= _ARRIVED_METRES:
            return None
        else:
            left, heading = -to_end.imag, leg.heading
            speed = leg.speed_limit(remaining, tick, acceleration, base.hold)
            if curve is None:
                speed = min(speed, arriving_speed(remaining, rolling, acceleration, tick))
        speed = min(speed, motion.max_speed, rolling + acceleration * min(tick, _LONGEST_STEP_SECONDS))
        correction, may_roll = self._correction(
            left, heading - yaw, 0.0 if leg.first == _APPROACH else self._head_start
        )
        if not may_roll:
            return STILL if rolling > acceleration * tick + 1e-9 else Velocity(0.0, correction)
        for attempt in range(_SLOWER_TRIES):
            turn_rate = correction
            if curve is not None:
                actual = max(speed - max(base.slip, 0.0), 0.0)
                turn_rate += actual * curve.curvature(into + actual * tick)
            turn_rate = base.angular + clamp(turn_rate - base.angular, motion.turn_acceleration * _LONGEST_STEP_SECONDS)
            command = Velocity(speed, clamp(turn_rate, motion.max_turn_rate))
            if self._stays_on_line(to_end, yaw - leg.heading, command) or self._stays_on_path(position, yaw, command):
                return command
            speed = (
                max(speed - motion.acceleration * tick / 3, 0.7 * speed) if 2 * attempt < _SLOWER_TRIES else speed / 2
            )
        return Velocity(0.0, clamp(correction, motion.max_turn_rate))

    def _correction(self, left: float, turn: float, head_start: float) -> tuple[float, bool]:
        """The turn rate for a robot `left` of its line and `turn` short of its heading; and whether it may drive."""
        base, acceleration = self._base, self._motion.turn_acceleration
        gain = min(0.45 / (base.tick + base.lag / 2), 2.5 * math.sqrt(acceleration))
        # Aiming this far ahead keeps the return to the line slower than the turning that it relies on.
        error = wrap(turn - math.atan2(left, max(_SHORTEST_AIM_METRES, 3 * base.linear / gain)))
        size, has_overshot = abs(error), error * base.angular < 0
        if self._aligning:
            self._aligning = size >= (_OVERSHOT_RADIANS if has_overshot else _ALIGNED_RADIANS)
        else:
            self._aligning = size > _ASTRAY_RADIANS
        if self._aligning:
            return self._turn_rate(error), self._turn_seconds(error) <= head_start
        return math.copysign(min(gain * size, math.sqrt(acceleration * size)), error), True

    def _stays_on_line(self, to_end: complex, askew: float, command: Velocity) -> bool:
        """A quick proof of `_stays_on_path`, which succeeds on most of a straight leg."""
        base, motion, (speed, turn_rate) = self._base, self._motion, command
        coasting = speed * base.hold + max(speed, base.linear) ** 2 / (2 * motion.acceleration)
        spin = max(abs(turn_rate), abs(base.angular))
        aside = abs(to_end.imag) + coasting * (abs(wrap(askew)) + spin * (base.hold + spin / motion.turn_acceleration))
        return math.hypot(aside, max(0.0, coasting - to_end.real)) <= self._leeway

    def _stays_on_path(self, position: complex, yaw: float, command: Velocity) -> bool:
        """Whether the base would, if this command were its last. One that is too far off must get no further."""
        base, motion, corridor = self._base, self._motion, self._corridor
        hold, (speed, turn_rate) = base.hold, command
        faster, sharper = base.linear - speed, base.angular - turn_rate
        metres = speed * hold + faster * abs(faster) / (2 * motion.acceleration)
        radians = turn_rate * hold + sharper * abs(sharper) / (2 * motion.turn_acceleration)
        facing, leeway = cmath.rect(1, yaw), self._leeway
        for step in coast(motion, speed, turn_rate, metres, radians):
            point = position + facing * step
            for start, end in corridor:
                if off_segment(point, start, end) <= leeway:
                    break
            else:
                off = min(off_segment(point, *lane) for lane in corridor)
                if off > min(off_segment(position, *lane) for lane in corridor) + 0.002:
                    return False
        return True

    def _finish(self, path: Path, position: complex, yaw: float) -> Velocity:
        """Make up for a miss of the last point, and then face the way that the path asks for."""
        base, end = self._base, self._points[-1]
        if base.linear > self._motion.acceleration * base.tick + 1e-9:
            return STILL
        if abs(end - position) > path.tolerance:
            self._legs = [Leg(position, end, _APPROACH, path.first, overrun(path.clearance))]
            if max_speed := self._max_speeds[-1]:
                self._legs[0].zones.append((math.inf, -math.inf, max_speed))
            self._corridor, self._aligning, self._faced = [(position, end)], True, None
            return self._drive(self._legs[0], position, yaw) or self.halt(base.time)
        return STILL if path.yaw is None else self._face(path.yaw, wrap(path.yaw - yaw))

    def _face(self, yaw: float, error: float) -> Velocity:
        """Each turn is made by reckoning alone, and judged once it is surely over. That settles whatever the lag is."""
        base = self._base
        if yaw != self._faced:
            self._faced, self._turn_to = yaw, base.turned + error if abs(error) > _FACING_RADIANS else None
        elif self._turn_to is None and abs(error) > _FACED_RADIANS and base.seconds_still >= LONGEST_LAG_SECONDS:
            self._turn_to = base.turned + error
        if self._turn_to is None:
            return STILL
        left = self._turn_to - base.turned
        if abs(left - base.angular * base.tick / 2) <= _ALIGNED_RADIANS / 3:
            self._turn_to = None
            return STILL
        return Velocity(0.0, self._turn_rate(left))

    def _turn_rate(self, error: float) -> float:
        """For the quickest turn by this angle."""
        base, motion = self._base, self._motion
        rate = base.angular if error > 0 else -base.angular
        rate = min(
            motion.max_turn_rate,
            max(rate, 0.0) + motion.turn_acceleration * min(base.tick, _LONGEST_STEP_SECONDS),
            arriving_speed(abs(error), rate, motion.turn_acceleration, base.tick),
        )
        return math.copysign(rate, error)

    def _turn_seconds(self, error: float) -> float:
        """How long that turn will take."""
        acceleration, rate = self._motion.turn_acceleration, self._base.angular * math.copysign(1, error)
        angle = abs(error) + rate * rate / (2 * acceleration)
        return self._motion.turn_seconds(angle) - rate / acceleration
