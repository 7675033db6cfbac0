"""What a bridge carries between a world of ours and the nodes, in the terms of ros_gz_bridge's configuration."""

from collections.abc import Iterable

WORLD = "warehouse"
CONTROL_SERVICE = f"/world/{WORLD}/control"
STEP_SERVICE = "gazebo/control"
"""The name in ROS of Gazebo's control service, which only the `gazebo_simulator` node may call."""
KEYS_TOPIC, CAMERA_TOPIC = "gazebo/keys", "gazebo/camera"

_ROBOT_TOPICS = (
    ("odom", "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
    ("bumper", "std_msgs/msg/Empty", "gz.msgs.Empty", "GZ_TO_ROS"),
    ("cmd_vel", "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"),
    ("lift", "std_msgs/msg/Float64", "gz.msgs.Double", "ROS_TO_GZ"),
)
_WINDOW_TOPICS = (
    (KEYS_TOPIC, "/keyboard/keypress", "std_msgs/msg/Int32", "gz.msgs.Int32", "GZ_TO_ROS"),
    (CAMERA_TOPIC, "/gui/camera/pose", "geometry_msgs/msg/Pose", "gz.msgs.Pose", "GZ_TO_ROS"),
)
_KEYS = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")


def gazebo_topic(robot: str, topic: str) -> str:
    return f"/model/{robot}/{topic}"


def bridge_topics(robots: Iterable[str]) -> list[dict[str, str]]:
    """The entries of the bridge's configuration file. The ROS names are relative to its namespace."""
    entries = [
        (f"{name}/{topic}", gazebo_topic(name, topic), *rest) for name in robots for topic, *rest in _ROBOT_TOPICS
    ]
    return [dict(zip(_KEYS, entry, strict=True)) for entry in (*entries, *_WINDOW_TOPICS)]
