"""The question that Algorithm 2 puts to Z3, whichever way it is encoded."""

from typing import NamedTuple, Protocol

from itpp_ros.planning.shares import Blame, Shares


class Candidate(NamedTuple):
    """An assignment, and a cost at which the encoding admits it."""

    shares: Shares
    cost: int


class TooLarge(Exception):
    """The encoding would not fit in memory, or in the work allowed for it."""


class Encoding(Protocol):
    """A relaxation of the problem: it admits the assignment of some optimal plan, at no more than that plan's cost.

    It is built as `Encoding(instance, distances, pace)`, and need only admit what is cheaper than the incumbent.
    """

    def quick_bound(self, lower: int) -> int:
        """A bound of at least `lower` on the cost of any assignment, found without Z3."""

    def find(self, limit: int) -> Candidate | None:
        """An assignment that costs at most `limit`, or None if there is none. NEVER - 1 stands for any cost."""

    def exclude(self, blame: Blame) -> None:
        """Take in what the path planner proved. A blame of NEVER must be honoured; others only save work."""
