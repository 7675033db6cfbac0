"""Why no robot can stand on a place, and where one could."""

import math

import numpy as np

from itpp_ros.maps.graph import Graph
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.occupancy import FREE, UNKNOWN, OccupancyMap
from itpp_ros.model.geometry import Point, Position
from itpp_ros.model.roadmap import Cell, cell_text

_CELLS_SEARCHED = 20
_METRES_SEARCHED = 2.0


def point_text(x: float, y: float) -> str:
    return f"(x={round(x, 3) + 0.0:g}, y={round(y, 3) + 0.0:g})"


def grid_extent(floor: Floor, position: Cell | Point) -> str:
    (top, left), (bottom, right) = floor.cell(0), floor.cell(floor.free.size - 1)
    if not isinstance(position, Point):
        return f"has rows {top} to {bottom} and columns {left} to {right}"
    xs, ys = zip(*(floor.centre((row, column)) for row in (top, bottom) for column in (left, right)), strict=True)
    return f"has cells from {point_text(min(xs), min(ys))} to {point_text(max(xs), max(ys))}"


def map_extent(occupancy: OccupancyMap) -> str:
    xs, ys = occupancy.corners.T
    return f"reaches from {point_text(xs.min(), ys.min())} to {point_text(xs.max(), ys.max())}"


def why_blocked(floor: Floor | Graph, occupancy: OccupancyMap | None, position: Position) -> str:
    pixel = None if occupancy is None else occupancy.value_at(*position)
    if pixel != FREE:
        return "is in a wall, a shelf or an unmapped area" if pixel == UNKNOWN else "is in a wall or a shelf"
    if isinstance(floor, Floor):
        return (
            f"is too close to a wall or a shelf: part of its {floor.cell_size:g} m cell is not free "
            "(a smaller cell_size may help)"
        )
    room = floor.room.barring(())
    metres = room.at(np.array([position]))[0]
    if metres >= room.tight:
        return "has no way to the roadmap"
    near = f"{metres:.2f} m from" if metres >= room.robot_radius else "too close to"
    return f"is {near} a wall or a shelf, and a robot needs {room.needed:g} m"


def nearest_free(floor: Floor | Graph, cell: Cell) -> str:
    return _nearest_cell(floor, cell) if isinstance(floor, Floor) else _nearest_point(floor, floor.centre(cell))


def _nearest_cell(floor: Floor, cell: Cell) -> str:
    steps = range(-_CELLS_SEARCHED, _CELLS_SEARCHED + 1)
    near = filter(floor.is_free, ((cell[0] + down, cell[1] + right) for down in steps for right in steps))
    if (best := min(near, key=lambda other: math.dist(other, cell), default=None)) is None:
        return "there is no free cell near it"
    return f"the nearest free cell is {cell_text(best)} at {point_text(*floor.centre(best))}"


def _nearest_point(graph: Graph, position: Position) -> str:
    steps = np.arange(-_METRES_SEARCHED, _METRES_SEARCHED, 0.05)
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    points = (position + offsets[np.argsort(np.hypot(*offsets.T), kind="stable")]).round(2)
    points = points[graph.room.roughly(points) >= graph.room.needed][:100]
    for point in points[graph.room.at(points) >= graph.room.needed].tolist():
        if graph.is_free(cell := graph.cell_at(*point)) and graph.is_joined(cell):
            return f"there is room at {point_text(*point)}"
    return "there is no room near it"
