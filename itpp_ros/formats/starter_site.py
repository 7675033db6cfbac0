"""A first site file for a map, with places chosen so that it plans as it is."""

import json
import math
import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from itpp_ros.formats.files import blaming
from itpp_ros.formats.maps import is_movingai_map, read_map
from itpp_ros.formats.nav2_map import read_nav2_map
from itpp_ros.formats.site_file import SITE_FORMAT
from itpp_ros.maps.graph import Graph
from itpp_ros.maps.layout import Kind
from itpp_ros.maps.network import Network
from itpp_ros.maps.occupancy import FREE
from itpp_ros.maps.room import COMFORT, Room
from itpp_ros.maps.site import Site, place_text, smallest_cell_size
from itpp_ros.maps.starter_places import by_the_walls, choose_homes, main_area, spread
from itpp_ros.maps.survey import Survey, indoors, survey
from itpp_ros.model.cornering import corner_loss
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.roadmap import Roadmap, cell_text

_STATIONS = 6
_SPARE_TIME = 1.5  # for braking and giving way

_TEXT = """\
# Change anything here, and look at the result with `itpp view`.
# A place is a station's name, or metres in the map frame as {{x: 1.5, y: 2.0}}, or a cell as [row, column].
format: {format}
map: {map}
{roadmap}
robot_radius: {robot_radius:g}  # metres, load included
motion: {{{motion}}}

# For `itpp plan`, in which a lane is one step. These fit the motion above.
step_seconds: {step_seconds:g}  # time allowed for a step
turn_steps: {turn_steps}  # for a quarter turn, on the grid
handling_steps: {handling_steps}  # for a pick or drop

stations:  # one in metres may also have a yaw, which robots face there
{stations}

robots:
{robots}

transfer: []  # places where one robot may leave an object for another

tasks:  # each may also have a weight, and a deadline in seconds
{tasks}
"""


@dataclass(frozen=True)
class StarterSite:
    """`grey_square_metres` look unmapped, but are free by the map's thresholds. A MovingAI map has no `survey`."""

    text: str
    survey: Survey | None
    grey_square_metres: float


def starter_site(
    map_path: Path, site_path: Path, robots: int, robot_radius: float, cell_size: float | None, start: Point | None
) -> StarterSite:
    """A site file at `site_path`. It has fewer robots than asked for only if there is no room."""
    least, in_cells = smallest_cell_size(robot_radius), is_movingai_map(map_path)
    if cell_size is not None and cell_size < least:
        raise InputError(f"a robot of radius {robot_radius:g} m needs cells of at least {least:g} m to turn in")
    site = Site(
        robots=(),
        robot_radius=robot_radius,
        cell_size=float(f"{cell_size or max(Site.cell_size, least):g}") if in_cells or cell_size else Site.cell_size,
        network=None if in_cells or cell_size else Network(),
    )
    with blaming(map_path):
        as_given = read_map(map_path, site.cell_size)
        mapped = as_given if in_cells else read_nav2_map(map_path, grey_is_unknown=True)
        # A map that is grey all over has been drawn that way.
        mapped = mapped if (mapped.pixels == FREE).any() else as_given
        site = site.with_map(mapped)
        floor = site.require_floor()
        homes, stations = _places(site, robots, start, in_cells)
    room = floor.room if isinstance(floor, Graph) else Room(mapped, robot_radius)
    return StarterSite(
        _text(site, _relative(map_path, site_path), homes, stations, in_cells),
        None if in_cells else survey(room, floor, floor.cell(homes[0])),
        float((as_given.pixels != mapped.pixels).sum() * mapped.resolution**2),
    )


def _places(site: Site, robots: int, start: Point | None, in_cells: bool) -> tuple[list[int], list[int]]:
    floor = site.require_floor()
    first = None if start is None else _place_near(site, start)
    area = main_area(floor, floor.is_open if in_cells else _suitable(site, floor, first), first)
    if area.sum() < 2 or not floor.is_open.any():
        fitting = "places" if site.network else f"cells of {site.cell_size:g} m"
        raise InputError(f"no two free {fitting} touch; is --robot-radius too large?")
    if in_cells and first is None:
        candidates = np.flatnonzero(area)[np.lexsort(floor.positions[area].T)]  # from the bottom row up
    else:
        candidates = by_the_walls(floor, area, first, _pitch(site))
    homes, free = choose_homes(floor, candidates, robots)
    left = area & free if (area & free).any() else free & (floor.components == floor.components[homes[0]])
    return homes, spread(floor, left, _STATIONS, homes[0])


def _place_near(site: Site, start: Point) -> int:
    placed = site.with_points([start])
    floor, ours = placed.require_floor(), site.require_floor()
    region = floor.region(placed.locate_free(start, "--start"))
    reachable = np.flatnonzero(floor.components[: len(ours.positions)] == region)
    if len(reachable) < 2:
        raise InputError(f"--start {place_text(start)} has no room around it to drive in")
    return int(reachable[np.hypot(*(ours.positions[reachable] - (start.x, start.y)).T).argmin()])


def _suitable(site: Site, floor: Roadmap, start: int | None) -> NDArray[np.bool_]:
    """Places that are not in a passage, and are indoors unless the user starts outside."""
    assert site.occupancy is not None
    inside = replace(site.occupancy, pixels=indoors(site.occupancy).astype(np.int8)).values_at(floor.positions) > 0
    suitable = floor.is_open & (inside if start is None or inside[start] else True)
    if not isinstance(floor, Graph):
        return suitable
    roomy = (floor.layout.kinds == Kind.CORNER) & (floor.room.at(floor.positions) >= floor.room.needed + COMFORT / 3)
    return suitable & roomy if (suitable & roomy).sum() > 4 * _STATIONS else suitable


def _pitch(site: Site) -> float:
    return site.floor.room.pitch if isinstance(site.floor, Graph) else site.cell_size


def _text(site: Site, map_name: str, homes: list[int], stations: list[int], in_cells: bool) -> str:
    floor, motion = site.require_floor(), site.motion
    names = [f"s{number + 1}" for number in range(len(stations))]
    step, grid = _pitch(site) / motion.max_speed, f"cell_size: {site.cell_size:g}  # metres"
    turn = corner_loss(motion, math.pi / 2, floor.clearance(site.robot_radius))

    def place(index: int) -> str:
        x, y = floor.positions[index].round(3).tolist()
        return cell_text(floor.cell(index)) if in_cells else f"{{x: {x}, y: {y}}}"

    return _TEXT.format(
        format=SITE_FORMAT,
        map=json.dumps(map_name, ensure_ascii=False),
        roadmap="roadmap: auto  # lanes from the map's pixels" if site.network else grid,
        robot_radius=site.robot_radius,
        motion=", ".join(f"{key}: {value}" for key, value in asdict(motion).items()),
        step_seconds=round(_SPARE_TIME * step, 2),
        turn_steps=round(turn / step),
        handling_steps=max(round((motion.handling_seconds + motion.max_speed / motion.acceleration) / step), 1),
        stations="\n".join(f"  {name}: {place(index)}" for name, index in zip(names, stations, strict=True)),
        robots="\n".join(f"  - {{name: r{n}, home: {place(home)}, capacity: 1}}" for n, home in enumerate(homes, 1)),
        tasks="\n".join(
            f"  - {{id: t{n + 1}, pickup: {name}, drop: {names[(n + 2) % len(names)]}}}"
            for n, name in enumerate(names[:4])
        ),
    )


def _relative(map_path: Path, site_path: Path) -> str:
    """Relative if the map is near the site file, so that the two can be moved together."""
    whole = map_path.parent.resolve() / map_path.name
    relative = os.path.relpath(whole, site_path.parent.resolve())
    return str(whole) if relative.count("../") > 2 else relative
