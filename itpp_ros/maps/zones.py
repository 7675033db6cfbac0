"""Zones, and what they do to a roadmap's places and lanes. A new kind of zone goes here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.masks import SpeedMask
from itpp_ros.maps.segments import Floats, cross, length, point_to_segment, segment_to_segment
from itpp_ros.model.geometry import Point
from itpp_ros.model.roadmap import NO_CELL, Cell, Roadmap
from itpp_ros.model.wording import quoted

_EDGE = 1e-6  # metres: an area's edge belongs to it
_ACROSS = 0.01  # radians: a direction typed as 1.57 leaves lanes to the east and west open


@dataclass(frozen=True)
class Zone:
    """`area` is two opposite corners of a rectangle, or a polygon's corners. `one_way` is in radians."""

    area: tuple[Cell | Point, ...]
    name: str = ""
    one_way: float | None = None
    max_speed: float | None = None
    keep_out: bool = False

    @property
    def title(self) -> str:
        kind = "keep-out zone" if self.keep_out else "zone"
        return f"the {kind} {quoted(self.name)}" if self.name else f"a {kind}"

    def outline(self, grid: Floor) -> Floats:
        """The corners in metres. A cell stands for its centre, and a rectangle of cells lies along the grid."""
        first, last = self.area[0], self.area[-1]
        corners = self.area
        if len(corners) == 2 and not isinstance(first, Point) and not isinstance(last, Point):
            corners = first, (first[0], last[1]), last, (last[0], first[1])
        points = np.array([(at.x, at.y) if isinstance(at, Point) else grid.centre(at) for at in corners], float)
        if len(points) == 2:
            (left, bottom), (right, top) = points
            return np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
        return points


def inside(outline: Floats, points: Floats) -> NDArray[np.bool_]:
    """For each point, whether it is in the polygon or on its edge."""
    found = ((points >= outline.min(axis=0) - _EDGE) & (points <= outline.max(axis=0) + _EDGE)).all(axis=1)
    near = points[found]
    odd, on_edge = np.zeros((2, len(near)), bool)
    for start, end in zip(outline, np.roll(outline, -1, axis=0), strict=True):
        spanned = (start[1] > near[:, 1]) != (end[1] > near[:, 1])
        odd ^= spanned & ((cross(end - start, near - start) > 0) == (end[1] > start[1]))
        on_edge |= point_to_segment(near, start, end) <= _EDGE
    found[found] = odd | on_edge
    return found


def touches(outline: Floats, starts: Floats, ends: Floats, margin: float = 0.0) -> NDArray[np.bool_]:
    """For each segment, whether it comes within `margin` of the polygon."""
    low, high = outline.min(axis=0) - margin - _EDGE, outline.max(axis=0) + margin + _EDGE
    found = ((np.maximum(starts, ends) >= low) & (np.minimum(starts, ends) <= high)).all(axis=1)
    starts, ends = starts[found], ends[found]
    touching = inside(outline, starts)
    for start, end in zip(outline, np.roll(outline, -1, axis=0), strict=True):
        touching |= segment_to_segment(starts, ends, start, end) <= margin + _EDGE
    found[found] = touching
    return found


def zone_limits(
    floor: Roadmap, zones: Sequence[Zone], mask: SpeedMask | None, grid: Floor, clearance: float
) -> tuple[NDArray[np.bool_], Floats]:
    """Which places stay open, and each lane's speed limit, which is 0 for a closed one.

    A robot may be `clearance` off its lane, so a lane that passes so near to a slow area is slow too.
    """
    is_open, speeds, positions = floor.is_open.copy(), floor.speed_limits.copy(), floor.positions
    places, lanes = np.nonzero(floor.neighbours != NO_CELL)
    starts, ends = positions[places], positions[floor.neighbours[places, lanes]]
    lowest, highest = np.minimum(starts, ends) - clearance - _EDGE, np.maximum(starts, ends) + clearance + _EDGE
    if mask is not None:
        speeds[places, lanes] = np.minimum(speeds[places, lanes], mask.limits(starts, ends, clearance))
    for zone in zones:
        outline = zone.outline(grid)
        near = np.flatnonzero(((highest >= outline.min(axis=0)) & (lowest <= outline.max(axis=0))).all(axis=1))
        limits = _lane_limits(zone, outline, starts[near], ends[near], clearance)
        speeds[places[near], lanes[near]] = np.minimum(speeds[places[near], lanes[near]], limits)
        if zone.keep_out:
            is_open &= ~inside(outline, positions)
    return is_open, speeds


def _lane_limits(zone: Zone, outline: Floats, starts: Floats, ends: Floats, clearance: float) -> Floats:
    limits = np.full(len(starts), np.inf)
    if zone.max_speed is not None:
        limits[touches(outline, starts, ends, clearance)] = zone.max_speed
    if zone.one_way is not None:
        forward = (ends - starts) @ np.array([math.cos(zone.one_way), math.sin(zone.one_way)])
        limits[(forward < -_ACROSS * length(ends - starts)) & inside(outline, starts) & inside(outline, ends)] = 0
    if zone.keep_out:
        limits[touches(outline, starts, ends)] = 0
    return limits
