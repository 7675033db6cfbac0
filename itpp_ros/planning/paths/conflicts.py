"""Finds where paths collide, and the ways to resolve each collision."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.instance import NEVER, Ints
from itpp_ros.planning.paths.bans import ANY, Ban
from itpp_ros.planning.paths.low_level import Constraints, flatten
from itpp_ros.planning.search.kernel import inner, kernel
from itpp_ros.planning.solution import Path

SHARED_CELL, RING = range(2)
MOST_CONFLICTS = 2000

Branch = dict[int, Constraints]
"""New constraints for some robots. The first robot's path breaks them; the others' paths keep them."""


class Collision(NamedTuple):
    """At step `t` two robots share a cell, or are neighbours in a ring: a swap or a rotation."""

    t: int
    kind: int
    one: int
    other: int


def find_collisions(cell_count: int, paths: Mapping[int, Path]) -> list[Collision]:
    """In order of time. A ring gives one for each of its robots, and a swap just one."""
    robots = list(paths)
    rows = collision_rows(cell_count, *flatten([path.cells for path in paths.values()]))
    return [Collision(t, kind, robots[one], robots[other]) for t, kind, one, other in rows.tolist()]


def parked_robot(collision: Collision, paths: Mapping[int, Path]) -> int | None:
    """The robot that is home for good when the other runs into it: a target conflict."""
    robots = (collision.one, collision.other) if collision.kind == SHARED_CELL else ()
    return next((robot for robot in robots if paths[robot].cost <= collision.t), None)


def resolutions(
    collision: Collision, paths: Mapping[int, Path], constraints: Mapping[int, Constraints]
) -> list[Branch]:
    """Branches of which any collision-free paths keep at least one."""
    t = collision.t

    def cell(robot: int, step: int) -> int:
        return int(paths[robot].cells[min(step, paths[robot].cost)])

    def banning(robot: int, ban: Ban) -> Constraints:
        return constraints[robot]._replace(bans=(*constraints[robot].bans, ban))

    if (parked := parked_robot(collision, paths)) is not None:
        # Either the parked robot finishes after t, or it holds its home from t on.
        passer = collision.one + collision.other - parked
        earliest, latest = constraints[parked].finish_window
        return [
            {parked: constraints[parked]._replace(finish_window=(t + 1, latest))},
            {
                passer: banning(passer, Ban(ANY, cell(parked, t), t, NEVER)),
                parked: constraints[parked]._replace(finish_window=(earliest, min(latest, t))),
            },
        ]
    if collision.kind == SHARED_CELL:
        return [{robot: banning(robot, Ban(ANY, cell(robot, t), t, t))} for robot in (collision.one, collision.other)]
    ring = [collision.one, collision.other]
    while cell(ring[-1], t) != cell(ring[0], t - 1):
        ring.append(next(robot for robot in paths if cell(robot, t - 1) == cell(ring[-1], t)))
    return [{robot: banning(robot, Ban(cell(robot, t - 1), cell(robot, t), t, t))} for robot in ring]


@kernel
def collision_rows(cell_count: int, cells: Ints, ends: NDArray[np.intp]) -> Ints:
    """The fields of each Collision, with robots numbered as the paths are."""
    robots, longest = len(ends), 0
    begins = np.zeros(robots, np.intp)
    for robot in range(robots):
        begins[robot] = ends[robot - 1] if robot else 0
        longest = max(longest, ends[robot] - begins[robot])
    rows = np.empty((MOST_CONFLICTS + 2 * robots, 4), np.int32)
    standing = np.full(cell_count, -1, np.int32)
    before, now, ahead = np.empty(robots, np.int32), np.empty(robots, np.int32), np.empty(robots, np.int32)
    count, was_clear = 0, True
    for t in range(longest):
        for robot in range(robots):
            now[robot] = cells[min(begins[robot] + t, ends[robot] - 1)]
            ahead[robot] = standing[now[robot]] if t and now[robot] != before[robot] else -1
        for robot in range(robots):
            follower, length = ahead[robot], 1
            while follower >= 0 and follower != robot and length <= robots:
                follower, length = ahead[follower], length + 1
            if follower == robot and (robot < ahead[robot] if length == 2 else was_clear):
                count = _add(rows, count, t, RING, robot, ahead[robot])
        for robot in range(robots if t else 0):
            standing[before[robot]] = -1
        was_clear = True
        for robot in range(robots):
            if standing[now[robot]] >= 0:
                count, was_clear = _add(rows, count, t, SHARED_CELL, standing[now[robot]], robot), False
            standing[now[robot]], before[robot] = robot, now[robot]
        if count >= MOST_CONFLICTS:
            break
    return rows[:count]


@inner
def _add(rows: Ints, count: int, t: int, kind: int, one: int, other: int) -> int:
    rows[count, 0], rows[count, 1], rows[count, 2], rows[count, 3] = t, kind, one, other
    return count + 1
