"""What a robot's motors and battery can do. The planner, the controller and both simulators read this."""

import math
from dataclasses import dataclass


def rest_to_rest(distance: float, speed: float, acceleration: float) -> float:
    """The least seconds in which a distance, or an angle, is covered."""
    if distance > speed**2 / acceleration:
        return distance / speed + speed / acceleration
    return 2 * math.sqrt(distance / acceleration)


@dataclass(frozen=True)
class Motion:
    """In metres, radians and seconds."""

    max_speed: float = 1.0
    acceleration: float = 1.2
    max_turn_rate: float = 2.5
    turn_acceleration: float = 6.0
    handling_seconds: float = 2.0

    def drive_seconds(self, metres: float) -> float:
        return rest_to_rest(metres, self.max_speed, self.acceleration)

    def turn_seconds(self, radians: float) -> float:
        return rest_to_rest(abs(radians), self.max_turn_rate, self.turn_acceleration)


@dataclass(frozen=True)
class Battery:
    """The rates are shares of a full battery for each second."""

    run_minutes: float = 240.0
    idle_minutes: float = 1440.0
    charge_minutes: float = 60.0
    reserve: float = 0.1

    @property
    def run_rate(self) -> float:
        return 1 / (60 * self.run_minutes)

    @property
    def idle_rate(self) -> float:
        return 1 / (60 * self.idle_minutes)

    @property
    def charge_rate(self) -> float:
        return 1 / (60 * self.charge_minutes)
