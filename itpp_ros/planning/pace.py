"""Shares one thread between the exact planner and the heuristic, by counted work."""

from typing import Protocol

from itpp_ros.planning.anytime import Clock, Incumbent
from itpp_ros.planning.solution import Assignment

SHORTEST_TURN = 4
STALLED_SHARE = 0.25


class Heuristic(Protocol):
    def improve(self, work: int) -> None: ...

    def route(self, assignment: Assignment, work: int) -> None: ...


class Proven(Exception):
    """The incumbent has met the lower bound, so whatever is running can stop."""


class Pace:
    """The exact planner reports its work here, in units of about a millisecond, and the heuristic gets its turns.

    The heuristic gets as much work as the exact planner while it keeps finding better plans, and less once it stalls.
    """

    def __init__(self, clock: Clock, incumbent: Incumbent, heuristic: Heuristic | None = None) -> None:
        self.spent = 0.0
        self.incumbent = incumbent
        self._clock = clock
        self._heuristic = heuristic
        self._owed = 0.0
        self._given = 0
        self._given_at_last_gain = 0

    def spend(self, work: float) -> None:
        """Raises TimeUp or Proven when the solve is over."""
        self.spent += work
        stalled = self._given > 2 * self._given_at_last_gain + 4 * SHORTEST_TURN
        self._owed += work * STALLED_SHARE if stalled else work
        if self._owed >= SHORTEST_TURN:
            turn, self._owed = int(self._owed), 0.0
            self.give_turn(turn)
        self._check()

    def seconds_left(self) -> float:
        return self._clock.seconds_left()

    def give_turn(self, work: int) -> None:
        cost = self.incumbent.cost
        if self._heuristic is not None:
            self._heuristic.improve(work)
        self._given += work
        if self.incumbent.cost < cost:
            self._given_at_last_gain = self._given
        self._check()

    def suggest(self, assignment: Assignment, work: int) -> None:
        """Let the heuristic look for paths for a promising assignment, out of its own share of the work."""
        if self._heuristic is not None and self._owed >= 0:
            self._owed -= work
            self._heuristic.route(assignment, work)
            self._check()

    def _check(self) -> None:
        if self.incumbent.proven:
            raise Proven
        self._clock.check()
