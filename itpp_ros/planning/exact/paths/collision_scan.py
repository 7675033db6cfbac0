"""The kernel that walks through all paths step by step, and lists their collisions."""

import numpy as np
from numpy.typing import NDArray

from itpp_ros.model.roadmap import Conflicts
from itpp_ros.planning.search.instance import NOBODY, Ints
from itpp_ros.planning.search.kernel import inner, kernel

TOO_NEAR, RING = range(2)
MOST_CONFLICTS = 2000


@kernel
def collision_rows(conflicts: Conflicts, cells: Ints, ends: NDArray[np.intp]) -> Ints:
    """Rows of step, kind, robot and other robot, numbered as the paths are. In a ring, the one follows the other."""
    rows = np.empty((MOST_CONFLICTS + 2 * len(ends), 4), np.int32)
    standing, robots = np.full(len(conflicts.starts) - 1, NOBODY, np.int32), np.empty((3, len(ends)), np.int32)
    return rows[: _scan(conflicts, cells, ends, rows, standing, robots[0], robots[1], robots[2])]


@inner
def _scan(
    conflicts: Conflicts,
    cells: Ints,
    ends: NDArray[np.intp],
    rows: Ints,
    standing: Ints,
    before: Ints,
    now: Ints,
    ahead: Ints,
) -> int:
    robots, count, t, is_going_on = len(ends), 0, 0, True
    while is_going_on and count < MOST_CONFLICTS:
        is_going_on = False
        for robot in range(robots):
            at = (ends[robot - 1] if robot else 0) + t
            now[robot], is_going_on = cells[min(at, ends[robot] - 1)], is_going_on or at + 1 < ends[robot]
            ahead[robot] = robot if t and now[robot] != before[robot] else NOBODY
        _find_leaders(conflicts, standing, now, ahead)
        for robot in range(robots):
            follower, length = ahead[robot], 1
            while follower != NOBODY and follower != robot and length <= robots:
                follower, length = ahead[follower], length + 1
            if follower == robot:
                rows[count, 0], rows[count, 1], rows[count, 2], rows[count, 3] = t, RING, robot, ahead[robot]
                count += 1
        for robot in range(robots if t else 0):
            standing[before[robot]] = NOBODY
        for robot in range(robots):
            other = standing[now[robot]]
            for k in range(conflicts.starts[now[robot]], conflicts.starts[now[robot] + 1]):
                other = max(other, standing[conflicts.places[k]])
            if other != NOBODY:
                rows[count, 0], rows[count, 1], rows[count, 2], rows[count, 3] = t, TOO_NEAR, other, robot
                count += 1
            standing[now[robot]], before[robot] = robot, now[robot]
        t += 1
    return count


@inner
def _find_leaders(conflicts: Conflicts, stood: Ints, now: Ints, ahead: Ints) -> None:
    """Set `ahead` to NOBODY for each mover that can go once others have gone, and else to one that it awaits."""
    changed = True
    while changed:
        changed = False
        for robot in range(len(now)):
            if ahead[robot] == NOBODY:
                continue
            first, leader = conflicts.starts[now[robot]], NOBODY
            for k in range(first - 1, conflicts.starts[now[robot] + 1]):
                other = stood[now[robot] if k < first else conflicts.places[k]]
                if other != NOBODY and other != robot and ahead[other] != NOBODY:
                    leader = other
            ahead[robot], changed = leader, changed or leader == NOBODY
