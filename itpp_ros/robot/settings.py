"""What can be set of a follower. Each field is a parameter of the controller node."""

from dataclasses import dataclass

from itpp_ros.model.settings import Checked, setting


@dataclass(frozen=True, kw_only=True)
class FollowerSettings(Checked):
    heartbeat_seconds: float = setting(0.5, "The longest time between two reports.", 0.01)
    pose_timeout: float = setting(0.5, "The robot stops when its pose is older than this, in seconds.", 0.01)
    settle_seconds: float = setting(1.0, "How long the robot must stand still before it joins the fleet.", 0)
    max_pose_jump: float = setting(0.15, "Metres by which a pose may outrun the motors and still be believed.", 0.01)
    jump_seconds: float = setting(10.0, "How long a robot whose pose has jumped waits before it joins again.", 0)
    dock_distance: float = setting(1.0, "Metres that a docked robot may be from its charger's place.", 0)
    braking_distance: float = setting(1.0, "Metres that the robot needs to stop when a release is taken back.", 0)
    handling_attempts: int = setting(3, "How often a pick or drop is tried before its task fails.", 1)
    retry_seconds: float = setting(1.0, "The pause before a failed pick or drop is tried again.", 0)
