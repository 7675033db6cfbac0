"""The controller node's follower and steering, on a simulated base."""

import math

from itpp_ros.execution.protocol import RobotState, Trajectory
from itpp_ros.robot.chassis import STILL, Chassis
from itpp_ros.robot.driver import SteeringDriver
from itpp_ros.robot.follower import Follower
from itpp_ros.robot.settings import FollowerSettings
from itpp_ros.simulation.base import Base
from itpp_ros.simulation.equipment import Arm

_AWAKE_SECONDS = 0.25


class Controller:
    """Once nothing has changed for a while, the follower is run only for its heartbeat, to save the machine's time."""

    def __init__(self, base: Base, arm: Arm, settings: FollowerSettings) -> None:
        self.base, self._arm = base, arm
        self._driver = SteeringDriver(Chassis(base.motion, lag=0.0), base.command)
        self.follower = Follower(self._driver, arm, settings, base.motion)
        self.state: RobotState | None = None
        self._heartbeat = settings.heartbeat_seconds - 1e-6
        self._pose_gap = settings.pose_timeout / 2
        self._senses: tuple[object, ...] = ()
        self._changed_at = self._reported_at = self._observed_at = -math.inf

    def receive(self, trajectory: Trajectory) -> None:
        self.follower.receive(trajectory)
        self._senses = ()

    def cycle(self, now: float) -> RobotState | None:
        base = self.base
        self._driver.fault = base.fault
        senses = base.pose, base.pose_error, base.fault, base.on_floor, self._arm.busy_with
        if senses != self._senses or base.wanted != STILL:
            self._senses, self._changed_at = senses, now
        asleep = now - self._changed_at > _AWAKE_SECONDS and now - self._reported_at < self._heartbeat
        if base.on_floor and (not asleep or now - self._observed_at > self._pose_gap):
            self.follower.observe(base.measured_pose, now)
            self._observed_at = now
        if asleep or not (state := self.follower.update(now)):
            return None
        self.state, self._reported_at = state, now
        return state
