"""A map at its own resolution, as a map file or the `map` topic gives it, and how cells are laid over it."""

import math
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.grid import Floor
from itpp_ros.model.errors import InputError

FREE, OCCUPIED, UNKNOWN = 0, 100, -1
MAX_CELLS = 4_000_000

Metres = TypeVar("Metres", float, NDArray[np.float64])

# In pixels. A message carries its resolution in 32 bits, so edges that should meet miss by a little.
_TOUCH = 0.005


def require_floor_size(rows: float, columns: float) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(f"the floor has {rows:,.0f} by {columns:,.0f} cells, and the limit is {MAX_CELLS:,} in all")


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """`pixels` as in an OccupancyGrid: row 0 at the origin; 0 free, 100 occupied, -1 unknown."""

    pixels: NDArray[np.int8]
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        if self.pixels.ndim != 2 or not self.pixels.size:
            raise InputError("the map has no pixels")
        if not (math.isfinite(self.resolution) and self.resolution > 0):
            raise InputError(f"the map's resolution must be above 0, not {self.resolution}")
        if len(self.origin) != 3 or not all(map(math.isfinite, self.origin)):
            raise InputError(f"the map's origin must be three finite numbers (x, y, yaw), not {self.origin}")

    @classmethod
    def of_floor(cls, floor: Floor) -> "OccupancyMap":
        """One pixel for each cell."""
        return cls(np.where(floor.free[::-1], FREE, OCCUPIED).astype(np.int8), floor.cell_size, floor.origin)

    def floor(self, cell_size: float) -> Floor:
        """Cells laid from this map's origin, without the partial ones at the far edges."""
        rows, columns = (np.floor((count + _TOUCH) * self.resolution / cell_size) for count in self.pixels.shape)
        if not (rows and columns):
            height, width = (count * self.resolution for count in self.pixels.shape)
            raise InputError(f"the map is {width:g} m by {height:g} m, too small for one cell of {cell_size:g} m")
        require_floor_size(rows, columns)
        return self.redraw(Floor(np.zeros((int(rows), int(columns)), bool), cell_size, self.origin))

    def grow(self, floor: Floor) -> Floor:
        """`floor` redrawn, and with more cells where this map has free ones beyond it, if that is within the limit."""
        redrawn, own = self.redraw(floor), np.array([floor.first, floor.cell(floor.free.size - 1)])
        under_corners = np.array([floor.cell_at(x, y) for x, y in self.corners.tolist()], float)
        span = np.concatenate([own, under_corners])
        if np.prod(np.ptp(span, axis=0) + 1) > MAX_CELLS:
            return redrawn
        whole = self.redraw(_spanning(floor, span))
        span = np.concatenate([own, np.argwhere(whole.free) + whole.first])
        return redrawn if (np.ptp(span, axis=0) + 1 == floor.free.shape).all() else self.redraw(_spanning(floor, span))

    def redraw(self, floor: Floor) -> Floor:
        """The same cells. One is free if it lies wholly on this map, and every pixel that it overlaps is free."""
        x, y = self.pixel_at(*_centres(floor))
        turn = (floor.origin[2] - self.origin[2]) % (math.pi / 2)
        half = floor.cell_size / self.resolution / 2
        half -= min(_TOUCH, half / 2)
        reach = half * (math.cos(turn) + math.sin(turn))
        height, width = self.pixels.shape
        free = (x >= reach) & (x <= width - reach) & (y >= reach) & (y <= height - reach)
        if free.any():
            free[free] = ~_squares_touch(self.pixels != FREE, x[free], y[free], half, turn)
        return replace(floor, free=free)

    def is_same_as(self, other: "OccupancyMap") -> bool:
        """A message carries its resolution in 32 bits, and its yaw as a quaternion."""
        frames = (self.resolution, *self.origin), (other.resolution, *other.origin)
        return np.allclose(*frames, rtol=0, atol=1e-8) and np.array_equal(self.pixels, other.pixels)

    @property
    def corners(self) -> NDArray[np.float64]:
        height, width = self.pixels.shape
        return np.array([self.position_of(float(column), row) for row in (0, height) for column in (0, width)])

    def contains(self, x: float, y: float) -> bool:
        column, row = self.pixel_at(x, y)
        return 0 <= row < self.pixels.shape[0] and 0 <= column < self.pixels.shape[1]

    def value_at(self, x: float, y: float) -> int:
        """The pixel under a point of the map frame; UNKNOWN off the map."""
        column, row = self.pixel_at(x, y)
        return int(self.pixels[int(row), int(column)]) if self.contains(x, y) else UNKNOWN

    def values_at(self, points: NDArray[np.float64]) -> NDArray[np.int8]:
        """`value_at` for each row of (x, y)."""
        columns, rows = self.pixel_at(*points.T)
        height, width = self.pixels.shape
        values = self.pixels[rows.clip(0, height - 1).astype(np.intp), columns.clip(0, width - 1).astype(np.intp)]
        return np.where((rows >= 0) & (rows < height) & (columns >= 0) & (columns < width), values, np.int8(UNKNOWN))

    def pixel_at(self, x: Metres, y: Metres) -> tuple[Metres, Metres]:
        """Points of the map frame as fractional (column, row) in `pixels`."""
        east, north, yaw = x - self.origin[0], y - self.origin[1], self.origin[2]
        cos, sin = math.cos(yaw) / self.resolution, math.sin(yaw) / self.resolution
        return east * cos + north * sin, north * cos - east * sin

    def position_of(self, column: Metres, row: Metres) -> tuple[Metres, Metres]:
        """The inverse of `pixel_at`."""
        x, y, yaw = self.origin
        cos, sin = math.cos(yaw) * self.resolution, math.sin(yaw) * self.resolution
        return x + column * cos - row * sin, y + column * sin + row * cos


def _spanning(floor: Floor, cells: NDArray[Any]) -> Floor:
    (top, left), (bottom, right) = cells.min(axis=0).astype(int).tolist(), cells.max(axis=0).astype(int).tolist()
    return floor.spanning((top, left), (bottom, right))


def _centres(floor: Floor) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    rows, columns = np.ogrid[: floor.rows, : floor.columns]
    return floor.centre((rows + floor.first[0], columns + floor.first[1]))  # type: ignore[arg-type,return-value]


def _squares_touch(
    marked: NDArray[np.bool_], x: NDArray[np.float64], y: NDArray[np.float64], half: float, turn: float
) -> NDArray[np.bool_]:
    """For squares centred on (x, y), of side 2 * half and turned by `turn`: does each overlap a marked pixel?

    Two squares overlap unless one of their four axes separates them. In each row of pixels that leaves one run.
    """
    height, width = marked.shape
    before = np.zeros((height, width + 1), np.min_scalar_type(width))
    np.cumsum(marked, axis=1, dtype=before.dtype, out=before[:, 1:])
    cos, sin = max(math.cos(turn), 1e-12), max(math.sin(turn), 1e-12)
    on_pixel_axes, on_own_axes = half * (cos + sin) + 0.5, half + (cos + sin) / 2
    lowest = np.ceil(y - 0.5 - on_pixel_axes)
    touches = np.zeros(len(x), bool)
    for offset in range(int(2 * on_pixel_axes) + 1):
        row = (lowest + offset).clip(0, height - 1).astype(np.intp)
        up = row + 0.5 - y
        left = np.maximum((-on_own_axes - up * sin) / cos, (up * cos - on_own_axes) / sin).clip(min=-on_pixel_axes)
        right = np.minimum((on_own_axes - up * sin) / cos, (up * cos + on_own_axes) / sin).clip(max=on_pixel_axes)
        first = np.ceil(x + left - 0.5).clip(0, width).astype(np.intp)
        end = np.floor(x + right + 0.5).clip(0, width).astype(np.intp)
        touches |= (abs(up) < on_pixel_axes) & (before[row, end] > before[row, first])
    return touches
