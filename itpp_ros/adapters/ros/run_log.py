"""Listens to a simulated fleet: what its robots drive, and whether they touch anything."""

from functools import partial

from rclpy.node import Node

from itpp_ros import msg
from itpp_ros.adapters.ros.geometry import seconds_of
from itpp_ros.adapters.ros.qos import EVENTS, LATCHED
from itpp_ros.maps.site import Site
from itpp_ros.simulation.recording import Recording


class RunLog:
    """`contacts` is None until the simulator has been heard."""

    def __init__(self, node: Node, site: Site) -> None:
        self.recording = Recording(site)
        self.contacts: int | None = None
        self.seconds = 0.0
        self._unheard = {robot.name for robot in site.robots}
        node.create_subscription(msg.Contacts, "contacts", self._on_contacts, LATCHED)
        for name in self._unheard:
            node.create_subscription(msg.RobotState, f"{name}/robot_state", partial(self._on_state, name), EVENTS)

    @property
    def hears_all(self) -> bool:
        return self.contacts is not None and not self._unheard

    def _on_contacts(self, contacts: msg.Contacts) -> None:
        self.contacts = contacts.count

    def _on_state(self, robot: str, state: msg.RobotState) -> None:
        if state.located:
            self._unheard.discard(robot)
            self.seconds, position = seconds_of(state.header.stamp), state.pose.position
            self.recording.observe(robot, self.seconds, (position.x, position.y), tuple(state.load))
