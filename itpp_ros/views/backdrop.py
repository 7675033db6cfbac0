"""The floor as an image: the user's own map, and on a grid the cells laid over it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.occupancy import FREE, UNKNOWN, OccupancyMap
from itpp_ros.model.geometry import Pose, Position
from itpp_ros.model.roadmap import Roadmap
from itpp_ros.views.colours import PALETTE

SHADES = ("floor", "cutoff", "margin", "unknown", "wall")
_FLOOR, _CUT_OFF, _MARGIN, _UNKNOWN, _WALL = range(len(SHADES))
_LONGEST_SIDE = 3000
_STRANDED_METRES = 0.6


class Backdrop(NamedTuple):
    """`shades` has its top row first. `origin` is its lower left corner, and `pixel` a pixel's side in metres."""

    shades: NDArray[np.uint8]
    origin: Pose
    pixel: float

    def image(self) -> Image.Image:
        image = Image.fromarray(self.shades)
        image.putpalette([part for name in SHADES for part in ImageColor.getrgb(PALETTE[name])])
        return image

    def names(self) -> set[str]:
        """Of the shades that occur."""
        return {name for shade, name in enumerate(SHADES) if shade in self.shades}

    def pixel_at(self, x: float, y: float) -> Position:
        """A point of the map frame as a fractional (column, row)."""
        along, up, _ = self.origin.inverse().then(Pose(x, y, 0.0))
        return along / self.pixel, len(self.shades) - up / self.pixel

    def shade_at(self, x: float, y: float) -> str | None:
        (column, row), (height, width) = self.pixel_at(x, y), self.shades.shape
        return SHADES[self.shades[int(row), int(column)]] if 0 <= row < height and 0 <= column < width else None

    def mapped_corners(self) -> list[Position]:
        """Around all but the unmapped rim, which is most of many a map."""
        known = self.shades != _UNKNOWN
        rows, columns = (np.flatnonzero(known.any(axis) | ~known.any()) for axis in (1, 0))
        return [
            self.origin.then(Pose(float(column) * self.pixel, float(len(known) - row) * self.pixel, 0.0))[:2]
            for row in (rows[0], rows[-1] + 1)
            for column in (columns[0], columns[-1] + 1)
        ]


def backdrop(
    floor: Roadmap, occupancy: OccupancyMap | None, stranded: NDArray[np.bool_], cut_off: NDArray[np.bool_] | None
) -> Backdrop:
    """`stranded` is for each place of the roadmap, and `cut_off` for each pixel of the map."""
    if isinstance(floor, Floor):
        return _of_grid(floor, occupancy or OccupancyMap.of_floor(floor), stranded.reshape(floor.free.shape), cut_off)
    if occupancy is None:
        low, high = floor.positions.min(axis=0) - 1, floor.positions.max(axis=0) + 1
        pixel = float(max(high - low)) / 500
        width, height = np.ceil((high - low) / pixel).astype(int)
        return Backdrop(np.zeros((height, width), np.uint8), Pose(float(low[0]), float(low[1]), 0.0), pixel)
    if cut_off is None and stranded.any():
        cut_off = _around(occupancy, floor.positions[stranded])
    shades = _reduced(_shades(occupancy, _FLOOR, cut_off), stride := -(-max(occupancy.pixels.shape) // _LONGEST_SIDE))
    return Backdrop(shades[::-1], Pose(*occupancy.origin), occupancy.resolution * stride)


def _of_grid(
    floor: Floor, occupancy: OccupancyMap, stranded: NDArray[np.bool_], cut_off: NDArray[np.bool_] | None
) -> Backdrop:
    """Floor that is free on the map, but lies in a blocked cell, has a shade of its own."""
    wanted = math.ceil(floor.cell_size / occupancy.resolution - 1e-6)
    scale = max(min(wanted, _LONGEST_SIDE // max(floor.free.shape)), 1)
    cells = np.select([stranded, floor.free], [_CUT_OFF, _FLOOR], _MARGIN).astype(np.uint8)
    shades = cells.repeat(scale, axis=0).repeat(scale, axis=1)
    row, column = floor.cell(0)
    corner = (row, column), (row, column + 1), (row + 1, column)
    first, right, below = (np.array(occupancy.pixel_at(*floor.centre(cell))) for cell in corner)
    across, down = right - first, below - first
    to_map = np.column_stack([across / scale, down / scale, first - (across + down) / 2]).ravel().tolist()
    source = Image.fromarray(_shades(occupancy, _MARGIN, cut_off))
    under = np.asarray(source.transform(shades.shape[::-1], Image.Transform.AFFINE, to_map, fillcolor=_UNKNOWN))
    origin = Pose(*floor.centre((row + floor.rows - 0.5, column - 0.5)), floor.origin[2])  # type: ignore[arg-type]
    return Backdrop(np.where(shades == _MARGIN, under, shades), origin, floor.cell_size / scale)


def _around(occupancy: OccupancyMap, spots: NDArray[np.float64]) -> NDArray[np.bool_]:
    mask, reach = Image.new("1", occupancy.pixels.shape[::-1]), _STRANDED_METRES / occupancy.resolution
    pen = ImageDraw.Draw(mask)
    for column, row in zip(*occupancy.pixel_at(spots[:, 0], spots[:, 1]), strict=True):
        pen.ellipse((column - reach, row - reach, column + reach, row + reach), 1)
    return np.asarray(mask)


def _shades(occupancy: OccupancyMap, free: int, cut_off: NDArray[np.bool_] | None) -> NDArray[np.uint8]:
    shade_of = np.full(256, _WALL, np.uint8)
    shade_of[[FREE, UNKNOWN]] = free, _UNKNOWN
    shades = shade_of[occupancy.pixels.view(np.uint8)]
    if cut_off is not None:
        shades[cut_off & (shades == free)] = _CUT_OFF
    return shades


def _reduced(shades: NDArray[np.uint8], stride: int) -> NDArray[np.uint8]:
    """The darkest shade of each block, so that no thin wall is lost."""
    for axis in (0, 1):
        shades = np.maximum.reduceat(shades, np.arange(0, shades.shape[axis], stride), axis)
    return shades
