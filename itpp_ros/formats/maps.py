"""A map file of either kind."""

from pathlib import Path

from itpp_ros.formats.files import FileError
from itpp_ros.formats.text_maps import read_movingai_map
from itpp_ros.maps.occupancy import OccupancyMap

_IMAGES = (".pgm", ".png", ".bmp", ".jpg", ".jpeg")


def is_movingai_map(path: Path) -> bool:
    return path.suffix.lower() == ".map"


def read_map(path: Path, cell_size: float = 1.0) -> OccupancyMap:
    """A Nav2 map, or a MovingAI map, which has no scale of its own and gets one pixel for each cell."""
    if is_movingai_map(path):
        return OccupancyMap.of_floor(read_movingai_map(path, cell_size))
    if path.suffix.lower() in _IMAGES:
        raise FileError(f"{path}: an image alone has no scale or origin; name the map's YAML file instead")
    from itpp_ros.formats.nav2_map import read_nav2_map  # only this kind needs the image library

    return read_nav2_map(path)
