"""A first site file for a map, with places chosen so that it plans as it is."""

import json
import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from itpp_ros.formats.files import blaming
from itpp_ros.formats.maps import is_movingai_map, read_map
from itpp_ros.formats.site_file import SITE_FORMAT
from itpp_ros.maps.aisles import cell_sizes_up_to
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Site, smallest_cell_size
from itpp_ros.model.errors import InputError
from itpp_ros.model.roadmap import Cell, cell_text

_STATIONS = 6
_HOMES_TRIED = 2_000
_ENOUGH_FLOOR = 0.9  # of the most that any cell size connects

_TEXT = """\
# Change anything here, and look at the result with `itpp view`.
# A place is a station's name, a cell as [row, column], or metres in the map frame as {{x: 1.5, y: 2.0}}.
format: {format}
map: {map}
cell_size: {cell_size:g}  # metres; smaller cells fit narrower aisles
robot_radius: {robot_radius:g}  # metres, load included
step_seconds: {step_seconds:g}  # time allowed for one move, pick or drop

stations:
{stations}

robots:
{robots}

transfer: []  # places where one robot may leave an object for another

tasks:  # each may also have a weight, and a deadline in seconds
{tasks}
"""


def starter_site(map_path: Path, site_path: Path, robots: int, robot_radius: float, cell_size: float | None) -> str:
    """The text of a site file at `site_path`. It has fewer robots than asked for only if there is no room."""
    least = smallest_cell_size(robot_radius)
    if cell_size is not None and cell_size < least:
        raise InputError(f"a robot of radius {robot_radius:g} m needs cells of at least {least:g} m to turn in")
    with blaming(map_path):
        floor = _floor(map_path, robot_radius, cell_size)
        area = _main_area(floor)
        if area.sum() < 2:
            raise InputError(f"no two free cells of {floor.cell_size:g} m touch; is --robot-radius too large?")
    homes = _homes(area, robots)
    area[tuple(np.transpose(homes))] = False
    stations = {f"s{number}": cell for number, cell in enumerate(_spread(area, _STATIONS, homes[0]), 1)}
    names = list(stations)

    def place(cell: Cell) -> str:
        x, y = floor.centre(cell)
        return cell_text(cell) if is_movingai_map(map_path) else f"{{x: {round(x, 3)}, y: {round(y, 3)}}}"

    return _TEXT.format(
        format=SITE_FORMAT,
        map=json.dumps(_relative(map_path, site_path), ensure_ascii=False),
        cell_size=floor.cell_size,
        robot_radius=robot_radius,
        step_seconds=Site.step_seconds * max(floor.cell_size, 1),
        stations="\n".join(f"  {name}: {place(cell)}" for name, cell in stations.items()),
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


def _floor(map_path: Path, robot_radius: float, cell_size: float | None) -> Floor:
    if cell_size is not None or is_movingai_map(map_path):
        size = float(f"{cell_size or max(Site.cell_size, smallest_cell_size(robot_radius)):g}")
        return read_map(map_path, size).floor(size)
    return _roomiest_floor(read_map(map_path), robot_radius)


def _roomiest_floor(occupancy: OccupancyMap, robot_radius: float) -> Floor:
    """The largest cells that lose little of the floor to closed aisles."""
    sizes = cell_sizes_up_to(smallest_cell_size(robot_radius) * 1.4 + 0.05, robot_radius)
    fitting = [size for size in sizes if size <= min(occupancy.pixels.shape) * occupancy.resolution]
    floors = [occupancy.floor(size) for size in fitting or sizes[:1]]
    areas = [(_main_area(floor).sum() - 1) * floor.cell_size**2 for floor in floors]
    enough = [floor for floor, area in zip(floors, areas, strict=True) if area >= _ENOUGH_FLOOR * max(areas)]
    return (enough or floors)[-1]


def _main_area(floor: Floor) -> NDArray[np.bool_]:
    sizes = np.bincount(floor.regions.ravel(), minlength=2)
    area: NDArray[np.bool_] = floor.regions == sizes[1:].argmax() + 1
    return area


def _homes(area: NDArray[np.bool_], count: int) -> list[Cell]:
    """Cells from the bottom row up on which parked robots cut off neither a cell nor each other."""
    floor, open_floor = Floor(area), area.copy()
    homes: list[Cell] = []
    exits = set()
    for row, column in np.argwhere(area[::-1])[: _HOMES_TRIED + 4 * count].tolist():
        home = len(area) - 1 - row, column
        if len(homes) == count:
            break
        if home in exits:
            continue
        open_floor[home] = False
        beside = [(home[0] + down, home[1] + right) for down, right in ((-1, 0), (0, 1), (0, -1), (1, 0))]
        ways = [cell for cell in beside if floor.contains(cell) and open_floor[cell]]
        if any(_are_joined(open_floor, ways, home, reach) for reach in (2, max(area.shape))):
            homes.append(home)
            exits.add(ways[0])
        else:
            open_floor[home] = True
    if not homes:
        raise InputError("there is no cell on which a robot can park without blocking the way")
    return homes


def _are_joined(free: NDArray[np.bool_], cells: list[Cell], centre: Cell, reach: int) -> bool:
    """Is there a way between all of `cells` that stays within `reach` of `centre`?"""
    top, left = max(centre[0] - reach, 0), max(centre[1] - reach, 0)
    regions = Floor(free[top : centre[0] + reach + 1, left : centre[1] + reach + 1]).regions
    return len({regions[row - top, column - left] for row, column in cells}) == 1


def _spread(area: NDArray[np.bool_], count: int, home: Cell) -> list[Cell]:
    """Cells far from `home` and from each other."""
    cells = np.argwhere(area)
    chosen, gaps = [], ((cells - home) ** 2).sum(axis=1)
    for _ in range(min(count, len(cells))):
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, ((cells - cells[chosen[-1]]) ** 2).sum(axis=1))
    return [(row, column) for row, column in cells[sorted(chosen)].tolist()]
