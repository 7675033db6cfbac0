"""Nav2's keep-out and speed masks: maps of their own, which may differ from the site's in size, scale and origin."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from itpp_ros.maps.occupancy import FREE, OCCUPIED, OccupancyMap
from itpp_ros.maps.segments import Floats, length, points_along

_LANES_AT_ONCE = 20_000


def with_keepout(occupancy: OccupancyMap, mask: OccupancyMap) -> OccupancyMap:
    """The map with a wall wherever the mask is occupied, so that no part of a robot gets there."""
    pixels = occupancy.pixels.copy()
    # Going by the finer one's pixels loses no thin line.
    if mask.resolution <= occupancy.resolution:
        rows, columns = np.nonzero(mask.pixels == OCCUPIED)
        pixels[_pixels_under(occupancy, *_centres(mask, rows, columns))[1]] = OCCUPIED
    else:
        rows, columns = np.nonzero(pixels == FREE)
        on_mask, under = _pixels_under(mask, *_centres(occupancy, rows, columns))
        on_mask[on_mask] = mask.pixels[under] == OCCUPIED
        pixels[rows[on_mask], columns[on_mask]] = OCCUPIED
    return replace(occupancy, pixels=pixels)


@dataclass(frozen=True, eq=False)
class SpeedMask:
    """A pixel from 1 to 100 limits speed to `base + multiplier * pixel` m/s, if that is above 0."""

    mask: OccupancyMap
    base: float
    multiplier: float

    def limits(self, starts: Floats, ends: Floats, margin: float) -> Floats:
        """For each segment, the lowest limit within `margin` of it."""
        lowest, limits = self._lowest_within(math.ceil(margin / self.mask.resolution + 0.25)), np.zeros(len(starts))
        for first in range(0, len(starts), _LANES_AT_ONCE):
            some = slice(first, first + _LANES_AT_ONCE)
            counts = np.ceil(2 * length(ends[some] - starts[some]) / self.mask.resolution).astype(int) + 1
            points, firsts, _ = points_along(starts[some], ends[some], counts)
            columns, rows = self.mask.pixel_at(*points.T)
            height, width = lowest.shape
            border = (height - len(self.mask.pixels)) // 2
            under = (rows + border).clip(0, height - 1).astype(int), (columns + border).clip(0, width - 1).astype(int)
            limits[some] = np.minimum.reduceat(lowest[under], firsts)
        return limits

    def _lowest_within(self, pixels: int) -> Floats:
        """The limits spread by so many pixels, with a border that is wide enough to have none at its edge."""
        from scipy.ndimage import minimum_filter

        if pixels not in self._spread:
            speeds = self.base + self.multiplier * self.mask.pixels.astype(float)
            speeds[(self.mask.pixels <= 0) | (speeds <= 1e-9)] = np.inf
            self._spread[pixels] = minimum_filter(np.pad(speeds, pixels + 1, constant_values=np.inf), 2 * pixels + 1)
        return self._spread[pixels]

    @cached_property
    def _spread(self) -> dict[int, Floats]:
        return {}


def _centres(occupancy: OccupancyMap, rows: np.ndarray, columns: np.ndarray) -> tuple[Floats, Floats]:
    return occupancy.position_of(columns + 0.5, rows + 0.5)


def _pixels_under(occupancy: OccupancyMap, x: Floats, y: Floats) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]:
    """Which points are on the map, and the pixels of those."""
    columns, rows = occupancy.pixel_at(x, y)
    height, width = occupancy.pixels.shape
    on_map = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    return on_map, (rows[on_map].astype(int), columns[on_map].astype(int))
