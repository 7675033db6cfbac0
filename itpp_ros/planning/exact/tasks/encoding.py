"""The question that Algorithm 2 puts to Z3, whichever way it is encoded."""

from typing import NamedTuple, Protocol

from itpp_ros.planning.exact.task_sets import Nogood, TaskSets


class Candidate(NamedTuple):
    """An assignment, and a cost at which the encoding admits it."""

    task_sets: TaskSets
    cost: int


class TooLarge(Exception):
    """The encoding would not fit in memory, or in the work allowed for it."""


class Encoding(Protocol):
    """A relaxation of the problem: it admits the assignment of some optimal plan, at no more than that plan's cost.

    It is built as `Encoding(instance, distances, budget)`, and need only admit what is cheaper than the incumbent.
    If the solve is over before it is built, it is left incomplete, and must not be asked.
    """

    def quick_bound(self, lower: int) -> int:
        """A bound of at least `lower` on the cost of any assignment, found without Z3."""

    def find(self, limit: int) -> Candidate | None:
        """An assignment that costs at most `limit`, where NEVER - 1 stands for any cost.

        None if there is none, or if the question has become moot.
        """

    def exclude(self, nogood: Nogood) -> None:
        """Take in what the path planner proved. A nogood of NEVER must be honoured; others only save work."""
