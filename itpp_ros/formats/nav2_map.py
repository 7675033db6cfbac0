"""A Nav2 map: a YAML file and an image, read as `map_server` reads them."""

from pathlib import Path

import numpy as np
from PIL import Image

from itpp_ros.formats.files import read_text
from itpp_ros.formats.yaml_document import parse_yaml
from itpp_ros.model.occupancy import OccupancyMap


def read_nav2_map(path: Path) -> OccupancyMap:
    required = ("image", "resolution", "origin", "negate", "free_thresh", "occupied_thresh")
    fields = parse_yaml(read_text(path), path).fields("the map", required, ["mode"])
    shade = np.asarray(Image.open(path.parent / fields["image"].text("image")).convert("L")) / 255
    p = shade if fields["negate"].number("negate") else 1 - shade
    free, occupied = fields["free_thresh"].number("free_thresh"), fields["occupied_thresh"].number("occupied_thresh")
    x, y, yaw = (entry.number("origin") for entry in fields["origin"].items("origin"))
    pixels = np.select([p >= occupied, p <= free], [100, 0], -1).astype(np.int8)[::-1]
    return OccupancyMap(pixels, fields["resolution"].positive("resolution"), (x, y, yaw))
