"""Connects one robot's follower to its topics. Each odometry message is one control cycle."""

from dataclasses import replace

from nav_msgs.msg import Odometry
from rclpy.node import Node

from itpp_ros import msg
from itpp_ros.adapters.ros.geometry import now
from itpp_ros.adapters.ros.messages import robot_state_message, trajectory_of
from itpp_ros.adapters.ros.qos import LATCHED, LATEST, SENSOR
from itpp_ros.adapters.ros.robot.action_handler import ActionHandler
from itpp_ros.adapters.ros.robot.cmd_vel_driver import CmdVelDriver
from itpp_ros.adapters.ros.robot.locator import Locator
from itpp_ros.adapters.ros.robot.settings import DriverKind, HandlerKind, RobotSettings
from itpp_ros.execution.protocol import RobotState
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.robot.follower import Driver, Follower
from itpp_ros.robot.handling import TimedHandler
from itpp_ros.robot.settings import FollowerSettings

_CHECKS_WITHOUT_ODOMETRY = 2
"""After this process has been held up, a check can run ahead of odometry that is already waiting."""


class Robot:
    def __init__(
        self, node: Node, name: str, settings: RobotSettings, following: FollowerSettings, site: Site | None
    ) -> None:
        self._node = node
        self._name = name
        self._simulated = node.get_parameter("use_sim_time").value
        self._locator = Locator(node, name, settings)
        self._driver = _make_driver(node, name, settings, self._locator)
        self._server = ActionHandler(node, name, settings, site) if settings.handler == HandlerKind.ACTION else None
        self._follower = Follower(self._driver, self._server or TimedHandler(settings.handling_seconds), following)
        self._timeout = following.pose_timeout
        self._checks_missed = 0
        self._reported = self._logged = ""
        self._states = node.create_publisher(msg.RobotState, f"{name}/robot_state", LATEST)
        node.create_subscription(msg.Trajectory, f"{name}/trajectory", self._on_trajectory, LATCHED)
        node.create_subscription(Odometry, f"{name}/odom", self._on_odometry, SENSOR)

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

    def _on_trajectory(self, message: msg.Trajectory) -> None:
        try:
            trajectory = trajectory_of(message)
        except ValueError as error:
            self._node.get_logger().error(f"{self._name}: a trajectory is ignored: {error}", throttle_duration_sec=5)
        else:
            self._follower.receive(trajectory)

    def _on_odometry(self, message: Odometry) -> None:
        self._checks_missed = 0
        if pose := self._locator.locate(message):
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
        reason = fault if state.located else f"{fault}: {self._locator.why_lost(time)}"
        lasts, self._reported = fault == self._reported, fault  # brief ones come with every start and shutdown
        if lasts and fault != self._logged:
            self._logged = fault
            self._node.get_logger().warning(f"{self._name}: {reason or 'the fault is over'}")
        return replace(state, fault=reason) if reason else state


def _make_driver(node: Node, robot: str, settings: RobotSettings, locator: Locator) -> Driver:
    if settings.driver == DriverKind.CMD_VEL:
        return CmdVelDriver(node, robot, settings, locator)
    try:
        from itpp_ros.adapters.ros.robot.nav2_driver import Nav2Driver
    except ImportError as error:
        raise InputError(f"driver nav2 needs the ROS package nav2_msgs: {error}") from None
    return Nav2Driver(node, robot, settings, locator)
