"""What the task planner and the path planner tell each other.

The task planner says who carries what, and leaves the order of each robot's stops to the path planner.
One call of the path planner therefore settles every order at once.
"""

from typing import NamedTuple, TypeAlias

HANDOVER_STEPS = 2
"""From the end of a drop to the end of the next pick: the receiver moves in, then picks."""


class Leg(NamedTuple):
    """One robot's part of a task: from cell `source` to cell `target`, after `number` hand-overs in this plan.

    Leg 0 of an object that is aboard has its carrier's start as `source`, and needs no pick.
    """

    task: int
    number: int
    source: int
    target: int


Share: TypeAlias = tuple[Leg, ...]
"""The legs of one robot, sorted."""

Shares: TypeAlias = tuple[Share, ...]
"""A share for every robot: the paper's task assignment L, without the order of stops."""

Group: TypeAlias = tuple[tuple[int, Share], ...]
"""Some robots with their shares, sorted by robot. A task has all of its legs in a group, or none."""


class Blame(NamedTuple):
    """These robots cost at least `cost` (in sum, or the dearest) in any plan where they carry these legs.

    That holds whatever else they carry: leave the other picks and drops out, and the same paths remain valid.
    A cost of NEVER excludes the assignments outright.
    """

    group: Group
    cost: int
