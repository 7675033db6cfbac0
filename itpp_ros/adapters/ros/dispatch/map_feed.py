"""The `map` topic, from a latched or a volatile publisher."""

from collections.abc import Callable

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node

from itpp_ros.adapters.ros.geometry import occupancy_of
from itpp_ros.adapters.ros.qos import LATCHED, LATEST
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.model.errors import InputError


class MapFeed:
    """Passes on each map that differs from the last. `problem` says why the latest one was of no use."""

    def __init__(self, node: Node, receive: Callable[[OccupancyMap], None]) -> None:
        self.problem = ""
        self._log = node.get_logger()
        self._receive = receive
        self._last: OccupancyMap | None = None
        # No one subscription does both: a latched one does not match a volatile publisher, and would warn of that.
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        node.create_subscription(OccupancyGrid, "map", self._on_grid, LATCHED, event_callbacks=quiet)
        node.create_subscription(OccupancyGrid, "map", self._on_grid, LATEST)

    def _on_grid(self, grid: OccupancyGrid) -> None:
        problem = ""
        try:
            occupancy = occupancy_of(grid)
            if not _same(occupancy, self._last):
                self._receive(occupancy)
                self._last = occupancy
                self._log.info(f"map: {grid.info.width} by {grid.info.height} pixels of {occupancy.resolution:g} m")
        except InputError as error:
            problem = f"the latest map is ignored: {error}"
        self.problem = problem


def _same(one: OccupancyMap, other: OccupancyMap | None) -> bool:
    return (
        other is not None
        and (one.resolution, one.origin) == (other.resolution, other.origin)
        and np.array_equal(one.pixels, other.pixels)
    )
