"""Where a robot is on the map, worked out anew for each of its odometry messages."""

import math
from collections.abc import Callable

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from itpp_ros.adapters.ros.geometry import MAP_FRAME, pose_of, seconds_of
from itpp_ros.adapters.ros.qos import SENSOR
from itpp_ros.adapters.ros.robot.settings import PoseSource, RobotSettings
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Pose
from itpp_ros.robot.chassis import STILL, Velocity
from itpp_ros.robot.localisation import DriftCorrection

_STANDING = Velocity(0.03, 0.1)


class Locator:
    """`stamp` and `velocity` are those of the latest odometry."""

    def __init__(self, node: Node, robot: str, settings: RobotSettings) -> None:
        self.stamp = -math.inf
        self.velocity = STILL
        self._source = settings.pose_source
        self._max_blind_distance = settings.max_blind_distance
        self._drift = DriftCorrection()
        self._problem = "no odom has arrived"
        self._fix_problem = f"nothing recent has arrived on {robot}/pose"
        self._look_up: Callable[[str], tuple[float, Pose] | str] | None = None
        if self._source == PoseSource.TF:
            self._look_up = _tf_lookup(node, robot, settings.tf_topic)
        elif self._source != PoseSource.ODOM:
            kind = PoseStamped if self._source == PoseSource.POSE else PoseWithCovarianceStamped
            node.create_subscription(kind, f"{robot}/pose", self._on_pose, SENSOR)

    @property
    def standing(self) -> bool:
        return abs(self.velocity.linear) < _STANDING.linear and abs(self.velocity.angular) < _STANDING.angular

    @property
    def speed(self) -> float:
        """0 if it is within the noise of a base that stands."""
        return speed if (speed := abs(self.velocity.linear)) >= _STANDING.linear else 0.0

    def locate(self, odometry: Odometry) -> Pose | None:
        pose, twist = Pose(*pose_of(odometry.pose.pose)), odometry.twist.twist
        self.stamp = seconds_of(odometry.header.stamp)
        self.velocity = Velocity(twist.linear.x, twist.angular.z)
        self._problem = ""
        if not all(map(math.isfinite, pose)):
            self._problem = "odom holds a value that is not a number"
        elif self._source != PoseSource.ODOM:
            pose = self._corrected(pose, odometry.child_frame_id)
        elif (frame := odometry.header.frame_id) != MAP_FRAME:
            self._problem = f"odom is in the frame {frame!r}, not {MAP_FRAME!r}; set pose_source"
        return None if self._problem else pose

    def why_lost(self, now: float, timeout: float) -> str:
        if self._problem:
            return self._problem
        if abs(now - self.stamp) <= timeout:
            return "its poses come too rarely, or leap further than its motors can"
        if self.stamp > now:
            return f"odom is stamped {self.stamp - now:.1f} s ahead of this controller's clock"
        return f"the latest odom is stamped {now - self.stamp:.1f} s ago"

    def _corrected(self, odometry: Pose, base_frame: str) -> Pose:
        self._drift.add_odometry(self.stamp, odometry)
        if self._look_up is not None:
            fix = self._look_up(base_frame)
            self._fix_problem = fix if isinstance(fix, str) else "the transform from the map frame is old"
            if not isinstance(fix, str):
                self._drift.add_fix(fix[0] or self.stamp, fix[1])  # a chain of static transforms has no time
        pose = self._drift.pose
        if pose is None or self._drift.metres_since_fix > self._max_blind_distance:
            self._problem = self._fix_problem
        return pose or odometry

    def _on_pose(self, message: PoseStamped | PoseWithCovarianceStamped) -> None:
        if (frame := message.header.frame_id) != MAP_FRAME:
            self._fix_problem = f"the pose topic is in the frame {frame!r}, not {MAP_FRAME!r}"
            return
        pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
        self._drift.add_fix(seconds_of(message.header.stamp), Pose(*pose_of(pose)))


def _tf_lookup(node: Node, robot: str, topic: str) -> Callable[[str], tuple[float, Pose] | str]:
    try:
        from itpp_ros.adapters.ros.robot.transforms import Transforms
    except ImportError as error:
        raise InputError(f"pose_source tf needs the ROS package tf2_ros_py: {error}") from None
    return Transforms(node, topic if topic.startswith("/") else f"{robot}/{topic}").latest
