"""What the task planner and the path planner tell each other.

The task planner says who carries what, and leaves the order of each robot's stops to the path planner.
One call of the path planner therefore settles every order at once.
"""

from typing import NamedTuple, TypeAlias


class Leg(NamedTuple):
    """One robot's part of a task: from cell `source` to cell `target`, after `number` hand-overs in this plan.

    The object has `visited` so many of its cells before this leg, and makes `visits` more during it.
    Leg 0 of an object that is aboard has its carrier's start as `source`, and needs no pick.
    """

    task: int
    number: int
    source: int
    target: int
    visited: int = 0
    visits: int = 0


TaskSet: TypeAlias = tuple[Leg, ...]
"""The legs of one robot, sorted."""

TaskSets: TypeAlias = tuple[TaskSet, ...]
"""A task set for every robot: the paper's task assignment L, without the order of stops."""

Group: TypeAlias = tuple[tuple[int, TaskSet], ...]
"""Some robots with their task sets, sorted by robot. A task has all of its legs in a group, or none."""


class Nogood(NamedTuple):
    """These robots cost at least `cost` (in sum, or the dearest) in any plan where they carry these legs.

    That holds whatever else they carry: leave the other stops out, and the same paths remain valid.
    A cost of NEVER excludes the assignments outright.
    """

    group: Group
    cost: int
