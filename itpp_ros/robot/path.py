"""What a follower asks its driver to drive."""

from typing import NamedTuple

from itpp_ros.model.geometry import Position

HANDLING_METRES = 0.1
HANDLING_RADIANS = 0.1
"""A pick or drop is done at most this far from its pose."""


class Path(NamedTuple):
    """Drive along `points`, within `clearance` of their lanes, and stop on the last. Then face `yaw`, if there is one.

    The first point is the waypoint numbered `first`. The robot is within `clearance` of the lanes, unless there is only
    one point: then it drives straight there. `max_speeds` limit the lane that leads to each point, and are 0 for no
    limit. A path that is `exact` ends in a pick or drop. It stays the same object until something changes.
    """

    points: tuple[Position, ...]
    max_speeds: tuple[float, ...]
    clearance: float
    first: int = 0
    yaw: float | None = None
    exact: bool = False

    @property
    def tolerance(self) -> float:
        """How far from the last point the robot may stay."""
        return min(0.75 * self.clearance, 0.8 * HANDLING_METRES) if self.exact else 0.75 * self.clearance
