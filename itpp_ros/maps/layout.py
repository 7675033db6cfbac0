"""Every place and lane that a site has had off the grid, open or not. It only grows, so numbers and names last."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.segments import Floats, Numbers, length, points_along
from itpp_ros.model.roadmap import NO_CELL, Cell

if TYPE_CHECKING:
    from scipy.spatial import KDTree

LONGEST_LANE = 1.98
"""In separations. Below 2, two lanes cannot cross without an end of one coming near to the other."""


class Kind(IntEnum):
    CORNER = 0  # of the lattice
    WAYPOINT = 1
    POINT = 2  # a station, a home or a task's point


def names_of(positions: Floats) -> list[Cell]:
    return [(x, y) for x, y in np.rint(positions * 1000).astype(np.int64).tolist()]


def pair_keys(pairs: Numbers) -> NDArray[np.int64]:
    """One number for each pair of places, whichever comes first."""
    first, second = pairs[..., 0].astype(np.int64), pairs[..., 1].astype(np.int64)
    return np.minimum(first, second) << 32 | np.maximum(first, second)


def pairs_of(keys: NDArray[np.int64]) -> Numbers:
    return np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=-1)


@dataclass(frozen=True, eq=False)
class Layout:
    """`lanes` are pairs of places. `speeds` limits each one forwards and backwards, and 0 forbids that way.

    `fits` and `clear` say which places and lanes the present map has room for. `conflicts` are pairs of places.
    """

    positions: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    kinds: NDArray[np.int8] = field(default_factory=lambda: np.zeros(0, np.int8))
    fits: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))
    lanes: Numbers = field(default_factory=lambda: np.zeros((0, 2), int))
    speeds: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    clear: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))
    conflicts: Numbers = field(default_factory=lambda: np.zeros((0, 2), int))

    @cached_property
    def names(self) -> list[Cell]:
        return names_of(self.positions)

    @cached_property
    def numbers(self) -> dict[Cell, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def tree(self) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(self.positions, balanced_tree=False)

    @cached_property
    def lane_ends(self) -> tuple[Floats, Floats]:
        return self.positions[self.lanes[:, 0]], self.positions[self.lanes[:, 1]]

    @cached_property
    def joined(self) -> NDArray[np.bool_]:
        """For each place, whether it has a clear lane."""
        return np.bincount(self.lanes[self.clear].ravel(), minlength=len(self.positions)) > 0

    @cached_property
    def table(self) -> tuple[NDArray[np.int32], Floats]:
        """For each place, where its clear lanes lead and their speed limits, in rows filled up with NO_CELL."""
        speeds = self.speeds.ravel()
        driven = np.flatnonzero((speeds > 0) & self.clear.repeat(2))
        driven = driven[np.argsort(self.lanes.ravel()[driven], kind="stable")]
        starts = self.lanes.ravel()[driven]
        slots = np.arange(len(starts)) - np.searchsorted(starts, starts)
        targets = np.full((len(self.positions), slots.max(initial=0) + 1), NO_CELL, np.int32)
        limits = np.full(targets.shape, np.inf)
        targets[starts, slots], limits[starts, slots] = self.lanes.ravel()[driven ^ 1], speeds[driven]
        return targets, limits

    def with_places(self, positions: Floats, kind: Kind) -> tuple["Layout", Numbers]:
        """This layout with places at those positions that have none, and the number of the place at each."""
        numbers, new, found = dict(self.numbers), [], []
        for row, name in enumerate(names_of(positions)):
            if name not in numbers:
                numbers[name] = len(numbers)
                new.append(row)
            found.append(numbers[name])
        grown = replace(
            self,
            positions=np.concatenate([self.positions, positions[new]]),
            kinds=np.concatenate([self.kinds, np.full(len(new), kind, np.int8)]),
            fits=np.concatenate([self.fits, np.ones(len(new), bool)]),
        )
        vars(grown).update(numbers=numbers, names=list(numbers))
        return grown, np.array(found, int)

    def with_lanes(self, lanes: Numbers, speeds: Floats | None = None) -> "Layout":
        """This layout with those lanes that it lacks; by default two-way, without a limit."""
        keys, new = np.unique(pair_keys(lanes), return_index=True)
        new = np.sort(new[~np.isin(keys, pair_keys(self.lanes)) & (lanes[new, 0] != lanes[new, 1])])
        grown = replace(
            self,
            lanes=np.concatenate([self.lanes, lanes[new]]),
            speeds=np.concatenate([self.speeds, np.full((len(new), 2), np.inf) if speeds is None else speeds[new]]),
            clear=np.concatenate([self.clear, np.ones(len(new), bool)]),
        )
        return self._handing_names_to(grown)

    def with_runs(self, starts: Floats, ends: Floats, pitch: float, speeds: Floats | None = None) -> "Layout":
        """This layout with straight runs between positions, each in lanes of about `pitch` metres."""
        counts = np.maximum(np.rint(length(ends - starts) / pitch), 1).astype(int)
        points, _, owners = points_along(starts, ends, counts + 1)
        grown, places = self.with_places(points, Kind.WAYPOINT)
        within = owners[1:] == owners[:-1]
        lanes = np.stack([places[:-1], places[1:]], axis=-1)[within]
        return grown.with_lanes(lanes, None if speeds is None else speeds[owners[1:][within]])

    def with_paths(self, paths: Iterable[Floats], pitch: float) -> "Layout":
        if not (paths := list(paths)):
            return self
        return self.with_runs(np.concatenate([p[:-1] for p in paths]), np.concatenate([p[1:] for p in paths]), pitch)

    def with_conflicts(self, conflicts: Numbers) -> "Layout":
        return self._handing_names_to(replace(self, conflicts=conflicts))

    def only(self, kept: NDArray[np.bool_]) -> "Layout":
        """This layout with fewer places, numbered anew."""
        numbers, lanes = kept.cumsum() - 1, kept[self.lanes].all(axis=1)
        return Layout(
            self.positions[kept],
            self.kinds[kept],
            self.fits[kept],
            numbers[self.lanes[lanes]],
            self.speeds[lanes],
            self.clear[lanes],
            numbers[self.conflicts[kept[self.conflicts].all(axis=1)]],
        )

    def _handing_names_to(self, other: "Layout") -> "Layout":
        vars(other).update({key: vars(self)[key] for key in ("names", "numbers", "tree") if key in vars(self)})
        return other
