"""Each robot's topics, for as long as the site has that robot."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from itpp_ros import msg
from itpp_ros.adapters.ros.details import trajectory_detail_message
from itpp_ros.adapters.ros.geometry import now
from itpp_ros.adapters.ros.messages import robot_state_of
from itpp_ros.adapters.ros.qos import LATCHED, SENSOR
from itpp_ros.dispatch.loop import PlannerLoop
from itpp_ros.execution.protocol import Trajectory

_OVERFULL = 1.05
"""A gauge may overshoot a little. Beyond this, it counts in other units."""


def battery_level(state: BatteryState) -> float:
    """From 0 to 1, or NaN. A percentage of 1.5 may mean full or nearly flat, so it is not guessed at."""
    by_charge = state.charge / state.capacity if state.capacity > 0 else math.nan
    return next((min(level, 1.0) for level in (state.percentage, by_charge) if 0 <= level <= _OVERFULL), math.nan)


class RobotLinks:
    def __init__(self, node: Node, loop: PlannerLoop, on_report: Callable[[], None]) -> None:
        self._node, self._loop, self._on_report = node, loop, on_report
        self._links: dict[str, _Link] = {}

    def set_robots(self, names: Iterable[str]) -> None:
        wanted = dict.fromkeys(names)
        for name in self._links.keys() - wanted:
            self._links.pop(name).close()
        for name in wanted:
            if name not in self._links:
                self._links[name] = _Link(self._node, name, self._on_state, self._on_battery)

    def publish(self, trajectories: Mapping[str, Trajectory]) -> None:
        for name, trajectory in trajectories.items():
            if link := self._links.get(name):
                link.publish(trajectory_detail_message(trajectory, now(self._node)))

    def _on_state(self, robot: str, state: msg.RobotState) -> None:
        if robot in self._links:  # a message may have been waiting as its robot was removed
            self._loop.report(robot, robot_state_of(state))
            self._on_report()

    def _on_battery(self, robot: str, state: BatteryState) -> None:
        if robot in self._links:
            self._loop.report_battery(robot, battery_level(state))


class _Link:
    def __init__(self, node: Node, name: str, on_state: Callable[..., None], on_battery: Callable[..., None]) -> None:
        self._node = node
        self._detailed = node.create_publisher(msg.TrajectoryDetail, f"{name}/trajectory_detail", LATCHED)
        self._plain = node.create_publisher(msg.Trajectory, f"{name}/trajectory", LATCHED)
        self._subscriptions = [
            node.create_subscription(msg.RobotState, f"{name}/robot_state", partial(on_state, name), SENSOR),
            node.create_subscription(BatteryState, f"{name}/battery_state", partial(on_battery, name), SENSOR),
        ]

    def publish(self, message: msg.TrajectoryDetail) -> None:
        self._detailed.publish(message)
        self._plain.publish(message.trajectory)

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
        self._node.destroy_publisher(self._detailed)
        self._node.destroy_publisher(self._plain)
