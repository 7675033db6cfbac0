"""A path as straight legs, the bends that join them, and the speeds that they allow. Points are complex numbers."""

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from itpp_ros.model.cornering import SAMPLES, Bend, best_bend, outline, overrun
from itpp_ros.robot.chassis import Chassis, stoppable_speed

_SAME_POINT_METRES = 1e-6
_STRAIGHT_RADIANS = 0.003
"""Places are rounded to millimetres, so lanes in one line differ by about this."""


class Curve:
    """A bend, laid into a corner. `turn` is positive to the left."""

    def __init__(self, bend: Bend, turn: float, corner: complex, direction: complex, chassis: Chassis) -> None:
        self.bend, self.turn = bend, turn
        self._points, unit_reach = outline(round(abs(turn), 6), bend.seconds, bend.ramp)
        self.reach = unit_reach * bend.speed
        self.length = bend.seconds * bend.speed
        self._start, self._back = corner - self.reach * direction, direction.conjugate() / bend.speed
        self._heading = cmath.phase(direction)
        self._rate = turn / (bend.seconds - bend.ramp)
        self._piece = 0
        # A change of speed changes the turn rate too, and may take only what the bend's ramps leave.
        motion = chassis.motion
        self.acceleration = min(motion.acceleration, 0.25 * motion.turn_acceleration * bend.speed / abs(self._rate))

    def locate(self, position: complex) -> tuple[float, float, float]:
        """How many metres into the curve a position lies, how many to its left, and the curve's heading there."""
        speed, seconds, ramp = self.bend[:3]
        local = (position - self._start) * self._back
        if self.turn < 0:
            local = local.conjugate()
        while True:
            start, end = self._points[self._piece], self._points[self._piece + 1]
            share = (local - start) / (end - start)
            if share.real < 1 or self._piece == SAMPLES - 1:
                break
            self._piece += 1
        step = seconds / SAMPLES
        time = (self._piece + share.real) * step
        near = max(0.0, min(time, seconds - time))
        turned = self._rate * (near * near / (2 * ramp) if near < ramp else near - ramp / 2)
        heading = self._heading + (turned if 2 * time < seconds else self.turn - turned)
        return time * speed, share.imag * math.copysign(step * speed, self.turn), heading

    def curvature(self, metres: float) -> float:
        speed, seconds, ramp = self.bend[:3]
        time = metres / speed
        return self._rate / speed * max(0.0, min(1.0, time / ramp, (seconds - time) / ramp))


class Leg:
    """A straight line from waypoint `first` to waypoint `last`. It ends in `curve`, or else in a stop.

    Each of `zones` is a speed limit, with the metres before the end at which it begins and ends. `entry_speed` holds
    where the curve begins, and `exit_speed` where it ends. A base may coast `room` metres past the leg's end.
    """

    __slots__ = (
        *("back", "curve", "end", "entry_speed", "exit_speed", "first", "heading", "last", "length"),
        *("room", "start", "top_speed", "zones"),
    )

    def __init__(self, start: complex, end: complex, first: int, last: int, room: float) -> None:
        self.start, self.end, self.first, self.last, self.room = start, end, first, last, room
        self.length, self.heading = cmath.polar(end - start)
        self.back = (end - start).conjugate() / self.length
        self.zones: list[tuple[float, float, float]] = []
        self.curve: Curve | None = None
        self.entry_speed = self.exit_speed = self.top_speed = 0.0

    def speed_limit(self, remaining: float, tick: float, acceleration: float, hold: float) -> float:
        """The highest speed this many metres before the end, if commands are `tick` apart."""
        limit = stoppable_speed(remaining + self.room, acceleration, hold)
        if self.curve is not None:
            limit = min(limit, slowing_speed(remaining - self.curve.reach, self.entry_speed, acceleration, tick))
        for begins, ends, speed in self.zones:
            if remaining >= ends:
                limit = min(limit, slowing_speed(remaining - begins - speed * tick, speed, acceleration, tick))
        return limit

    def zone_speed(self, begins: float, ends: float) -> float:
        return min((speed for first, last, speed in self.zones if first > ends and last < begins), default=math.inf)


def slowing_speed(distance: float, final: float, deceleration: float, tick: float) -> float:
    """The highest speed for the end of this tick, from which `final` is reached within `distance`."""
    return max(final, stoppable_speed(distance + final * final / (2 * deceleration), deceleration, tick))


def straight_legs(points: Sequence[complex], max_speeds: Sequence[float], first: int, clearance: float) -> list[Leg]:
    """The lanes between the points, with those in one line joined. `first` is the number of the first point."""
    corners, direction = [0], 0j
    for number in range(1, len(points)):
        lane = points[number] - points[number - 1]
        if abs(lane) < _SAME_POINT_METRES:
            continue
        if direction and abs(cmath.phase(lane / direction)) < _STRAIGHT_RADIANS:
            corners[-1] = number
        else:
            corners.append(number)
            direction = lane
    room = overrun(clearance)
    legs = [Leg(points[start], points[end], first + start, first + end, room) for start, end in pairwise(corners)]
    if legs and any(max_speeds):
        if max_speeds[0]:
            legs[0].zones.append((math.inf, legs[0].length, max_speeds[0]))
        for leg in legs:
            for number in range(leg.first - first + 1, leg.last - first + 1):
                if speed := max_speeds[number]:
                    leg.zones.append((abs(leg.end - points[number - 1]), abs(leg.end - points[number]), speed))
    return legs


def round_corners(
    legs: list[Leg], chassis: Chassis, clearance: float, remaining: float, speed: float, kept: Mapping[int, Curve]
) -> None:
    """Give each leg the best curve that a robot at `speed`, `remaining` metres before the first corner, can take.

    Curves that were `kept` from an earlier plan, by their corner's number, stay unless there is a better one. So does
    one that the first leg has already.
    """
    motion, hold = chassis.motion, chassis.lag + chassis.command_timeout
    ahead = free = remaining
    for leg, after in pairwise(legs):
        turn = cmath.phase(leg.back / after.back)
        if leg.curve is None:
            bend = _reachable_bend(chassis, abs(turn), clearance, min(free, after.length / 2), ahead, speed)
            old = kept.get(leg.last)
            if old and fits(old, leg, after) and (leg is legs[0] or old.reach <= free):
                leg.curve = old
            if bend and not (leg.curve and leg.curve.bend.loss <= bend.loss):
                leg.curve = Curve(bend, turn, leg.end, leg.back.conjugate(), chassis)
        free, ahead = after.length - (leg.curve.reach if leg.curve else 0.0), ahead + after.length
    for after, leg in pairwise(reversed(legs)):
        if curve := leg.curve:
            rest = after.length - curve.reach
            leg.room /= math.sin(min(abs(curve.turn), math.pi / 2))
            leg.top_speed = min(curve.bend.speed, leg.zone_speed(curve.reach, -1.0), after.zone_speed(math.inf, rest))
            leg.exit_speed = after.speed_limit(rest, 0.0, motion.acceleration, hold)
            if after.curve is None:
                leg.exit_speed = min(leg.exit_speed, stoppable_speed(rest, motion.acceleration, 0.0))
            leg.entry_speed = min(leg.top_speed, slowing_speed(curve.length, leg.exit_speed, curve.acceleration, 0.0))


def fits(curve: Curve, leg: Leg, after: Leg) -> bool:
    return abs(curve.turn - cmath.phase(leg.back / after.back)) < 2 * _STRAIGHT_RADIANS and curve.reach <= after.length


def _reachable_bend(
    chassis: Chassis, radians: float, clearance: float, reach: float, ahead: float, speed: float
) -> Bend | None:
    motion, hold = chassis.motion, chassis.lag + chassis.command_timeout
    while bend := best_bend(motion, radians, clearance, hold, reach):
        if speed * speed - bend.speed * bend.speed <= 2 * motion.acceleration * (ahead - bend.reach):
            break
        reach = 0.8 * bend.reach
    return bend
