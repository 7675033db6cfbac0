"""What a site file says of its floor: the map, the kind of roadmap, and masks."""

import logging
from dataclasses import replace

from itpp_ros.formats import site_values as values
from itpp_ros.formats.maps import read_map
from itpp_ros.formats.route_graph import read_route_graph
from itpp_ros.formats.text_maps import parse_rows
from itpp_ros.formats.yaml_document import Entry
from itpp_ros.maps.graph import Graph
from itpp_ros.maps.masks import SpeedMask
from itpp_ros.maps.network import Network
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.refusals import point_text
from itpp_ros.maps.site import Site, smallest_cell_size
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import counted, listed, quoted

FLOOR_KEYS = ("map", "roadmap", "keepout_mask", "speed_mask")

_log = logging.getLogger(__name__)


def with_floor(site: Site, fields: dict[str, Entry], root: Entry) -> Site:
    if "roadmap" in fields:
        site = replace(site, network=_network(fields["roadmap"], site))
    if site.network is None:
        _check_turning_room(site, fields.get("cell_size") or fields.get("robot_radius") or root)
    if "keepout_mask" in fields:
        site = replace(site, keepout_mask=read_map(fields["keepout_mask"].file("keepout_mask"), site.cell_size))
    if "speed_mask" in fields:
        site = replace(site, speed_mask=_speed_mask(fields["speed_mask"], site))
    if "map" not in fields:
        return site
    with fields["map"].blamed():
        site = site.with_map(_occupancy(fields["map"], site.cell_size))
    if site.network and site.network.routes and site.network.graph:
        _warn_of_closed_lanes(site.network.graph, fields["roadmap"])
    return site


def _warn_of_closed_lanes(graph: Graph, entry: Entry) -> None:
    starts, ends = (side[~graph.layout.clear] for side in graph.layout.lane_ends)
    if len(starts):
        _log.warning(
            "%s: closed %s of the route graph for passing within %g m of a wall or a keep-out zone, at %s",
            entry.where,
            counted(len(starts), "lane"),
            graph.room.needed,
            listed((point_text(*middle) for middle in ((starts + ends) / 2).round(1).tolist()), 5),
        )


def _network(entry: Entry, site: Site) -> Network | None:
    kind = entry.text("roadmap").strip().lower()
    if kind in ("grid", "auto"):
        return Network() if kind == "auto" else None
    if not kind.endswith((".geojson", ".json")):
        raise entry.error(f"roadmap must be grid, auto or a route graph's .geojson file, not {quoted(kind)}")
    return Network(read_route_graph(entry.file("roadmap"), site.full_speed))


def _check_turning_room(site: Site, entry: Entry) -> None:
    if site.cell_size < (least := smallest_cell_size(site.robot_radius)):
        raise entry.error(
            f"cell_size {site.cell_size:g} is too small for a robot of robot_radius {site.robot_radius:g} to turn in; "
            f"it must be at least {least:g}"
        )


def _speed_mask(entry: Entry, site: Site) -> SpeedMask:
    """The defaults are those of Nav2's own set-up: a darker pixel takes more off 100 percent."""
    is_file = isinstance(entry.value, str)
    fields = {"map": entry} if is_file else entry.fields("speed_mask", ["map"], ["base", "multiplier", "percent"])
    in_percent = "percent" not in fields or values.switch(fields["percent"], "speed_mask: percent")
    if not (in_percent or {"base", "multiplier"} <= fields.keys()):
        raise entry.error("a speed_mask in m/s needs a base and a multiplier")
    base, multiplier = (
        values.within(fields[key], f"speed_mask: {key}", -1e6, 1e6) if key in fields else default
        for key, default in (("base", 100.0), ("multiplier", -1.0))
    )
    unit = site.full_speed / 100 if in_percent else 1.0
    return SpeedMask(read_map(fields["map"].file("speed_mask"), site.cell_size), base * unit, multiplier * unit)


def _occupancy(entry: Entry, cell_size: float) -> OccupancyMap:
    text = entry.text("map")
    if "\n" not in text.strip() and text.strip(".# \n"):
        return read_map(entry.file("map"), cell_size)
    # Without the |, YAML takes a row that starts with # for a comment.
    if not text.strip() or (entry.is_plain and " " in text):
        raise InputError("map must name a file, or be a | followed by indented rows of . and #")
    return OccupancyMap.of_floor(parse_rows(text, entry.path, entry.line + 1, cell_size))
