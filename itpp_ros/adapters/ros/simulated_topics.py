"""What both simulators publish besides `/clock` and `odom`: `contacts`, and each `<robot>/battery_state`."""

import math
from collections.abc import Mapping
from functools import partial

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from itpp_ros.adapters.ros.geometry import pose_message, time_message
from itpp_ros.adapters.ros.qos import LATCHED, LATEST, SENSOR
from itpp_ros.execution.protocol import Outcome
from itpp_ros.msg import Contact, Contacts, RobotState
from itpp_ros.simulation import world
from itpp_ros.simulation.equipment import Charge

CONTACTS_KEPT = 100
BATTERY_SECONDS = 1.0

_UNMEASURED = dict.fromkeys(("voltage", "temperature", "current", "charge", "capacity", "design_capacity"), math.nan)


class ContactTopic:
    def __init__(self, node: Node) -> None:
        self._node, self._contacts = node, Contacts()
        self._topic = node.create_publisher(Contacts, "contacts", LATCHED)
        self._topic.publish(self._contacts)

    def report(self, contact: world.Contact) -> None:
        self._node.get_logger().error(f"contact: {contact}")
        message = Contact(stamp=time_message(contact.seconds), robot=contact.robot, other=contact.other or "")
        message.position = pose_message(*contact.pose).position
        self._contacts.count += 1
        self._contacts.latest = [*self._contacts.latest, message][-CONTACTS_KEPT:]
        self._topic.publish(self._contacts)


class BatteryTopics:
    """`handling` names the robots that are at a pick or a drop, which only their controllers know."""

    def __init__(self, node: Node, charges: Mapping[str, Charge]) -> None:
        self.handling: set[str] = set()
        self._charges = charges
        self._topics = {name: node.create_publisher(BatteryState, f"{name}/battery_state", LATEST) for name in charges}
        self._sent_at = -math.inf
        for name in charges:
            node.create_subscription(RobotState, f"{name}/robot_state", partial(self._on_state, name), SENSOR)

    def publish(self, seconds: float) -> None:
        """Call it at each step."""
        if seconds - self._sent_at < BATTERY_SECONDS - 1e-6:
            return
        self._sent_at = seconds
        for name, charge in self._charges.items():
            state = BatteryState(percentage=float(charge.level), present=True, **_UNMEASURED)
            state.header.stamp = time_message(seconds)
            state.power_supply_status = (
                state.POWER_SUPPLY_STATUS_CHARGING if charge.is_charging else state.POWER_SUPPLY_STATUS_DISCHARGING
            )
            self._topics[name].publish(state)

    def _on_state(self, robot: str, state: RobotState) -> None:
        (self.handling.add if state.outcome == Outcome.RUNNING else self.handling.discard)(robot)
