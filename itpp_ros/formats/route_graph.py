"""Nav2's route graph: GeoJSON with a Point for each node, and a line for each edge, which is driven one way."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from itpp_ros.formats.files import blaming, parse_json, read_text
from itpp_ros.formats.limits import MAX_GRAPH_BYTES
from itpp_ros.maps.network import RouteGraph
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Position
from itpp_ros.model.roadmap import NO_CELL
from itpp_ros.model.wording import quoted

_FARTHEST = 1e9
_LINES = ("LineString", "MultiLineString")
# Plain metres, which QGIS would otherwise take for degrees.
_CRS = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}


def read_route_graph(path: Path, full_speed: float) -> RouteGraph:
    """As in Nav2, an edge runs straight from node to node. Its `speed_limit` is a percentage of `full_speed`."""
    document = parse_json(read_text(path, MAX_GRAPH_BYTES), path)
    with blaming(path):
        features = _member(document, "features")
        if not isinstance(features, list):
            raise InputError("a route graph is a GeoJSON object with a list of features")
        nodes: dict[int, Position] = {}
        for number, feature in _of_types(features, ("Point",)):
            if (node := _whole(feature, "id", number)) in nodes:
                raise InputError(f"feature {number}: two nodes have the id {node}")
            nodes[node] = _position(feature, node)
        runs: dict[tuple[Position, Position], list[float]] = {}
        for number, feature in _of_types(features, _LINES):
            start, end = (_end(feature, key, number, nodes) for key in ("startid", "endid"))
            speeds = runs.setdefault((min(start, end), max(start, end)), [0.0, 0.0])
            speeds[start > end] = max(speeds[start > end], _speed(feature, number, full_speed))
        if not runs:
            raise InputError("the route graph has no edges")
    ends = np.array(list(runs), float)
    return RouteGraph(ends[:, 0], ends[:, 1], np.array(list(runs.values())))


def _member(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _of_types(features: list[Any], types: tuple[str, ...]) -> list[tuple[int, Any]]:
    return [(number, each) for number, each in enumerate(features, 1) if _member(each, "geometry", "type") in types]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= 1e18


def _whole(feature: Any, key: str, number: int) -> int:
    if not (_is_number(value := _member(feature, "properties", key)) and value == int(value)):
        raise InputError(f"feature {number} needs a whole number as its property {key}")
    return int(value)


def _position(feature: Any, node: int) -> Position:
    if (frame := _member(feature, "properties", "frame")) not in (None, "", "map", "/map"):
        raise InputError(f"node {node} is in the frame {quoted(str(frame))}; all must be in the frame map")
    at = _member(feature, "geometry", "coordinates")
    if not (isinstance(at, list) and len(at) >= 2 and all(_is_number(v) and abs(v) <= _FARTHEST for v in at[:2])):
        raise InputError(f"node {node} needs coordinates [x, y], in metres")
    return float(at[0]), float(at[1])


def _end(feature: Any, key: str, number: int, nodes: dict[int, Position]) -> Position:
    if (node := _whole(feature, key, number)) not in nodes:
        raise InputError(f"feature {number} has the {key} {node}, but there is no such node")
    return nodes[node]


def _speed(feature: Any, number: int, full_speed: float) -> float:
    speed = math.inf
    for key, unit in (("abs_speed_limit", 1.0), ("speed_limit", full_speed / 100)):
        value = _member(feature, "properties", "metadata", key)
        if value is not None and not (_is_number(value) and value >= 0):
            raise InputError(f"feature {number}: {key} must be a number, 0 or more")
        speed = min(speed, value * unit) if value else speed  # 0 is no limit
    return speed


def route_graph_text(site: Site) -> str:
    """The open places and lanes of a site's roadmap, with its zones applied, and a feature on each line."""
    floor = site.require_floor()
    at, features = floor.positions.round(6).tolist(), []
    places, lanes = np.nonzero(floor.neighbours != NO_CELL)
    ends, speeds = floor.neighbours[places, lanes], floor.speed_limits[places, lanes]
    for place in np.union1d(places, ends).tolist():
        station = site.station_at(floor.cell(place))
        properties = {"id": place, "frame": "map"} | ({"metadata": {"station": station}} if station else {})
        features.append(_feature(properties, "Point", at[place]))
    for edge, (start, end, speed) in enumerate(zip(places.tolist(), ends.tolist(), speeds, strict=True), len(at)):
        properties = {"id": edge, "startid": start, "endid": end}
        if math.isfinite(speed):
            # Nav2 keeps a whole number as an integer, and then fails to read it as a limit.
            percent = min(100 * float(speed) / site.full_speed, 100.0)
            properties["metadata"] = {"abs_speed_limit": float(speed), "speed_limit": percent}
        features.append(_feature(properties, "LineString", [at[start], at[end]]))
    head = json.dumps({"type": "FeatureCollection", "name": "roadmap", "crs": _CRS})[:-1]
    return head + ', "features": [\n' + ",\n".join(features) + "\n]}\n"


def _feature(properties: dict[str, Any], kind: str, coordinates: list[Any]) -> str:
    geometry = {"type": kind, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry}, ensure_ascii=False)
