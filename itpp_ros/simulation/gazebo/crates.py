"""Where objects are shown. All look alike, and they lie in the corners of a place, clear of robots that drive through.

A world holds a fixed supply of crates, hidden in the floor until they are needed. Each robot has a stack on a lift.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from itpp_ros.maps.occupancy import FREE
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Pose, Position

STACK_HEIGHT = 4
"""The most objects shown on one robot, or in one corner."""
CRATE_NAMES = tuple(f"crate-{number}" for number in range(1, 101))

_CORNERS = ((-1, 1), (1, 1), (-1, -1), (1, -1))  # the near ones can be hidden behind a rack


class CratePose(NamedTuple):
    """Of a crate's centre."""

    x: float
    y: float
    z: float
    yaw: float


def crate_size(site: Site) -> float:
    return 0.75 * site.robot_radius


def lift_height(site: Site, aboard: int) -> float:
    """How far a robot raises its stack of crates to show this many."""
    return min(aboard, STACK_HEIGHT) * crate_size(site)


def hidden_pose(site: Site) -> CratePose:
    floor = site.require_floor()
    x, y = floor.positions[floor.is_open.argmax()].tolist()
    return CratePose(x, y, -crate_size(site), 0.0)


def arrange(site: Site, positions: Iterable[Position]) -> dict[str, CratePose]:
    """Every crate's pose, to show one object at each of these places. If crates run out, the first ones are shown."""
    taken: Counter[Position] = Counter()
    poses = dict.fromkeys(CRATE_NAMES, hidden_pose(site))
    unused = list(reversed(CRATE_NAMES))
    for position in positions:
        if not unused:
            break
        corners = _corners(site, position)
        layer, corner = divmod(taken[position], len(corners))
        if layer < STACK_HEIGHT:
            x, y, yaw = corners[corner]
            poses[unused.pop()] = CratePose(x, y, (layer + 0.5) * crate_size(site), yaw)
            taken[position] += 1
    return poses


def _corners(site: Site, position: Position) -> list[Pose]:
    """Those that are not in a wall, if there are any."""
    place, offset = Pose(*position, site.grid.origin[2]), site.robot_radius + crate_size(site) / 3
    corners = [place.then(Pose(along * offset, up * offset, 0.0)) for along, up in _CORNERS]
    pixels = site.occupancy
    return [each for each in corners if pixels is None or pixels.value_at(each.x, each.y) == FREE] or corners
