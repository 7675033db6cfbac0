"""A Nav2 map: a YAML file and an image, read as `map_server` reads them in Jazzy and Kilted."""

import logging
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from itpp_ros.formats.files import read_text
from itpp_ros.formats.map_image import read_shades
from itpp_ros.formats.values import MISSPELT, plain_key
from itpp_ros.formats.yaml_document import Entry, parse_yaml
from itpp_ros.maps.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyMap
from itpp_ros.model.wording import closest, quoted, suggestion

_REQUIRED = ("image", "resolution", "origin", "negate", "free_thresh", "occupied_thresh")
_KEYS = (*_REQUIRED, "mode")
_MODES = ("trinary", "scale", "raw")
_UNMAPPED_GREY = 205
_SWITCH = dict.fromkeys(("true", "yes", "y", "on"), True) | dict.fromkeys(("false", "no", "n", "off"), False)

_log = logging.getLogger(__name__)


def read_nav2_map(path: Path, grey_is_unknown: bool = False) -> OccupancyMap:
    """With `grey_is_unknown`, the grey in which map savers write unmapped space is unknown whatever the thresholds."""
    fields = _fields(parse_yaml(read_text(path), path))
    mode, negate = _mode(fields.get("mode")), _negate(fields["negate"])
    free, occupied = (_threshold(fields[key], key) for key in ("free_thresh", "occupied_thresh"))
    resolution, origin = fields["resolution"].positive("resolution"), _origin(fields["origin"])
    grey, see_through = read_shades(fields["image"].file("image"))
    values = _value_of_each_shade(mode, negate, free, occupied)
    if grey_is_unknown and values[_UNMAPPED_GREY] == FREE:
        values[_UNMAPPED_GREY] = UNKNOWN
    pixels = values[grey]
    if see_through is not None and mode != "raw":
        pixels[see_through] = UNKNOWN
    return OccupancyMap(pixels[::-1], resolution, origin)


def _value_of_each_shade(mode: str, negate: bool, free: float, occupied: float) -> NDArray[np.int8]:
    shades = np.arange(256)
    if mode == "raw":
        return np.where(shades <= OCCUPIED, shades, UNKNOWN).astype(np.int8)
    # Single precision, as in map_server: it decides the shades that lie exactly on a threshold.
    single = np.float32
    brightness = shades.astype(single) / single(255)
    darkness = brightness if negate else single(1) - brightness
    between = np.full(256, UNKNOWN, float)
    if mode == "scale" and single(free) < single(occupied):
        between = np.floor(((darkness - single(free)) / single(occupied - free) * single(100)).astype(float) + 0.5)
    values = np.select([darkness <= single(free), darkness >= single(occupied)], [FREE, OCCUPIED], between)
    return values.astype(np.int8)


def _fields(root: Entry) -> dict[str, Entry]:
    """Mapping tools add keys of their own, which map_server passes over. A misspelt key is still refused."""
    entries = root.mapping("a map's YAML file")
    if "robots" in entries:
        raise root.error("this is a site file, not a map")
    missing = set(_KEYS) - set(map(plain_key, entries))
    for key in [key for key in entries if plain_key(key) not in _KEYS and not closest(key, missing, MISSPELT)]:
        _log.warning("%s: the key %s is not used", entries.pop(key).where, quoted(key))
    return root.fields("the map", _REQUIRED, ["mode"])


def _mode(entry: Entry | None) -> str:
    if entry is None:
        return "trinary"
    if (mode := entry.text("mode").strip().lower()) not in _MODES:
        raise entry.error(f"the mode {quoted(mode)} is unknown; {suggestion(mode, _MODES, 'modes')}")
    return mode


def _negate(entry: Entry) -> bool:
    word = entry.text("negate").strip().lower()
    return _SWITCH[word] if word in _SWITCH else entry.number("negate") != 0


def _threshold(entry: Entry, key: str) -> float:
    if not -1e6 <= (threshold := entry.number(key)) <= 1e6:
        raise entry.error(f"{key} must be a share, such as 0.25, not {threshold:g}")
    return threshold


def _origin(entry: Entry) -> tuple[float, float, float]:
    numbers = [part.number("each part of origin") for part in entry.items("origin")]
    if len(numbers) != 3 or max(map(abs, numbers)) > 1e9:
        raise entry.error("origin must be three numbers, [x, y, yaw], with a point before any decimals")
    return numbers[0], numbers[1], numbers[2]
