"""Finds where round robots touch each other or the map's pixels, during a step as well as at its end.

Many steps are searched at once, and only near things are compared, so the cost grows as the fleet does.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from itpp_ros.maps.occupancy import FREE, OccupancyMap

SHELF = -1

_OUTLINE_METRES = 0.05  # between points on a wall's outline, which finds a touch to about a millimetre
_SAMPLE_METRES = 0.01


class Touch(NamedTuple):
    """`other` is a higher robot's number, or SHELF."""

    step: int
    robot: int
    other: int


class ContactFinder:
    """Whatever is not known to be free counts as a wall, and so does everything off the map."""

    def __init__(self, occupancy: OccupancyMap, radius: float) -> None:
        self._map = occupancy
        self._radius = radius
        self._blocked = np.pad(occupancy.pixels != FREE, 1, constant_values=True)
        self._outline = KDTree(_outline(self._blocked, occupancy.resolution), balanced_tree=False)

    def touching(self, before: NDArray[np.float64], after: NDArray[np.float64]) -> list[Touch]:
        """What touches while robots move straight from `before[step, robot]` to `after[step, robot]`, in order."""
        return sorted({*self._robots(before, after), *self._shelves(before, after)})

    def _robots(self, before: NDArray[np.float64], after: NDArray[np.float64]) -> list[Touch]:
        low, high = np.minimum(before, after).min(axis=0), np.maximum(before, after).max(axis=0)
        reach = 2 * self._radius + np.hypot(*(high - low).T).max()
        one, other = KDTree((low + high) / 2).query_pairs(reach, output_type="ndarray").T
        if not len(one):
            return []
        gap = before[:, one] - before[:, other]
        change = after[:, one] - after[:, other] - gap
        nearest_at = (-(gap * change).sum(-1) / ((change**2).sum(-1) + 1e-30)).clip(0, 1)
        close = ((gap + change * nearest_at[..., None]) ** 2).sum(-1) < (2 * self._radius) ** 2
        return [Touch(step, int(one[pair]), int(other[pair])) for step, pair in np.argwhere(close).tolist()]

    def _shelves(self, before: NDArray[np.float64], after: NDArray[np.float64]) -> list[Touch]:
        longest = float(np.abs(after - before).sum(-1).max())
        suspects = self.is_near_wall((before + after) / 2, self._radius + longest / 2)
        if not suspects.any():
            return []
        shares = np.linspace(0, 1, 2 + int(longest / _SAMPLE_METRES))[:, None, None]
        samples = before[suspects] + (after - before)[suspects] * shares
        hits = np.argwhere(suspects)[self.is_near_wall(samples, self._radius).any(axis=0)]
        return [Touch(step, robot, SHELF) for step, robot in hits.tolist()]

    def is_near_wall(self, points: NDArray[np.float64], metres: float) -> NDArray[np.bool_]:
        x, y = self._map.pixel_at(points[..., 0], points[..., 1])
        rows, columns = self._blocked.shape
        inside = self._blocked[(y + 1).clip(0, rows - 1).astype(int), (x + 1).clip(0, columns - 1).astype(int)]
        distances, _ = self._outline.query(np.stack([x, y], -1), distance_upper_bound=metres / self._map.resolution)
        return inside | np.isfinite(distances)


def _outline(blocked: NDArray[np.bool_], resolution: float) -> NDArray[np.float64]:
    """Points on the edges between free and blocked pixels, in pixels. `blocked` has a rim."""
    along = np.linspace(-1, 0, 1 + math.ceil(resolution / _OUTLINE_METRES - 1e-6))[:, None]
    rows, columns = np.nonzero(blocked[1:] != blocked[:-1])
    level = np.stack(np.broadcast_arrays(columns + along, rows), -1)
    rows, columns = np.nonzero(blocked[:, 1:] != blocked[:, :-1])
    upright = np.stack(np.broadcast_arrays(columns, rows + along), -1)
    return np.concatenate([level.reshape(-1, 2), upright.reshape(-1, 2)])
