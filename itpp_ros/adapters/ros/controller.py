"""The controller node. It hosts one robot's controller, or those of a whole site."""

import math
import sys
import time
from dataclasses import replace
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from rclpy.validate_namespace import validate_namespace

from itpp_ros.adapters.ros.parameters import declare, declare_settings
from itpp_ros.adapters.ros.robot.robot import Robot
from itpp_ros.adapters.ros.robot.settings import MOTION_PARAMETERS, RobotSettings
from itpp_ros.adapters.ros.running import run
from itpp_ros.formats.site_watch import SiteWatch
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.vehicle import Motion
from itpp_ros.model.wording import quoted, suggestion
from itpp_ros.robot.settings import FollowerSettings

CHECK_SECONDS = 0.1
LAST_STOPS = 3
"""DDS drops a message that is overtaken by the news that its publisher has gone."""


class Controller(Node):
    """Unless the parameter `robots` names them, its robots come and go with the site file's."""

    def __init__(self, **options: Any) -> None:
        super().__init__("controller", **options)
        self._robots: dict[str, Robot] = {}  # ROS also destroys a node whose parameters were refused
        self._leaving: list[Robot] = []
        path = declare(self, "site", "", "The site file, for the robots, their motion and the names of stations")
        chosen = declare(self, "robots", "", "The robots to control, separated by commas; empty for all of the site's")
        self._site_file = SiteWatch(path, self.get_logger().error) if path else None
        site = self._site_file.site if self._site_file else None
        self._settings = declare_settings(self, RobotSettings)
        self._following = declare_settings(self, FollowerSettings)
        self._motion = _declare_motion(self, site.motion if site else Motion())
        self._chosen = chosen_robots(chosen, site)
        self._take_up(site)
        self.create_timer(CHECK_SECONDS, self._check)

    def destroy_node(self) -> None:
        moving = [robot for robot in (*self._robots.values(), *self._leaving) if not robot.at_rest]
        self._robots, self._leaving = {}, []
        for _ in range(LAST_STOPS if moving else 0):
            for robot in moving:
                robot.stop()
            time.sleep(CHECK_SECONDS)
        super().destroy_node()

    def _take_up(self, site: Site | None) -> None:
        robots, simulated = site.robots if site else (), self.get_parameter("use_sim_time").value
        motions = {robot.name: robot.motion for robot in robots}
        names = self._chosen or [robot.name for robot in robots if simulated or not robot.vda5050]
        self._leaving += [self._robots.pop(name) for name in self._robots.keys() - names]
        for name in names:
            if name not in self._robots:
                motion = replace(motions.get(name, Motion()), **self._motion)
                self._robots[name] = Robot(self, name, motion, self._settings, self._following)
            self._robots[name].set_site(site)

    def _check(self) -> None:
        for robot in (*self._robots.values(), *self._leaving):
            robot.check()
        for robot in [robot for robot in self._leaving if robot.at_rest]:
            self._leaving.remove(robot)
            robot.close()
        if self._site_file and not self._leaving and self._site_file.changed():
            self._take_up(self._site_file.site)


def _declare_motion(node: Node, site_wide: Motion) -> dict[str, float]:
    """Those keys of `motion` that the user has set as parameters."""
    given = {}
    for name, description in MOTION_PARAMETERS.items():
        is_set = node.declare_parameter(name, None, ParameterDescriptor(dynamic_typing=True)).value is not None
        node.undeclare_parameter(name)
        value = declare(node, name, float(getattr(site_wide, name)), f"{description} Unset, it is the site file's.")
        if is_set and not 0 < value < math.inf:
            raise InputError(f"{name} must be a number above 0, not {value}")
        if is_set:
            given[name] = value
    return given


def chosen_robots(chosen: str, site: Site | None) -> list[str]:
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
    return names


def main() -> int:
    return run(Controller)


if __name__ == "__main__":
    sys.exit(main())
