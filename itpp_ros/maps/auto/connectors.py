"""Lanes through the doors, narrow aisles and dead ends that a layout misses.

Each node of the passages belongs to its nearest place. Where two places' nodes meet, there is a way between them. It
becomes a connector if the layout has none that is nearly as short, so all that can be reached ends up connected.
"""

import heapq
import math
from collections import defaultdict

import numpy as np

from itpp_ros.maps.layout import Kind, Layout, pair_keys
from itpp_ros.maps.passages import Forest, Passages
from itpp_ros.maps.segments import Floats, Numbers, length

_STRETCH = 1.25  # a connector must beat the way round by this factor, and by one pitch
_CAREFUL_ROUNDS = 6  # in which a place gets one connector at most, so that the next can branch off it
_DEAD_END = 2.5  # pitches from the nearest place
_SMALLEST_PART = 12  # nodes


def with_connectors(layout: Layout, passages: Passages) -> Layout:
    layout, pitch = _with_seeds(layout, passages), passages.room.pitch
    settled: set[int] = set()
    for round_number in range(_CAREFUL_ROUNDS + 1):
        is_last = round_number == _CAREFUL_ROUNDS
        forest = passages.forest(through_places(layout), layout.positions)
        paths = _connectors(layout, passages, forest, settled, is_last)
        if not (paths or is_last):
            paths = _spurs(layout, passages, forest)
        if not paths:
            break
        layout = layout.with_paths(paths, pitch)
    return layout


def through_places(layout: Layout) -> Numbers:
    """The places on which new lanes may start."""
    return np.flatnonzero(layout.fits & (layout.kinds != Kind.POINT))


def _with_seeds(layout: Layout, passages: Passages) -> Layout:
    """A place in each part of the floor that has none."""
    nodes = passages.nodes_at(layout.positions[through_places(layout)])
    wanted = np.bincount(passages.parts) >= _SMALLEST_PART
    wanted[passages.parts[nodes[nodes >= 0]]] = False
    nodes = np.flatnonzero(wanted[passages.parts])
    roomiest = _best_of_each(passages.parts[nodes], -passages.rooms[nodes])
    return layout.with_places(passages.positions[nodes[roomiest]], Kind.WAYPOINT)[0]


def _best_of_each(groups: Numbers, costs: Floats) -> Numbers:
    """The index of each group's least cost, cheapest first."""
    order = np.argsort(costs, kind="stable")
    return order[np.sort(np.unique(groups[order], return_index=True)[1])]


def _connectors(layout: Layout, passages: Passages, forest: Forest, settled: set[int], is_last: bool) -> list[Floats]:
    """`settled` has the keys of the pairs of places that need none, and gains more."""
    meeting = np.flatnonzero(forest.places[passages.edges[:, 0]] != forest.places[passages.edges[:, 1]])
    edges = passages.edges[meeting]
    costs, keys = forest.costs[edges].sum(axis=1) + passages.costs[meeting], pair_keys(forest.places[edges])
    ways, busy, paths = _Ways(layout), set(), []
    for best in _best_of_each(keys, costs).tolist():
        (start, end), key = forest.places[edges[best]].tolist(), int(keys[best])
        if key in settled or (not is_last and (start in busy or end in busy)):
            continue
        settled.add(key)
        if ways.are_close(start, end):
            continue
        nodes = [*forest.way_from(edges[best, 0])[::-1], *forest.way_from(edges[best, 1])]
        metres = float(length(np.diff(passages.positions[nodes], axis=0)).sum())
        if not ways.is_within(start, end, _STRETCH * metres + passages.room.pitch):
            paths.append(passages.straightened(layout.positions[start], nodes, layout.positions[end]))
            ways.join(start, end, metres)
            busy |= {start, end}
    return paths


def _spurs(layout: Layout, passages: Passages, forest: Forest) -> list[Floats]:
    """Ways into the dead ends, each to a little short of its end."""
    room, paths = passages.room, []
    far = np.flatnonzero((forest.places >= 0) & (forest.costs > _DEAD_END * room.pitch))
    for node in far[_best_of_each(forest.places[far], -forest.costs[far])].tolist():
        nodes = [at for at in forest.way_from(node) if forest.costs[at] <= forest.costs[node] - room.separation]
        start = layout.positions[forest.places[node]]
        paths.append(passages.straightened(start, nodes[:0:-1], passages.positions[nodes[0]]))
    return paths


class _Ways:
    """The layout's clear lanes, and the connectors found so far."""

    def __init__(self, layout: Layout) -> None:
        self._metres: dict[int, dict[int, float]] = defaultdict(dict)
        through = layout.clear & (layout.kinds[layout.lanes] != Kind.POINT).all(axis=1)
        spans = length(np.subtract(*layout.lane_ends))
        for (start, end), metres in zip(layout.lanes[through].tolist(), spans[through].tolist(), strict=True):
            self.join(start, end, metres)

    def join(self, start: int, end: int, metres: float) -> None:
        self._metres[start][end] = self._metres[end][start] = metres

    def are_close(self, start: int, end: int) -> bool:
        return end in self._metres[start] or not self._metres[start].keys().isdisjoint(self._metres[end])

    def is_within(self, start: int, end: int, limit: float) -> bool:
        best, queue = {start: 0.0}, [(0.0, start)]
        while queue and end not in best:
            so_far, place = heapq.heappop(queue)
            for other, metres in self._metres[place].items():
                if so_far + metres < min(limit, best.get(other, math.inf)):
                    best[other] = so_far + metres
                    heapq.heappush(queue, (so_far + metres, other))
        return end in best
