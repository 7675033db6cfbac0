"""A window of the floor's shape, and a camera for which the floor fills it."""

import math
from typing import NamedTuple

from itpp_ros.model.geometry import Pose
from itpp_ros.simulation.gazebo.shapes import Box

PITCH = 1.1
FIELD_OF_VIEW = math.radians(40)
LARGEST_VIEW, SMALLEST_VIEW = (1340, 660), (800, 400)
"""In pixels. The window then fits a screen of 1366 by 768."""


class Camera(NamedTuple):
    """`pose` is (x, y, z, roll, pitch, yaw), and `pixel` the metres that one covers in the middle of the floor."""

    pose: tuple[float, ...]
    view: tuple[int, int]
    pixel: float


def camera_for(ground: Box, headroom: float) -> Camera:
    """It looks from the south. `headroom` is the height of what must be seen above the far edge."""
    width, depth, _ = ground.size
    aspect = width / (depth * math.sin(PITCH) + headroom)
    view = (
        round(min(max(LARGEST_VIEW[1] * aspect, SMALLEST_VIEW[0]), LARGEST_VIEW[0])),
        round(min(max(LARGEST_VIEW[0] / aspect, SMALLEST_VIEW[1]), LARGEST_VIEW[1])),
    )
    across = math.tan(FIELD_OF_VIEW / 2) / 1.02
    upwards, cos, sin = across * view[1] / view[0], math.cos(PITCH), math.sin(PITCH)
    # The near and the far edge, along the camera's line of sight and up its picture, from the floor's middle.
    near_ahead, near_up = -depth / 2 * cos, -depth / 2 * sin
    far_ahead, far_up = depth / 2 * cos - headroom * sin, depth / 2 * sin + headroom * cos
    distance = max(
        width / 2 / across - near_ahead + headroom * sin / 4,
        ((far_up - near_up) / upwards - near_ahead - far_ahead) / 2,
    )
    up = (far_up - upwards * far_ahead + near_up + upwards * near_ahead) / 2  # equal margins above and below
    x, y, yaw = ground.at.then(Pose(0.0, up * sin - distance * cos, math.pi / 2))
    return Camera((x, y, up * cos + distance * sin, 0.0, PITCH, yaw), view, 2 * across * distance / view[0])
