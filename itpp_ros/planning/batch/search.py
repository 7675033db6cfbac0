"""Ruin and recreate over assignments and paths: the first plan of every solve, and the only method for large ones.

Two strands take turns. The explorer anneals the assignment with collisions ignored, finds paths for it and improves
them, for longer in each round. The finisher improves the best plan of all. They meet only between turns, so the plans
are the same whether they share one core or have one each.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import count

from itpp_ros.planning.batch.schedule import Schedule
from itpp_ros.planning.batch.tuning import tuning_for
from itpp_ros.planning.batch.vehicle_routing import VehicleRouting, Work
from itpp_ros.planning.search.bounds import lower_bound
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import NEVER, Instance
from itpp_ros.planning.search.packed_distances import blank_distances, survey
from itpp_ros.planning.search.records import TICKS_PER_WORK
from itpp_ros.planning.search.solution import Assignment
from itpp_ros.planning.search.stopping import TimeLimit

LONGEST_TURN = 50
LONG_TOUR = 4_000
"""For total cost, a longer tour saves next to nothing, and its path is slow to search."""

EVEN_SHARES = (1.5, 4.0)
"""Tour lengths to try for total cost on a crowded floor, as multiples of an even share of the work."""

ONE_CORE_WORK = 500
"""A short solve, such as a live fleet's, leaves the second core to the rest of the system."""


class _Strand:
    """A search with its own copy of the incumbent, so that it can run beside another."""

    def __init__(self, instance: Instance, clock: TimeLimit) -> None:
        self.best = Incumbent(instance)
        self.work: Work = iter(())
        self._clock = clock
        self._credit = 0

    def learn(self, incumbent: Incumbent) -> None:
        best = self.best
        best.solution, best.cost, best.lower_bound = incumbent.solution, incumbent.cost, incumbent.lower_bound

    def run(self, ticks: int) -> None:
        self._credit += ticks
        while self._credit > 0 and not self.best.proven and not self._clock.is_reached():
            self._credit -= next(self.work)

    def tell(self, incumbent: Incumbent) -> None:
        if self.best.solution is not None and self.best.cost < incumbent.cost:
            incumbent.offer(self.best.solution)
        incumbent.raise_bound(self.best.lower_bound)


class RuinAndRecreate:
    """Work is counted in units of about a millisecond and never timed, so equal calls give equal plans."""

    def __init__(self, instance: Instance, incumbent: Incumbent, clock: TimeLimit, seed: int) -> None:
        self._instance, self._incumbent, self._clock, self._seed = instance, incumbent, clock, seed
        self.distances = blank_distances(instance)
        self._survey = survey(instance, self.distances)
        self._first_round = 300_000 + 50_000 * (len(instance.pickups) + len(instance.starts))
        self._explorer, self._finisher = _Strand(instance, clock), _Strand(instance, clock)
        self._explorer.work, self._finisher.work = self._explore(), self._finish()
        self._has_tried = False
        self._spent = 0

    def first_plan(self) -> None:
        """Raises the bound, and returns once there is a plan or one try has failed. `improve` goes on trying."""
        while self._incumbent.solution is None and not self._has_tried and not self._should_stop():
            self._explorer.learn(self._incumbent)
            next(self._explorer.work)
            self._explorer.tell(self._incumbent)

    def improve(self, work: int) -> None:
        self.first_plan()
        while work > 0 and not self._should_stop():
            turn = min(work, 2 * LONGEST_TURN)
            self._take_turns(turn * TICKS_PER_WORK, turn >= LONGEST_TURN and self._spent >= ONE_CORE_WORK)
            work, self._spent = work - turn, self._spent + turn

    def route(self, assignment: Assignment, work: int) -> None:
        """Look for paths for this assignment, or for one close to it."""
        if not self._runs_through(self._survey):
            return
        schedule, ticks = self._router, work * TICKS_PER_WORK
        listing = schedule.listing_of(assignment)
        if listing is not None and self._runs_through(schedule.settle(listing, ticks, may_reassign=False)):
            self._runs_through(schedule.search_neighbourhoods(ticks))

    @cached_property
    def _router(self) -> Schedule:
        return Schedule(self._instance, self.distances, 4 * self._seed + 3, self._incumbent)

    def _runs_through(self, work: Work) -> bool:
        """False if time is up first."""
        return not any(self._clock.is_reached() for _ in work)

    def _should_stop(self) -> bool:
        return self._incumbent.proven or self._clock.is_reached()

    def _take_turns(self, ticks: int, two_cores: bool) -> None:
        explorer, finisher = self._explorer, self._finisher
        explorer.learn(self._incumbent)
        finisher.learn(self._incumbent)
        if self._incumbent.solution is None:
            explorer.run(ticks)
        elif not self._runs_through(self._survey):
            return
        elif two_cores:
            with ThreadPoolExecutor(1) as pool:
                finishing = pool.submit(finisher.run, ticks // 2)
                explorer.run(ticks // 2)
                finishing.result()
        else:
            explorer.run(ticks // 2)
            finisher.run(ticks // 2)
        explorer.tell(self._incumbent)
        finisher.tell(self._incumbent)

    def _explore(self) -> Work:
        best, ticks, tasks = self._explorer.best, self._first_round, len(self._instance.pickups)
        yield from self._survey
        best.raise_bound(lower_bound(self._instance, self.distances))
        yield 0
        longest = max(LONG_TOUR, 4 * best.lower_bound // len(self._instance.homes))
        routing = VehicleRouting(self._instance, self.distances, 4 * self._seed, longest)
        schedule = Schedule(self._instance, self.distances, 4 * self._seed + 1, best)
        yield from routing.construct(best.lower_bound)
        if not routing.missing:
            yield from schedule.settle(routing.best, ticks, may_reassign=True)
        self._has_tried = True
        outcomes = {routing: schedule.cost}
        for number in count():
            yield 10_000
            if len(outcomes) == 1 and tuning_for(self._instance).is_crowded(tasks, routing.cost, outcomes[routing]):
                for shares in EVEN_SHARES:
                    longest = int(shares * routing.cost / len(self._instance.homes))
                    outcomes[other := VehicleRouting(self._instance, self.distances, 4 * self._seed, longest)] = 0
                    yield from other.construct(best.lower_bound)
            # The tours that fared best get every round, and the others ever fewer.
            ranked = sorted(outcomes, key=outcomes.__getitem__)
            for chosen in ranked if number < 3 else ranked[:2] if number % 2 else ranked[:1]:
                yield from chosen.anneal(ticks, best.lower_bound)
                outcomes[chosen] = chosen.cost
                if not chosen.missing and (chosen.cost < best.cost or best.solution is None):
                    yield from schedule.settle(chosen.best, ticks, may_reassign=True)
                    yield from schedule.search_neighbourhoods(ticks)
                    outcomes[chosen] = schedule.cost
            ticks *= 2

    def _finish(self) -> Work:
        best, ticks = self._finisher.best, self._first_round
        schedule = Schedule(self._instance, self.distances, 4 * self._seed + 2, best)
        while True:
            assert best.solution is not None
            schedule.adopt(solution := best.solution)
            yield 10_000 if schedule.cost < NEVER else LONGEST_TURN * TICKS_PER_WORK
            for used in schedule.search_neighbourhoods(ticks):
                if schedule.cost == best.cost:
                    solution = best.solution
                yield used
                if best.solution is not solution:
                    break
            else:
                ticks *= 2 if schedule.cost < NEVER else 1
