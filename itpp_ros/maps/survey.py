"""How much of a building's floor a roadmap keeps, and which doors are too narrow for the rest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.joining import passages_of
from itpp_ros.maps.occupancy import FREE, OCCUPIED, OccupancyMap
from itpp_ros.maps.passages import Passages
from itpp_ros.maps.room import Room
from itpp_ros.maps.segments import Floats, length
from itpp_ros.model.geometry import Position
from itpp_ros.model.roadmap import Cell, Roadmap

_SMALLEST_ROOM = 2.0  # square metres
_ROOMS_NAMED = 5
_LEAST_INDOORS = 0.1  # of the free pixels; a map with less has no outer walls to go by


@dataclass(frozen=True)
class Door:
    position: Position
    width: float


@dataclass(frozen=True)
class CutOff:
    """A part of the floor that no robot can reach, and the widest way into it if there is one."""

    square_metres: float
    position: Position
    door: Door | None


@dataclass(frozen=True, eq=False)
class Survey:
    """Of the indoor floor on which a robot fits. `cut_off` marks the pixels that are not kept."""

    kept_square_metres: float
    lost_square_metres: float
    cut_off: NDArray[np.bool_]
    largest_lost: tuple[CutOff, ...]


def indoors(occupancy: OccupancyMap) -> NDArray[np.bool_]:
    """The free pixels that have a wall somewhere on each of their four sides."""
    walls, free = occupancy.pixels == OCCUPIED, occupancy.pixels == FREE
    enclosed = free.copy()
    for axis in (0, 1):
        enclosed &= np.logical_or.accumulate(walls, axis)
        enclosed &= np.flip(np.logical_or.accumulate(np.flip(walls, axis), axis), axis)
    return enclosed if enclosed.sum() > _LEAST_INDOORS * free.sum() else free


def survey(room: Room, floor: Roadmap, home: Cell) -> Survey:
    """What a robot that lives at `home` can reach."""
    from scipy.ndimage import binary_dilation

    occupancy, passages, pixel = room.occupancy, passages_of(room), room.occupancy.resolution
    rows, columns = np.nonzero(occupancy.pixels == FREE)
    points = np.stack(occupancy.position_of(columns.astype(float) + 0.5, rows.astype(float) + 0.5), axis=-1)
    nodes = passages.tree.query(points, distance_upper_bound=room.needed + room.step)[1]
    parts = np.append(passages.parts, -1)[nodes]
    start = np.array(floor.centre(home))
    own_part = np.append(passages.parts, -2)[passages.nodes_at(start[None])[0]]
    kept = parts == own_part
    if isinstance(floor, Floor):
        # The strip between the last cell and a wall is no loss.
        reached = binary_dilation(floor.regions == floor.region(home), np.ones((3, 3), bool))[::-1]
        on_cells = OccupancyMap(reached.astype(np.int8), floor.cell_size, floor.origin)
        kept = (parts >= 0) & (on_cells.values_at(points) > 0) & (kept | (own_part < 0))
    lost = (parts >= 0) & ~kept & indoors(occupancy)[rows, columns]
    cut_off = np.zeros(occupancy.pixels.shape, bool)
    cut_off[rows[lost], columns[lost]] = True
    areas, doors, largest = np.bincount(parts[lost]) * pixel**2, DoorFinder(room, start), []
    for part in np.argsort(-areas, kind="stable")[:_ROOMS_NAMED]:
        if areas[part] >= _SMALLEST_ROOM:
            spots = passages.positions[nodes[lost & (parts == part)]]
            x, y = middle = spots[length(spots - spots.mean(axis=0)).argmin()]
            largest.append(CutOff(float(areas[part]), (float(x), float(y)), doors.on_the_way_to(middle)))
    return Survey(float(kept.sum() * pixel**2), float(lost.sum() * pixel**2), cut_off, tuple(largest))


class DoorFinder:
    """Follows the widest ways that a much smaller robot has from `start`."""

    def __init__(self, room: Room, start: Floats) -> None:
        self._room, self._start = room, start

    @cached_property
    def _passages(self) -> Passages:
        room = self._room
        return Passages(Room(room.occupancy, room.robot_radius - min(room.needed / 2, 0.25), room.barred))

    def on_the_way_to(self, goal: Floats) -> Door | None:
        """The narrowest spot on the way, if that is too narrow."""
        passages = self._passages
        steep = (self._room.needed / passages.rooms.clip(max=self._room.needed)) ** 16
        matrix = passages.weighted(passages.costs * steep[passages.edges].max(axis=1))
        forest, node = passages.forest(np.zeros(1, int), self._start[None], matrix), passages.nodes_at(goal[None])[0]
        if node < 0 or forest.places[node] < 0:
            return None
        way = np.array(forest.way_from(node))
        narrow = way[passages.rooms[way] < self._room.needed]
        doors = [door for spot in passages.positions[narrow] if (door := self._door_at(spot))]
        return min(doors, key=lambda door: round(door.width, 3), default=None)

    def _door_at(self, spot: Floats) -> Door | None:
        """The gap between the nearest wall and one on the other side, if that is too narrow."""
        room = self._room
        posts = room.walls.data[room.walls.query_ball_point(spot, room.separation + room.pixel)]
        near = posts[length(posts - spot).argmin()]
        opposite = posts[(posts - spot) @ (near - spot) < -0.3 * length(posts - spot) * length(near - spot)]
        widths = length(opposite - near) - room.pixel
        if widths.min(initial=np.inf) >= room.separation - 1e-6:
            return None
        x, y = ((near + opposite[widths.argmin()]) / 2).tolist()
        return Door((x, y), float(widths.min()))
