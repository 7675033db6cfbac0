"""The built-in simulator as a node: `cmd_vel` in; `/clock`, `odom`, `battery_state` and `contacts` out."""

import math
import sys
from dataclasses import replace
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from itpp_ros.adapters.ros.geometry import MAP_FRAME, time_message
from itpp_ros.adapters.ros.lockstep import Lockstep
from itpp_ros.adapters.ros.parameters import declare, declare_site
from itpp_ros.adapters.ros.qos import LATEST
from itpp_ros.adapters.ros.running import run
from itpp_ros.adapters.ros.simulated_topics import BatteryTopics, ContactTopic
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.simulation.base import Base
from itpp_ros.simulation.pacing import STEP_SECONDS, Pacing
from itpp_ros.simulation.world import World

MOTORS = ("max_speed", "acceleration", "max_turn_rate", "turn_acceleration")


class Simulator(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("simulator", **options)
        self.world = World(self._with_motors(declare_site(self)), STEP_SECONDS)
        speed = declare(self, "speed", 1.0, "Simulated seconds per second, at most")
        stamped = declare(self, "stamped_cmd_vel", False, "cmd_vel is a TwistStamped, not a Twist")
        bodies = self.world.bodies
        self._clock_topic = self.create_publisher(Clock, "/clock", LATEST)
        self._odometry = {
            name: (self.create_publisher(Odometry, f"{name}/odom", LATEST), _blank_odometry(name)) for name in bodies
        }
        self._contacts, self._batteries = ContactTopic(self), BatteryTopics(self, self.world.charges)
        self._lockstep = Lockstep(self, speed, self._step, Pacing())
        self._lockstep.wait_for(bodies, stamped, lambda robot, velocity: bodies[robot].command(velocity))

    def _with_motors(self, site: Site) -> Site:
        """The parameters have the controller's names, so that one `-p` gives both the same motors."""
        limits = {name: declare(self, name, 0.0, "For every base; 0 for the site's motion") for name in MOTORS}
        for name, value in limits.items():
            if not 0 <= value < math.inf:
                raise InputError(f"{name} must be a number, 0 or more, not {value}")
        limits = {name: value for name, value in limits.items() if value}
        return replace(site, robots=tuple(replace(each, motion=replace(each.motion, **limits)) for each in site.robots))

    def _step(self) -> None:
        self.world.step(self._batteries.handling)
        for contact in self.world.contacts():
            self._contacts.report(contact)
        stamp = time_message(self.world.seconds)
        self._clock_topic.publish(Clock(clock=stamp))
        for name, (topic, odometry) in self._odometry.items():
            odometry.header.stamp = stamp
            _describe(self.world.bodies[name], odometry)
            topic.publish(odometry)
        self._batteries.publish(self.world.seconds)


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
