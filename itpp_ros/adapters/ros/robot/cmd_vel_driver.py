"""Drives a base by `cmd_vel`. A parked robot's topic is left silent, for whoever wants to drive it by hand."""

from rclpy.node import Node

from itpp_ros.adapters.ros.cmd_vel import VelocityPublisher
from itpp_ros.adapters.ros.robot.locator import Locator
from itpp_ros.adapters.ros.robot.settings import RobotSettings
from itpp_ros.model.geometry import Pose
from itpp_ros.robot.chassis import STILL, Chassis, Velocity
from itpp_ros.robot.path import Path
from itpp_ros.robot.steering import Steering

STOP_REPEATS = 10
"""A stop is sent this many times, since any one message may be lost."""


class CmdVelDriver:
    def __init__(self, node: Node, robot: str, settings: RobotSettings, chassis: Chassis, locator: Locator) -> None:
        self._chassis = chassis
        self._steering = Steering(chassis)
        self._locator = locator
        self._commands = VelocityPublisher(node, f"{robot}/cmd_vel", settings.stamped_cmd_vel)
        kind = "TwistStamped" if settings.stamped_cmd_vel else "Twist"
        self._unheard = f"no base subscribes to {robot}/cmd_vel as a {kind}; check stamped_cmd_vel"
        self._stops_sent = 0

    @property
    def fault(self) -> str:
        return "" if self._commands.heard else self._unheard

    @property
    def at_rest(self) -> bool:
        return self._steering.at_rest and self._locator.standing

    @property
    def stopping_distance(self) -> float:
        return max(self._steering.stopping_distance, self._chassis.coasting_distance(self._locator.speed))

    def follow(self, pose: Pose, path: Path, now: float, age: float) -> None:
        self._send(self._steering.follow(pose, path, now, age))

    def halt(self, now: float) -> None:
        self._send(self._steering.halt(now))

    def _send(self, velocity: Velocity) -> None:
        self._stops_sent = self._stops_sent + 1 if velocity == STILL else 0
        if self._stops_sent <= STOP_REPEATS:
            self._commands.publish(velocity)
