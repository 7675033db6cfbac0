"""Paint on the floor, and signs above it. Paint is in greys and stripes, since robots come in every hue."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from itpp_ros.maps.site import Place, Site
from itpp_ros.maps.zones import Zone, inside
from itpp_ros.model.geometry import Pose
from itpp_ros.simulation.gazebo.camera import PITCH
from itpp_ros.simulation.gazebo.lettering import lettering, width_of
from itpp_ros.simulation.gazebo.shapes import Box, Colour, Prism, Shape, frame, polygon, rectangle

LONGEST_NAME = 20
MOST_ARROWS = 60

_WHITE, _DARK, _PAD, _YELLOW = (1.0, 1.0, 1.0), (0.08, 0.1, 0.14), (0.55, 0.6, 0.66), (1.0, 0.8, 0.05)
_RED, _AMBER, _BLUE = (0.8, 0.1, 0.1), (0.9, 0.55, 0.0), (0.1, 0.35, 0.8)
_BOLT = (0.1, 0.5), (-0.3, -0.08), (-0.03, -0.08), (-0.1, -0.5), (0.3, 0.08), (0.03, 0.08)
_ARROW = (0.5, 0.0), (0.0, 0.4), (0.0, 0.15), (-0.5, 0.15), (-0.5, -0.15), (0.0, -0.15), (0.0, -0.4)


class Markings:
    """`yaw` is the way that text reads, and `letter` its height in metres."""

    def __init__(self, site: Site, yaw: float, letter: float) -> None:
        self._site, self._floor, self._yaw, self._letter = site, site.require_floor(), yaw, letter
        self._pad, self._coat = 3 * site.robot_radius, site.robot_radius / 100

    def __iter__(self) -> Iterator[Shape]:
        site, pad, coat = self._site, self._pad, self._coat
        for number, zone in enumerate(site.zones, 1):
            yield from self._zone(f"zone {number}", zone)
        for number, name in enumerate(site.stations, 1):
            yield from self._station(f"station {number}", name)
        for number, place in enumerate(site.transfer, 1):
            stripes = [rectangle(pad / 9, 0.9 * pad, x) for x in np.linspace(-0.35, 0.35, 4) * pad]
            yield Box(f"transfer {number}", self._at(place), (pad, pad, 4 * coat), _YELLOW)
            yield Prism(f"transfer {number} stripes", self._at(place), stripes, 5 * coat, _DARK)
        for number, place in enumerate(site.chargers, 1):
            yield Box(f"charger {number}", self._at(place), (0.8 * pad, 0.8 * pad, 4 * coat), _DARK)
            yield Prism(f"charger {number} bolt", self._at(place), polygon(0.7 * pad, *_BOLT), 6 * coat, _YELLOW)
        for robot in site.robots:
            yield Prism(f"home {robot.name}", self._at(robot.home), frame(pad, pad, pad / 16), 7 * coat, _DARK)

    def _at(self, place: Place) -> Pose:
        return Pose(*self._floor.centre(self._site.locate(place, "a place")), self._yaw)

    def _station(self, title: str, name: str) -> Iterator[Shape]:
        at, pad = self._at(name), self._pad
        yield Box(f"{title} {name}", at, (pad, pad, 2 * self._coat), _PAD)
        yield Prism(f"{title} edge", at, frame(pad, pad, pad / 16), 3 * self._coat, _YELLOW)
        if (yaw := self._site.station_yaws.get(name)) is not None:
            yield Prism(f"{title} yaw", at._replace(yaw=yaw), polygon(pad / 2, *_ARROW), 3 * self._coat, _WHITE)
        yield from self._sign(title, at, name, _DARK)

    def _zone(self, title: str, zone: Zone) -> Iterator[Shape]:
        """Edge by edge, since Gazebo cannot fill an outline that crosses itself."""
        corners, line = zone.outline(self._site.grid), self._pad / 8
        colour = _RED if zone.keep_out else _BLUE if zone.max_speed is None else _AMBER
        for number, (start, end) in enumerate(pairwise([*corners, corners[0]])):
            (x, y), (east, north) = (start + end) / 2, end - start
            size = math.hypot(east, north) + line, line, self._coat
            yield Box(f"{title} edge {number}", Pose(x, y, math.atan2(north, east)), size, colour)
        if zone.one_way is not None:
            places = self._floor.positions[self._floor.is_open & inside(corners, self._floor.positions)]
            for number, (x, y) in enumerate(places[:: 2 + len(places) // MOST_ARROWS]):
                arrow = polygon(0.7 * self._pad, *_ARROW)
                yield Prism(f"{title} arrow {number}", Pose(x, y, zone.one_way), arrow, 1.5 * self._coat, colour)
        rule = "keep out" if zone.keep_out else "" if zone.max_speed is None else f"{zone.max_speed:g} m/s"
        if text := f"{zone.name} {rule}".strip():
            x, y = corners.mean(axis=0)
            yield from self._sign(title, Pose(x, y, self._yaw), text, colour)

    def _sign(self, title: str, at: Pose, text: str, colour: Colour) -> Iterator[Shape]:
        """It hangs above the racks and faces the camera, which sees it just behind its place."""
        letter, tilt = self._letter, math.pi / 2 - PITCH
        outlines = lettering(text if len(text) <= LONGEST_NAME else text[: LONGEST_NAME - 2] + "..")
        at, height = at.then(Pose(0.0, 0.9 * letter, 0.0)), 3.5 * self._site.robot_radius + letter / 2
        yield Box(f"{title} sign", at, ((width_of(outlines) + 0.8) * letter, 1.7 * letter, 0.02), colour, height, tilt)
        yield Prism(f"{title} name", at, [each * letter for each in outlines], 0.02, _WHITE, height, tilt)
