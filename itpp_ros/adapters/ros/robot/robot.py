"""Connects one robot's follower to its topics. Each odometry message is one control cycle."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.node import Node

from itpp_ros import msg
from itpp_ros.adapters.ros.geometry import now
from itpp_ros.adapters.ros.messages import robot_state_message
from itpp_ros.adapters.ros.qos import LATEST, SENSOR
from itpp_ros.adapters.ros.robot.action_handler import ActionHandler
from itpp_ros.adapters.ros.robot.cmd_vel_driver import CmdVelDriver
from itpp_ros.adapters.ros.robot.locator import Locator
from itpp_ros.adapters.ros.robot.settings import DockingKind, DriverKind, HandlerKind, RobotSettings
from itpp_ros.adapters.ros.trajectory_feed import TrajectoryFeed
from itpp_ros.execution.protocol import RobotState
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.vehicle import Motion
from itpp_ros.robot.chassis import Chassis
from itpp_ros.robot.driver import Driver
from itpp_ros.robot.follower import Follower
from itpp_ros.robot.handling import TimedHandler
from itpp_ros.robot.settings import FollowerSettings

if TYPE_CHECKING:
    from itpp_ros.adapters.ros.robot.nav2_docker import Nav2Docker

_CHECKS_WITHOUT_ODOMETRY = 2
"""After this process has been held up, a check can run ahead of odometry that is already waiting."""


class Robot:
    def __init__(
        self, node: Node, name: str, motion: Motion, settings: RobotSettings, following: FollowerSettings
    ) -> None:
        before = _endpoints(node)
        self._node = node
        self._name = name
        self._simulated = node.get_parameter("use_sim_time").value
        self._locator = Locator(node, name, settings)
        self._driver = _make_driver(node, name, settings, settings.chassis(motion), self._locator)
        self._server = ActionHandler(node, name, settings) if settings.handler == HandlerKind.ACTION else None
        handler = self._server or TimedHandler(motion.handling_seconds)
        self._docker = _make_docker(node, name, settings)
        self._follower = Follower(self._driver, handler, following, motion, self._docker)
        self._timeout = following.pose_timeout
        self._checks_missed = self._poses = 0
        self._reported = self._logged = ""
        self._states = node.create_publisher(msg.RobotState, f"{name}/robot_state", LATEST)
        TrajectoryFeed(node, name, self._follower.receive)
        node.create_subscription(Odometry, f"{name}/odom", self._on_odometry, SENSOR)
        self._endpoints = {each: destroy for each, destroy in _endpoints(node).items() if each not in before}

    def set_site(self, site: Site | None) -> None:
        if self._server:
            self._server.site = site
        if self._docker:
            self._docker.site = site

    def close(self) -> None:
        for endpoint, destroy in self._endpoints.items():
            destroy(endpoint)

    @property
    def at_rest(self) -> bool:
        return self._driver.at_rest

    def check(self) -> None:
        """Keep the follower going when odometry does not, so that it stops the robot and says why."""
        self._checks_missed += 1
        if self._checks_missed > _CHECKS_WITHOUT_ODOMETRY and abs(self._now() - self._locator.stamp) > self._timeout:
            self._update()

    def stop(self) -> None:
        self._driver.halt(self._now())

    def _on_odometry(self, message: Odometry) -> None:
        self._checks_missed = 0
        if pose := self._locator.locate(message):
            self._poses += 1
            self._follower.observe(pose, self._locator.stamp)
        self._update()

    def _now(self) -> float:
        """Simulated time arrives as a message too, and may be behind the odometry of the same step."""
        return max(now(self._node), self._locator.stamp) if self._simulated else now(self._node)

    def _update(self) -> None:
        time = self._now()
        if state := self._follower.update(time):
            self._states.publish(robot_state_message(self._explained(state, time), time))

    def _explained(self, state: RobotState, time: float) -> RobotState:
        fault = state.fault or (self._server.fault if self._server else "")
        reason = fault if state.located else f"{fault}: {self._locator.why_lost(time, self._timeout)}"
        lasts, self._reported = fault == self._reported, fault  # brief ones come with every start and shutdown
        is_starting = self._poses == 1 and abs(time - self._locator.stamp) <= self._timeout  # it takes two that agree
        if lasts and fault != self._logged and not is_starting:
            self._logged = fault
            self._node.get_logger().warning(f"{self._name}: {reason or 'the fault is over'}")
        return replace(state, fault=reason) if reason else state


def _make_driver(node: Node, robot: str, settings: RobotSettings, chassis: Chassis, locator: Locator) -> Driver:
    if settings.driver == DriverKind.CMD_VEL:
        return CmdVelDriver(node, robot, settings, chassis, locator)
    try:
        from itpp_ros.adapters.ros.robot.nav2_driver import Nav2Driver
    except ImportError as error:
        raise InputError(f"driver nav2 needs the ROS package nav2_msgs: {error}") from None
    return Nav2Driver(node, robot, settings, chassis, locator)


def _make_docker(node: Node, robot: str, settings: RobotSettings) -> "Nav2Docker | None":
    if settings.docking == DockingKind.NONE:
        return None
    try:
        from itpp_ros.adapters.ros.robot.nav2_docker import Nav2Docker
    except ImportError as error:
        raise InputError(f"docking nav2 needs the ROS package nav2_msgs: {error}") from None
    return Nav2Docker(node, robot, settings)


def _endpoints(node: Node) -> dict[Any, Callable[[Any], object]]:
    """All that the node listens or talks through, and how to destroy each."""
    return {
        **dict.fromkeys(node.subscriptions, node.destroy_subscription),
        **dict.fromkeys(node.publishers, node.destroy_publisher),
        **dict.fromkeys(node.clients, node.destroy_client),
        **{each: type(each).destroy for each in node.waitables if isinstance(each, ActionClient)},
    }
