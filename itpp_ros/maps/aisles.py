"""Which places robots cannot reach, and whether the cell size, and not the building, is what cuts them off."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from itpp_ros.maps.graph import Graph
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.occupancy import FREE, OccupancyMap
from itpp_ros.maps.refusals import point_text
from itpp_ros.maps.site import Place, Site, place_text, smallest_cell_size
from itpp_ros.maps.survey import DoorFinder
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.roadmap import NO_CELL, Cell, Roadmap

_SIZE_STEP = 0.05
_SIZES_TRIED = 12


def _cell_sizes_up_to(largest: float, robot_radius: float) -> list[float]:
    """Round sizes in which the robot can turn, from the smallest up."""
    first = math.ceil(smallest_cell_size(robot_radius) / _SIZE_STEP - 1e-9)
    last = math.floor(largest / _SIZE_STEP + 1e-9)
    stride = max((last - first) // _SIZES_TRIED, 1)
    return [round(count * _SIZE_STEP, 2) for count in range(first, last + 1, stride)]


def closed_aisle_hint(site: Site) -> str | None:
    """Advice on the first way that a task needs, that the map leaves open and that the cells or a door close."""
    if isinstance(site.floor, Graph):
        return _narrow_door_hint(site, site.floor)
    if site.floor is None or site.occupancy is None or site.occupancy.resolution >= site.cell_size:
        return None
    pixels = Floor(site.occupancy.pixels[::-1] == FREE, site.occupancy.resolution, site.occupancy.origin)
    for start, goal in _closed_ways(site):
        ends = _point(site, start), _point(site, goal)
        if not _joined(pixels, *ends):
            continue
        closed = f"cell_size {site.cell_size:g} closes the way from {place_text(start)} to {place_text(goal)}"
        for size in reversed(_cell_sizes_up_to(site.cell_size, site.robot_radius)):
            if (floor := _floor_or_none(site.occupancy, size)) is not None and _joined(floor, *ends):
                return f"{closed}; it is open at cell_size {size:g}"
        return f"{closed}, which is too narrow for cells that a robot of robot_radius {site.robot_radius:g} turns in"
    return None


def _narrow_door_hint(site: Site, floor: Graph) -> str | None:
    for start, goal in islice(_closed_ways(site), 1):
        first, last = (np.array(floor.centre(site.locate(place, "the place"))) for place in (start, goal))
        if door := DoorFinder(floor.room, first).on_the_way_to(last):
            return (
                f"the way from {place_text(start)} to {place_text(goal)} is only {door.width:.2f} m wide at "
                f"{point_text(*door.position)}, and a robot needs {floor.room.separation:g} m"
            )
    return None


def stranded_places(site: Site) -> Iterator[Place]:
    """Stations, transfer cells and places of tasks that are free, but that no robot can drive to."""
    floor, served = site.require_floor(), home_regions(site)
    ends = (place for order in site.orders for place in order.places)
    for place in dict.fromkeys([*site.stations, *site.transfer, *ends]):
        if (cell := cell_on_map(site, place)) is not None and floor.is_free(cell) and floor.region(cell) not in served:
            yield place


def blocked_stations(site: Site) -> list[str]:
    cells = {name: cell_on_map(site, name) for name in site.stations}
    return [name for name, cell in cells.items() if cell is None or not site.require_floor().is_free(cell)]


def home_regions(site: Site) -> set[int]:
    """The floor's regions in which some robot lives."""
    homes = (cell_on_map(site, robot.home) for robot in site.robots)
    return {site.require_floor().region(home) for home in homes if home is not None} - {0}


def one_way_traps(site: Site) -> Iterator[str]:
    """A sentence for each station or charger that only one-way lanes keep a robot from reaching, or from leaving."""
    is_drawn = site.network is not None and site.network.routes is not None
    if site.floor is None or not (is_drawn or any(zone.one_way is not None for zone in site.zones)):
        return
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    floor, lanes = site.floor, _lanes(site.floor)
    two_way = site.with_zones(replace(zone, one_way=None) for zone in site.zones).require_floor()
    parts = connected_components(_lanes(two_way), directed=False)[1]
    homes = {
        robot.name: home for robot in site.robots if (home := cell_on_map(site, robot.home)) and floor.is_free(home)
    }
    one_for_each_region = {floor.region(home): (name, floor.index(home)) for name, home in homes.items()}
    for place in dict.fromkeys([*site.stations, *site.chargers]):
        if (cell := cell_on_map(site, place)) is None or not floor.is_free(cell):
            continue
        for region, (robot, start) in one_for_each_region.items():
            if region != floor.region(cell) and parts[start] == parts[floor.index(cell)]:
                arrives = floor.index(cell) in breadth_first_order(lanes, start, return_predecessors=False)
                ends = place_text(place), f"the home of robot {robot}"
                yield "the one-way lanes leave no way from {} to {}".format(*(ends if arrives else ends[::-1]))
                break


def _lanes(floor: Roadmap) -> Any:
    from scipy.sparse import csr_array

    starts, lanes = np.nonzero(floor.neighbours != NO_CELL)
    return csr_array((np.ones(len(starts)), (starts, floor.neighbours[starts, lanes])), (len(floor.neighbours),) * 2)


def cell_on_map(site: Site, place: Place) -> Cell | None:
    try:
        return site.locate(place, "the place")
    except InputError:
        return None


def _closed_ways(site: Site) -> Iterator[tuple[Place, Place]]:
    floor, served = site.require_floor(), home_regions(site)
    for order in site.orders:
        cells = cell_on_map(site, order.pickup), cell_on_map(site, order.drop)
        pickup, drop = (0 if cell is None else floor.region(cell) for cell in cells)
        if pickup and drop and pickup != drop:
            yield order.pickup, order.drop
        elif pickup and served and pickup not in served:
            yield next(r.home for r in site.robots if cell_on_map(site, r.home) is not None), order.pickup


def _point(site: Site, place: Place) -> Point:
    position = site.position(place, "the place")
    return position if isinstance(position, Point) else Point(*site.require_floor().centre(position))


def _joined(floor: Floor, start: Point, goal: Point) -> bool:
    cells = floor.cell_at(start.x, start.y), floor.cell_at(goal.x, goal.y)
    return all(map(floor.is_free, cells)) and floor.region(cells[0]) == floor.region(cells[1])


def _floor_or_none(occupancy: OccupancyMap, cell_size: float) -> Floor | None:
    try:
        return occupancy.floor(cell_size)
    except InputError:  # too many cells
        return None
