"""Finds where paths collide, and the ways to resolve each collision."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from itpp_ros.model.roadmap import Conflicts
from itpp_ros.planning.exact.paths.collision_scan import RING, collision_rows
from itpp_ros.planning.exact.paths.constraints import ANY, Constraint
from itpp_ros.planning.exact.paths.low_level import ConstraintSet, flatten
from itpp_ros.planning.search.instance import NEVER
from itpp_ros.planning.search.solution import Path

Branch = dict[int, ConstraintSet]
"""New constraints for some robots. The first robot's path breaks them; the others' paths keep them."""


class Collision(NamedTuple):
    """At step `t` two robots stand too near each other, or are neighbours in `ring`: a swap or a rotation."""

    t: int
    one: int
    other: int
    ring: tuple[int, ...] = ()


def find_collisions(conflicts: Conflicts, paths: Mapping[int, Path]) -> list[Collision]:
    """In order of time. A ring gives one for each of its robots, and a swap just one."""
    robots, rows = list(paths), collision_rows(conflicts, *flatten([path.cells for path in paths.values()])).tolist()
    ahead, collisions = {(t, one): other for t, kind, one, other in rows if kind == RING}, []
    for t, kind, one, other in rows:
        ring = [one, other] if kind == RING else []
        while ring and ahead[t, ring[-1]] != one:
            ring.append(ahead[t, ring[-1]])
        if len(ring) != 2 or one < other:
            collisions.append(Collision(t, robots[one], robots[other], tuple(robots[each] for each in ring)))
    return collisions


def parked_robot(collision: Collision, paths: Mapping[int, Path]) -> int | None:
    """The robot that is home for good when the other runs into it: a target conflict."""
    robots = () if collision.ring else (collision.one, collision.other)
    return next((robot for robot in robots if paths[robot].cost <= collision.t), None)


def resolutions(
    collision: Collision, conflicts: Conflicts, paths: Mapping[int, Path], constraints: Mapping[int, ConstraintSet]
) -> list[Branch]:
    """Branches of which any collision-free paths keep at least one."""
    t, one, other, ring = collision

    def cell(robot: int, step: int = t) -> int:
        return int(paths[robot].cells[min(step, paths[robot].cost)])

    def adding(robot: int, new: Iterable[Constraint]) -> ConstraintSet:
        return constraints[robot]._replace(forbidden=(*constraints[robot].forbidden, *new))

    def clear_of(robot: int, taken: int, until: int) -> ConstraintSet:
        return adding(robot, (Constraint(ANY, near, t, until) for near in (taken, *conflicts.of(taken))))

    if (parked := parked_robot(collision, paths)) is not None:
        # Either the parked robot finishes after t, or it holds its home from t on.
        passer = one + other - parked
        earliest, latest = constraints[parked].finish_window
        return [
            {parked: constraints[parked]._replace(finish_window=(t + 1, latest))},
            {
                passer: clear_of(passer, cell(parked), NEVER),
                parked: constraints[parked]._replace(finish_window=(earliest, min(latest, t))),
            },
        ]
    if ring:
        return [{robot: adding(robot, [Constraint(cell(robot, t - 1), cell(robot), t, t)])} for robot in ring]
    return [{one: adding(one, [Constraint(ANY, cell(one), t, t)])}, {other: clear_of(other, cell(one), t)}]
