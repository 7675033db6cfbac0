"""What Gazebo leaves to us: the robots' batteries, and what a bumper has hit."""

import math
from collections.abc import Callable, Container

from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Pose
from itpp_ros.simulation.equipment import Charge
from itpp_ros.simulation.world import ON_THE_SPOT_METRES, Contact

APART_SECONDS = 1.0
"""A bumper signals for as long as it touches. After such a silence, its next signal is a new contact."""
TOUCH_METRES = 0.12
"""Poses can be a step older than the signal."""


class Instruments:
    """`pose` gives a robot's latest, or None before its first."""

    def __init__(self, site: Site, pose: Callable[[str], Pose | None]) -> None:
        self.charges = {robot.name: Charge(robot.battery, robot.charge) for robot in site.robots if robot.battery}
        self._site, self._pose = site, pose
        self._chargers = [site.require_floor().centre(site.locate(place, "charger")) for place in site.chargers]
        self._seconds = 0.0
        self._touched_at: dict[frozenset[str], float] = {}

    def use_batteries(self, seconds: float, working: Container[str]) -> None:
        for name, charge in self.charges.items():
            charge.advance(seconds - self._seconds, name in working, name not in working and self._is_on_charger(name))
        self._seconds = seconds

    def is_flat(self, robot: str) -> bool:
        return robot in self.charges and not self.charges[robot].level

    def bump(self, robot: str, seconds: float) -> Contact | None:
        """The contact, if it begins with this signal. Two robots that touch make one."""
        pose = self._pose(robot) or Pose(math.nan, math.nan, 0.0)
        others = [(each.name, self._pose(each.name)) for each in self._site.robots if each.name != robot]
        metres, nearest = min(
            ((math.dist(at[:2], pose[:2]), name) for name, at in others if at), default=(math.inf, "")
        )
        other = nearest if metres < 2 * self._site.robot_radius + TOUCH_METRES else None
        pair = frozenset({robot, other or robot})
        before, self._touched_at[pair] = self._touched_at.get(pair, -math.inf), seconds
        return Contact(seconds, robot, other, pose) if seconds - before > APART_SECONDS else None

    def _is_on_charger(self, robot: str) -> bool:
        pose = self._pose(robot) if self._chargers else None
        return pose is not None and any(math.dist(each, pose[:2]) <= ON_THE_SPOT_METRES for each in self._chargers)
