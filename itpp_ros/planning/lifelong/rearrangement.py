"""Frees a robot that no order of priorities can: a search over the joint places of it and of the robots near its way.

One robot moves at a time, so the answer can be driven in that order. The others are interchangeable, which keeps the
search small.
"""

import heapq
from collections import deque
from collections.abc import Callable, Collection, Sequence
from functools import cache
from itertools import count
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from itpp_ros.model.roadmap import NO_CELL, Roadmap

Move: TypeAlias = tuple[int, int]
_State: TypeAlias = tuple[int, frozenset[int]]

_MOST_ROBOTS = 12
_IN_THE_WAY_COST = 3


class Rearrangement(NamedTuple):
    """`moves` go from place to place, and are None if none were found. `is_impossible` if there are none."""

    moves: list[Move] | None
    is_impossible: bool = False


def rearrange(
    roadmap: Roadmap, walls: NDArray[np.bool_], start: int, goal: int, others: Collection[int], max_states: int
) -> Rearrangement:
    """Bring the robot on `start` to `goal`, moving those on `others` as needed."""

    @cache
    def exits(place: int) -> list[int]:
        return [end for end in roadmap.neighbours[place].tolist() if end != NO_CELL and not walls[end]]

    @cache
    def rivals(place: int) -> frozenset[int]:
        return frozenset([place, *roadmap.conflicts.of(place)])

    if (way := _shortest_way(exits, start, goal)) is None:
        return Rearrangement(None)
    off_way = _spread(exits, way, 40 * len(way) + 400)
    near = sorted(others, key=lambda place: (off_way.get(place, len(off_way)), place))
    movable, fixed = frozenset(near[:_MOST_ROBOTS]), frozenset(near[_MOST_ROBOTS:])
    steps_left = {place: len(way) - number for number, place in enumerate(way)}
    ahead = {rival: left for place, left in steps_left.items() for rival in rivals(place)}

    def estimate(own: int, rest: frozenset[int]) -> float:
        """Robots further along the way take more moves to clear than those near its start."""
        left = steps_left.get(own) or len(way) + off_way.get(own, len(way))
        return 0.5 * left + sum(_IN_THE_WAY_COST + 1 - ahead[p] / len(way) for p in rest if ahead.get(p, left) < left)

    first: _State = (start, movable)
    came_from: dict[_State, tuple[_State, Move] | None] = {first: None}
    order, frontier = count(), [(0.0, 0, 0, first)]
    while frontier and len(came_from) < max_states:
        _, _, moves, state = heapq.heappop(frontier)
        own, rest = state
        if own == goal:
            return Rearrangement(_moves_to(state, came_from))
        for place in (own, *rest):
            standing = (rest | {own}) - {place}
            for end in exits(place):
                if rivals(end).isdisjoint(standing) and rivals(end).isdisjoint(fixed):
                    after = (end, rest) if place == own else (own, rest - {place} | {end})
                    if after not in came_from:
                        came_from[after] = state, (place, end)
                        heapq.heappush(frontier, (estimate(*after) + 0.1 * moves, next(order), moves + 1, after))
    return Rearrangement(None, is_impossible=not frontier and not fixed & off_way.keys())


def _shortest_way(exits: Callable[[int], list[int]], start: int, goal: int) -> list[int] | None:
    before, queue = {start: start}, deque([start])
    while queue and goal not in before:
        place = queue.popleft()
        for end in exits(place):
            if end not in before:
                before[end] = place
                queue.append(end)
    if goal not in before:
        return None
    way = [goal]
    while way[-1] != start:
        way.append(before[way[-1]])
    return way[::-1]


def _spread(exits: Callable[[int], list[int]], way: Sequence[int], most: int) -> dict[int, int]:
    """The moves from the way to the places near it."""
    steps, queue = dict.fromkeys(way, 0), deque(way)
    while queue and len(steps) < most:
        place = queue.popleft()
        for end in exits(place):
            if end not in steps:
                steps[end] = steps[place] + 1
                queue.append(end)
    return steps


def _moves_to(state: _State, came_from: dict[_State, tuple[_State, Move] | None]) -> list[Move]:
    moves = []
    while step := came_from[state]:
        state, move = step
        moves.append(move)
    return moves[::-1]
