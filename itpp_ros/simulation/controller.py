"""The controller node's follower and steering, on a simulated base."""

import math
from collections.abc import Sequence

from itpp_ros.execution.protocol import RobotState, Trajectory
from itpp_ros.model.geometry import Pose, Position
from itpp_ros.robot.follower import Follower
from itpp_ros.robot.settings import FollowerSettings
from itpp_ros.robot.steering import STILL, Chassis, Limits, Steering
from itpp_ros.simulation.base import Base
from itpp_ros.simulation.equipment import Arm

_AWAKE_SECONDS = 0.25


class BaseDriver:
    def __init__(self, base: Base) -> None:
        motion = base.motion
        limits = Limits(motion.max_speed, motion.acceleration, motion.max_turn_rate, motion.turn_acceleration)
        self._steering = Steering(Chassis(limits))
        self._base = base

    @property
    def at_rest(self) -> bool:
        return self._steering.at_rest and self._base.velocity == STILL

    @property
    def fault(self) -> str:
        return self._base.fault

    def follow(self, pose: Pose, centres: Sequence[Position], clearance: float, now: float) -> None:
        self._base.command(self._steering.follow(pose, centres, clearance, now))

    def halt(self, now: float) -> None:
        self._base.command(self._steering.halt(now))


class Controller:
    """Once nothing has changed for a while, the follower is run only for its heartbeat, to save the machine's time."""

    def __init__(self, base: Base, arm: Arm, settings: FollowerSettings) -> None:
        self.base, self._arm = base, arm
        self._driver = BaseDriver(base)
        self.follower = Follower(self._driver, arm, settings)
        self._heartbeat = settings.heartbeat_seconds - 1e-6
        self._pose_gap = settings.pose_timeout / 2
        self._senses: tuple[object, ...] = ()
        self._changed_at = self._reported_at = self._observed_at = -math.inf

    def receive(self, trajectory: Trajectory) -> None:
        self.follower.receive(trajectory)
        self._senses = ()

    def cycle(self, now: float) -> RobotState | None:
        base = self.base
        senses = base.pose, base.pose_error, base.fault, base.on_floor, self._arm.busy_with
        if senses != self._senses or base.wanted != STILL:
            self._senses, self._changed_at = senses, now
        asleep = now - self._changed_at > _AWAKE_SECONDS and now - self._reported_at < self._heartbeat
        if base.on_floor and (not asleep or now - self._observed_at > self._pose_gap):
            self.follower.observe(base.measured_pose, now)
            self._observed_at = now
        if asleep or not (state := self.follower.update(now)):
            return None
        self._reported_at = now
        return state
