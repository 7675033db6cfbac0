"""How far points and straight lanes are from a map's walls, and whether that is room enough for a robot."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.occupancy import FREE, OccupancyMap
from itpp_ros.maps.segments import Floats, length, points_along
from itpp_ros.maps.zones import touches
from itpp_ros.model.errors import InputError

if TYPE_CHECKING:
    from scipy.spatial import KDTree

CLEARANCE = 0.1
"""Metres that a robot may be off its places and lanes, off the grid."""

COMFORT = 0.15
"""Metres beyond that which lanes keep from walls where they can."""

_SAMPLE = 0.05  # metres, at most, between the points at which room is measured
_MAX_SAMPLES = 100_000_000
_TILE = 1024
_LANES_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Room:
    """All that is not known to be free is wall. A robot's centre also stays out of the polygons in `barred`."""

    occupancy: OccupancyMap
    robot_radius: float
    barred: tuple[Floats, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return Room, (self.occupancy, self.robot_radius, self.barred)  # without the large caches

    def barring(self, barred: tuple[Floats, ...]) -> "Room":
        """The same walls, which are not measured again, with other polygons."""
        other = replace(self, barred=barred)
        vars(other).update(field=self.field, walls=self.walls)
        return other

    @property
    def needed(self) -> float:
        """The metres from a lane to a wall."""
        return self.robot_radius + CLEARANCE

    @property
    def tight(self) -> float:
        """What may be measured in a door that is just wide enough, since the samples miss its very middle."""
        return self.needed - 0.3 * self.step

    @property
    def least(self) -> float:
        """No lane has less: between two tight samples, it passes a door's post a little nearer."""
        return self.needed - 0.4 * self.step

    @property
    def separation(self) -> float:
        """The metres between the places and lanes of two robots."""
        return 2 * self.needed

    @property
    def pitch(self) -> float:
        """The usual length of a lane."""
        return 1.25 * self.separation

    @property
    def step(self) -> float:
        """The metres between samples of `field`."""
        return self.pixel * self._stride

    @property
    def pixel(self) -> float:
        """The width of a wall's pixel, after a coarse one is split."""
        return self.occupancy.resolution / math.ceil(self.occupancy.resolution / _SAMPLE - 1e-3)

    @property
    def _stride(self) -> int:
        return math.floor(_SAMPLE / self.pixel + 1e-3)

    @cached_property
    def _free(self) -> NDArray[np.bool_]:
        """The map with coarse pixels split, and a wall around it."""
        split = round(self.occupancy.resolution / self.pixel)
        if self.occupancy.pixels.size * split**2 > _MAX_SAMPLES * self._stride**2:
            height, width = (count * self.occupancy.resolution for count in self.occupancy.pixels.shape)
            raise InputError(f"a map of {width:,.0f} m by {height:,.0f} m is too large for any roadmap but the grid")
        return np.pad((self.occupancy.pixels == FREE).repeat(split, axis=0).repeat(split, axis=1), 1)

    @cached_property
    def _samples(self) -> OccupancyMap:
        """A frame in which pixel (row, column) is centred on that sample."""
        x, y, yaw = self.occupancy.origin
        back = (self.pixel + self.step) / 2
        origin = x - back * (math.cos(yaw) - math.sin(yaw)), y - back * (math.sin(yaw) + math.cos(yaw)), yaw
        return replace(self.occupancy, resolution=self.step, origin=origin)

    @cached_property
    def field(self) -> NDArray[np.float32]:
        """The room at each sample, up to a little more than is comfortable; 0 in a wall."""
        from scipy.ndimage import distance_transform_edt

        most = self.needed + 2 * COMFORT
        free, stride, halo = self._free, self._stride, math.ceil(most / self.pixel) + 2
        field = np.zeros(free[::stride, ::stride].shape, np.float32)
        for top, left in product(range(0, len(field), _TILE), range(0, len(field.T), _TILE)):
            row, column = max(top * stride - halo, 0), max(left * stride - halo, 0)
            window = free[row : (top + _TILE) * stride + halo, column : (left + _TILE) * stride + halo]
            if window.any():
                pixels = distance_transform_edt(np.pad(window, 1))[1:-1, 1:-1]
                pixels = pixels[top * stride - row :: stride, left * stride - column :: stride][:_TILE, :_TILE]
                field[top : top + _TILE, left : left + _TILE] = ((pixels - 0.5) * self.pixel).clip(0, most)
        return field

    @cached_property
    def walls(self) -> "KDTree":
        """The centres of the blocked pixels that touch free ones."""
        from scipy.ndimage import binary_dilation
        from scipy.spatial import KDTree

        rows, columns = np.nonzero(binary_dilation(self._free) & ~self._free)
        return KDTree(self.sample_positions(rows / self._stride, columns / self._stride))

    def sample_positions(self, rows: NDArray[Any], columns: NDArray[Any]) -> Floats:
        return np.stack(self._samples.position_of(columns + 0.5, rows + 0.5), axis=-1)

    def roughly(self, points: Floats) -> NDArray[np.float32]:
        """The room at the sample nearest to each point."""
        columns, rows = self._samples.pixel_at(points[..., 0], points[..., 1])
        height, width = self.field.shape
        on_map = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return self.field[rows.clip(0, height - 1).astype(np.intp), columns.clip(0, width - 1).astype(np.intp)] * on_map

    def at(self, points: Floats) -> Floats:
        return self.along(points, points)

    def along(self, starts: Floats, ends: Floats) -> Floats:
        """The least room on each segment. It is exact where it matters, from a robot's radius to comfortable."""
        starts, ends = np.broadcast_arrays(starts, ends)
        room = np.zeros(len(starts))
        for first in range(0, len(starts), _LANES_AT_ONCE):
            some = slice(first, first + _LANES_AT_ONCE)
            room[some] = self._from_walls(starts[some], ends[some])
        room[self.is_barred(starts, ends)] = 0
        return room

    def is_barred(self, starts: Floats, ends: Floats, margin: float = 0.0) -> NDArray[np.bool_]:
        barred = np.zeros(len(starts), bool)
        for outline in self.barred:
            barred |= touches(outline, starts, ends, margin)
        return barred

    def _from_walls(self, starts: Floats, ends: Floats) -> Floats:
        points, firsts, owners = points_along(starts, ends, np.ceil(length(ends - starts) / _SAMPLE).astype(int) + 1)
        room, error = self.roughly(points).astype(float), 0.71 * self.step
        lowest = np.minimum.reduceat(room, firsts)[owners]
        matters = (lowest > max(self.robot_radius - error, 0)) & (room < self.needed + COMFORT + error)
        doubtful = matters & (room <= lowest + 2 * error)
        room[doubtful] = self.walls.query(points[doubtful])[0] - self.pixel / 2
        return np.minimum.reduceat(room, firsts)
