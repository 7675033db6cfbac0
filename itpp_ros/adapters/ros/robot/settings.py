"""What can be set of a controller, besides its follower. Each field is a parameter of the node."""

import math
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

from itpp_ros.model.errors import InputError
from itpp_ros.model.vehicle import Motion
from itpp_ros.robot.chassis import Chassis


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


class DockingKind(StrEnum):
    NONE = "none"
    NAV2 = "nav2"


MOTION_PARAMETERS = {
    "max_speed": "In m/s.",
    "acceleration": "In m/s^2. The base must brake at least this hard.",
    "max_turn_rate": "In rad/s.",
    "turn_acceleration": "In rad/s^2.",
    "handling_seconds": "How long a timed pick or drop takes.",
}
"""Each that is set replaces that key of every robot's `motion` in the site file."""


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
    command_timeout: float = _setting(Chassis.command_timeout, "Seconds without cmd_vel until the base brakes.")
    command_lag: float = _setting(Chassis.lag, "Seconds from a cmd_vel to the wheels obeying it.")
    nav2_controller_id: str = _setting("", "The FollowPath goal's controller_id, if Nav2 has several.")
    nav2_goal_checker_id: str = _setting("", "The FollowPath goal's goal_checker_id, if Nav2 has several.")
    nav2_progress_checker_id: str = _setting("", "The FollowPath goal's progress_checker_id, if Nav2 has several.")

    handler: HandlerKind = field(default=HandlerKind.TIMED, metadata={"help": "What picks and drops: timed or action."})
    handling_timeout: float = _setting(120.0, "Seconds without feedback after which a goal's outcome is unknown.")
    handler_repeatable: bool = _setting(False, "The action server answers a repeated id without doing it again.")

    docking: DockingKind = field(default=DockingKind.NONE, metadata={"help": "What docks on a charger: none or nav2."})
    nav2_dock_type: str = _setting("", "The dock plugin's name, if Nav2's docking server has several.")

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if isinstance(value, float) and not 0 < value < math.inf:
                raise InputError(f"{each.name} must be a number above 0, not {value}")

    def chassis(self, motion: Motion) -> Chassis:
        return Chassis(motion, self.command_lag, self.command_timeout)
