"""Makes Gazebo behave as the built-in simulator does.

It steps the world when the controllers are ready, stops a robot whose commands cease, and publishes `/clock`,
`contacts` and `battery_state`.
"""

import math
import struct
import sys
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock as ClockMessage
from std_msgs.msg import Empty, Int32

from itpp_ros.adapters.ros.gazebo_control import RosControl, step_by_bindings
from itpp_ros.adapters.ros.geometry import pose_of, time_message
from itpp_ros.adapters.ros.lockstep import Lockstep
from itpp_ros.adapters.ros.parameters import declare, declare_site
from itpp_ros.adapters.ros.qos import LATEST, SENSOR
from itpp_ros.adapters.ros.running import run
from itpp_ros.adapters.ros.simulated_topics import BatteryTopics, ContactTopic
from itpp_ros.model.geometry import Pose
from itpp_ros.robot.chassis import STILL, Velocity
from itpp_ros.simulation.base import COMMAND_TIMEOUT
from itpp_ros.simulation.gazebo.bridge import CAMERA_TOPIC, KEYS_TOPIC
from itpp_ros.simulation.gazebo.instruments import Instruments
from itpp_ros.simulation.pacing import STEP_SECONDS, Pacing

PATIENCE_SECONDS = 10.0
"""Wall time. Gazebo and its window can hold the other processes up for seconds."""
RETRY_SECONDS = 1.0
WINDOW_SECONDS = 120.0
TIMEOUT_STEPS = round(COMMAND_TIMEOUT / STEP_SECONDS)
SPACE_BAR = 32

_STEPPING, _WINDOW, _PAUSE = "a step is under way", "the window is opening", "paused"


class GazeboSimulator(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("gazebo_simulator", **options)
        site = declare_site(self)
        names = [robot.name for robot in site.robots]
        speed = declare(self, "speed", 1.0, "Simulated seconds per second, at most")
        has_ros_bridge = declare(self, "ros_gz_bridge", True, "Step Gazebo through ros_gz_bridge, not its bindings")
        self._ask_for_step = RosControl(self, self._pause).step if has_ros_bridge else step_by_bindings()
        self._odometry: dict[str, bytes] = {}
        self._instruments = Instruments(site, self._pose)
        self._contacts, self._batteries = ContactTopic(self), BatteryTopics(self, self._instruments.charges)
        self._clock_topic = self.create_publisher(ClockMessage, "/clock", LATEST)
        self._stops = {name: self.create_publisher(Twist, f"{name}/cmd_vel", LATEST) for name in names}
        self._driven_at: dict[str, int] = {}
        self._seconds, self._pause_at = 0.0, math.inf
        self._retry_seconds, self._asked_at = RETRY_SECONDS, time.monotonic()
        self._lockstep = Lockstep(self, speed, self._step, Pacing(PATIENCE_SECONDS))
        self._lockstep.wait_for(names, False, self._on_command)
        for name in names:
            self.create_subscription(Odometry, f"{name}/odom", partial(self._on_odometry, name), LATEST, raw=True)
            self.create_subscription(Empty, f"{name}/bumper", partial(self._on_bumper, name), LATEST)
        self.create_subscription(Int32, KEYS_TOPIC, self._on_key, LATEST)
        self.create_timer(RETRY_SECONDS, self._check, clock=Clock(clock_type=ClockType.STEADY_TIME))
        if declare(self, "window", False, "Start once Gazebo's window draws"):
            self._lockstep.hold(_WINDOW)
            self.create_subscription(PoseMessage, CAMERA_TOPIC, self._on_camera, SENSOR, raw=True)

    def _step(self) -> None:
        for robot, step in self._driven_at.items():
            if self._lockstep.steps - step >= TIMEOUT_STEPS or self._instruments.is_flat(robot):
                self._stops[robot].publish(Twist())
        if self._lockstep.steps >= self._pause_at:
            self._lockstep.hold(_PAUSE)
        self._lockstep.hold(_STEPPING)
        self._ask_for_step()
        self._asked_at = time.monotonic()

    def _check(self) -> None:
        """Requests are lost while Gazebo starts. Later, one that is repeated may well be a step too many."""
        waited = time.monotonic() - self._asked_at
        if self._lockstep.is_held(_WINDOW) and waited > WINDOW_SECONDS:
            self.get_logger().warning("Gazebo's window does not draw, so the simulation starts without it")
            self._lockstep.release(_WINDOW)
        elif self._lockstep.is_held(_STEPPING) and waited > self._retry_seconds:
            self._retry_seconds *= 2 if self._seconds else 1
            self._ask_for_step()
            self._asked_at = time.monotonic()

    def _on_odometry(self, robot: str, raw: bytes) -> None:
        """Only the stamp is read, which leads the message: decoding them all would take a tenth of a core."""
        self._odometry[robot] = raw
        whole, nanoseconds = struct.unpack_from("<iI" if raw[1] % 2 else ">iI", raw, 4)
        if (seconds := whole + nanoseconds / 1e9) > self._seconds:
            self._seconds, self._retry_seconds = seconds, PATIENCE_SECONDS
            self._clock_topic.publish(ClockMessage(clock=time_message(seconds)))
            self._instruments.use_batteries(seconds, self._batteries.handling | self._driven_at.keys())
            self._batteries.publish(seconds)
            self._lockstep.release(_STEPPING)

    def _pose(self, robot: str) -> Pose | None:
        raw = self._odometry.get(robot)
        return None if raw is None else Pose(*pose_of(deserialize_message(raw, Odometry).pose.pose))

    def _on_command(self, robot: str, velocity: Velocity) -> None:
        if velocity == STILL:
            self._driven_at.pop(robot, None)
        else:
            self._driven_at[robot] = self._lockstep.steps

    def _on_bumper(self, robot: str, _: Empty) -> None:
        if contact := self._instruments.bump(robot, self._seconds):
            self._contacts.report(contact)

    def _on_camera(self, _: bytes) -> None:
        self._lockstep.release(_WINDOW)

    def _on_key(self, key: Int32) -> None:
        if key.data == SPACE_BAR:
            self._pause(not self._lockstep.is_held(_PAUSE), 0)

    def _pause(self, paused: bool, after_steps: int) -> None:
        self._pause_at = self._lockstep.steps + after_steps if paused else math.inf
        (self._lockstep.hold if paused and not after_steps else self._lockstep.release)(_PAUSE)


def main() -> int:
    return run(GazeboSimulator)


if __name__ == "__main__":
    sys.exit(main())
