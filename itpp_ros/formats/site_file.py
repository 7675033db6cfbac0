"""The site file: a map, stations, robots, transfer cells and tasks, in YAML."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from itpp_ros.formats.limits import MAX_ROBOTS, MAX_TASKS, require_at_most
from itpp_ros.formats.maps import read_map
from itpp_ros.formats.text_maps import parse_rows
from itpp_ros.formats.values import fill_task_ids, parse_name
from itpp_ros.formats.yaml_document import Entry, parse_yaml
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Order, Place, Site, SiteRobot, smallest_cell_size
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.problem import require_weight
from itpp_ros.model.roadmap import Cell, cell_text
from itpp_ros.model.wording import quoted

SITE_FORMAT = 1

_SIZES = ("cell_size", "robot_radius", "step_seconds")
_OPTIONAL = ("format", "map", *_SIZES, "stations", "transfer", "tasks")
_ROS_NAME = re.compile(r"(?!.*__)[A-Za-z_][A-Za-z0-9_]*")


def parse_site(text: str, path: Path, with_tasks: bool = True) -> tuple[Site, Iterator[str]]:
    """The site, and a sentence for each robot, transfer cell or task that does not fit its floor."""
    root = parse_yaml(text, path)
    _check_kind(root)
    fields = root.fields("the site", ["robots"], _OPTIONAL)
    robots, transfer = _items(fields, "robots", MAX_ROBOTS), _items(fields, "transfer", MAX_TASKS)
    tasks = _items(fields, "tasks", MAX_TASKS) if with_tasks else []
    if not robots:
        raise fields["robots"].error("there must be at least one robot")
    sizes: dict[str, Any] = {key: fields[key].positive(key) for key in _SIZES if key in fields}
    site = Site(
        robots=tuple(map(_robot, robots)),
        stations=_stations(fields["stations"]) if "stations" in fields else {},
        transfer=tuple(_place(entry, "a transfer cell") for entry in transfer),
        orders=_orders(tasks),
        **sizes,
    )
    _require_distinct([robot.name for robot in site.robots], robots, "robot name")
    _require_distinct([order.id for order in site.orders], tasks, "task id")
    _check_turning_room(site, fields.get("cell_size") or fields.get("robot_radius") or root)
    if "map" in fields:
        site = _with_floor(site, fields["map"])
    return site, _misfits(site, robots, transfer, tasks)


def _check_kind(root: Entry) -> None:
    keys = root.mapping("a site file")
    if "image" in keys and "robots" not in keys:
        raise root.error("this is a map, not a site file; `itpp init` writes a site file for it")
    if "status" in keys and "objective" in keys:
        raise root.error("this is a plan, not a site file; the site comes first")
    if "format" in keys and (version := keys["format"].number("format")) != SITE_FORMAT:
        raise keys["format"].error(f"this version of itpp_ros reads site format {SITE_FORMAT}, not {version:g}")


def _items(fields: dict[str, Entry], key: str, limit: int) -> list[Entry]:
    if key not in fields:
        return []
    entries = fields[key].items(key)
    with fields[key].blamed():
        require_at_most(len(entries), limit, f"items under {key}")
    return entries


def _require_distinct(names: Sequence[str], entries: Sequence[Entry], kind: str) -> None:
    first: dict[str, Entry] = {}
    for name, entry in zip(names, entries, strict=True):
        if (other := first.setdefault(name, entry)) is not entry:
            raise entry.error(f"the {kind} {quoted(name)} is already used on line {other.line}; rename one of them")


def _check_turning_room(site: Site, entry: Entry) -> None:
    if site.cell_size < (least := smallest_cell_size(site.robot_radius)):
        raise entry.error(
            f"cell_size {site.cell_size:g} is too small for a robot of robot_radius {site.robot_radius:g} to turn in; "
            f"it must be at least {least:g}"
        )


def _with_floor(site: Site, entry: Entry) -> Site:
    text = entry.text("map")
    with entry.blamed():
        if "\n" not in text.strip() and text.strip(".# \n"):
            return site.with_map(read_map(entry.file("map"), site.cell_size))
        # Without the |, YAML takes a row that starts with # for a comment.
        if not text.strip() or (entry.is_plain and " " in text):
            raise InputError("map must name a file, or be a | followed by indented rows of . and #")
        floor = parse_rows(text, entry.path, entry.line + 1, site.cell_size)
    return replace(site, floor=floor, occupancy=OccupancyMap.of_floor(floor))


def _stations(entry: Entry) -> dict[str, Cell | Point]:
    typed = entry.mapping("stations")
    names = []
    for name, position in typed.items():
        with position.blamed():
            names.append(parse_name(name, "a station's name"))
    _require_distinct(names, list(typed.values()), "station name")
    return {name: _position(at, f"station {name}") for name, at in zip(names, typed.values(), strict=True)}


def _place(entry: Entry, what: str) -> Place:
    return entry.name(what) if isinstance(entry.value, str) else _position(entry, what)


def _position(entry: Entry, what: str) -> Cell | Point:
    if isinstance(entry.value, dict):
        fields = entry.fields(what, ["x", "y"])
        return Point(fields["x"].number(f"{what}: x"), fields["y"].number(f"{what}: y"))
    if isinstance(entry.value, list) and len(entry.value) == 2:
        row, column = (part.number(f"{what}: a row or column") for part in entry.value)
        if row.is_integer() and column.is_integer():
            return int(row), int(column)
    raise entry.error(f"{what} must be a cell in whole numbers, as [3, 4], or metres, as {{x: 1.5, y: 2.0}}")


def _weight(fields: dict[str, Entry], key: str, owner: str) -> float:
    if key not in fields:
        return 1.0
    weight = fields[key].number(f"{owner}: {key}")
    with fields[key].blamed():
        require_weight(weight, f"{owner}: {key}")
    return weight


def _robot(entry: Entry) -> SiteRobot:
    fields = entry.fields("a robot", ["name", "home"], ["capacity"])
    name = fields["name"].name("a robot's name")
    if not _ROS_NAME.fullmatch(name):
        raise fields["name"].error(
            f"the robot name {quoted(name)} is not a valid ROS namespace; "
            "use the letters a to z, digits and single underscores, and do not start with a digit"
        )
    return SiteRobot(name, _place(fields["home"], f"robot {name}: home"), _weight(fields, "capacity", f"robot {name}"))


def _orders(entries: list[Entry]) -> tuple[Order, ...]:
    tasks = [entry.fields("a task", ["pickup", "drop"], ["id", "weight", "deadline"]) for entry in entries]
    names = fill_task_ids([fields["id"].name("a task's id") if "id" in fields else None for fields in tasks])
    return tuple(map(_order, names, tasks))


def _order(name: str, fields: dict[str, Entry]) -> Order:
    deadline = fields["deadline"].number(f"task {name}: deadline") if "deadline" in fields else 0
    return Order(
        name,
        _place(fields["pickup"], f"task {name}: pickup"),
        _place(fields["drop"], f"task {name}: drop"),
        _weight(fields, "weight", f"task {name}"),
        deadline or None,
    )


def _misfits(site: Site, robots: list[Entry], transfer: list[Entry], tasks: list[Entry]) -> Iterator[str]:
    homes: dict[Cell | Point, str] = {}

    def check_home(robot: SiteRobot) -> None:
        home = site.check_place(robot.home, f"robot {robot.name}: home")
        if (other := homes.setdefault(home, robot.name)) != robot.name:
            shared = "" if isinstance(home, Point) else f", the cell {cell_text(home)}"
            raise InputError(f"robots {other} and {robot.name} share a home{shared}; each needs a cell of its own")

    groups: list[tuple[Callable[[Any], object], Sequence[Any], list[Entry]]] = [
        (check_home, site.robots, robots),
        (partial(site.check_place, what="transfer cell"), site.transfer, transfer),
        (site.check_order, site.orders, tasks),
    ]
    for check, things, entries in groups:
        for thing, entry in zip(things, entries, strict=True):
            try:
                check(thing)
            except InputError as error:
                yield f"{entry.where}: {error}"
