"""The command time-out that Gazebo's DiffDrive lacks, for a world that runs freely, without `gazebo_simulator`."""

import sys
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist
from rclpy.node import Node

from itpp_ros.adapters.ros.geometry import now
from itpp_ros.adapters.ros.parameters import declare_site
from itpp_ros.adapters.ros.qos import LATEST, SENSOR
from itpp_ros.adapters.ros.running import run
from itpp_ros.simulation.base import COMMAND_TIMEOUT

CHECK_SECONDS = COMMAND_TIMEOUT / 5
# A command is noticed up to one check late, and one more is left for the stop to reach Gazebo.
SILENCE_SECONDS = COMMAND_TIMEOUT - 2 * CHECK_SECONDS


class GazeboWatchdog(Node):
    """Publishes a zero on each `<robot>/cmd_vel` that has gone silent, again and again until it is back."""

    def __init__(self, **options: Any) -> None:
        super().__init__("gazebo_watchdog", **options)
        names = [robot.name for robot in declare_site(self).robots]
        self._stops = {name: self.create_publisher(Twist, f"{name}/cmd_vel", LATEST) for name in names}
        self._heard: set[str] = set()
        self._heard_at = dict.fromkeys(names, 0.0)
        for name in names:
            self.create_subscription(Twist, f"{name}/cmd_vel", partial(self._hear, name), SENSOR, raw=True)
        self.create_timer(CHECK_SECONDS, self._check)

    def _hear(self, robot: str, _: bytes) -> None:
        self._heard.add(robot)

    def _check(self) -> None:
        time = now(self)
        self._heard_at.update(dict.fromkeys(self._heard, time))
        self._heard.clear()
        for robot, heard_at in self._heard_at.items():
            if abs(time - heard_at) > SILENCE_SECONDS - 1e-6:  # time runs back when the world is reset
                self._stops[robot].publish(Twist())


def main() -> int:
    return run(GazeboWatchdog)


if __name__ == "__main__":
    sys.exit(main())
