"""The site file: a map, stations, robots, transfer cells and tasks, in YAML."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from itpp_ros.formats import site_values as values
from itpp_ros.formats.limits import MAX_ROBOTS, MAX_TASKS
from itpp_ros.formats.site_floor import FLOOR_KEYS, with_floor
from itpp_ros.formats.site_robots import FLEET_KEYS, fleet_defaults, parse_robot
from itpp_ros.formats.site_tasks import parse_orders
from itpp_ros.formats.site_zones import parse_zones
from itpp_ros.formats.values import parse_name
from itpp_ros.formats.yaml_document import Entry, parse_yaml
from itpp_ros.maps.aisles import one_way_traps
from itpp_ros.maps.site import Site, SiteRobot
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.roadmap import Cell, cell_text

SITE_FORMAT = 1

_SIZES = ("cell_size", "robot_radius", "step_seconds")
_OPTIONAL = ("format", *FLOOR_KEYS, *_SIZES, *FLEET_KEYS, "stations", "transfer", "chargers", "zones", "tasks")


def parse_site(text: str, path: Path, with_tasks: bool = True) -> tuple[Site, Iterator[str]]:
    """The site, and a sentence for each robot, transfer cell or task that does not fit its floor."""
    root = parse_yaml(text, path)
    _check_kind(root)
    fields = root.fields("the site", ["robots"], _OPTIONAL)
    robots, chargers = (values.items(fields, key, MAX_ROBOTS) for key in ("robots", "chargers"))
    transfer = values.items(fields, "transfer", MAX_TASKS)
    tasks = values.items(fields, "tasks", MAX_TASKS) if with_tasks else []
    if not robots:
        raise fields["robots"].error("there must be at least one robot")
    sizes: dict[str, Any] = {key: fields[key].positive(key) for key in _SIZES if key in fields}
    defaults = fleet_defaults(fields)
    stations, yaws = _stations(fields["stations"]) if "stations" in fields else ({}, {})
    site = Site(
        robots=tuple(parse_robot(entry, defaults) for entry in robots),
        motion=defaults.motion,
        stations=stations,
        station_yaws=yaws,
        transfer=tuple(values.place(entry, "a transfer cell") for entry in transfer),
        chargers=tuple(values.place(entry, "a charger") for entry in chargers),
        zones=parse_zones(fields),
        orders=parse_orders(tasks),
        **sizes,
    )
    values.require_distinct([robot.name for robot in site.robots], robots, "robot name")
    vehicles = [f"{vda.manufacturer}/{vda.serial}" if (vda := robot.vda5050) else "" for robot in site.robots]
    values.require_distinct(vehicles, robots, "VDA 5050 vehicle")
    values.require_distinct([order.id for order in site.orders], tasks, "task id")
    site = with_floor(site, fields, root)
    misfits = _misfits(site, robots, transfer, chargers, tasks)
    where = (fields.get("zones") or fields.get("roadmap") or root).where
    return site, chain(misfits, (f"{where}: {trap}" for trap in one_way_traps(site)))


def _check_kind(root: Entry) -> None:
    keys = root.mapping("a site file")
    if "image" in keys and "robots" not in keys:
        raise root.error("this is a map, not a site file; `itpp init` writes a site file for it")
    if "status" in keys and "objective" in keys:
        raise root.error("this is a plan, not a site file; the site comes first")
    if "format" in keys and (version := keys["format"].number("format")) != SITE_FORMAT:
        raise keys["format"].error(f"this version of itpp_ros reads site format {SITE_FORMAT}, not {version:g}")


def _stations(entry: Entry) -> tuple[dict[str, Cell | Point], dict[str, float]]:
    """Where each station is, and which way robots face at those that say."""
    if isinstance(entry.value, str) and Path(entry.value).suffix:
        from itpp_ros.formats.station_table import read_station_table

        with entry.blamed():
            return read_station_table(entry.file("stations"))
    typed = entry.mapping("stations")
    names = []
    for name, position in typed.items():
        with position.blamed():
            names.append(parse_name(name, "a station's name"))
    values.require_distinct(names, list(typed.values()), "station name")
    stations, yaws = {}, {}
    for name, at in zip(names, typed.values(), strict=True):
        what = f"station {name}"
        stations[name] = values.position(at, what, ["yaw"])
        if isinstance(at.value, dict) and (yaw := at.fields(what, ["x", "y"], ["yaw"]).get("yaw")):
            yaws[name] = values.direction(yaw, f"{what}: yaw")
    return stations, yaws


def _misfits(
    site: Site, robots: list[Entry], transfer: list[Entry], chargers: list[Entry], tasks: list[Entry]
) -> Iterator[str]:
    homes: dict[Cell | Point, str] = {}

    def check_home(robot: SiteRobot) -> None:
        home = site.check_place(robot.home, f"robot {robot.name}: home")
        if (other := homes.setdefault(home, robot.name)) != robot.name:
            shared = "" if isinstance(home, Point) or site.network else f", the cell {cell_text(home)}"
            raise InputError(f"robots {other} and {robot.name} share a home{shared}; each needs a cell of its own")
        if (floor := site.floor) is not None and not isinstance(home, Point):
            for near in map(floor.cell, floor.conflicts.of(floor.index(home))):
                if near in homes:
                    apart = math.dist(floor.centre(home), floor.centre(near))
                    raise InputError(
                        f"the homes of robots {homes[near]} and {robot.name} are {apart:.2f} m apart, "
                        "too close for both to stand there and leave; move one of them"
                    )

    groups: list[tuple[Callable[[Any], object], Sequence[Any], list[Entry]]] = [
        (check_home, site.robots, robots),
        (partial(site.check_place, what="transfer cell"), site.transfer, transfer),
        (partial(site.check_place, what="charger"), site.chargers, chargers),
        (site.check_order, site.orders, tasks),
    ]
    for check, things, entries in groups:
        for thing, entry in zip(things, entries, strict=True):
            try:
                check(thing)
            except InputError as error:
                yield f"{entry.where}: {error}"
