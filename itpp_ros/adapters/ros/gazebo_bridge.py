"""Carries our topics between Gazebo and ROS, where ros_gz_bridge is not installed. It reads the same configuration."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from geometry_msgs.msg import Pose, Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Empty, Float64, Int32

from itpp_ros.adapters.ros.parameters import declare
from itpp_ros.adapters.ros.qos import LATEST
from itpp_ros.adapters.ros.running import run
from itpp_ros.model.errors import InputError
from itpp_ros.simulation.gazebo.install import Bindings


def _vector(source: Any, target: Any) -> None:
    target.x, target.y, target.z = source.x, source.y, source.z


def _pose(source: Any, target: Any) -> None:
    _vector(source.position, target.position)
    _vector(source.orientation, target.orientation)
    target.orientation.w = source.orientation.w


def _twist(source: Any, target: Any) -> None:
    _vector(source.linear, target.linear)
    _vector(source.angular, target.angular)


def _data(source: Any, target: Any) -> None:
    target.data = source.data


def _odometry(source: Any, target: Odometry) -> None:
    frames = {entry.key: entry.value[0] for entry in source.header.data}
    target.header.frame_id, target.child_frame_id = frames["frame_id"], frames["child_frame_id"]
    target.header.stamp.sec, target.header.stamp.nanosec = source.header.stamp.sec, source.header.stamp.nsec
    _pose(source.pose, target.pose.pose)
    _twist(source.twist, target.twist.twist)


_Copy = Callable[[Any, Any], None]
_TYPES: dict[str, tuple[Any, _Copy]] = {
    "geometry_msgs/msg/Pose": (Pose, _pose),
    "geometry_msgs/msg/Twist": (Twist, _twist),
    "nav_msgs/msg/Odometry": (Odometry, _odometry),
    "std_msgs/msg/Empty": (Empty, lambda source, target: None),
    "std_msgs/msg/Float64": (Float64, _data),
    "std_msgs/msg/Int32": (Int32, _data),
}


class GazeboBridge(Node):
    def __init__(self, **options: Any) -> None:
        self._is_open = True
        super().__init__("gazebo_bridge", **options)
        path = Path(declare(self, "config_file", "", "The topics, as ros_gz_bridge takes them"))
        if not path.is_file():
            raise InputError("parameter config_file must name a file")
        bindings = Bindings()
        self._gazebo = bindings.transport.Node()
        for entry in yaml.safe_load(path.read_text()):
            (ros_type, copy), ros_topic = _TYPES[entry["ros_type_name"]], entry["ros_topic_name"]
            gz_type, gz_topic = bindings.message(entry["gz_type_name"].rpartition(".")[2]), entry["gz_topic_name"]
            if entry["direction"] == "GZ_TO_ROS":
                publisher = self.create_publisher(ros_type, ros_topic, LATEST)
                self._gazebo.subscribe(gz_type, gz_topic, partial(self._carry, copy, ros_type(), publisher))
            else:
                carry = partial(self._carry, copy, gz_type(), self._gazebo.advertise(gz_topic, gz_type))
                self.create_subscription(ros_type, ros_topic, lambda message, carry=carry: carry(message), LATEST)

    def destroy_node(self) -> None:
        self._is_open = False
        super().destroy_node()

    def _carry(self, copy: _Copy, kept: Any, publisher: Any, message: Any) -> None:
        """Into a message that is kept, since building one costs more than sending it."""
        if self._is_open:
            copy(message, kept)
            with suppress(RuntimeError):  # Gazebo's thread may be here as the node is destroyed
                publisher.publish(kept)


def main() -> int:
    code = run(GazeboBridge)
    sys.stderr.flush()
    os._exit(code)  # Gazebo's thread would call into an interpreter that is shutting down


if __name__ == "__main__":
    sys.exit(main())
