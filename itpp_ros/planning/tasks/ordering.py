"""The ordering encoding: Booleans say who carries which leg, and two stops of one robot lie their distance apart.

Every constraint on times compares two of them, which is difference logic. The formula grows with the square of the
stops, however many tours they make.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from itpp_ros.planning.distances import Distances
from itpp_ros.planning.instance import NEVER, NOBODY, Instance
from itpp_ros.planning.pace import Pace
from itpp_ros.planning.shares import HANDOVER_STEPS, Blame, Leg
from itpp_ros.planning.tasks.encoding import Candidate, TooLarge
from itpp_ros.planning.tasks.smt import Smt, all_of, any_of, at_most_one, weighs_at_most
from itpp_ros.planning.tasks.ways import find_ways

MAX_CLAUSES = 150_000
LOGIC = "QF_LIA"


class _Stop(NamedTuple):
    """The pick from a rest or the drop that fills it. A delivery has the number NEVER, however the object came."""

    task: int
    number: int
    is_pick: bool
    cell: int


class Ordering:
    """`y2_5`: robot 2 carries leg 5. `x2_7`: it makes stop 7, at step `t7`. `s3_7`: one robot makes stops 3 and 7."""

    def __init__(self, instance: Instance, distance: Distances, pace: Pace) -> None:
        self._instance, self._distance = instance, distance
        self._robots = range(len(instance.homes))
        ways, self._legs = find_ways(instance, distance, pace.incumbent.cost - 1)
        self._leg_numbers = {leg: number for number, leg in enumerate(self._legs)}
        self._stops: dict[_Stop, int] = {}
        self._ends = [self._stops_of(leg) for leg in self._legs]
        if len(self._stops) ** 2 // 2 * (len(self._robots) + 4) > MAX_CLAUSES:
            raise TooLarge
        self._smt = Smt(LOGIC, pace)
        self._limits: set[int] = set()
        self._smt.declare([f"y{r}_{leg}" for r in self._robots for leg in range(len(self._legs))])
        self._smt.declare([f"x{r}_{stop}" for r in self._robots for stop in self._stops.values()])
        self._smt.declare([f"t{stop}" for stop in self._stops.values()], "Int")
        self._smt.declare(["cost", *(f"end{r}" for r in self._robots)], "Int")
        for part in (self._deliveries, self._trips, self._orders, self._capacities):
            for formula in part():
                self._smt.require(formula)

    def quick_bound(self, lower: int) -> int:
        return lower

    def find(self, limit: int) -> Candidate | None:
        if limit not in self._limits:
            self._limits.add(limit)
            self._smt.declare([f"within{limit}"])
            self._smt.require(f"(=> within{limit} (<= cost {limit}))")
        if not self._smt.check([f"within{limit}"], limit):
            return None
        model = self._smt.model()
        shares = (sorted(leg for leg, n in self._leg_numbers.items() if f"y{r}_{n}" in model) for r in self._robots)
        return Candidate(tuple(map(tuple, shares)), model["cost"])

    def exclude(self, blame: Blame) -> None:
        holds = all_of([f"y{r}_{self._leg_numbers[leg]}" for r, share in blame.group for leg in share])
        if blame.cost >= NEVER:
            self._smt.require(f"(not {holds})")
        else:
            ends = " ".join(f"end{r}" for r, _ in blame.group)
            self._smt.require(
                f"(=> {holds} (>= {'cost' if self._instance.is_makespan else f'(+ 0 {ends})'} {blame.cost}))"
            )

    def _stops_of(self, leg: Leg) -> tuple[int | None, int]:
        def number(stop: _Stop) -> int:
            return self._stops.setdefault(stop, len(self._stops))

        is_aboard = leg.number == 0 and self._instance.carriers[leg.task] != NOBODY
        pick = None if is_aboard else number(_Stop(leg.task, leg.number, True, leg.source))
        delivers = leg.target == self._instance.drops[leg.task]
        return pick, number(_Stop(leg.task, NEVER if delivers else leg.number + 1, False, leg.target))

    def _deliveries(self) -> Iterator[str]:
        instance = self._instance
        legs_at, first = defaultdict(list), defaultdict(list)
        for n, (leg, (pick, drop)) in enumerate(zip(self._legs, self._ends, strict=True)):
            carriers = [f"y{r}_{n}" for r in self._robots]
            legs_at[pick].append(n)
            legs_at[drop].append(n)
            if leg.number == 0:
                first[leg.task] += carriers
            if pick is None:
                yield from (f"(not y{r}_{n})" for r in self._robots if r != instance.carriers[leg.task])
            else:
                yield f"(=> {any_of(carriers)} {_apart(pick, drop, self._distance(leg.source, leg.target) + 1)})"
        for options in first.values():
            yield any_of(options)
            yield at_most_one(options)
        for stop, s in self._stops.items():
            for r in self._robots:
                yield f"(= x{r}_{s} {any_of([f'y{r}_{n}' for n in legs_at[s]])})"
            yield at_most_one([f"y{r}_{n}" for r in self._robots for n in legs_at[s]])
            if stop.number == NEVER:
                yield f"(and {self._made(s)} (<= t{s} {instance.deadlines[stop.task]}))"
                if instance.carriers[stop.task] == NOBODY:
                    pickup = int(instance.pickups[stop.task])
                    yield _apart(
                        self._stops[_Stop(stop.task, 0, True, pickup)], s, self._distance(pickup, stop.cell) + 1
                    )
            elif stop.number == 0:
                yield f"(> t{s} {instance.releases[stop.task]})"
            elif stop.is_pick:
                drop = self._stops[stop._replace(is_pick=False)]
                yield f"(and (= {self._made(s)} {self._made(drop)}) {_apart(drop, s, HANDOVER_STEPS)})"

    def _trips(self) -> Iterator[str]:
        instance = self._instance
        for r in self._robots:
            start, home, free_at = int(instance.starts[r]), int(instance.homes[r]), int(instance.free_at[r])
            end = "cost" if instance.is_makespan else f"end{r}"
            yield f"(>= {end} {0 if start == home else free_at + self._distance(home, start)})"
            for stop, s in self._stops.items():
                yield f"(=> x{r}_{s} (> t{s} {free_at + self._distance(stop.cell, start)}))"
                yield f"(=> x{r}_{s} (>= (- {end} t{s}) {self._distance(stop.cell, home)}))"
            if instance.max_stops < len(self._stops):
                yield weighs_at_most([(1, f"x{r}_{s}") for s in self._stops.values()], instance.max_stops)
        if not instance.is_makespan:
            yield f"(= cost (+ 0 {' '.join(f'end{r}' for r in self._robots)}))"

    def _orders(self) -> Iterator[str]:
        for (one, a), (other, b) in combinations(self._stops.items(), 2):
            if one.task == other.task:
                continue
            gap = self._distance(one.cell, other.cell) + 1
            self._smt.declare([f"b{a}_{b}", f"b{b}_{a}"])
            yield from (f"(=> x{r}_{a} x{r}_{b} (or b{a}_{b} b{b}_{a}))" for r in self._robots)
            yield f"(=> b{a}_{b} {_apart(a, b, gap)})"
            yield f"(=> b{b}_{a} {_apart(b, a, gap)})"
            yield f"(not (and b{a}_{b} b{b}_{a}))"

    def _capacities(self) -> Iterator[str]:
        instance = self._instance
        weights = instance.weights.tolist()
        heaviest = sum(sorted(weights, reverse=True)[: instance.max_stops])
        tight = [r for r in self._robots if instance.capacities[r] < heaviest]
        for stop, s in self._stops.items():
            if not (stop.is_pick and tight):
                continue
            others = [task for task in range(len(weights)) if task != stop.task]
            self._smt.declare([f"a{task}_{s}" for task in others])
            for n, (leg, (pick, drop)) in enumerate(zip(self._legs, self._ends, strict=True)):
                if leg.task != stop.task:
                    used = any_of([f"y{r}_{n}" for r in self._robots])
                    picked = "true" if pick is None else f"b{pick}_{s}"
                    yield f"(=> {used} {picked} b{s}_{drop} a{leg.task}_{s})"
            for r in tight:
                room = int(instance.capacities[r]) - weights[stop.task]
                yield f"(=> x{r}_{s} {weighs_at_most([(weights[t], f'a{t}_{s}') for t in others], room)})"

    def _made(self, stop: int) -> str:
        return any_of([f"x{r}_{stop}" for r in self._robots])


def _apart(earlier: int, later: int, steps: int) -> str:
    return f"(>= (- t{later} t{earlier}) {steps})"
