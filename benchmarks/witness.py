"""Watches a simulated fleet from outside, and judges it by the simulator's own poses."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from itpp_ros.msg import Contacts, RobotState, TaskState
from nav_msgs.msg import Odometry
from numpy.typing import NDArray
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from scipy.spatial.distance import pdist

from itpp_ros.adapters.ros.geometry import seconds_of
from itpp_ros.adapters.ros.qos import EVENTS, LATCHED
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Site
from itpp_ros.simulation.contacts import ContactFinder

FRAME_SECONDS = 0.05


@dataclass(frozen=True)
class Verdict:
    """`delivered` counts objects that were seen to reach their drop. Lengths are in metres."""

    delivered: int
    handovers: int
    contacts: int
    smallest_gap: float
    largest_handling_error: float
    longest_unseen_seconds: float


class Witness(Node):
    """Poses are decoded only when asked for, so that watching takes little from the run."""

    def __init__(self, site: Site, **options: object) -> None:
        super().__init__("witness", **options)
        self.tasks: dict[str, TaskState] = {}
        self.sensed_contacts: int | None = None
        self.faults: set[str] = set()
        self._site, self._problem = site, site.problem()
        self._poses: dict[str, list[bytes]] = {robot.name: [] for robot in site.robots}
        self._loads: dict[str, set[str]] = {robot.name: set() for robot in site.robots}
        self._handlings: list[tuple[float, str, str]] = []
        self.create_subscription(TaskState, "task_states", lambda task: self.tasks.update({task.id: task}), EVENTS)
        self.create_subscription(Contacts, "contacts", self._on_contacts, LATCHED)
        for robot in self._poses:
            self.create_subscription(Odometry, f"{robot}/odom", partial(self._on_pose, robot), EVENTS, raw=True)
            self.create_subscription(RobotState, f"{robot}/robot_state", partial(self._on_state, robot), EVENTS)

    def sees_all_robots(self) -> bool:
        return all(self._poses.values())

    def sees_everything(self) -> bool:
        return self.sees_all_robots() and self.count_publishers("task_states") > 0

    def all_ended(self) -> bool:
        ended = {name for name, task in self.tasks.items() if task.state in ("delivered", "failed", "cancelled")}
        return ended >= {task.id for task in self._problem.tasks}

    def latest(self, robot: str) -> Odometry:
        return deserialize_message(self._poses[robot][-1], Odometry)

    def seconds(self) -> float:
        return seconds_of(self.latest(self._site.robots[0].name).header.stamp)

    def delivery_times(self) -> list[float]:
        """When each task's object was last handled."""
        return list({task: seconds for seconds, _, task in sorted(self._handlings)}.values())

    def verdict(self) -> Verdict:
        tracks = {robot: np.array([_sample(raw) for raw in poses]) for robot, poses in self._poses.items()}
        times = np.arange(max(track[0, 0] for track in tracks.values()), self.seconds(), FRAME_SECONDS)
        frames = np.stack([_positions(track, times) for track in tracks.values()], axis=1)
        finder = ContactFinder(
            self._site.occupancy or OccupancyMap.of_floor(self._problem.floor), self._site.robot_radius
        )
        lies = {task.id: task.pickup for task in self._problem.tasks}
        errors = list(self._replay_handlings(tracks, lies))
        return Verdict(
            delivered=sum(lies[task.id] == task.drop for task in self._problem.tasks),
            handovers=len(errors) // 2 - len({task for _, _, task in self._handlings}),
            contacts=len({touch[1:] for touch in finder.touching(frames[:-1], frames[1:])}),
            smallest_gap=float(min(pdist(frame).min(initial=math.inf) for frame in frames))
            - 2 * self._site.robot_radius,
            largest_handling_error=max(errors, default=math.nan),
            longest_unseen_seconds=float(max(np.diff(track[:, 0]).max() for track in tracks.values())),
        )

    def _replay_handlings(self, tracks: dict[str, NDArray[np.float64]], lies: dict) -> Iterator[float]:
        """Move each object in `lies` as it was handled, and give how far the robot was from where it had to be."""
        floor, drops = self._problem.floor, {task.id: task.drop for task in self._problem.tasks}
        for seconds, robot, task in sorted(self._handlings):
            position = _positions(tracks[robot], seconds)
            allowed = [lies[task]] if lies[task] else [drops[task], *self._problem.transfer_cells]
            error, cell = min((math.dist(position, floor.centre(cell)), cell) for cell in allowed)
            lies[task] = None if lies[task] else cell
            yield error

    def _on_contacts(self, contacts: Contacts) -> None:
        self.sensed_contacts = contacts.count

    def _on_pose(self, robot: str, raw: bytes) -> None:
        self._poses[robot].append(raw)

    def _on_state(self, robot: str, state: RobotState) -> None:
        changed, self._loads[robot] = self._loads[robot] ^ set(state.load), set(state.load)
        self._handlings += [(seconds_of(state.header.stamp), robot, task) for task in changed]
        if state.fault and self.tasks:
            self.faults.add(f"{robot}: {state.fault}")


def _sample(raw: bytes) -> tuple[float, float, float]:
    odometry = deserialize_message(raw, Odometry)
    return seconds_of(odometry.header.stamp), odometry.pose.pose.position.x, odometry.pose.pose.position.y


def _positions(track: NDArray[np.float64], times: float | NDArray[np.float64]) -> NDArray[np.float64]:
    return np.stack([np.interp(times, track[:, 0], track[:, axis]) for axis in (1, 2)], axis=-1)
