"""Every way that a robot can take over a map, as a fine graph of samples, and straight runs along such a way."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.room import COMFORT, Room
from itpp_ros.maps.segments import Floats, Numbers, length

_BLOCK = 4  # samples each way that make one node, where all of them have room
_FORWARD = ((0, 1), (1, -1), (1, 0), (1, 1))
_AROUND = np.array([*_FORWARD, *((-row, -column) for row, column in _FORWARD)])
_SHORTCUTS_TRIED = 48
_BARRED_MARGIN = 3  # samples: more than the longest edge strays from its nodes


@dataclass(frozen=True, eq=False)
class Forest:
    """For each node, the place that is nearest to drive to (or -1), the cost of that, and the next node on the way."""

    places: Numbers
    costs: Floats
    parents: Numbers

    def way_from(self, node: int) -> list[int]:
        nodes = [node]
        while (parent := int(self.parents[nodes[-1]])) >= 0:
            nodes.append(parent)
        return nodes


class Passages:
    """Nodes at `positions`, with `rooms` there. `edges` join neighbours, and cost more the nearer a wall is."""

    def __init__(self, room: Room) -> None:
        self.room = room
        self.positions, self.rooms, self.edges = _nodes_and_edges(room)
        cramped = 1 + np.clip((room.needed + COMFORT - self.rooms) / COMFORT, 0, 1)
        spans = length(self.positions[self.edges[:, 0]] - self.positions[self.edges[:, 1]])
        self.costs = (spans + 1e-6) * cramped[self.edges].mean(axis=1)

    @cached_property
    def matrix(self) -> Any:
        return self.weighted(self.costs)

    @cached_property
    def tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.positions, balanced_tree=False)

    @cached_property
    def parts(self) -> Numbers:
        """Equal for nodes between which there is a way."""
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.matrix, directed=False)[1]

    def weighted(self, costs: Floats) -> Any:
        from scipy.sparse import csr_array

        both_ways = np.concatenate([self.edges, self.edges[:, ::-1]]).astype(np.int32)
        return csr_array((np.tile(costs, 2), tuple(both_ways.T)), (len(self.positions),) * 2)

    def nodes_at(self, points: Floats) -> Numbers:
        """The node on which each point lies, or -1."""
        distances, nodes = self.tree.query(points, distance_upper_bound=_BLOCK * self.room.step)
        return np.where(np.isfinite(distances), nodes, -1)

    def forest(self, places: Numbers, positions: Floats, matrix: Any = None) -> Forest:
        from scipy.sparse.csgraph import dijkstra

        nodes, place_at = self.nodes_at(positions[places]), np.full(len(self.positions) + 1, -1)
        place_at[nodes] = places
        place_at[-1] = -1
        roots = np.unique(nodes[nodes >= 0])
        if not len(roots):
            return Forest(place_at[:-1], np.full(len(self.positions), np.inf), place_at[:-1])
        graph = self.matrix if matrix is None else matrix
        costs, parents, sources = dijkstra(graph, indices=roots, min_only=True, return_predecessors=True)
        return Forest(place_at[np.maximum(sources, -1)], costs, parents)

    def straightened(self, start: Floats, nodes: list[int], end: Floats) -> Floats:
        """The corners of a few straight runs from `start` to `end`, about as far from the walls as `nodes` are."""
        room, points = self.room, np.concatenate([[start], self.positions[nodes], [end]])
        rooms = np.concatenate([room.at(points[:1]), self.rooms[nodes], room.at(points[-1:])])
        corners, last = [0], len(points) - 1
        while (at := corners[-1]) < last:
            ahead = at + np.unique(np.rint(np.linspace(1, np.sqrt(last - at), _SHORTCUTS_TRIED) ** 2).astype(int))
            narrowest = np.minimum.accumulate(rooms[at:])[ahead - at]
            wanted = np.minimum(narrowest - room.step / 2, room.needed + COMFORT / 3)
            wanted = np.maximum(wanted, np.minimum(narrowest - room.step / 10, room.needed)).clip(min=room.least)
            clear = room.along(points[at], points[ahead]) >= wanted
            corners.append(int(ahead[clear].max(initial=at + 1)))
        return points[corners]


def _nodes_and_edges(room: Room) -> tuple[Floats, Floats, Numbers]:
    field = np.pad(room.field, [(0, _BLOCK - count % _BLOCK) for count in room.field.shape])
    has_room = field >= room.tight
    whole = has_room.reshape(len(field) // _BLOCK, _BLOCK, -1, _BLOCK).all(axis=(1, 3))
    blocks = np.argwhere(whole)
    centres = room.sample_positions(*(blocks * _BLOCK + (_BLOCK - 1) / 2).T)
    loose = np.argwhere(has_room & ~whole.repeat(_BLOCK, axis=0).repeat(_BLOCK, axis=1))
    squeezed, nudged, nudged_rooms = _squeezed_samples(room, field)
    positions = np.concatenate([centres, room.sample_positions(*loose.T), nudged])
    rooms = np.concatenate([room.roughly(centres), field[tuple(loose.T)], nudged_rooms])

    block_at = np.full(np.add(whole.shape, 1), -1, np.int32)  # the spare row and column are also those at -1
    block_at[tuple(blocks.T)] = np.arange(len(blocks))
    node_at = block_at.repeat(_BLOCK, axis=0).repeat(_BLOCK, axis=1)
    samples = np.concatenate([loose, squeezed])
    node_at[tuple(samples.T)] = len(blocks) + np.arange(len(samples))
    pairs = [_neighbours(block_at, blocks, step) for step in _FORWARD]
    pairs += [_neighbours(node_at, samples, step) for step in _AROUND]
    kept = ~room.is_barred(positions, positions, _BARRED_MARGIN * room.step)
    edges = np.sort(np.concatenate(pairs), axis=1).astype(np.int64)
    edges = edges[kept[edges].all(axis=1)]
    keys = np.sort(edges[:, 0] * len(kept) + edges[:, 1])
    edges = np.stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], max(len(kept), 1)), axis=-1)
    return positions[kept], rooms[kept], (kept.cumsum() - 1)[edges]


def _neighbours(node_at: NDArray[np.int32], spots: Numbers, step: Any) -> NDArray[np.int32]:
    pairs = np.stack([node_at[tuple(spots.T)], node_at[tuple((spots + step).T)]], axis=-1)
    return pairs[pairs[:, 1] >= 0]


def _squeezed_samples(room: Room, field: NDArray[np.float32]) -> tuple[Numbers, Floats, Floats]:
    """Samples beside the middle of a door that is only just wide enough; that middle; and the room there."""
    spots = np.argwhere((field < room.tight) & (field >= room.tight - 0.71 * room.step))
    bends = [field[tuple((spots + step).T)] + field[tuple((spots - step).T)] for step in np.array(_FORWARD)]
    spots = spots[np.min(bends, axis=0) - 2 * field[tuple(spots.T)] < -0.3 * room.step]
    tried = room.sample_positions(*np.moveaxis(spots[:, None] + _AROUND / 2, -1, 0))
    rooms = room.at(tried.reshape(-1, 2)).reshape(-1, len(_AROUND))
    wide_enough = np.flatnonzero(rooms.max(axis=1) >= room.tight)
    best = rooms[wide_enough].argmax(axis=1)
    return spots[wide_enough], tried[wide_enough, best], rooms[wide_enough, best]
