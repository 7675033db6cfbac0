"""The controller node. It hosts one robot's controller, or those of a whole site."""

import sys
import time
from dataclasses import replace
from typing import Any

from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from rclpy.validate_namespace import validate_namespace

from itpp_ros.adapters.ros.parameters import declare, declare_settings
from itpp_ros.adapters.ros.robot.robot import Robot
from itpp_ros.adapters.ros.robot.settings import RobotSettings
from itpp_ros.adapters.ros.running import run
from itpp_ros.formats import load_site
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted, suggestion
from itpp_ros.robot.settings import FollowerSettings

CHECK_SECONDS = 0.1
LAST_STOPS = 3
"""DDS drops a message that is overtaken by the news that its publisher has gone."""


class Controller(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("controller", **options)
        self._robots: list[Robot] = []  # ROS also destroys a node whose parameters were refused
        path = declare(self, "site", "", "The site file, for the names of robots and stations")
        chosen = declare(self, "robots", "", "The robots to control, separated by commas; empty for all of the site's")
        site = load_site(path) if path else None
        settings = declare_settings(self, RobotSettings)
        following = declare_settings(self, FollowerSettings)
        braking_distance = max(following.braking_distance, settings.chassis.braking_distance)
        following = replace(following, braking_distance=braking_distance)
        self._robots = [Robot(self, name, settings, following, site) for name in _chosen_robots(chosen, site)]
        self.create_timer(CHECK_SECONDS, self._check)

    def destroy_node(self) -> None:
        moving, self._robots = [robot for robot in self._robots if not robot.at_rest], []
        for _ in range(LAST_STOPS if moving else 0):
            for robot in moving:
                robot.stop()
            time.sleep(CHECK_SECONDS)
        super().destroy_node()

    def _check(self) -> None:
        for robot in self._robots:
            robot.check()


def _chosen_robots(chosen: str, site: Site | None) -> list[str]:
    names = list(dict.fromkeys(chosen.replace(",", " ").split()))
    known = [robot.name for robot in site.robots] if site else names
    if not known:
        raise InputError("parameter site must name a site file, or parameter robots the robots to control")
    for name in names:
        if name not in known:
            hint = suggestion(name, known, "robots")
            raise InputError(f"parameter robots: the site has no robot {quoted(name)}; {hint}")
        try:
            validate_namespace(f"/{name}")
        except InvalidNamespaceException:
            raise InputError(f"parameter robots: {quoted(name)} is not a valid ROS namespace") from None
    return names or known


def main() -> int:
    return run(Controller)


if __name__ == "__main__":
    sys.exit(main())
