"""Both ends of a `cmd_vel` topic, which is a Twist on some bases and a TwistStamped on others."""

from collections.abc import Callable

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from itpp_ros.fleet.motion import Velocity
from itpp_ros.nodes.qos import LATEST, SENSOR


def velocity_of(twist: Twist) -> Velocity:
    return Velocity(twist.linear.x, twist.angular.z)


def subscribe_to_velocity(node: Node, topic: str, stamped: bool, receive: Callable[[Velocity], None]) -> None:
    if stamped:
        node.create_subscription(TwistStamped, topic, lambda message: receive(velocity_of(message.twist)), SENSOR)
    else:
        node.create_subscription(Twist, topic, lambda message: receive(velocity_of(message)), SENSOR)


def velocity_publisher(node: Node, topic: str, stamped: bool) -> Callable[[Velocity], None]:
    publisher = node.create_publisher(TwistStamped if stamped else Twist, topic, LATEST)
    message = TwistStamped()  # kept, since building a message costs more than sending it

    def publish(velocity: Velocity) -> None:
        message.twist.linear.x, message.twist.angular.z = velocity
        if stamped:
            message.header.stamp = node.get_clock().now().to_msg()
        publisher.publish(message if stamped else message.twist)

    return publish
