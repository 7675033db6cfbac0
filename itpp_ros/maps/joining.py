"""Gives stations, homes and tasks' points places of their own, with lanes to the roadmap."""

import math
from collections import defaultdict
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.auto.connectors import through_places
from itpp_ros.maps.conflicts import ROUNDING
from itpp_ros.maps.layout import LONGEST_LANE, Kind, Layout
from itpp_ros.maps.passages import Passages
from itpp_ros.maps.room import Room
from itpp_ros.maps.segments import Floats, Numbers, length, nearest_on_segment, point_to_segment
from itpp_ros.model.roadmap import NO_CELL

_PLACES_TRIED = 16
_MOST_LINKS = 6
_BUSY_DEGREE = 12
_NEAR_APART, _FAR_APART = math.radians(35), math.radians(80)
_LANES_TRIED = 8


@lru_cache(maxsize=1)
def passages_of(room: Room) -> Passages:
    return Passages(room)


def linked_all_round(layout: Layout, room: Room, points: Numbers) -> Layout:
    """Give each of these places short lanes in several directions, so that robots arrive and leave without a detour."""
    return _linked(layout, room, points, through_places(layout))


def with_exits(layout: Layout, room: Room, points: Numbers) -> Layout:
    """Give a lane straight out of their row to those of these places that robots on other points would shut in."""
    parked: dict[int, set[int]] = defaultdict(set)  # for each place, the points that exclude it
    pairs = np.concatenate([layout.conflicts, layout.conflicts[:, ::-1]])
    for point, place in pairs[layout.kinds[pairs[:, 0]] == Kind.POINT].tolist():
        parked[place].add(point)
    exits = {}
    for point in points.tolist():
        if _is_shut_in(layout, point, parked) and (end := _own_exit(layout, room, point)) is not None:
            exits[point] = end
    if not exits:
        return layout
    grown, ends = layout.with_places(np.array(list(exits.values())), Kind.WAYPOINT)
    grown = _linked(grown, room, ends[ends >= len(layout.positions)], through_places(layout))
    return grown.with_lanes(np.stack([list(exits), ends], axis=-1))


def _is_shut_in(layout: Layout, point: int, parked: dict[int, set[int]]) -> bool:
    """Whether robots on all other points that can be held with this one keep it from getting clear of its own place."""
    tolerated, seen, queue = parked[point] | {point}, {point, NO_CELL}, [point]
    for place in queue:
        for other in set(layout.table[0][place].tolist()) - seen:
            seen.add(other)
            if layout.kinds[other] != Kind.POINT and parked[other] <= tolerated:
                if point not in parked[other]:
                    return False
                queue.append(other)
    return bool(layout.joined[point])


def _own_exit(layout: Layout, room: Room, point: int) -> Floats | None:
    here, others = layout.positions[point], _points_around(layout, room, point)
    if not len(others):
        return None
    beside = others[length(others - here).argmin()] - here
    across = np.array([-beside[1], beside[0]]) / length(beside)
    ends = here + room.pitch * np.array([across, -across, -beside / length(beside)])
    ends = ends[~_brushes(others, here, ends, room) & (room.along(here, ends) >= room.tight)]
    return ends[room.at(ends).argmax()] if len(ends) else None


def _points_around(layout: Layout, room: Room, place: int) -> Floats:
    """Nearby points on which robots may stand while one is on `place`."""
    here = layout.positions[place]
    near = np.array(layout.tree.query_ball_point(here, 3 * room.separation), int)
    others = layout.positions[near[layout.kinds[near] == Kind.POINT]]
    return others[length(others - here) >= room.separation - ROUNDING]


def _brushes(others: Floats, here: Floats, ends: Floats, room: Room) -> NDArray[np.bool_]:
    """For each lane from `here`, whether a robot on one of `others` is in its way."""
    return np.asarray((point_to_segment(others[:, None], here, ends) < room.separation - ROUNDING).any(axis=0))


def _linked(layout: Layout, room: Room, points: Numbers, targets: Numbers) -> Layout:
    from scipy.spatial import KDTree

    if not (len(targets) and len(points)):
        return layout
    here, reach = layout.positions[points], LONGEST_LANE * room.separation
    distances, found = KDTree(layout.positions[targets]).query(here, _PLACES_TRIED, distance_upper_bound=reach)
    owners, others = np.nonzero(np.isfinite(distances))[0], targets[found[np.isfinite(distances)]]
    wanted = np.clip(room.at(here) - room.step / 10, room.least, room.needed - 1e-4)
    clear = room.along(here[owners], layout.positions[others]) >= wanted[owners]
    owners, others = owners[clear], others[clear]
    degrees = np.bincount(layout.lanes[layout.clear].ravel(), minlength=len(layout.positions))
    links, stranded = [], []
    for point, seen in zip(points, np.split(others, np.searchsorted(owners, range(1, len(points)))), strict=True):
        seen = seen[degrees[seen] > 0] if degrees[seen].any() else seen
        chosen = _spread_links(layout, room, point, seen, degrees)
        degrees[chosen] += 1
        links += [(point, other) for other in chosen]
        stranded += [] if chosen else [point]
    return _through_passages(layout.with_lanes(np.array(links, int).reshape(-1, 2)), room, stranded, targets)


def _spread_links(layout: Layout, room: Room, point: int, seen: Numbers, degrees: Numbers) -> list[int]:
    here, ends = layout.positions[point], layout.positions[seen]
    metres, angles = length(ends - here), np.arctan2(*(ends - here).T[::-1])
    brushes = _brushes(_points_around(layout, room, point), here, ends, room)
    last_resort = (metres < room.pitch / 4) | (degrees[seen] >= _BUSY_DEGREE)
    chosen: list[int] = []
    for link in np.lexsort((metres.round(6), brushes, last_resort)).tolist():
        is_near = metres[link] <= 1.15 * room.pitch and not last_resort[link]
        apart = math.pi * 0.6 if last_resort[link] else _NEAR_APART if is_near else _FAR_APART
        if all(abs(math.remainder(angles[link] - angles[other], math.tau)) >= apart for other in chosen):
            chosen.append(link)
    return seen[chosen[:_MOST_LINKS]].tolist()


def linked_to_nearest_lane(layout: Layout, room: Room, points: Numbers) -> Layout:
    """Join each of these places to one drawn lane, which keeps its direction and gets no shortcut to another."""
    drawn = np.flatnonzero(layout.clear & (layout.kinds[layout.lanes] != Kind.POINT).all(axis=1))
    starts, ends = (side[drawn] for side in layout.lane_ends)
    runs: list[tuple[Floats, Floats, Floats]] = []
    stranded = []
    for point in points.tolist():
        here = layout.positions[point]
        feet = nearest_on_segment(here, starts, ends)
        near = np.argsort(length(feet - here), kind="stable")[:_LANES_TRIED]
        near = near[room.along(here, feet[near]) >= room.least]
        if not len(near):
            stranded.append(point)
            continue
        start, foot, end, speeds = starts[near[0]], feet[near[0]], ends[near[0]], layout.speeds[drawn[near[0]]]
        if math.dist(here, foot) < room.pitch / 4 and room.along(here, np.array([start, end])).min() >= room.least:
            runs += [(start, here, speeds), (here, end, speeds)]
        else:
            foot = next((at for at in (start, end) if math.dist(at, foot) < room.step), foot)
            runs += [(start, foot, speeds), (foot, end, speeds), (foot, here, np.full(2, speeds.max()))]
    if runs:
        firsts, lasts, limits = map(np.array, zip(*runs, strict=True))
        layout = layout.with_runs(firsts, lasts, room.pitch, limits)
    return _through_passages(layout, room, stranded, through_places(layout))


def _through_passages(layout: Layout, room: Room, points: list[int], targets: Numbers) -> Layout:
    """Join places that see no other. One that has no way at all is left without lanes."""
    if not points:
        return layout
    passages = passages_of(room)
    forest, paths = passages.forest(targets, layout.positions), []
    for point, node in zip(points, passages.nodes_at(layout.positions[points]).tolist(), strict=True):
        if node >= 0 and (place := forest.places[node]) >= 0:
            paths.append(passages.straightened(layout.positions[point], forest.way_from(node), layout.positions[place]))
    return layout.with_paths(paths, room.pitch)
