"""A robot's trajectories, with their speed limits where the planner gives them."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from itpp_ros import msg
from itpp_ros.adapters.ros.details import trajectory_detail_of
from itpp_ros.adapters.ros.messages import trajectory_of
from itpp_ros.adapters.ros.qos import LATCHED
from itpp_ros.execution.protocol import Trajectory


class TrajectoryFeed:
    """Reads `<robot>/trajectory_detail`, and `<robot>/trajectory` only while nobody publishes the first."""

    def __init__(self, node: Node, robot: str, receive: Callable[[Trajectory], None]) -> None:
        self._node, self._robot, self._receive = node, robot, receive
        self._detailed = node.create_subscription(
            msg.TrajectoryDetail, f"{robot}/trajectory_detail", self._on_detailed, LATCHED
        )
        self._plain = node.create_subscription(msg.Trajectory, f"{robot}/trajectory", self._on_plain, LATCHED, raw=True)

    def close(self) -> None:
        self._node.destroy_subscription(self._detailed)
        self._node.destroy_subscription(self._plain)

    def _on_detailed(self, message: msg.TrajectoryDetail) -> None:
        self._pass_on(trajectory_detail_of, message)

    def _on_plain(self, data: bytes) -> None:
        if not self._node.count_publishers(self._detailed.topic_name):
            self._pass_on(trajectory_of, deserialize_message(data, msg.Trajectory))

    def _pass_on(self, read: Callable[[Any], Trajectory], message: Any) -> None:
        try:
            trajectory = read(message)
        except ValueError as error:
            self._node.get_logger().error(f"{self._robot}: a trajectory is ignored: {error}", throttle_duration_sec=5)
        else:
            self._receive(trajectory)
