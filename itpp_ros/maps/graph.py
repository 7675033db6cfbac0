"""The roadmap off the grid: places anywhere, named by their position in millimetres."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.layout import Layout, names_of
from itpp_ros.maps.room import CLEARANCE, Room
from itpp_ros.maps.segments import Floats, length, point_to_segment, segment_to_segment
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Position
from itpp_ros.model.roadmap import NO_CELL, Cell, Conflicts, Roadmap

_FARTHEST_START = 4  # pitches that a robot which is found off the roadmap may drive to join it
_STARTS_TRIED = 24


@dataclass(frozen=True, eq=False)
class Graph(Roadmap):
    """The part of `layout` that can be driven. `open_places` and `lane_speeds` narrow that down further."""

    layout: Layout
    room: Room
    open_places: NDArray[np.bool_] | None = None
    lane_speeds: Floats | None = None

    @property
    def positions(self) -> Floats:
        return self.layout.positions

    @property
    def is_open(self) -> NDArray[np.bool_]:
        return self.layout.fits if self.open_places is None else self.open_places

    @cached_property
    def neighbours(self) -> NDArray[np.int32]:
        targets = self.layout.table[0]
        driven = self.is_open[:, None] & self.is_open[targets] & (self.speed_limits > 0)
        return np.where(driven, targets, NO_CELL).astype(np.int32)

    @property
    def speed_limits(self) -> Floats:
        return self.layout.table[1] if self.lane_speeds is None else self.lane_speeds

    @cached_property
    def conflicts(self) -> Conflicts:
        pairs = np.concatenate([self.layout.conflicts, self.layout.conflicts[:, ::-1]])
        pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
        starts = np.searchsorted(pairs[:, 0], np.arange(len(self.positions) + 1))
        return Conflicts(starts.astype(np.int32), pairs[:, 1].astype(np.int32))

    def clearance(self, robot_radius: float) -> float:
        return self.room.robot_radius - robot_radius + CLEARANCE

    def contains(self, cell: Cell) -> bool:
        return cell in self.layout.numbers

    def index(self, cell: Cell) -> int:
        return self.layout.numbers[cell]

    def cell(self, index: int) -> Cell:
        return self.layout.names[index]

    def centre(self, cell: Cell) -> Position:
        x, y = self.positions[self.index(cell)].tolist() if self.contains(cell) else (cell[0] / 1000, cell[1] / 1000)
        return x, y

    def is_joined(self, cell: Cell) -> bool:
        """Whether the map has room for a lane from or to the place, whatever the zones say."""
        return bool(self.layout.joined[self.index(cell)])

    def name_at(self, x: float, y: float) -> Cell:
        """What a place at exactly this point is called, whether or not there is one."""
        if not (math.isfinite(x) and math.isfinite(y)):
            raise InputError(f"x={x}, y={y} is not a pair of finite numbers")
        return names_of(np.clip([[x, y]], -1e15, 1e15))[0]

    def cell_at(self, x: float, y: float) -> Cell:
        if self.contains(name := self.name_at(x, y)):
            return name
        distance, place = self.layout.tree.query((name[0] / 1000, name[1] / 1000))
        return self.cell(place) if distance <= self.room.pitch else name

    def limited(self, is_open: NDArray[np.bool_], speeds: Floats) -> "Graph":
        """This roadmap with `is_open` and `speed_limits` replaced. A limit of 0 closes a lane."""
        return replace(self, open_places=is_open, lane_speeds=speeds)

    def without(self, cells: Iterable[Cell]) -> "Graph":
        is_open = self.is_open.copy()
        is_open[[self.index(cell) for cell in cells if self.contains(cell)]] = False
        return replace(self, open_places=is_open)

    def require_free(self, cell: Cell, what: str) -> None:
        if not self.is_free(cell):
            cause = "is closed, or too close to a wall or a shelf" if self.contains(cell) else "is not on the roadmap"
            raise InputError(f"{what} {self.text(cell)} {cause}")

    def text(self, cell: Cell) -> str:
        return f"(x={cell[0] / 1000:.10g}, y={cell[1] / 1000:.10g})"

    def in_sight(self, position: Position, cell: Cell) -> bool:
        return bool(self._in_sight(np.array(position, float), np.array([self.index(cell)]))[0])

    def footprint(self, position: Position, robot_radius: float) -> tuple[Cell, ...]:
        here = np.array(position, float)
        if not (abs(here) < 1e15).all():
            return ()
        held = self._under(here, self.clearance(robot_radius)) or self._around(here, robot_radius)
        held.sort(key=lambda place: (math.dist(self.positions[place], here), place))
        return tuple(map(self.cell, held))

    def _under(self, here: Floats, clearance: float) -> list[int]:
        """The place, or else the ends of the lane, that the robot is on."""
        distance, place = self.layout.tree.query(here)
        if distance <= clearance and self.is_open[place]:
            return [int(place)]
        pieces = self._pieces_near(here, clearance)
        pieces = pieces[self.is_open[pieces].all(axis=1)]
        distances = point_to_segment(here, self.positions[pieces[:, 0]], self.positions[pieces[:, 1]])
        return pieces[distances.argmin()].tolist() if distances.min(initial=np.inf) <= clearance else []

    def _around(self, here: Floats, robot_radius: float) -> list[int]:
        """A place to drive to, and more until no other robot can come near to the way to any of them."""
        positions, reach = self.positions, self.room.needed + robot_radius + self.clearance(robot_radius)
        held = self._start(here)
        while True:
            goals = np.concatenate([[here], positions[held]])
            pieces = self._pieces_near(here, length(goals - here).max() + reach)
            excluded = [*held, *(other for place in held for other in self.conflicts.of(place))]
            pieces = pieces[~np.isin(pieces, excluded).any(axis=1)]
            gaps = segment_to_segment(here, goals[:, None], positions[pieces[:, 0]], positions[pieces[:, 1]])
            ends = pieces[gaps.min(axis=0) < reach - 1e-6].ravel()
            if not len(ends):
                return held
            held.append(int(ends[length(positions[ends] - here).argmin()]))

    def _start(self, here: Floats) -> list[int]:
        farthest = _FARTHEST_START * self.room.pitch
        distances, places = self.layout.tree.query(here, _STARTS_TRIED, distance_upper_bound=farthest)
        places = places[np.isfinite(distances)]
        places = places[(self.neighbours[places] != NO_CELL).any(axis=1)]
        return places[self._in_sight(here, places)][:1].tolist()

    def _in_sight(self, here: Floats, places: NDArray[np.intp]) -> NDArray[np.bool_]:
        """A robot that stands nearer to a wall than it should may still leave, if it comes no nearer."""
        room = self._walls_only
        return room.along(here, self.positions[places]) >= min(room.least, room.at(here[None])[0] - room.step / 4)

    @cached_property
    def _walls_only(self) -> Room:
        return self.room.barring(())

    def _pieces_near(self, here: Floats, distance: float) -> NDArray[np.intp]:
        """At least the lanes and places within `distance`, a place as a lane to itself."""
        places = np.array(self.layout.tree.query_ball_point(here, distance + self.room.separation), int)
        near = np.zeros(len(self.positions), bool)
        near[places] = True
        lanes = self.layout.lanes
        return np.concatenate([lanes[near[lanes[:, 0]] | near[lanes[:, 1]]], np.stack([places, places], axis=-1)])
