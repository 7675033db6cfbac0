"""A simulated differential-drive base: it obeys velocity commands as far as its motors can."""

import math
from collections.abc import Collection

from itpp_ros.model.geometry import Pose, Position, wrap
from itpp_ros.model.vehicle import Motion
from itpp_ros.robot.steering import STILL, Velocity

COMMAND_TIMEOUT = 0.5
"""Seconds after the last command at which a base starts to brake."""

PALLET_METRES = 0.7
"""A base's scanner stops it with its centre at least this far from a pallet's."""

_DEFAULT_MOTION = Motion()


class Base:
    """It brakes while it is `stalled`, `held` or has a `fault`, and before `pallets`. It goes no faster than `speed`.

    Only a fault is told to its controller. `pose_error` is added to the position that it reports.
    """

    def __init__(self, pose: Pose, motion: Motion = _DEFAULT_MOTION, pallets: Collection[Position] = ()) -> None:
        self.pose = pose
        self.velocity = STILL
        self.motion = motion
        self.speed = motion.max_speed
        self.stalled = self.held = False
        self.fault = ""
        self.on_floor = True
        self.pose_error: Position | None = None
        self.wanted = STILL
        self._pallets = pallets
        self._command_age = math.inf

    @property
    def position(self) -> Position:
        return self.pose[0], self.pose[1]

    @property
    def measured_pose(self) -> Pose:
        if self.pose_error is None:
            return self.pose
        return Pose(self.pose.x + self.pose_error[0], self.pose.y + self.pose_error[1], self.pose.yaw)

    def put(self, position: Position, yaw: float | None = None) -> None:
        """Set it down by hand."""
        self.pose = Pose(*position, self.pose.yaw if yaw is None else yaw)
        self.velocity, self.on_floor = STILL, True

    def command(self, velocity: Velocity) -> None:
        """A command that is not a pair of numbers means stop."""
        self.wanted = velocity if math.isfinite(velocity[0] + velocity[1]) else STILL
        self._command_age = 0.0

    def advance(self, seconds: float) -> bool:
        """Whether it has moved."""
        if self._command_age >= COMMAND_TIMEOUT - 1e-9:
            self.wanted = STILL
        self._command_age += seconds
        if self.wanted == self.velocity == STILL:
            return False
        motion, (speed, rate), (linear, angular) = self.motion, self.velocity, self.wanted
        change, turn_change = motion.acceleration * seconds, motion.turn_acceleration * seconds
        if self.stalled or self.held or self.fault or (self._pallets and linear > 0 and self._sees_pallet(seconds)):
            kept = max(1 - change / abs(speed), 0.0) if speed else 0.0  # it brakes along the curve that it is on
            linear, angular = kept * speed, kept * rate
        elif abs(linear) > self.speed:
            linear, angular = math.copysign(self.speed, linear), angular * self.speed / abs(linear)
        if abs(angular) > motion.max_turn_rate:
            angular = math.copysign(motion.max_turn_rate, angular)
        if abs(linear - speed) > change:
            linear = speed + math.copysign(change, linear - speed)
        if abs(angular - rate) > turn_change:
            angular = rate + math.copysign(turn_change, angular - rate)
        self.velocity = Velocity(linear, angular)
        distance, turn = (speed + linear) / 2 * seconds, (rate + angular) / 2 * seconds
        x, y, yaw = self.pose
        chord = yaw + turn / 2
        self.pose = Pose(x + distance * math.cos(chord), y + distance * math.sin(chord), wrap(yaw + turn))
        return bool(distance or turn)

    def _sees_pallet(self, seconds: float) -> bool:
        speed = self.velocity.linear + self.motion.acceleration * seconds
        braking = speed * seconds + speed**2 / (2 * self.motion.acceleration)
        here = self.pose.inverse()
        for pallet in self._pallets:
            ahead, aside, _ = here.then(Pose(*pallet, 0.0))
            if ahead > 0 and math.hypot(max(ahead - braking, 0.0), aside) < PALLET_METRES:
                return True
        return False
