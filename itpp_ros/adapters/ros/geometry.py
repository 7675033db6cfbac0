"""Times, poses and maps, to and from the standard ROS messages."""

import array
import math

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose, Quaternion
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.model.errors import InputError

MAP_FRAME = "map"


def now(node: Node) -> float:
    """Seconds on the node's clock, which is the simulator's under `use_sim_time`."""
    return node.get_clock().now().nanoseconds / 1e9


def time_message(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def seconds_of(time: Time) -> float:
    return float(time.sec + time.nanosec / 1e9)


def yaw_of(turn: Quaternion) -> float:
    """Exact for a quaternion of any length; the all-zero one that some publishers leave gives 0."""
    return math.atan2(2 * (turn.w * turn.z + turn.x * turn.y), turn.w**2 + turn.x**2 - turn.y**2 - turn.z**2)


def pose_message(x: float, y: float, yaw: float = 0.0) -> Pose:
    pose = Pose()
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return pose


def pose_of(pose: Pose) -> tuple[float, float, float]:
    """(x, y, yaw)."""
    return pose.position.x, pose.position.y, yaw_of(pose.orientation)


def grid_message(occupancy: OccupancyMap) -> OccupancyGrid:
    grid = OccupancyGrid()
    grid.header.frame_id = MAP_FRAME
    grid.info.resolution = float(occupancy.resolution)
    grid.info.height, grid.info.width = occupancy.pixels.shape
    grid.info.origin = pose_message(*occupancy.origin)
    grid.data = array.array("b", occupancy.pixels.astype(np.int8).tobytes())
    return grid


def occupancy_of(grid: OccupancyGrid) -> OccupancyMap:
    info = grid.info
    if not grid.data or len(grid.data) != info.height * info.width:
        raise InputError(f"the grid is {info.width} by {info.height} pixels, but holds {len(grid.data)} values")
    origin = pose_of(info.origin)
    if not (all(map(math.isfinite, origin)) and 0 < info.resolution < math.inf):
        raise InputError(f"the grid's resolution is {info.resolution} and its origin {origin}")
    # The message has single precision: 0.05 arrives as 0.0500000007, which would move the edges of cells.
    resolution = float(str(np.float32(info.resolution)))
    return OccupancyMap(np.array(grid.data, np.int8).reshape(info.height, info.width), resolution, origin)
