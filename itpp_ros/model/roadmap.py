"""The roadmap: a directed graph of places, joined by straight lanes. Every planner and every view reads this.

A robot holds the places that it may touch, and on a lane both of its ends. Two robots cannot touch as long as no place
of one is a place of the other, or in conflict with one, and each stays within `clearance` of its places and lanes.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from itpp_ros.model.geometry import Position

Cell: TypeAlias = tuple[int, int]
"""The lasting name of a place: (row, column) on a grid, and (x, y) in millimetres off it. It is only ever compared."""

NO_CELL = -1


def cell_text(cell: Cell) -> str:
    """A cell as users write it."""
    return f"[{cell[0]}, {cell[1]}]"


class Conflicts(NamedTuple):
    """`places[starts[p] : starts[p + 1]]` are too near to place p for another robot. The relation is symmetric."""

    starts: NDArray[np.int32]
    places: NDArray[np.int32]

    @classmethod
    def none(cls, size: int) -> "Conflicts":
        return cls(np.zeros(size + 1, np.int32), np.zeros(0, np.int32))

    def of(self, place: int) -> list[int]:
        return self.places[self.starts[place] : self.starts[place + 1]].tolist()


class Roadmap(ABC):
    """Immutable. Places are numbered from 0, closed ones included; lane k of place p leads to `neighbours[p, k]`."""

    @property
    @abstractmethod
    def positions(self) -> NDArray[np.float64]:
        """Each place's x and y."""

    @property
    @abstractmethod
    def is_open(self) -> NDArray[np.bool_]:
        """For each place, whether a robot may stand there."""

    @property
    @abstractmethod
    def neighbours(self) -> NDArray[np.int32]:
        """Where each lane leads, or NO_CELL. No lane starts or ends on a closed place."""

    @property
    @abstractmethod
    def speed_limits(self) -> NDArray[np.float64]:
        """For each lane, in m/s; infinite where there is none."""

    @property
    @abstractmethod
    def conflicts(self) -> Conflicts: ...

    @abstractmethod
    def clearance(self, robot_radius: float) -> float:
        """How many metres a robot may be off its places and lanes."""

    @abstractmethod
    def contains(self, cell: Cell) -> bool: ...

    @abstractmethod
    def index(self, cell: Cell) -> int:
        """The place's number."""

    @abstractmethod
    def cell(self, index: int) -> Cell: ...

    @abstractmethod
    def centre(self, cell: Cell) -> Position: ...

    @abstractmethod
    def cell_at(self, x: float, y: float) -> Cell:
        """The place that a point of the map frame belongs to. It may be closed, or not be on this roadmap."""

    @abstractmethod
    def footprint(self, position: Position, robot_radius: float) -> tuple[Cell, ...]:
        """The places, open or not, that a robot standing here must hold to keep others off it; the nearest first.

        It stays within them as it drives straight to any one of them.
        """

    @abstractmethod
    def without(self, cells: Iterable[Cell]) -> Self:
        """This roadmap with more places closed. All keep their numbers."""

    @abstractmethod
    def require_free(self, cell: Cell, what: str) -> None:
        """Refuse a place that no robot can stand on. `what` starts the message, as in "task t1: pickup"."""

    @abstractmethod
    def text(self, cell: Cell) -> str:
        """The place as users write it."""

    @property
    def compass(self) -> tuple[float, ...]:
        """On a grid, where lanes 0 to 3 of every place head, a quarter turn apart. Empty off the grid."""
        return ()

    def is_free(self, cell: Cell) -> bool:
        return self.contains(cell) and bool(self.is_open[self.index(cell)])

    def in_sight(self, position: Position, cell: Cell) -> bool:
        """Whether a robot can drive straight to a place of its footprint without touching a wall."""
        return True

    def is_same_as(self, other: "Roadmap") -> bool:
        parts = ((each.is_open, each.neighbours, each.positions, each.speed_limits) for each in (self, other))
        return self is other or all(map(np.array_equal, *parts))

    def has_lane(self, start: Cell, end: Cell) -> bool:
        return self.is_free(start) and self.is_free(end) and self.index(end) in self.neighbours[self.index(start)]

    def region(self, cell: Cell) -> int:
        """Equal for places that can be reached from each other, both ways; 0 for a closed one."""
        return int(self.components[self.index(cell)]) if self.contains(cell) else 0

    @cached_property
    def components(self) -> NDArray[np.int32]:
        """`region` for each place's number."""
        from scipy.sparse import csr_array  # slow to import, and most solves never ask
        from scipy.sparse.csgraph import connected_components

        lanes, size = self.neighbours != NO_CELL, len(self.neighbours)
        starts = np.concatenate([[0], lanes.sum(axis=1).cumsum()]).astype(np.int32)
        graph = csr_array((np.ones(starts[-1], np.int8), self.neighbours[lanes], starts), (size, size))
        labels = connected_components(graph, connection="strong")[1]
        return np.where(self.is_open, labels + 1, 0).astype(np.int32)

    @cached_property
    def is_two_way(self) -> bool:
        """Whether every lane has a twin that leads back."""
        lanes = self.neighbours
        if self.compass:
            places = np.arange(len(lanes))
            return all(((ends == NO_CELL) | (lanes[ends, k ^ 2] == places)).all() for k, ends in enumerate(lanes.T))
        starts, ends = np.nonzero(lanes != NO_CELL)[0], lanes[lanes != NO_CELL].astype(np.int64)
        return bool(np.isin(starts * len(lanes) + ends, ends * len(lanes) + starts).all())

    @cached_property
    def lane_lengths(self) -> NDArray[np.float64]:
        """In metres; 0 where there is no lane."""
        return np.hypot(*self._lane_vectors())

    @cached_property
    def lane_headings(self) -> NDArray[np.float64]:
        east, north = self._lane_vectors()
        return np.arctan2(north, east)

    def _lane_vectors(self) -> list[NDArray[np.float64]]:
        lanes = self.neighbours
        return [np.where(lanes != NO_CELL, axis[lanes] - axis[:, None], 0.0) for axis in self.positions.T]
