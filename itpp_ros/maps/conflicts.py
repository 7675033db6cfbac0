"""Which places exclude each other, so that robots on any places and lanes that they may hold at once stay apart.

A robot on a lane holds both ends. So wherever a place is too near to a lane, it must conflict with one of them. That
also parts any two lanes: they are nearest at an end of one, or else they cross, and are so short that an end is near.
"""

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.layout import Kind, Layout, pair_keys, pairs_of
from itpp_ros.maps.segments import Floats, Numbers, length, point_to_segment

ROUNDING = 1e-6
_LANES_AT_ONCE = 20_000


def with_conflicts(layout: Layout, separation: float, before: Layout) -> Layout:
    """Add the conflicts of all that has been added since `before`."""
    limit, old_places, old_lanes = separation - ROUNDING, len(before.positions), len(before.lanes)
    new, places = _places_near(layout, layout.positions[old_places:], limit)
    pairs = np.stack([new + old_places, places], axis=-1)
    keys = np.union1d(pair_keys(layout.conflicts), pair_keys(pairs[pairs[:, 0] != pairs[:, 1]]))
    beside_new = np.zeros(len(layout.positions), bool)
    if old_lanes:
        beside_new[_places_near(layout, layout.positions[old_places:], 2 * separation)[1]] = True
    lanes = np.concatenate([layout.lanes[:old_lanes][beside_new[before.lanes].any(axis=1)], layout.lanes[old_lanes:]])
    for first in range(0, len(lanes), _LANES_AT_ONCE):
        keys = _cover(layout, lanes[first : first + _LANES_AT_ONCE], keys, limit, old_places)
    return layout.with_conflicts(pairs_of(keys))


def _places_near(layout: Layout, points: Floats, radius: Floats | float) -> tuple[Numbers, Numbers]:
    """Each pair of a point and a place within `radius` of it."""
    found = layout.tree.query_ball_point(points, radius, return_sorted=False)
    counts = np.fromiter(map(len, found), int, len(found))
    return np.repeat(np.arange(len(found)), counts), np.fromiter(chain.from_iterable(found), int, counts.sum())


def _cover(layout: Layout, lanes: Numbers, keys: NDArray[np.int64], limit: float, old: int) -> NDArray[np.int64]:
    """`keys`, and a conflict for each place that is too near to one of `lanes`, unless it has one with either end."""
    positions = layout.positions
    starts, ends = positions[lanes[:, 0]], positions[lanes[:, 1]]
    lane, place = _places_near(layout, (starts + ends) / 2, limit + length(ends - starts) / 2)
    too_near = point_to_segment(positions[place], starts[lane], ends[lane]) < limit
    too_near &= (lanes[lane] != place[:, None]).all(axis=1)
    place, other = np.broadcast_arrays(place[too_near, None], lanes[lane[too_near]])
    choices = pair_keys(np.stack([place, other], axis=-1))
    wanted = ~np.isin(choices, keys).any(axis=1)
    place, other, choices = place[wanted], other[wanted], choices[wanted]
    # Spare the lattice's own lanes, robots parked side by side, and places that robots may hold at this moment.
    alike = (layout.kinds[place] == layout.kinds[other]) & (layout.kinds[place] != Kind.WAYPOINT)
    harm = length(positions[place] - positions[other]) + 10 * limit * (alike + 2 * ((place < old) & (other < old)))
    return np.union1d(keys, choices[np.arange(len(choices)), harm.round(6).argmin(axis=1)])
