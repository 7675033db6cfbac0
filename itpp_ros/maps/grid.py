"""The grid roadmap: free and blocked cells, as (row, column) with row 0 on top, and where they lie in the map frame."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Pose, Position
from itpp_ros.model.roadmap import NO_CELL, Cell, Conflicts, Roadmap, cell_text


@dataclass(frozen=True, eq=False)
class Floor(Roadmap):
    """`free[row, column]` says where robots may stand. `origin` is the lower left corner's (x, y, yaw).

    A cell's four lanes lead up, right, down and left. `lane_speeds[row, column, lane]` limits one, and 0 closes it.
    `first` names the top left cell. It is below (0, 0) once a map has grown that way, as no cell is ever renamed.
    """

    free: NDArray[np.bool_]
    cell_size: float = 1.0
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    _: KW_ONLY
    lane_speeds: NDArray[np.float64] | None = None
    first: Cell = (0, 0)

    def __post_init__(self) -> None:
        try:
            free = np.array(self.free, dtype=bool, order="C")
        except ValueError:
            raise InputError("the floor's rows differ in length") from None
        if free.ndim != 2 or not free.size:
            raise InputError("the floor needs at least one row and one column")
        if not (math.isfinite(self.cell_size) and self.cell_size > 0):
            raise InputError(f"cell_size must be above 0, not {self.cell_size}")
        if len(self.origin) != 3 or not all(map(math.isfinite, self.origin)):
            raise InputError(f"the floor's origin must be three numbers (x, y, yaw), not {self.origin}")
        free.setflags(write=False)
        object.__setattr__(self, "free", free)

    @classmethod
    def from_text(cls, text: str, cell_size: float = 1.0) -> "Floor":
        """Read rows of `.` (free) and `#` (blocked)."""
        rows = text.split()
        for number, row in enumerate(rows):
            if strange := set(row) - set(".#"):
                raise InputError(f"map row {number} holds {min(strange)!r}; use . for free and # for blocked")
            if len(row) != len(rows[0]):
                raise InputError(f"map row {number} has {len(row)} cells, but row 0 has {len(rows[0])}")
        return cls(np.array([[mark == "." for mark in row] for row in rows], dtype=bool), cell_size)

    @cached_property
    def rows(self) -> int:
        return int(self.free.shape[0])

    @cached_property
    def columns(self) -> int:
        return int(self.free.shape[1])

    def contains(self, cell: Cell) -> bool:
        return 0 <= cell[0] - self.first[0] < self.rows and 0 <= cell[1] - self.first[1] < self.columns

    def is_free(self, cell: Cell) -> bool:
        return self.contains(cell) and bool(self.is_open[self.index(cell)])

    def require_free(self, cell: Cell, what: str) -> None:
        if not self.contains(cell):
            raise InputError(f"{what} {cell_text(cell)} is off the map of {self.rows} rows and {self.columns} columns")
        if not self.is_free(cell):
            raise InputError(f"{what} {cell_text(cell)} is in a wall or a shelf")

    def without(self, cells: Iterable[Cell]) -> "Floor":
        """This floor with more cells blocked."""
        free = self.free.copy()
        for cell in cells:
            free[cell[0] - self.first[0], cell[1] - self.first[1]] = False
        return replace(self, free=free)

    def spanning(self, first: Cell, last: Cell) -> "Floor":
        """The cells from `first` to `last`, all blocked, where this floor has or would have them."""
        corner = Pose(*self.centre((last[0], first[1])), self.origin[2])
        x, y, _ = corner.then(Pose(-self.cell_size / 2, -self.cell_size / 2, 0.0))
        free = np.zeros((last[0] - first[0] + 1, last[1] - first[1] + 1), bool)
        return Floor(free, self.cell_size, (x, y, self.origin[2]), first=first)

    def limited(self, is_open: NDArray[np.bool_], speeds: NDArray[np.float64]) -> "Floor":
        """This floor with `is_open` and `speed_limits` replaced. A limit of 0 closes a lane."""
        return replace(self, free=is_open.reshape(self.free.shape), lane_speeds=speeds.reshape(*self.free.shape, 4))

    def centre(self, cell: Cell) -> tuple[float, float]:
        """The cell's centre in the map frame, in metres."""
        x, y, yaw = self.origin
        row, column = cell[0] - self.first[0], cell[1] - self.first[1]
        along, up = (column + 0.5) * self.cell_size, (self.rows - row - 0.5) * self.cell_size
        return x + along * math.cos(yaw) - up * math.sin(yaw), y + along * math.sin(yaw) + up * math.cos(yaw)

    def cell_at(self, x: float, y: float) -> Cell:
        """The cell under a point of the map frame. It may be off the map."""
        east, north, yaw = x - self.origin[0], y - self.origin[1], self.origin[2]
        along = (east * math.cos(yaw) + north * math.sin(yaw)) / self.cell_size
        up = (north * math.cos(yaw) - east * math.sin(yaw)) / self.cell_size
        if not (math.isfinite(along) and math.isfinite(up)):
            raise InputError(f"x={x}, y={y} is not a pair of finite numbers")
        return self.first[0] + self.rows - 1 - math.floor(up), self.first[1] + math.floor(along)

    def index(self, cell: Cell) -> int:
        """The cell's number in the neighbour table."""
        return (cell[0] - self.first[0]) * self.columns + cell[1] - self.first[1]

    def cell(self, index: int) -> Cell:
        row, column = divmod(int(index), self.columns)
        return row + self.first[0], column + self.first[1]

    @cached_property
    def neighbours(self) -> NDArray[np.int32]:
        """For each cell number, the four cells one move away, with NO_CELL where there is no move."""
        numbers = np.full((self.rows + 2, self.columns + 2), NO_CELL, np.int32)
        numbers[1:-1, 1:-1] = np.where(self.free, np.arange(self.free.size).reshape(self.free.shape), NO_CELL)
        table = np.stack([numbers[:-2, 1:-1], numbers[1:-1, 2:], numbers[2:, 1:-1], numbers[1:-1, :-2]], axis=-1)
        table[~self.free] = NO_CELL
        if self.lane_speeds is not None:
            table[self.lane_speeds <= 0] = NO_CELL
        return table.reshape(-1, 4)

    @cached_property
    def regions(self) -> NDArray[np.int32]:
        """`region` for each cell, laid out as `free` is."""
        return self.components.reshape(self.free.shape)

    @cached_property
    def positions(self) -> NDArray[np.float64]:
        cells = np.indices(self.free.shape).reshape(2, -1) + np.reshape(self.first, (2, 1))
        return np.stack(self.centre(cells), axis=-1)

    @cached_property
    def is_open(self) -> NDArray[np.bool_]:
        return self.free.reshape(-1)

    @cached_property
    def speed_limits(self) -> NDArray[np.float64]:
        return np.full((self.free.size, 4), np.inf) if self.lane_speeds is None else self.lane_speeds.reshape(-1, 4)

    @cached_property
    def conflicts(self) -> Conflicts:
        return Conflicts.none(self.free.size)

    @cached_property
    def is_two_way(self) -> bool:
        return self.lane_speeds is None or super().is_two_way

    @property
    def compass(self) -> tuple[float, ...]:
        return tuple(self.origin[2] + (1 - lane) * math.pi / 2 for lane in range(4))

    def clearance(self, robot_radius: float) -> float:
        return self.cell_size / 2 - robot_radius

    def footprint(self, position: Position, robot_radius: float) -> tuple[Cell, ...]:
        """The cells under the square around the robot."""
        square, sides = Pose(*position, self.origin[2]), (-robot_radius, robot_radius)
        cells = {self.cell_at(*square.then(Pose(along, up, 0.0))[:2]) for along in sides for up in sides}
        on_map = filter(self.contains, cells)
        return tuple(sorted(on_map, key=lambda cell: (math.dist(self.centre(cell), position), cell)))

    def text(self, cell: Cell) -> str:
        return cell_text(cell)
