"""Ruin and recreate over assignments and paths: the first plan of every solve, and the only method for large ones."""

from functools import cached_property

from itpp_ros.planning.anytime import Clock, Incumbent
from itpp_ros.planning.bounds import lower_bound
from itpp_ros.planning.heuristic.compiled import TICKS_PER_WORK
from itpp_ros.planning.heuristic.draft import Draft, Work
from itpp_ros.planning.heuristic.ruler import make_ruler, survey
from itpp_ros.planning.heuristic.schedule import Schedule
from itpp_ros.planning.instance import NEVER, Instance
from itpp_ros.planning.solution import Assignment


class RuinAndRecreate:
    """Work is counted in units of about a millisecond and never timed, so equal calls give equal plans."""

    def __init__(self, instance: Instance, incumbent: Incumbent, clock: Clock, seed: int) -> None:
        self._instance, self._incumbent, self._clock, self._seed = instance, incumbent, clock, seed
        self._ruler = make_ruler(instance)
        self._survey = survey(self._ruler)
        self._draft = Draft(instance, self._ruler, 4 * seed)
        self._schedule = self._new_schedule(1)
        self._size = len(instance.pickups) + len(instance.starts)
        self._rounds = 0
        self._search = self._rounds_of_search()
        self._credit = 0

    def first_plan(self) -> None:
        """Returns once there is a plan, or one honest try has failed. `improve` goes on trying."""
        while self._incumbent.solution is None and not self._incumbent.proven and not self._rounds:
            self._clock.check()
            next(self._search)

    def improve(self, work: int) -> None:
        self._credit += work * TICKS_PER_WORK
        while self._credit > 0 and not self._incumbent.proven:
            self._clock.check()
            self._credit -= next(self._search)

    def route(self, assignment: Assignment, work: int) -> None:
        """Look for paths for this assignment."""
        for _ in self._survey:
            self._clock.check()
        schedule, ticks = self._spare, work * TICKS_PER_WORK
        if (listing := schedule.listing_of(assignment)) is None:
            return
        for _ in schedule.settle(listing, ticks, may_reassign=False):
            self._clock.check()
        for _ in schedule.polish(ticks, self._incumbent.lower_bound, editing=0.2):
            self._clock.check()

    @cached_property
    def _spare(self) -> Schedule:
        return self._new_schedule(2)

    def _new_schedule(self, number: int) -> Schedule:
        return Schedule(self._instance, self._ruler, 4 * self._seed + number, self._incumbent)

    def _rounds_of_search(self) -> Work:
        draft, schedule, incumbent = self._draft, self._schedule, self._incumbent
        yield from self._survey
        incumbent.raise_bound(lower_bound(self._instance, self._ruler))
        yield 0
        yield from draft.construct(incumbent.lower_bound)
        ticks = 300_000 + 50_000 * self._size
        if not draft.missing:
            yield from schedule.settle(draft.best, ticks, may_reassign=True)
        while True:
            self._rounds += 1
            yield 0
            yield from draft.anneal(ticks, incumbent.lower_bound)
            if not draft.missing:
                yield from schedule.settle(draft.best, ticks, may_reassign=True)
                yield from schedule.polish(ticks, incumbent.lower_bound, editing=0.5)
            if incumbent.solution is not None and (incumbent.cost < schedule.cost or schedule.cost == NEVER):
                schedule.adopt(incumbent.solution)
                yield from schedule.polish(ticks // 2, incumbent.lower_bound, editing=0.5)
            yield 10_000
            ticks += ticks // 2
