"""The ground, the walls and the racks, from the map's own pixels."""

import random
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.occupancy import FREE, OccupancyMap
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Pose
from itpp_ros.simulation.gazebo.outlines import trace
from itpp_ros.simulation.gazebo.shapes import Box, Prism, Shape, frame, rectangle

SURROUNDINGS = 1.5
"""Metres of the map that are built around the roadmap's outermost places, and the zones that may be opened."""
MOST_WALLS, TILE_PIXELS = 300, 64
MOST_RACKS = 150
"""With more racks, each is one plain box: a window slows down with each shape."""

_GROUND, _WALL = (0.82, 0.83, 0.84), (0.46, 0.51, 0.58)
_UPRIGHT, _BEAM, _DECK = (0.15, 0.35, 0.7), (0.9, 0.45, 0.15), (0.4, 0.42, 0.46)
_STOCK = (0.76, 0.66, 0.54), (0.66, 0.55, 0.44), (0.86, 0.84, 0.78)


class Block(NamedTuple):
    """A rectangle of pixels. The ends do not belong to it."""

    row: int
    column: int
    row_end: int
    column_end: int


class Building:
    """`solids` are what robots can hit, and `looks` what is drawn of them. Walls are low, to hide nothing."""

    def __init__(self, site: Site) -> None:
        self._map = site.occupancy or OccupancyMap.of_floor(site.grid)
        self._radius = site.robot_radius
        self._area = area = self._surroundings(site)
        blocked = self._map.pixels[area.row : area.row_end, area.column : area.column_end] != FREE
        inner = self._box("floor", Block(0, 0, *blocked.shape))
        rim = site.robot_radius / 2
        width, depth = (side + 2 * rim for side in inner.size[:2])
        self.ground = Box("floor", inner.at, (width, depth, 2.2 * self._radius), _GROUND, -2.2 * self._radius)
        rack_pixels = _rack_pixels(blocked, 2 * site.robot_radius / self._map.resolution)
        walls = [*self._walls(blocked & ~rack_pixels), *_outer_walls(inner, rim)]
        racks = [self._box(f"rack {n}", block) for n, block in enumerate(merge_pixels(rack_pixels), 1)]
        self.solids: list[Shape] = [*walls, *racks]
        self.looks: list[Shape] = [*walls]
        for rack in racks:
            is_detailed = len(racks) <= MOST_RACKS and min(rack.size[:2]) >= 2 * site.robot_radius
            self.looks += _rack(rack, 3 * site.robot_radius) if is_detailed else [rack._replace(colour=_STOCK[0])]

    def _surroundings(self, site: Site) -> Block:
        floor, zones = site.require_floor(), [zone.outline(site.grid) for zone in site.zones if zone.name]
        columns, rows = self._map.pixel_at(*np.concatenate([floor.positions[floor.is_open], *zones]).T)
        margin, (height, width) = (SURROUNDINGS + self._radius) / self._map.resolution, self._map.pixels.shape
        return Block(
            max(int(rows.min() - margin), 0),
            max(int(columns.min() - margin), 0),
            min(int(rows.max() + margin) + 1, height),
            min(int(columns.max() + margin) + 1, width),
        )

    def _walls(self, pixels: NDArray[np.bool_]) -> Iterator[Shape]:
        """A scanned building would take ten thousand boxes, so its walls are traced, tile by tile."""
        blocks, metres = merge_pixels(pixels), self._map.resolution
        if len(blocks) <= MOST_WALLS or metres > self._radius / 2:
            yield from (self._box(f"wall {number}", block) for number, block in enumerate(blocks, 1))
            return
        for row, column in product(*(range(0, side, TILE_PIXELS) for side in pixels.shape)):
            if outlines := [each * metres for each in trace(pixels[row:, column:][:TILE_PIXELS, :TILE_PIXELS])]:
                corner = self._box("", Block(row, column, row, column)).at
                yield Prism(f"wall {row} {column}", corner, outlines, self._radius, _WALL)

    def _box(self, name: str, block: Block) -> Box:
        metres = self._map.resolution
        x = (self._area.column + (block.column + block.column_end) / 2) * metres
        y = (self._area.row + (block.row + block.row_end) / 2) * metres
        size = (block.column_end - block.column) * metres, (block.row_end - block.row) * metres, self._radius
        return Box(name, Pose(*self._map.origin).then(Pose(x, y, 0.0)), size, _WALL)


def merge_pixels(pixels: NDArray[np.bool_]) -> list[Block]:
    """Few blocks that cover each true pixel once: each grows along its row, then across rows, as far as it can."""
    left, blocks = pixels.copy(), []
    for row in range(len(left)):
        for first, end in np.flatnonzero(np.diff(left[row], prepend=False, append=False)).reshape(-1, 2).tolist():
            row_end = row + 1
            while row_end < len(left) and left[row_end, first:end].all():
                row_end += 1
            left[row:row_end, first:end] = False
            blocks.append(Block(row, first, row_end, end))
    return blocks


def _rack_pixels(blocked: NDArray[np.bool_], least_pixels: float) -> NDArray[np.bool_]:
    """What stands free in the hall and is a solid rectangle, at least as deep as a robot is wide."""
    from scipy import ndimage  # slow to import

    labels, racks = ndimage.label(np.pad(blocked, 1, constant_values=True))[0], np.pad(np.zeros_like(blocked), 1)
    for label, area in enumerate(ndimage.find_objects(labels), 1):
        if label != labels[0, 0] and min(labels[area].shape) >= least_pixels and (labels[area] == label).all():
            racks[area] = True
    return racks[1:-1, 1:-1]


def _outer_walls(inner: Box, thickness: float) -> Iterator[Box]:
    width, depth, height = inner.size
    for side in -1, 1:
        across, along = Pose(0.0, side * (depth + thickness) / 2, 0.0), Pose(side * (width + thickness) / 2, 0.0, 0.0)
        yield Box(f"edge {2 + side}", inner.at.then(across), (width + 2 * thickness, thickness, height), _WALL)
        yield Box(f"edge {3 + side}", inner.at.then(along), (thickness, depth, height), _WALL)


def _rack(rack: Box, bay: float) -> Iterator[Shape]:
    """Uprights, and two decks with beams and stock. Nothing reaches beyond the box's sides."""
    (width, depth, _), height, post = rack.size, 0.8 * bay, bay / 11
    columns, rows = max(round(width / bay), 1), max(round(depth / bay), 1)
    xs, ys = (np.linspace(post - side, side - post, bays + 1) / 2 for side, bays in ((width, columns), (depth, rows)))
    yield Prism(
        f"{rack.name} uprights", rack.at, [rectangle(post, post, x, y) for x in xs for y in ys], height, _UPRIGHT
    )
    chance = random.Random(rack.name)
    for level, bottom in enumerate((0.05 * height, 0.55 * height)):
        name, inside = f"{rack.name} level {level}", (width - post / 2, depth - post / 2)
        yield Prism(f"{name} beams", rack.at, frame(*inside, post / 2), post, _BEAM, bottom)
        yield Box(f"{name} deck", rack.at, (width - post, depth - post, post / 2), _DECK, bottom)
        stock: list[list[NDArray[np.float64]]] = [[] for _ in _STOCK]
        for x in (xs[1:] + xs[:-1]) / 2:
            for y in (ys[1:] + ys[:-1]) / 2:
                sides = (chance.uniform(0.55, 0.78) * side for side in (width / columns, depth / rows))
                chance.choice(stock).append(rectangle(*sides, x=x, y=y))  # type: ignore[misc]
        for kind, (outlines, colour) in enumerate(zip(stock, _STOCK, strict=True)):
            if outlines:
                yield Prism(f"{name} stock {kind}", rack.at, outlines, (0.42 - 0.07 * kind) * height, colour, bottom)
