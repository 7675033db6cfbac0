"""A lattice that is turned to the walls, with its lines shifted into the aisles, and a place on each diagonal."""

import math
from dataclasses import dataclass

import numpy as np

from itpp_ros.maps.layout import LONGEST_LANE, Kind, Layout
from itpp_ros.maps.room import COMFORT, Room
from itpp_ros.maps.segments import Floats, Numbers

_WALL_POINTS = 40_000
_ANGLE_SEARCH = ((45, 1.0, 0.3), (1, 0.1, 0.1), (0.1, 0.01, 0.05))  # degrees each way, degrees a step, metres a bin
_OFFSETS = 32  # tried for a line, in each separation
_UNEVEN = 0.04  # of a line's worth, lost if it is not one pitch from the last: even lines keep diagonals straight
_SMALLEST_PATCH = 4


@dataclass(frozen=True)
class Lattice:
    """Lines at `xs` and `ys`, in a frame that is turned by `angle` about the map frame's origin."""

    angle: float
    xs: tuple[float, ...] = ()
    ys: tuple[float, ...] = ()

    @property
    def axes(self) -> Floats:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return np.array([[cos, sin], [-sin, cos]])

    def covering(self, room: Room) -> "Lattice":
        """This lattice, with more lines where the floor reaches beyond it."""
        if not room.walls.n:
            return self
        corners = room.walls.data @ self.axes.T
        low, high = corners.min(axis=0), corners.max(axis=0)
        xs = _lines(room, self.xs, self.axes, (low[0], high[0]), (low[1], high[1]))
        ys = _lines(room, self.ys, self.axes[::-1], (low[1], high[1]), (low[0], high[0]))
        return Lattice(self.angle, xs, ys)

    def added_to(self, layout: Layout, room: Room) -> Layout:
        """The layout, with all of this lattice that there is room for."""
        if len(self.xs) * len(self.ys) < _SMALLEST_PATCH:
            return layout
        corners = np.stack(np.meshgrid(self.xs, self.ys), axis=-1) @ self.axes
        middles = (corners[:-1, :-1] + corners[1:, 1:]) / 2
        points = np.concatenate([corners.reshape(-1, 2), middles.reshape(-1, 2)])
        lanes = _clear_lanes(room, points, len(self.ys), len(self.xs))
        used, numbers = np.unique(lanes), np.zeros(len(points), int)
        is_corner = used < len(self.xs) * len(self.ys)
        for kind, some in ((Kind.CORNER, used[is_corner]), (Kind.WAYPOINT, used[~is_corner])):
            layout, numbers[some] = layout.with_places(points[some], kind)
        return layout.with_lanes(numbers[lanes])


def wall_angle(room: Room) -> float:
    """The angle at which the walls line up best with two axes."""
    if not room.walls.n:
        return 0.0
    random = np.random.default_rng(0)
    walls = room.walls.data[random.permutation(room.walls.n)[:_WALL_POINTS]]
    # Without this blur, the pixels' own rows line up, whatever the walls do.
    walls = walls - walls.mean(axis=0) + random.uniform(-0.5, 0.5, walls.shape) * room.step

    def sharpness(degrees: float, width: float) -> float:
        across = Lattice(math.radians(degrees)).axes @ walls.T * (4 / width)
        counts = (np.bincount((axis - axis.min()).astype(int)) for axis in across)
        return sum(float((np.convolve(count, [1, 2, 3, 4, 3, 2, 1]) ** 2).sum()) for count in counts)

    best = 0.0
    for span, step, width in _ANGLE_SEARCH:
        best = max(best + np.arange(-span, span + step / 2, step), key=lambda degrees: sharpness(degrees, width))
    upright = math.degrees(room.occupancy.origin[2])
    return math.radians(upright if sharpness(upright, width) >= 0.99 * sharpness(best, width) else best)


def _lines(
    room: Room, lines: tuple[float, ...], axes: Floats, across: tuple[float, float], along: tuple[float, float]
) -> tuple[float, ...]:
    """The offsets of lines that lie along the second of `axes`: those in `lines`, and more on both sides."""
    step, stations = room.separation / _OFFSETS, np.arange(*along, room.pitch / 5)

    def beyond(start: float, end: float, anchored: bool) -> list[float]:
        offsets = np.arange(start, end, math.copysign(step, end - start))
        if anchored and len(offsets) <= _OFFSETS:
            return []
        worth = np.array([_worth(room, offset * axes[0] + stations[:, None] * axes[1]) for offset in offsets])
        return offsets[_best_spacing(worth, anchored)].tolist()

    if not lines:
        return tuple(beyond(*across, anchored=False))
    before = beyond(lines[0], min(across[0], lines[0]), anchored=True)
    return *before[::-1], *lines, *beyond(lines[-1], max(across[1], lines[-1]), anchored=True)


def _worth(room: Room, points: Floats) -> float:
    """How much of a line lies in stretches long enough for a lane. A little more if those are clear of the walls."""
    from scipy.ndimage import minimum_filter1d

    spare = minimum_filter1d(room.roughly(points), 7, mode="constant") - (room.needed - 1e-4)
    return float(((spare >= 0) * (1 + 0.15 * np.minimum(spare / COMFORT, 1))).sum())


def _best_spacing(worth: Floats, anchored: bool) -> list[int]:
    """The offsets whose lines cover most floor. If `anchored`, they follow on from a line at offset 0."""
    gaps = np.arange(_OFFSETS, int(LONGEST_LANE * _OFFSETS) + 1)
    even = round(1.25 * _OFFSETS)
    share = np.minimum(gaps / even, 1) - _UNEVEN * (gaps != even)
    total, previous = np.full(len(worth), -np.inf), np.full(len(worth), -1)
    first = 1 if anchored else gaps[-1]
    total[:first] = worth[:first]
    for offset in range(_OFFSETS, len(worth)):
        count = offset - _OFFSETS + 1
        # Even a line that covers nothing keeps to the pitch, as the map may grow there.
        totals = total[offset - gaps[:count]] + (worth[offset] + 1e-3) * share[:count]
        if totals.max() > total[offset]:
            total[offset], previous[offset] = totals.max(), offset - gaps[totals.argmax()]
    chosen = [int(total.argmax())] if len(worth) else []
    while chosen and previous[chosen[-1]] >= 0:
        chosen.append(int(previous[chosen[-1]]))
    return chosen[::-1][anchored:]


def _clear_lanes(room: Room, points: Floats, rows: int, columns: int) -> Numbers:
    """Sides and whole diagonals, as pairs of `points`: first the corners, row by row, and then the middles."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    needed = room.needed - 1e-4
    corner = np.arange(rows * columns).reshape(rows, columns)
    middle = corner.size + np.arange((rows - 1) * (columns - 1)).reshape(rows - 1, columns - 1)
    fits = room.at(points) >= needed

    def clear(*stops: Numbers) -> Numbers:
        runs = np.stack(stops, axis=-1).reshape(-1, len(stops))
        runs = runs[fits[runs].all(axis=1)]
        runs = runs[room.along(points[runs[:, 0]], points[runs[:, -1]]) >= needed]
        return np.stack([runs[:, :-1], runs[:, 1:]], axis=-1).reshape(-1, 2)

    sides = clear(corner[:, :-1], corner[:, 1:]), clear(corner[:-1], corner[1:])
    diagonals = clear(corner[:-1, :-1], middle, corner[1:, 1:]), clear(corner[:-1, 1:], middle, corner[1:, :-1])
    lanes = np.concatenate([*sides, *diagonals])
    patches = connected_components(coo_array((np.ones(len(lanes)), lanes.T), (len(points),) * 2), directed=False)[1]
    # A passage runs straighter without a stray piece of lattice in its way.
    return lanes[np.bincount(patches)[patches[lanes[:, 0]]] >= _SMALLEST_PATCH]
