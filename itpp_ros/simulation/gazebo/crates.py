"""Where objects are shown. All look alike, and they lie in a cell's corners, clear of robots that drive through."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from itpp_ros.model.floor import Cell
from itpp_ros.model.site import Site

STACK_HEIGHT = 4
"""The most objects shown on one robot, or in one corner."""
MOST_LYING = 300
"""Each is a model, and models slow Gazebo down."""

_CORNERS = ((1, 1), (-1, -1), (-1, 1), (1, -1))


class Spot(NamedTuple):
    """A cell's places fill corner by corner, then layer by layer."""

    cell: Cell
    place: int


def crate_size(site: Site) -> float:
    return 0.65 * site.robot_radius


def spots(cells: Iterable[Cell]) -> set[Spot]:
    """The spots taken by one object on each of these cells. Past the limits, earlier ones come first."""
    counts = Counter(cells)
    layers = range(STACK_HEIGHT * len(_CORNERS))
    return set(islice((Spot(cell, place) for cell, count in counts.items() for place in layers[:count]), MOST_LYING))


def spot_pose(site: Site, spot: Spot) -> tuple[float, float, float, float]:
    """(x, y, z, yaw) of the crate's centre."""
    floor, size = site.require_floor(), crate_size(site)
    layer, corner = divmod(spot.place, len(_CORNERS))
    along, up = (side * (floor.cell_size - size) / 2 for side in _CORNERS[corner])
    (x, y), yaw = floor.centre(spot.cell), floor.origin[2]
    cos, sin = math.cos(yaw), math.sin(yaw)
    return x + along * cos - up * sin, y + along * sin + up * cos, (layer + 0.5) * size, yaw


def lift_height(site: Site, aboard: int) -> float:
    """How far a robot raises its stack of crates to show this many."""
    return min(aboard, STACK_HEIGHT) * crate_size(site)
