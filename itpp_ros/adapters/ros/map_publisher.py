"""Publishes a site's map, for fleets that run no map server."""

import sys
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from itpp_ros.adapters.ros.geometry import grid_message
from itpp_ros.adapters.ros.parameters import declare_site
from itpp_ros.adapters.ros.qos import LATCHED
from itpp_ros.adapters.ros.running import run
from itpp_ros.model.errors import InputError


class MapPublisher(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("map_publisher", **options)
        occupancy = declare_site(self).occupancy
        if occupancy is None:
            raise InputError("the site has no map to publish")
        self.create_publisher(OccupancyGrid, "map", LATCHED).publish(grid_message(occupancy))


def main() -> int:
    return run(MapPublisher)


if __name__ == "__main__":
    sys.exit(main())
