"""The two kinds of shape that a world's scenery is made of."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from itpp_ros.model.geometry import Pose
from itpp_ros.simulation.gazebo.outlines import Outline

Colour = tuple[float, float, float]


class Box(NamedTuple):
    """`at` is the middle of its underside, `bottom` above the floor."""

    name: str
    at: Pose
    size: tuple[float, float, float]
    colour: Colour
    bottom: float = 0.0
    tilt: float = 0.0


class Prism(NamedTuple):
    """Outlines in the frame of `at`, raised by `height`. `tilt` turns it about that frame's x axis."""

    name: str
    at: Pose
    outlines: Sequence[Outline]
    height: float
    colour: Colour
    bottom: float = 0.0
    tilt: float = 0.0


Shape = Box | Prism


def rectangle(width: float, depth: float, x: float = 0.0, y: float = 0.0) -> Outline:
    return np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * (width / 2, depth / 2) + (x, y)


def frame(width: float, depth: float, line: float) -> list[Outline]:
    return [rectangle(width, depth), rectangle(width - 2 * line, depth - 2 * line)]


def polygon(scale: float, *corners: tuple[float, float]) -> list[Outline]:
    return [scale * np.array([*corners, corners[0]])]
