"""Finds where round robots touch each other, a blocked cell or the map's edge, during a step as well as at its end."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.grid import Floor

SHELF = -1
Touch: TypeAlias = tuple[int, int]
"""A robot's number, and a higher robot's number or SHELF."""

_SAMPLE_METRES = 0.01
_AROUND = np.array([(across, up) for across in (-1, 0, 1) for up in (-1, 0, 1)])


class ContactFinder:
    """`radius` is at most half a cell, as every site ensures."""

    def __init__(self, floor: Floor, radius: float) -> None:
        self._radius = radius
        self._cell_size = floor.cell_size
        x, y, yaw = floor.origin
        self._origin = np.array([x, y])
        self._to_cells = np.array([[math.cos(yaw), -math.sin(yaw)], [math.sin(yaw), math.cos(yaw)]]) / floor.cell_size
        # Indexed along and up from the origin, inside a blocked rim that stands for everything off the map.
        self._blocked = np.pad(~floor.free[::-1].T, 1, constant_values=True)
        self._last_index = np.array(self._blocked.shape) - 1

    def touching(self, before: NDArray[np.float64], after: NDArray[np.float64]) -> set[Touch]:
        """What touches while each robot moves straight from its row of `before` to its row of `after`."""
        return self._robots(before, after) | self._shelves(before, after)

    def _robots(self, before: NDArray[np.float64], after: NDArray[np.float64]) -> set[Touch]:
        gap = before[:, None] - before
        change = after[:, None] - after - gap
        nearest_at = (-(gap * change).sum(-1) / ((change**2).sum(-1) + 1e-30)).clip(0, 1)
        close = ((gap + change * nearest_at[..., None]) ** 2).sum(-1) < (2 * self._radius) ** 2
        return {(one, other) for one, other in np.argwhere(close).tolist() if one < other}

    def _shelves(self, before: NDArray[np.float64], after: NDArray[np.float64]) -> set[Touch]:
        count = 1 + int(np.abs(after - before).max() / _SAMPLE_METRES)
        samples = before + (after - before) * (np.arange(1, count + 1) / count)[:, None, None]
        points = ((samples - self._origin) @ self._to_cells)[:, :, None]
        cells = np.floor(points).astype(int) + _AROUND
        outside = np.maximum(np.abs(points - cells - 0.5) - 0.5, 0)
        within_reach = (outside**2).sum(-1) < (self._radius / self._cell_size) ** 2
        index = np.minimum(np.maximum(cells + 1, 0), self._last_index)
        hits = (within_reach & self._blocked[index[..., 0], index[..., 1]]).any(axis=(0, 2))
        return {(robot, SHELF) for robot in np.flatnonzero(hits).tolist()}
