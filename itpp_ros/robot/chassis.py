"""What steering must know of a base, and what it tells it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from itpp_ros.model.cornering import COMMAND_TIMEOUT
from itpp_ros.model.vehicle import Motion


class Velocity(NamedTuple):
    linear: float
    angular: float


STILL = Velocity(0.0, 0.0)
_DEFAULT_MOTION = Motion()


@dataclass(frozen=True)
class Chassis:
    """`lag` is the time from a command to the wheels obeying it. The base brakes `command_timeout` after the last."""

    motion: Motion = _DEFAULT_MOTION
    lag: float = 0.05
    command_timeout: float = COMMAND_TIMEOUT

    def coasting_distance(self, speed: float) -> float:
        """How far the base gets once commands cease."""
        return speed * (self.lag + self.command_timeout) + speed**2 / (2 * self.motion.acceleration)


def clamp(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


def stoppable_speed(distance: float, deceleration: float, delay: float) -> float:
    """The highest speed from which braking, begun after `delay`, ends within `distance`."""
    lost = deceleration * delay
    return math.sqrt(lost * lost + 2 * deceleration * distance) - lost if distance > 0 else 0.0


def arriving_speed(distance: float, speed: float, deceleration: float, tick: float) -> float:
    """The highest speed to command now, if the commands of later ticks are to end the move exactly at `distance`."""
    left, step = distance / tick - speed / 2, deceleration * tick
    if left <= 0:
        return 0.0
    ticks = int((math.sqrt(1 + 8 * left / step) - 1) / 2)
    return left / (ticks + 1) + step * ticks / 2
