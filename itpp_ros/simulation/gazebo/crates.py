"""Where objects are shown. All look alike, and they lie in a cell's corners, clear of robots that drive through.

A world holds a fixed supply of crates, hidden in the floor until they are needed. Each robot has a stack on a lift.
"""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from itpp_ros.maps.site import Site
from itpp_ros.model.roadmap import Cell

STACK_HEIGHT = 4
"""The most objects shown on one robot, or in one corner."""
CRATE_NAMES = tuple(f"crate-{number}" for number in range(1, 101))

_CORNERS = ((1, 1), (-1, -1), (-1, 1), (1, -1))


class CratePose(NamedTuple):
    """Of a crate's centre."""

    x: float
    y: float
    z: float
    yaw: float


def crate_size(site: Site) -> float:
    return 0.65 * site.robot_radius


def lift_height(site: Site, aboard: int) -> float:
    """How far a robot raises its stack of crates to show this many."""
    return min(aboard, STACK_HEIGHT) * crate_size(site)


def hidden_pose(site: Site) -> CratePose:
    return CratePose(*site.require_floor().centre((0, 0)), -crate_size(site), 0.0)


def arrange(site: Site, cells: Iterable[Cell]) -> dict[str, CratePose]:
    """Every crate's pose, to show one object on each of these cells. If crates run out, the first ones are shown."""
    taken: Counter[Cell] = Counter()
    poses = dict.fromkeys(CRATE_NAMES, hidden_pose(site))
    unused = list(reversed(CRATE_NAMES))
    for cell in cells:
        if not unused:
            break
        if taken[cell] < STACK_HEIGHT * len(_CORNERS):
            poses[unused.pop()] = _lying(site, cell, taken[cell])
            taken[cell] += 1
    return poses


def _lying(site: Site, cell: Cell, place: int) -> CratePose:
    """A cell's places fill corner by corner, then layer by layer."""
    floor, size = site.require_floor(), crate_size(site)
    layer, corner = divmod(place, len(_CORNERS))
    along, up = (side * (floor.cell_size - size) / 2 for side in _CORNERS[corner])
    (x, y), yaw = floor.centre(cell), floor.origin[2]
    cos, sin = math.cos(yaw), math.sin(yaw)
    return CratePose(x + along * cos - up * sin, y + along * sin + up * cos, (layer + 0.5) * size, yaw)
