"""The work budget. It divides one thread between the exact planner and the heuristic, by counted work."""

from typing import Protocol

from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.solution import Assignment
from itpp_ros.planning.search.stopping import TimeLimit

SHORTEST_TURN = 4
STALLED_SHARE = 0.25


class Heuristic(Protocol):
    def improve(self, work: int) -> None: ...

    def route(self, assignment: Assignment, work: int) -> None: ...


class WorkBudget:
    """The exact planner reports its work here, in units of about a millisecond, and the heuristic gets its turns.

    The heuristic gets as much work as the exact planner while it keeps finding better plans, and less once it stalls.
    """

    def __init__(self, clock: TimeLimit, incumbent: Incumbent, heuristic: Heuristic | None = None) -> None:
        self.spent = 0.0
        self.incumbent = incumbent
        self._clock = clock
        self._is_late = clock.is_reached()
        self._heuristic = heuristic
        self._owed = 0.0
        self.given = 0
        self._given_at_last_gain = 0

    def is_over(self) -> bool:
        """Whether time is up or the incumbent is proven. A search then returns as one that has run out of work."""
        return self._is_late or self.incumbent.proven

    def is_moot(self, limit: int) -> bool:
        """Whether nobody needs to know any more if there is a plan within `limit`. Once true, that stays so."""
        return self.is_over() or self.incumbent.cost <= limit

    def spend(self, work: float) -> None:
        self.spent += work
        stalled = self.given > 2 * self._given_at_last_gain + 4 * SHORTEST_TURN
        self._owed += work * STALLED_SHARE if stalled else work
        if self._owed >= SHORTEST_TURN:
            turn, self._owed = int(self._owed), 0.0
            self.give_turn(turn)
        self._is_late = self._is_late or self._clock.is_reached()

    def seconds_left(self) -> float:
        return self._clock.seconds_left()

    def give_turn(self, work: int) -> None:
        cost = self.incumbent.cost
        if self._heuristic is not None:
            self._heuristic.improve(work)
        self.given += work
        if self.incumbent.cost < cost:
            self._given_at_last_gain = self.given
        self._is_late = self._is_late or self._clock.is_reached()

    def suggest(self, assignment: Assignment, work: int) -> None:
        """Let the heuristic look for paths for a promising assignment, out of its own share of the work."""
        if self._heuristic is not None and self._owed >= 0:
            self._owed -= work
            self._heuristic.route(assignment, work)
            self._is_late = self._is_late or self._clock.is_reached()
