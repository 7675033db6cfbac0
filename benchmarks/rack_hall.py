"""A rack warehouse in pixels, at any angle, with stations along the racks and homes along one wall."""

import math
from dataclasses import dataclass
from random import Random

import numpy as np

from itpp_ros.maps.network import Network
from itpp_ros.maps.occupancy import FREE, OCCUPIED, OccupancyMap
from itpp_ros.maps.site import Order, Site, SiteRobot
from itpp_ros.model.geometry import Point

_PIXEL, _RACK_LENGTH, _RACK_DEPTH, _CROSS_AISLE, _APRON, _REACH = 0.05, 8.0, 1.2, 2.4, 4.0, 0.52


@dataclass(frozen=True)
class RackHall:
    rows: int
    bays: int
    aisle: float = 2.0
    degrees: float = 0.0

    @property
    def size(self) -> tuple[float, float]:
        return (
            2 * _APRON + self.bays * (_RACK_LENGTH + _CROSS_AISLE) - _CROSS_AISLE,
            self.aisle + self.rows * (_RACK_DEPTH + self.aisle),
        )

    def turned(self, x, y, sign=1):
        cos, sin = math.cos(math.radians(self.degrees)), sign * math.sin(math.radians(self.degrees))
        return x * cos - y * sin, x * sin + y * cos

    def occupancy(self) -> OccupancyMap:
        width, height = self.size
        corners = self.turned(np.array([0, width, width, 0]), np.array([0, 0, height, height]))
        xs, ys = (np.arange(math.floor(at.min()) - 1, at.max() + 1, _PIXEL, dtype=np.float32) for at in corners)
        x, y = self.turned(xs[None] + _PIXEL / 2, ys[:, None] + _PIXEL / 2, -1)
        rack = (x > _APRON) & (x < width - _APRON) & ((x - _APRON) % (_RACK_LENGTH + _CROSS_AISLE) < _RACK_LENGTH)
        rack &= y % (_RACK_DEPTH + self.aisle) > self.aisle
        free = (x > 0) & (x < width) & (y > 0) & (y < height) & ~rack
        return OccupancyMap(np.where(free, np.int8(FREE), np.int8(OCCUPIED)), _PIXEL, (float(xs[0]), float(ys[0]), 0.0))

    def site(self, robots: int, orders: int, seed: int) -> Site:
        """Orders run between two stations, of which each side of each rack has three."""
        random, (width, _), pitch = Random(seed), self.size, _RACK_DEPTH + self.aisle
        faces = [
            (_APRON + bay * (_RACK_LENGTH + _CROSS_AISLE) + along, self.aisle + row * pitch + side)
            for row in range(self.rows)
            for bay in range(self.bays)
            for along in (1.3, 4.0, 6.7)
            for side in (-_REACH, _RACK_DEPTH + _REACH)
        ]
        stations = {f"s{number}": Point(*self.turned(*at)) for number, at in enumerate(faces)}
        homes = [((0.6, width - 0.6)[number % 2], 1.0 + 1.2 * (number // 2)) for number in range(robots)]
        return Site(
            robots=tuple(SiteRobot(f"r{number}", Point(*self.turned(*at))) for number, at in enumerate(homes)),
            stations=stations,
            orders=tuple(Order(f"t{number}", *random.sample(list(stations), 2)) for number in range(orders)),
            network=Network(),
        ).with_map(self.occupancy())
