"""A simulated differential-drive base: it obeys velocity commands as far as its motors can."""

import math

from itpp_ros.model.geometry import Pose
from itpp_ros.robot.steering import STILL, Limits, Velocity, clamp

BASE_LIMITS = Limits(speed=1.5, acceleration=2.0, turn_rate=3.0, turn_acceleration=8.0)
COMMAND_TIMEOUT = 0.5
"""Seconds after the last command at which a base starts to brake."""


class Base:
    def __init__(self, pose: Pose, limits: Limits = BASE_LIMITS) -> None:
        self.pose = pose
        self.velocity = STILL
        self._limits = limits
        self._wanted = STILL
        self._command_age = math.inf

    def command(self, velocity: Velocity) -> None:
        """A command that is not a pair of numbers means stop."""
        linear, angular = velocity if all(map(math.isfinite, velocity)) else STILL
        self._wanted = Velocity(clamp(linear, self._limits.speed), clamp(angular, self._limits.turn_rate))
        self._command_age = 0.0

    def advance(self, seconds: float) -> None:
        wanted = self._wanted if self._command_age < COMMAND_TIMEOUT - 1e-9 else STILL
        before = self.velocity
        self._command_age += seconds
        if wanted == before == STILL:
            return
        self.velocity = Velocity(
            _approach(before.linear, wanted.linear, self._limits.acceleration * seconds),
            _approach(before.angular, wanted.angular, self._limits.turn_acceleration * seconds),
        )
        distance = (before.linear + self.velocity.linear) / 2 * seconds
        turn = (before.angular + self.velocity.angular) / 2 * seconds
        self.pose = self.pose.then(Pose(distance * math.cos(turn / 2), distance * math.sin(turn / 2), turn))


def _approach(value: float, wanted: float, most: float) -> float:
    return min(max(wanted, value - most), value + most)
