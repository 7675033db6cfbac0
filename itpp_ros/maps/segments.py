"""Distances between many points and straight segments at once. The last axis of each array is (x, y)."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = NDArray[np.int64]


def length(vectors: Floats) -> Floats:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def nearest_on_segment(points: Floats, starts: Floats, ends: Floats) -> Floats:
    along = ends - starts
    share = ((points - starts) * along).sum(axis=-1) / np.maximum((along * along).sum(axis=-1), 1e-30)
    return starts + np.clip(share, 0, 1)[..., None] * along


def point_to_segment(points: Floats, starts: Floats, ends: Floats) -> Floats:
    return length(points - nearest_on_segment(points, starts, ends))


def segment_to_segment(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """From each segment ab to its segment cd."""
    crossing = (cross(b - a, c - a) * cross(b - a, d - a) < 0) & (cross(d - c, a - c) * cross(d - c, b - c) < 0)
    from_ab = np.minimum(point_to_segment(a, c, d), point_to_segment(b, c, d))
    from_cd = np.minimum(point_to_segment(c, a, b), point_to_segment(d, a, b))
    return np.where(crossing, 0.0, np.minimum(from_ab, from_cd))


def points_along(starts: Floats, ends: Floats, counts: Numbers) -> tuple[Floats, Numbers, Numbers]:
    """`counts` evenly spaced points on each segment, ends included; where each segment's begin; and whose each is."""
    firsts, owners = counts.cumsum() - counts, np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(owners)) - firsts[owners]) / np.maximum(counts - 1, 1)[owners]
    return starts[owners] + shares[:, None] * (ends - starts)[owners], firsts, owners
