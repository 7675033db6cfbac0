"""What the task planner hands to the path planner, and what comes back."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from itpp_ros.model.plan import Action
from itpp_ros.planning.search.instance import Instance, Ints


def handover_gap(handling_steps: int) -> int:
    """From the end of a drop to the end of the next pick: the receiver moves in, then picks."""
    return 1 + handling_steps


class Stop(NamedTuple):
    """A pick or a drop, after `number` hand-overs of its object in this plan; or the visit with that number."""

    task: int
    cell: int
    action: Action
    number: int = 0


Tour: TypeAlias = tuple[Stop, ...]
"""One robot's stops in order, without the way home."""

Assignment: TypeAlias = tuple[Tour, ...]
"""The paper's task assignment L: a tour for each robot."""


class Path(NamedTuple):
    """A robot's cell at each step from 0 to its cost, and the step at which each stop of its tour ends.

    Its turns are not listed: it stands long enough for them.
    """

    cells: Ints
    stop_times: Ints

    @property
    def cost(self) -> int:
        return len(self.cells) - 1


@dataclass(frozen=True)
class Solution:
    """An assignment with collision-free paths."""

    assignment: Assignment
    paths: tuple[Path, ...]

    def cost(self, instance: Instance) -> int:
        return instance.objective.of(path.cost for path in self.paths)
