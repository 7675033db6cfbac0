"""Shows the tasks' objects in Gazebo: as crates on the floor, or on a robot's lift. Nothing depends on them."""

import math
import sys
import time
from collections import Counter
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Float64

from itpp_ros.adapters.ros.object_feed import ObjectFeed
from itpp_ros.adapters.ros.parameters import declare, declare_site
from itpp_ros.adapters.ros.qos import LATEST
from itpp_ros.adapters.ros.running import run
from itpp_ros.simulation.gazebo.crates import arrange, lift_height
from itpp_ros.simulation.gazebo.mover import CrateMover, QuickCrateMover

TICK_SECONDS = 0.1
REPEAT_SECONDS = 2.0
"""The bridge latches nothing, so the lifts' heights are sent again."""


class GazeboObjects(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("gazebo_objects", **options)
        self._site = declare_site(self)
        self._feed = ObjectFeed(self)
        self._lifts = {
            each.name: self.create_publisher(Float64, f"{each.name}/lift", LATEST) for each in self._site.robots
        }
        self._changes_shown = 0
        self._aboard: Counter[str] = Counter()
        self._crates = arrange(self._site, [])
        has_ros_bridge = declare(self, "ros_gz_bridge", True, "Move crates with the gz command, not Gazebo's bindings")
        self._mover = CrateMover(self._crates, self._complain) if has_ros_bridge else QuickCrateMover(self._crates)
        self._repeated_at = -math.inf
        self.create_timer(TICK_SECONDS, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))  # also in a pause

    def destroy_node(self) -> None:
        self._mover.close()
        super().destroy_node()

    def _tick(self) -> None:
        self._feed.catch_up()
        objects, before = self._feed.objects, self._aboard
        if objects.changes != self._changes_shown:
            self._changes_shown, self._aboard = objects.changes, objects.aboard()
            self._crates = arrange(self._site, ((each.x, each.y) for each in objects.lying()))
        self._mover.show(self._crates)
        if repeat := time.monotonic() - self._repeated_at >= REPEAT_SECONDS:
            self._repeated_at = time.monotonic()
        for robot, lift in self._lifts.items():
            if repeat or self._aboard[robot] != before[robot]:
                lift.publish(Float64(data=lift_height(self._site, self._aboard[robot])))

    def _complain(self, answer: str) -> None:
        self.get_logger().warning(f"Gazebo did not move the crates: {answer}", throttle_duration_sec=30)


def main() -> int:
    return run(GazeboObjects)


if __name__ == "__main__":
    sys.exit(main())
