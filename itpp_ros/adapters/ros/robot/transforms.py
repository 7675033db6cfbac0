"""One robot's TF tree. tf2's own listener is not used, since it hears only `/tf`."""

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformException

from itpp_ros.adapters.ros.geometry import MAP_FRAME, seconds_of, yaw_of
from itpp_ros.model.geometry import Pose

_MOVING = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Transforms:
    def __init__(self, node: Node, topic: str) -> None:
        self._buffer = Buffer()
        self._topic = topic
        node.create_subscription(TFMessage, topic, self._on_moving, _MOVING)
        node.create_subscription(TFMessage, f"{topic}_static", self._on_static, _STATIC)

    def latest(self, frame: str) -> tuple[float, Pose] | str:
        """The newest time at which the frame's pose on the map is known, and that pose; or why there is none."""
        try:
            found = self._buffer.lookup_transform(MAP_FRAME, frame, Time())
        except TransformException as error:
            return f"no transform from {MAP_FRAME!r} to {frame!r} on {self._topic}: {error}"
        shift = found.transform.translation
        return seconds_of(found.header.stamp), Pose(shift.x, shift.y, yaw_of(found.transform.rotation))

    def _on_moving(self, message: TFMessage) -> None:
        for transform in message.transforms:
            self._buffer.set_transform(transform, self._topic)

    def _on_static(self, message: TFMessage) -> None:
        for transform in message.transforms:
            self._buffer.set_transform_static(transform, self._topic)
