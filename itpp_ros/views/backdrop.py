"""The floor as an image: the cells laid over the original map."""

import math

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.occupancy import FREE, UNKNOWN, OccupancyMap
from itpp_ros.views.colours import PALETTE
from itpp_ros.views.scene import Scene

_SHADES = ("floor", "cutoff", "margin", "unknown", "wall")
_FLOOR, _CUT_OFF, _MARGIN, _UNKNOWN, _WALL = range(len(_SHADES))
_LONGEST_SIDE = 3000


def native_scale(scene: Scene) -> int:
    """The pixels to a cell that show all of the map's detail, within reason."""
    floor, occupancy = scene.floor, scene.site.occupancy
    wanted = math.ceil(floor.cell_size / occupancy.resolution - 1e-6) if occupancy else 1
    return max(min(wanted, _LONGEST_SIDE // max(floor.free.shape)), 1)


def backdrop(scene: Scene, scale: int) -> Image.Image:
    """`scale` pixels to a cell. Floor that is free on the map, but lies in a blocked cell, has a shade of its own."""
    floor = scene.floor
    cells = np.select([scene.cut_off(), floor.free], [_CUT_OFF, _FLOOR], _MARGIN).astype(np.uint8)
    shades = cells.repeat(scale, axis=0).repeat(scale, axis=1)
    under = _map_under(floor, scene.site.occupancy or OccupancyMap.of_floor(floor), scale)
    image = Image.fromarray(np.where(shades == _MARGIN, under, shades))
    image.putpalette([part for name in _SHADES for part in ImageColor.getrgb(PALETTE[name])])
    return image


def _map_under(floor: Floor, occupancy: OccupancyMap, scale: int) -> NDArray[np.uint8]:
    shade_of = np.full(256, _WALL, np.uint8)
    shade_of[[FREE, UNKNOWN]] = _MARGIN, _UNKNOWN
    first, right, below = (np.array(occupancy.pixel_at(*floor.centre(cell))) for cell in ((0, 0), (0, 1), (1, 0)))
    across, down = right - first, below - first
    to_map = np.column_stack([across / scale, down / scale, first - (across + down) / 2]).ravel().tolist()
    source = Image.fromarray(shade_of[occupancy.pixels.view(np.uint8)])
    size = floor.columns * scale, floor.rows * scale
    return np.asarray(source.transform(size, Image.Transform.AFFINE, to_map, fillcolor=_UNKNOWN))
