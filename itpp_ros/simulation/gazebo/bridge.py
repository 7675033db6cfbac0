"""What ros_gz_bridge carries between a world of ours and the nodes."""

from collections.abc import Iterable

WORLD = "warehouse"
CONTROL_SERVICE = f"/world/{WORLD}/control@ros_gz_interfaces/srv/ControlWorld"
"""Pauses and steps the world. It goes on the bridge's command line: not every release takes services from a file."""

_ROBOT_TOPICS = (
    ("odom", "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
    ("cmd_vel", "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"),
    ("lift", "std_msgs/msg/Float64", "gz.msgs.Double", "ROS_TO_GZ"),
)


def gazebo_topic(robot: str, topic: str) -> str:
    return f"/model/{robot}/{topic}"


def bridge_topics(robots: Iterable[str]) -> list[dict[str, str]]:
    """The entries of the bridge's configuration file. The robots' ROS names are relative to its namespace."""
    entries = [_entry("/clock", f"/world/{WORLD}/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    for robot in robots:
        entries += [_entry(f"{robot}/{topic}", gazebo_topic(robot, topic), *rest) for topic, *rest in _ROBOT_TOPICS]
    return entries


def _entry(ros_topic: str, gz_topic: str, ros_type: str, gz_type: str, direction: str) -> dict[str, str]:
    return {
        "ros_topic_name": ros_topic,
        "gz_topic_name": gz_topic,
        "ros_type_name": ros_type,
        "gz_type_name": gz_type,
        "direction": direction,
    }
