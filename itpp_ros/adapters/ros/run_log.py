"""Listens to a simulated fleet: what its robots drive, and whether they touch anything."""

from collections.abc import Callable, Container
from functools import partial

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock

from itpp_ros import msg
from itpp_ros.adapters.ros.geometry import pose_of, seconds_of
from itpp_ros.adapters.ros.qos import LATCHED, SENSOR
from itpp_ros.maps.site import Site
from itpp_ros.views.recording import Recording

FRAME_SECONDS = 0.2


class RunLog:
    """`contacts` is None until the simulator has been heard. `seconds` is the simulator's clock."""

    def __init__(self, node: Node, site: Site, clock_topic: str) -> None:
        self.recording = Recording(site)
        self.contacts: int | None = None
        self.seconds = self._frame_at = 0.0
        self._waiting: Callable[[], Container[str]] | None = None
        self._odometry = {robot.name: b"" for robot in site.robots}
        node.create_subscription(msg.Contacts, "contacts", self._on_contacts, LATCHED)
        node.create_subscription(Clock, clock_topic, self._on_clock, SENSOR)
        for name in self._odometry:
            node.create_subscription(Odometry, f"{name}/odom", partial(self._on_odometry, name), SENSOR, raw=True)

    @property
    def hears_all(self) -> bool:
        return self.contacts is not None and bool(self.seconds) and all(self._odometry.values())

    def start_recording(self, waiting: Callable[[], Container[str]]) -> None:
        """`waiting` names the robots that are held up."""
        self._waiting = waiting
        self.take_frame()

    def take_frame(self) -> None:
        if self._waiting is not None:
            self._frame_at, waiting = self.seconds, self._waiting()
            poses = [pose_of(deserialize_message(raw, Odometry).pose.pose) for raw in self._odometry.values()]
            self.recording.observe(self.seconds, poses, [name in waiting for name in self._odometry])

    def _on_contacts(self, contacts: msg.Contacts) -> None:
        self.contacts = contacts.count

    def _on_odometry(self, robot: str, raw: bytes) -> None:
        self._odometry[robot] = raw

    def _on_clock(self, clock: Clock) -> None:
        self.seconds = seconds_of(clock.clock)
        if self.seconds - self._frame_at > FRAME_SECONDS - 1e-6:
            self.take_frame()
