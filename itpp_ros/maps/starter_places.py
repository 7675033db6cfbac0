"""Homes and stations for a new site: indoors, with a way between all of them while every robot is parked."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.segments import Numbers, length
from itpp_ros.model.errors import InputError
from itpp_ros.model.roadmap import NO_CELL, Roadmap

_HOMES_TRIED = 2_000
_WAY_ROUND = 2_000  # places searched for a way round a parked robot
_HALL = 4.0  # lanes each way, for the size of an open space
_BY_A_WALL = 5  # lanes that a place has at most
_OFF_THE_EDGE = 6.0  # lanes that a home by a wall may be farther away than one in the open


def main_area(floor: Roadmap, suitable: NDArray[np.bool_], start: int | None) -> NDArray[np.bool_]:
    """The suitable places that can be reached from `start`, or else the most that can from each other."""
    sizes = np.bincount(floor.components[suitable], minlength=2)
    region = sizes[1:].argmax() + 1 if start is None else floor.components[start]
    area: NDArray[np.bool_] = floor.components == region
    return area & suitable if (area & suitable).sum() > 1 else area


def by_the_walls(floor: Roadmap, area: NDArray[np.bool_], start: int | None, pitch: float) -> Numbers:
    """The places of `area`, first those by a wall near `start`, or else near the middle of the largest hall."""
    from scipy.spatial import KDTree

    places = np.flatnonzero(area)
    positions = floor.positions[places]
    around = KDTree(positions).query_ball_point(positions, _HALL * pitch, return_length=True)
    in_the_way = ((floor.neighbours[places] != NO_CELL).sum(axis=1) > _BY_A_WALL) | (around > 0.65 * around.max())
    first = positions[around.argmax()] if start is None else floor.positions[start]
    for _ in range(2):  # the second time from the first home, which keeps them together
        order = np.argsort((length(positions - first) + _OFF_THE_EDGE * pitch * in_the_way).round(6), kind="stable")
        first = positions[order[0]]
    return places[order]


def choose_homes(floor: Roadmap, candidates: Numbers, count: int) -> tuple[list[int], NDArray[np.bool_]]:
    """Places on which parked robots cut off neither a place nor each other; and the places that they leave free."""
    free = floor.is_open.copy()
    homes: list[int] = []
    exits: set[int] = set()
    for home in candidates[: _HOMES_TRIED + 8 * count].tolist():
        taken = [place for place in (home, *floor.conflicts.of(home)) if free[place]]
        if not free[home] or exits.intersection([home, *floor.conflicts.of(home)]):
            continue
        free[taken] = False
        around = _free_neighbours(floor, free, taken)
        # Where all lanes are short, a first robot leaves through places that only it excludes.
        ways_out = _free_neighbours(floor, free, [home]) or ([] if homes else around)
        if ways_out and _are_joined(floor, free, around):
            homes.append(home)
            exits.update(taken if ways_out is around else ())
            exits.add(max(ways_out, key=lambda place: len(_free_neighbours(floor, free, [place]))))
        else:
            free[taken] = True
        if len(homes) == count:
            break
    if not homes:
        raise InputError("there is no place on which a robot can park without blocking the way")
    return homes, free


def _free_neighbours(floor: Roadmap, free: NDArray[np.bool_], places: list[int]) -> list[int]:
    return [place for place in floor.neighbours[places].ravel().tolist() if place != NO_CELL and free[place]]


def _are_joined(floor: Roadmap, free: NDArray[np.bool_], places: list[int]) -> bool:
    seen, queue, missing = {places[0]}, deque(places[:1]), set(places) - {places[0]}
    while queue and missing and len(seen) < _WAY_ROUND:
        found = set(_free_neighbours(floor, free, [queue.popleft()])) - seen
        seen |= found
        missing -= found
        queue.extend(sorted(found))
    return not missing


def spread(floor: Roadmap, area: NDArray[np.bool_], count: int, home: int) -> list[int]:
    """Places far from `home` and from each other."""
    places = np.flatnonzero(area)
    positions = floor.positions[places]
    chosen, gaps = [], length(positions - floor.positions[home])
    for _ in range(min(count, len(places))):
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, length(positions - positions[chosen[-1]]))
    return places[sorted(chosen)].tolist()
