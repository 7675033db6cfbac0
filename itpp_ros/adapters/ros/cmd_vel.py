"""Both ends of a `cmd_vel` topic, which is a Twist on some bases and a TwistStamped on others."""

from collections.abc import Callable

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from itpp_ros.adapters.ros.qos import LATEST, SENSOR
from itpp_ros.robot.steering import Velocity


def velocity_of(twist: Twist) -> Velocity:
    return Velocity(twist.linear.x, twist.angular.z)


def subscribe_to_velocity(node: Node, topic: str, stamped: bool, receive: Callable[[Velocity], None]) -> None:
    if stamped:
        node.create_subscription(TwistStamped, topic, lambda message: receive(velocity_of(message.twist)), SENSOR)
    else:
        node.create_subscription(Twist, topic, lambda message: receive(velocity_of(message)), SENSOR)


class VelocityPublisher:
    def __init__(self, node: Node, topic: str, stamped: bool) -> None:
        self._clock = node.get_clock() if stamped else None
        self._publisher = node.create_publisher(TwistStamped if stamped else Twist, topic, LATEST)
        self._message = TwistStamped()  # kept, since building a message costs more than sending it

    @property
    def heard(self) -> bool:
        """A subscriber of the other type does not count."""
        return bool(self._publisher.get_subscription_count())

    def publish(self, velocity: Velocity) -> None:
        message = self._message
        message.twist.linear.x, message.twist.angular.z = velocity
        if self._clock:
            message.header.stamp = self._clock.now().to_msg()
        self._publisher.publish(message if self._clock else message.twist)
