"""Points and poses in the map frame, in metres and radians."""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

Position: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Point:
    """A position that a user has given. It is a class of its own, so that it is never taken for a cell."""

    x: float
    y: float


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float

    def then(self, move: "Pose") -> "Pose":
        """Where `move`, given in this pose's frame, leads."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = self.x + move.x * cos - move.y * sin, self.y + move.x * sin + move.y * cos
        return Pose(x, y, wrap(self.yaw + move.yaw))

    def inverse(self) -> "Pose":
        return Pose(0.0, 0.0, -self.yaw).then(Pose(-self.x, -self.y, 0.0))


def wrap(angle: float) -> float:
    return math.remainder(angle, math.tau)


def distance_to_segment(position: Position, start: Position, end: Position) -> float:
    x, y = position[0] - start[0], position[1] - start[1]
    along_x, along_y = end[0] - start[0], end[1] - start[1]
    squared = along_x * along_x + along_y * along_y
    share = min(max((x * along_x + y * along_y) / squared, 0.0), 1.0) if squared else 0.0
    return math.hypot(x - share * along_x, y - share * along_y)


def off_segment(point: complex, start: complex, end: complex) -> float:
    """`distance_to_segment` for points that are complex numbers."""
    point, end = point - start, end - start
    share = (point / end).real if end else 0.0
    return abs(point if share <= 0 else point - end if share >= 1 else point - share * end)
