"""Draws the fleet for RViz on `markers`: stations, zones, robots, routes with their released parts, and open tasks.

It serves real robots as it does either simulator.
"""

import sys
from dataclasses import replace
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from visualization_msgs.msg import Marker, MarkerArray

from itpp_ros.adapters.ros.geometry import MAP_FRAME, seconds_of
from itpp_ros.adapters.ros.marker_shapes import robot_markers, route_markers, site_markers, task_markers
from itpp_ros.adapters.ros.object_feed import ObjectFeed
from itpp_ros.adapters.ros.parameters import declare_site
from itpp_ros.adapters.ros.qos import LATCHED, SENSOR
from itpp_ros.adapters.ros.running import run
from itpp_ros.msg import FleetDetail, RobotState, Trajectory

FRAME_SECONDS = 0.1


class Markers(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("markers", **options)
        self._site = declare_site(self)
        self._site_markers = list(site_markers(self._site))
        self.create_subscription(FleetDetail, "fleet_detail", self._on_status, LATCHED)
        self._feed = ObjectFeed(self)
        self._states: dict[str, RobotState] = {}
        self._trajectories: dict[str, Trajectory] = {}
        self._odometry: dict[str, bytes] = {}
        for name in (robot.name for robot in self._site.robots):
            self.create_subscription(RobotState, f"{name}/robot_state", partial(self._on_state, name), SENSOR)
            self.create_subscription(Trajectory, f"{name}/trajectory", partial(self._on_trajectory, name), LATCHED)
            self.create_subscription(Odometry, f"{name}/odom", partial(self._on_odometry, name), SENSOR, raw=True)
        self._erasers: dict[tuple[str, int], Marker] = {}
        self._topic = self.create_publisher(MarkerArray, "markers", LATCHED)
        self.create_timer(FRAME_SECONDS, self._draw)

    def _on_status(self, status: FleetDetail) -> None:
        """An operator may have closed or opened a zone."""
        zones = self._site.zones
        shown = tuple(replace(zone, keep_out=zone.name in status.closed_zones) if zone.name else zone for zone in zones)
        if shown != zones:
            self._site = replace(self._site, zones=shown)
            self._site_markers = list(site_markers(self._site))

    def _on_state(self, robot: str, state: RobotState) -> None:
        self._states[robot] = state

    def _on_trajectory(self, robot: str, trajectory: Trajectory) -> None:
        self._trajectories[robot] = trajectory

    def _on_odometry(self, robot: str, raw: bytes) -> None:
        self._odometry[robot] = raw

    def _refresh_pose(self, robot: str, state: RobotState) -> None:
        """Odometry comes more often than a robot's reports, but only a simulator's is in the map frame."""
        if raw := self._odometry.get(robot):
            odometry = deserialize_message(raw, Odometry)
            is_newer = seconds_of(odometry.header.stamp) > seconds_of(state.header.stamp)
            if odometry.header.frame_id == MAP_FRAME and is_newer:
                state.pose = odometry.pose.pose

    def _draw(self) -> None:
        self._feed.catch_up()
        if not self._topic.get_subscription_count():
            return
        markers = [*self._site_markers, *task_markers(self._site, self._feed.objects.open.values())]
        for number, robot in enumerate(self._site.robots):
            state, trajectory = self._states.get(robot.name), self._trajectories.get(robot.name)
            if state is not None and state.located:
                self._refresh_pose(robot.name, state)
                markers += robot_markers(self._site, number, state)
                if trajectory is not None and trajectory.session == state.session:
                    markers += route_markers(self._site, number, state, trajectory)
        self._topic.publish(MarkerArray(markers=markers + self._erase_all_but(markers)))

    def _erase_all_but(self, markers: list[Marker]) -> list[Marker]:
        """In every frame, since RViz may skip one. DELETEALL would make it build each shape anew."""
        shown = {(each.ns, each.id) for each in markers}
        for kind, number in shown - self._erasers.keys():
            self._erasers[kind, number] = Marker(ns=kind, id=number, action=Marker.DELETE)
        return [eraser for key, eraser in self._erasers.items() if key not in shown]


def main() -> int:
    return run(Markers)


if __name__ == "__main__":
    sys.exit(main())
