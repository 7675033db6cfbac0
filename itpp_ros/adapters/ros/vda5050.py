"""The node that is the controller of all the site's VDA 5050 vehicles."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from itpp_ros import msg
from itpp_ros.adapters.ros.controller import chosen_robots
from itpp_ros.adapters.ros.geometry import now, time_message
from itpp_ros.adapters.ros.messages import robot_state_message
from itpp_ros.adapters.ros.qos import LATEST
from itpp_ros.adapters.ros.robot.action_handler import station_at
from itpp_ros.adapters.ros.trajectory_feed import TrajectoryFeed
from itpp_ros.adapters.vda5050.broker import Broker
from itpp_ros.adapters.vda5050.link import TOPICS, Link
from itpp_ros.adapters.vda5050.vehicle import Vehicle
from itpp_ros.adapters.vda5050.versions import dialect
from itpp_ros.execution.protocol import Trajectory
from itpp_ros.formats.site_watch import SiteWatch
from itpp_ros.maps.site import Site, SiteRobot
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Pose

_POLL_SECONDS = 0.02
_UPDATE_SECONDS = 0.25
_BATTERY_SECONDS = 1.0


class Vda5050Adapter(Node):
    """Unless `robots` names them, its vehicles come and go with the site file's."""

    def __init__(self, site: Path, broker: Broker, interface: str, robots: str, **options: Any) -> None:
        super().__init__("vda5050", **options)
        self._broker, self._interface = broker, interface
        self._vehicles: dict[str, _Connected] = {}
        self._problem = broker.problem
        self._site_file = SiteWatch(site, self.get_logger().error)
        self._chosen = chosen_robots(robots, self._site_file.site)
        self._take_up(self._site_file.site)
        if not self._vehicles:
            raise InputError(f"{site}: no robot to control has the key vda5050")
        if broker.warning:
            self.get_logger().warning(broker.warning)
        broker.start()
        self.create_timer(_POLL_SECONDS, self._poll)

    def destroy_node(self) -> None:
        self._broker.close()
        super().destroy_node()

    def _take_up(self, site: Site) -> None:
        wanted: dict[str, SiteRobot] = {}
        for robot in site.robots:
            if (address := robot.vda5050) and (robot.name in self._chosen or not self._chosen):
                level = dialect(address.version, robot.name).topic_level
                wanted[f"{self._interface}/{level}/{address.manufacturer}/{address.serial}"] = robot
        for prefix, connected in list(self._vehicles.items()):
            new, old = wanted.get(prefix), connected.robot
            if new is None or (new.name, new.vda5050, new.motion) != (old.name, old.vda5050, old.motion):
                self._vehicles.pop(prefix).close()
        for prefix, robot in wanted.items():
            if prefix not in self._vehicles:
                self._vehicles[prefix] = _Connected(self, self._broker, prefix, robot, site, self._station_at)

    def _station_at(self, pose: Pose) -> str:
        return station_at(self._site_file.site, pose)

    def _poll(self) -> None:
        seconds = time.monotonic()
        if (problem := self._broker.problem) != self._problem:
            self._problem = problem
            self.get_logger().warning(problem or f"connected to the broker {self._broker.name}")
        for message in self._broker.messages():
            prefix, _, topic = message.topic.rpartition("/")
            connected = self._vehicles[prefix]
            connected.vehicle.link.hear(topic, message.payload, message.retained, seconds)
            connected.update(seconds)
        for connected in self._vehicles.values():
            if seconds - connected.updated_at >= _UPDATE_SECONDS:
                connected.update(seconds)
        if self._site_file.changed():
            try:
                self._take_up(self._site_file.site)
            except InputError as error:
                self.get_logger().error(f"the changed site file is ignored: {error}")


class _Connected:
    """One vehicle, between its MQTT topics and its ROS topics."""

    def __init__(
        self, node: Node, broker: Broker, prefix: str, robot: SiteRobot, site: Site, station: Callable[[Pose], str]
    ) -> None:
        def publish(topic: str, payload: bytes) -> None:
            broker.publish(f"{prefix}/{topic}", payload)

        self.robot = robot
        self.vehicle = Vehicle(Link(robot, site.robot_radius, publish, node.get_logger().warning), station)
        self.updated_at = self._battery_at = -math.inf
        self._node, self._broker, self._prefix = node, broker, prefix
        self._states = node.create_publisher(msg.RobotState, f"{robot.name}/robot_state", LATEST)
        self._batteries = node.create_publisher(BatteryState, f"{robot.name}/battery_state", LATEST)
        self._feed = TrajectoryFeed(node, robot.name, self._on_trajectory)
        for topic in TOPICS:
            broker.subscribe(f"{prefix}/{topic}")

    def close(self) -> None:
        for topic in TOPICS:
            self._broker.unsubscribe(f"{self._prefix}/{topic}")
        self._feed.close()
        self._node.destroy_publisher(self._states)
        self._node.destroy_publisher(self._batteries)

    def update(self, seconds: float) -> None:
        self.updated_at, link = seconds, self.vehicle.link
        if report := self.vehicle.update(seconds):
            if report.fault and self._broker.problem:
                report = replace(report, fault=f"is out of reach, since {self._broker.problem}")
            self._states.publish(robot_state_message(report, now(self._node)))
        state = link.state
        if state and state.charge is not None and link.heard_at - self._battery_at >= _BATTERY_SECONDS:
            self._battery_at = link.heard_at
            battery = BatteryState(percentage=state.charge, present=True)
            battery.header.stamp = time_message(now(self._node))
            battery.power_supply_status = (
                battery.POWER_SUPPLY_STATUS_CHARGING if state.charging else battery.POWER_SUPPLY_STATUS_DISCHARGING
            )
            battery.voltage = battery.current = battery.charge = battery.capacity = math.nan
            self._batteries.publish(battery)

    def _on_trajectory(self, trajectory: Trajectory) -> None:
        self.vehicle.receive(trajectory)
        self.update(time.monotonic())
