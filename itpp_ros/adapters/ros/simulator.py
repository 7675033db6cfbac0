"""The built-in simulator as a node: `cmd_vel` in; `/clock`, `odom` and `contacts` out.

Time waits for each driving robot's next command and for each robot's heartbeat, so a busy machine slows the
simulation down and leaves the driving as it is.
"""

import math
import sys
import time
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage

from itpp_ros.adapters.ros.cmd_vel import subscribe_to_velocity
from itpp_ros.adapters.ros.geometry import MAP_FRAME, pose_message, time_message
from itpp_ros.adapters.ros.parameters import declare, declare_site
from itpp_ros.adapters.ros.qos import LATCHED, LATEST, SENSOR
from itpp_ros.adapters.ros.running import run
from itpp_ros.msg import Contact, Contacts, RobotState
from itpp_ros.robot.steering import STILL, Velocity
from itpp_ros.simulation import world
from itpp_ros.simulation.base import Base
from itpp_ros.simulation.pacing import STEP_SECONDS, Pacing, require_speed

HEARTBEAT_STEPS = round(1.0 / STEP_SECONDS)
CONTACTS_KEPT = 100
PATIENCE_CHECK_SECONDS = 0.1


class Simulator(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("simulator", **options)
        self.world = world.World(declare_site(self), STEP_SECONDS)
        speed = declare(self, "speed", 1.0, "Simulated seconds per second, at most")
        require_speed(speed)
        stamped = declare(self, "stamped_cmd_vel", False, "cmd_vel is a TwistStamped, not a Twist")
        self._clock_topic = self.create_publisher(ClockMessage, "/clock", LATEST)
        self._odometry = {
            name: (self.create_publisher(Odometry, f"{name}/odom", LATEST), _blank_odometry(name))
            for name in self.world.bodies
        }
        for name in self.world.bodies:
            subscribe_to_velocity(self, f"{name}/cmd_vel", stamped, partial(self._on_command, name))
            self.create_subscription(RobotState, f"{name}/robot_state", partial(self._on_state, name), SENSOR, raw=True)
        self._contacts = Contacts()
        self._contacts_topic = self.create_publisher(Contacts, "contacts", LATCHED)
        self._contacts_topic.publish(self._contacts)
        self._pacing = Pacing()
        self._due = False
        self._stepped_at = time.monotonic()
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._beat = self.create_timer(STEP_SECONDS / speed, self._on_timer, clock=steady)
        self.create_timer(PATIENCE_CHECK_SECONDS, self._step_if_ready, clock=steady)

    def _on_timer(self) -> None:
        if self._due:  # the fleet cannot keep up, and further beats would only slow it down
            self._beat.cancel()
        self._due = True
        self._step_if_ready()

    def _on_command(self, robot: str, velocity: Velocity) -> None:
        self.world.bodies[robot].command(velocity)
        if velocity == STILL:
            self._pacing.excuse((robot, "cmd_vel"))
        else:
            self._pacing.expect((robot, "cmd_vel"), self.world.steps + 1)
        self._step_if_ready()

    def _on_state(self, robot: str, _: bytes) -> None:
        self._pacing.expect((robot, "robot_state"), self.world.steps + HEARTBEAT_STEPS)
        self._step_if_ready()

    def _step_if_ready(self) -> None:
        if self._due and self._pacing.may_leave(self.world.steps, time.monotonic() - self._stepped_at):
            self._step()

    def _step(self) -> None:
        self.world.step()
        for contact in self.world.contacts():
            self._report(contact)
        stamp = time_message(self.world.seconds)
        self._clock_topic.publish(ClockMessage(clock=stamp))
        for name, (topic, odometry) in self._odometry.items():
            odometry.header.stamp = stamp
            _describe(self.world.bodies[name], odometry)
            topic.publish(odometry)
        self._due, self._stepped_at = False, time.monotonic()
        if self._beat.is_canceled():
            self._beat.reset()

    def _report(self, contact: world.Contact) -> None:
        self.get_logger().error(f"contact: {contact}")
        message = Contact(stamp=time_message(contact.seconds), robot=contact.robot, other=contact.other or "")
        message.position = pose_message(*contact.pose).position
        self._contacts.count += 1
        self._contacts.latest = [*self._contacts.latest, message][-CONTACTS_KEPT:]
        self._contacts_topic.publish(self._contacts)


def _blank_odometry(robot: str) -> Odometry:
    odometry = Odometry(child_frame_id=f"{robot}/base_link")
    odometry.header.frame_id = MAP_FRAME
    return odometry


def _describe(base: Base, odometry: Odometry) -> None:
    """In place, since building a message costs more than sending it."""
    pose, twist = odometry.pose.pose, odometry.twist.twist
    pose.position.x, pose.position.y, yaw = map(float, base.pose)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    twist.linear.x, twist.angular.z = base.velocity


def main() -> int:
    return run(Simulator)


if __name__ == "__main__":
    sys.exit(main())
