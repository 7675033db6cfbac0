"""The built-in simulator's world: a site's robots as kinematic bases, moved in fixed steps.

Robots pass through what they hit. Each contact is reported once, when it begins.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Pose
from itpp_ros.simulation.base import Base
from itpp_ros.simulation.contacts import SHELF, ContactFinder, Touch

STEP_SECONDS = 0.05
SLOWEST, FASTEST = 0.01, 100.0


def require_speed(speed: float) -> None:
    """Refuse a number of simulated seconds per second that the simulator cannot be paced at."""
    if not SLOWEST <= speed <= FASTEST:
        raise InputError(f"speed must be from {SLOWEST:g} to {FASTEST:g} times real time, not {speed:g}")


class Contact(NamedTuple):
    """`other` is a robot, or None for a shelf or wall. `pose` is that of `robot`."""

    seconds: float
    robot: str
    other: str | None
    pose: Pose

    def __str__(self) -> str:
        where = f"x={self.pose.x:.2f}, y={self.pose.y:.2f}"
        return f"{self.robot} touched {self.other or 'a shelf or wall'} at {where}, {self.seconds:.2f} s"


class Warehouse:
    """Robots start on their homes, facing along the map's rows."""

    def __init__(self, site: Site) -> None:
        floor = site.require_floor()
        self.bases = {
            each.name: Base(Pose(*floor.centre(each.home), floor.origin[2])) for each in site.problem().robots
        }
        self.steps = 0
        self._finder = ContactFinder(floor, site.robot_radius)
        self._positions = self._read_positions()
        self._touching: set[Touch] = set()

    @property
    def seconds(self) -> float:
        return self.steps * STEP_SECONDS

    def step(self) -> list[Contact]:
        """Move on by STEP_SECONDS, and return the contacts that began."""
        self.steps += 1
        for base in self.bases.values():
            base.advance(STEP_SECONDS)
        before, self._positions = self._positions, self._read_positions()
        if np.array_equal(before, self._positions):
            return []
        known, self._touching = self._touching, self._finder.touching(before, self._positions)
        return [self._contact(*touch) for touch in sorted(self._touching - known)]

    def _read_positions(self) -> NDArray[np.float64]:
        return np.array([base.pose[:2] for base in self.bases.values()])

    def _contact(self, robot: int, other: int) -> Contact:
        names = list(self.bases)
        return Contact(
            self.seconds, names[robot], None if other == SHELF else names[other], self.bases[names[robot]].pose
        )
