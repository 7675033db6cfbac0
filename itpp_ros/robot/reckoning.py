"""Dead reckoning: what the base is doing, going by the commands that it was given."""

import cmath
import math
from collections import deque
from typing import NamedTuple

from itpp_ros.model.geometry import Pose, wrap
from itpp_ros.robot.chassis import STILL, Chassis, Velocity, clamp

LONGEST_LAG_SECONDS = 0.3

_USUAL_TICK_SECONDS = 0.05
_TICK_MEMORY_SECONDS = 5.0
_SLIP_MEMORY_SECONDS = 0.25
_JITTER_MEMORY_SECONDS = 1.5
_FIRST_JITTER_METRES = 0.04
_TIMED_RADIANS = 0.4
_TIMED_SECONDS = 2.0


class _Rest(NamedTuple):
    time: float
    yaw: float
    turned: float


class Reckoning:
    """`linear` and `angular` are the rates that the base will have when a command given now reaches it.

    `turned` sums the angles. `tick` is the longest recent time between commands. `lag` starts as the chassis's, and is
    measured anew in each turn from rest. `slip` is how much slower than told the base drives. `jitter` is how far its
    poses have lately stepped sideways, which no wheel does. A last command would drive it for `hold` seconds more.
    """

    def __init__(self, chassis: Chassis) -> None:
        self.linear = chassis.motion.max_speed  # a controller before this one may have left it driving
        self.angular = self.slip = 0.0
        self.jitter = _FIRST_JITTER_METRES
        self.command = STILL
        self.tick = _USUAL_TICK_SECONDS
        self.lag = self._last_lag = chassis.lag
        self.hold = chassis.command_timeout
        self._said_lag = chassis.lag
        self._motion, self._timeout = chassis.motion, chassis.command_timeout
        self.time = self._moved_at = math.nan
        self._driven = self.turned = 0.0
        self._history: deque[tuple[float, float, float]] = deque(maxlen=128)
        self._seen = (math.nan, 0j, 0.0, 0.0)
        self._rest: _Rest | None = None

    @property
    def at_rest(self) -> bool:
        still = not (self.linear or self.angular) and self.command == STILL
        return still and self.time - self._moved_at >= self.lag - 1e-6

    @property
    def seconds_still(self) -> float:
        return self.time - self._moved_at

    def advance(self, now: float) -> None:
        seconds, self.time = now - self.time, now
        linear, angular = self.command
        if not (self.linear or self.angular or linear or angular):
            if seconds < 0:
                self._moved_at = -math.inf
            return
        if not self._history or self._history[-1][0] < now - seconds - 1e-6:
            self._history.append((now - seconds, self._driven, self.turned))
        self._moved_at = now
        if not seconds > 0:
            self._history.clear()
            return
        if (linear or angular) and abs(seconds - self.tick) > 1e-6:
            self.tick = max(min(seconds, self._timeout), self.tick * math.exp(-seconds / _TICK_MEMORY_SECONDS))
        if seconds > self._timeout:
            self._move(linear, angular, self._timeout)
            linear, angular, seconds = 0.0, 0.0, seconds - self._timeout
        self._move(linear, angular, seconds)
        self._history.append((now, self._driven, self.turned))

    def predict(self, pose: Pose, age: float) -> tuple[complex, float]:
        """The position and yaw at which a command given now will find the base."""
        x, y, yaw = pose
        position, measured_at = complex(x, y), self.time - age
        driven, turned = self._reckoned_at(measured_at - self.lag) if age or self.lag else (self._driven, self.turned)
        then, before, yaw_before, driven_before = self._seen
        if not measured_at - then < 1e-3 or measured_at < then - 1e-3:
            self._seen = measured_at, position, yaw, driven
            if (seconds := measured_at - then) > 0:
                step = (position - before) * cmath.rect(1, wrap(yaw - yaw_before) / 2 - yaw)
                self.jitter = max(abs(step.imag), self.jitter / (1 + seconds / _JITTER_MEMORY_SECONDS))
                missed = driven - driven_before - step.real
                self.slip += (missed - self.slip * seconds) / max(seconds, _SLIP_MEMORY_SECONDS)
            self._measure_lag(yaw, measured_at)
        turned = self.turned - turned
        if driven != self._driven:
            position += cmath.rect(self._driven - driven, yaw + turned / 2)
        return position, yaw + turned

    def tell(self, command: Velocity) -> Velocity:
        self.command = command
        return command

    def _move(self, linear: float, angular: float, seconds: float) -> None:
        if linear != self.linear:
            change = clamp(linear - self.linear, self._motion.acceleration * seconds + 1e-9)
            linear = linear if change == linear - self.linear else self.linear + change
        if angular != self.angular:
            change = clamp(angular - self.angular, self._motion.turn_acceleration * seconds + 1e-9)
            angular = angular if change == angular - self.angular else self.angular + change
        # Within a longer time than this, the change is over well before the end.
        changing = min(seconds, 0.1) / 2
        self._driven += linear * seconds + (self.linear - linear) * changing
        self.turned += angular * seconds + (self.angular - angular) * changing
        self.linear, self.angular = linear, angular

    def _reckoned_at(self, time: float) -> tuple[float, float]:
        later, driven, turned = self.time, self._driven, self.turned
        for then, driven_then, turned_then in reversed(self._history):
            if then <= time < later:
                share = (later - time) / (later - then)
                return driven + share * (driven_then - driven), turned + share * (turned_then - turned)
            later, driven, turned = then, driven_then, turned_then
        return driven, turned

    def _measure_lag(self, yaw: float, measured_at: float) -> None:
        """The lag is how much later than reckoned the base has made the first part of a turn."""
        if self.at_rest:
            self._rest = _Rest(measured_at, yaw, self.turned)
        elif (rest := self._rest) is not None:
            seen = wrap(yaw - rest.yaw)
            if measured_at - rest.time > _TIMED_SECONDS:
                self._rest = None
            elif abs(seen) >= _TIMED_RADIANS:
                self._rest = None
                lag = round(max(measured_at - self._time_of_turn(rest, seen), 0.0), 2)
                if lag <= LONGEST_LAG_SECONDS:  # a base that was held up only seems to lag, so it takes two to raise it
                    self.lag, self._last_lag = min(lag, self._last_lag), lag
                    self.hold = self._timeout + max(0.0, self._said_lag - self.lag)

    def _time_of_turn(self, rest: _Rest, radians: float) -> float:
        """When the commands since that rest came to this angle. Now, if they have not yet."""
        later, share_later = self.time, (self.turned - rest.turned) / radians
        for then, _, turned in reversed(self._history):
            share = (turned - rest.turned) / radians
            if share_later <= 1:
                break
            if share <= 1:
                return then + (later - then) * (1 - share) / (share_later - share)
            later, share_later = then, share
        return later
