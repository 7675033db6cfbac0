"""What can be set of a controller, besides its follower. Each field is a parameter of the node."""

import math
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

from itpp_ros.model.errors import InputError
from itpp_ros.robot.steering import Chassis, Limits


class DriverKind(StrEnum):
    CMD_VEL = "cmd_vel"
    NAV2 = "nav2"


class PoseSource(StrEnum):
    ODOM = "odom"
    TF = "tf"
    POSE = "pose"
    POSE_WITH_COVARIANCE = "pose_with_covariance"


class HandlerKind(StrEnum):
    TIMED = "timed"
    ACTION = "action"


def _setting(default: Any, description: str) -> Any:
    return field(default=default, metadata={"help": description})


@dataclass(frozen=True, kw_only=True)
class RobotSettings:
    pose_source: PoseSource = field(
        default=PoseSource.ODOM, metadata={"help": "Map pose from: odom, tf, pose or pose_with_covariance."}
    )
    tf_topic: str = _setting("tf", "The robot's TF topic, relative to its namespace; /tf for a shared tree.")
    max_blind_distance: float = _setting(1.0, "Metres that the robot may drive on odometry since its last map pose.")

    driver: DriverKind = field(default=DriverKind.CMD_VEL, metadata={"help": "What moves the base: cmd_vel or nav2."})
    stamped_cmd_vel: bool = _setting(False, "cmd_vel is a TwistStamped, not a Twist.")
    max_speed: float = _setting(Limits.speed, "In m/s.")
    acceleration: float = _setting(Limits.acceleration, "In m/s^2. The base must brake at least this hard.")
    max_turn_rate: float = _setting(Limits.turn_rate, "In rad/s.")
    turn_acceleration: float = _setting(Limits.turn_acceleration, "In rad/s^2.")
    command_timeout: float = _setting(Chassis.command_timeout, "Seconds without cmd_vel until the base brakes.")
    nav2_controller_id: str = _setting("", "The FollowPath goal's controller_id, if Nav2 has several.")
    nav2_goal_checker_id: str = _setting("", "The FollowPath goal's goal_checker_id, if Nav2 has several.")

    handler: HandlerKind = field(default=HandlerKind.TIMED, metadata={"help": "What picks and drops: timed or action."})
    handling_seconds: float = _setting(2.0, "How long a timed pick or drop takes.")
    handling_timeout: float = _setting(120.0, "Seconds without feedback after which a goal's outcome is unknown.")
    handler_repeatable: bool = _setting(False, "The action server answers a repeated id without doing it again.")

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if isinstance(value, float) and not 0 < value < math.inf:
                raise InputError(f"{each.name} must be a number above 0, not {value}")

    @property
    def chassis(self) -> Chassis:
        limits = Limits(self.max_speed, self.acceleration, self.max_turn_rate, self.turn_acceleration)
        return Chassis(limits, command_timeout=self.command_timeout)
