"""The ordering encoding: Booleans say who makes which stop, and two stops of one robot lie their distance apart.

Every constraint on times compares two of them, which is difference logic. The formula grows with the square of the
stops, however many tours they make, so it serves where hand-overs make the tours too many to list.
Unlike a tour's cost, it also counts the time that a robot waits for a hand-over.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, product

from itpp_ros.planning.exact.distances import Distances, idle_costs
from itpp_ros.planning.exact.task_sets import Leg, Nogood
from itpp_ros.planning.exact.tasks.encoding import Candidate, TooLarge
from itpp_ros.planning.exact.tasks.ordering_costs import MakespanTerms, TotalCostTerms
from itpp_ros.planning.exact.tasks.ordering_stops import Chain, Event, Stage, chains_of
from itpp_ros.planning.exact.tasks.smt import Smt, all_of, any_of, at_most_one, weighs_at_most
from itpp_ros.planning.search.instance import NEVER, Instance
from itpp_ros.planning.search.solution import handover_gap
from itpp_ros.planning.search.work_budget import WorkBudget

MAX_CLAUSES = 150_000

ALL_PAIRS_SOLVER = {"auto_config": False, "arith.solver": 3, "relevancy": 0, "phase_selection": 0}
"""Z3's Floyd-Warshall solver derives every order that the chosen ones imply. Its default is several times slower."""


class Ordering:
    """`x2_7` says that robot 2 makes stop 7, which ends at step `t7`, and `b3_7` that one robot makes 3 before 7."""

    def __init__(self, instance: Instance, distance: Distances, budget: WorkBudget) -> None:
        self._instance, self._distance = instance, distance
        self._robots = range(len(instance.homes))
        if 2 * len(instance.pickups) ** 2 > MAX_CLAUSES:
            raise TooLarge
        self._chains = chains_of(instance, distance, budget.incumbent.cost - 1)
        self._stops = [stop for chain in self._chains for stop in chain.stops]
        places = sum(len(stop.cells) for stop in self._stops)
        if len(self._stops) ** 2 * len(self._robots) // 2 + places**2 > MAX_CLAUSES:
            raise TooLarge
        self._smt = Smt("ALL", budget, ALL_PAIRS_SOLVER)
        self._cost = (MakespanTerms if instance.objective.is_makespan else TotalCostTerms)(
            self._smt, idle_costs(instance, distance)
        )
        self._smt.declare([name for chain in self._chains for name in chain.choices])
        self._smt.declare([stop.made_by(robot) for robot in self._robots for stop in self._stops])
        self._smt.declare([stop.time for stop in self._stops], "Int")
        for count, formula in enumerate(self._formulas(), 1):
            self._smt.require(formula)
            if count % 2000 == 0:
                budget.spend(4)
                if budget.is_over():
                    break

    def quick_bound(self, lower: int) -> int:
        return lower

    def find(self, limit: int) -> Candidate | None:
        if not self._smt.check(limit, self._cost.at_most):
            return None
        model = self._smt.model()
        task_sets: list[list[Leg]] = [[] for _ in self._robots]
        for chain in self._chains:
            for leg, drop in chain.legs(model):
                task_sets[next(robot for robot in self._robots if drop.made_by(robot) in model)].append(leg)
        return Candidate(tuple(map(tuple, task_sets)), min(self._cost.value(model), limit))

    def exclude(self, nogood: Nogood) -> None:
        holds = all_of(
            [self._chains[leg.task].carried(robot, leg) for robot, task_set in nogood.group for leg in task_set]
        )
        if nogood.cost >= NEVER:
            self._smt.require(f"(not {holds})")
            return
        with suppress(TooLarge):
            self._smt.require(f"(=> {holds} {self._cost.at_least([robot for robot, _ in nogood.group], nogood.cost)})")

    def _formulas(self) -> Iterator[str]:
        for chain in self._chains:
            yield from self._delivery(chain)
        for robot in self._robots:
            yield from self._trip(robot)
        for one, other in combinations(self._stops, 2):
            if one.task != other.task:  # a chain orders its own stops
                yield from self._order(one, other)
        yield from self._capacities()

    def _delivery(self, chain: Chain) -> Iterator[str]:
        """The object is picked, passes its hand-overs in order, and reaches its goal in time."""
        if (deadline := self._instance.deadlines[chain.task]) < NEVER:
            yield f"(<= {chain.delivery.time} {deadline})"
        # An object never needs the same transfer cell twice: it could have stayed there.
        yield from map(at_most_one, chain.choices_by_cell())
        yield at_most_one([chain.delivery.made_by(robot) for robot in self._robots])
        for stage in chain.stages:
            for robot in self._robots:
                yield f"(=> {stage.held_by(robot)} (or {stage.hands_over} {chain.delivery.made_by(robot)}))"
            if stage.pick is not None:
                pickers = [stage.pick.made_by(robot) for robot in self._robots]
                yield f"(and (= {stage.happens} {any_of(pickers)}) {at_most_one(pickers)})"
                yield f"(> {stage.pick.time} {self._instance.releases[chain.task]})"
                yield from self._apart(stage.happens, stage.pick, chain.delivery)
        for stage, following in zip(chain.stages, chain.stages[1:], strict=False):
            yield from self._handover(stage, following)
        for number in range(len(chain.visits)):
            yield from self._visit(chain, number)

    def _visit(self, chain: Chain, number: int) -> Iterator[str]:
        """The robot of the stage that begins before this visit, and does not end before it, makes it."""
        visit, following = [*chain.visits, chain.delivery][number : number + 2]
        yield from self._apart("true", visit, following)
        for stage in chain.stages:
            yield f"(=> {stage.ends_before(number)} {stage.begins_before(number)})"
            during = f"(and {stage.begins_before(number)} (not {stage.ends_before(number)}))"
            yield from (f"(=> {during} {stage.held_by(robot)} {visit.made_by(robot)})" for robot in self._robots)
            if stage.pick is not None:
                yield from self._apart(during, stage.pick, visit)
            if stage.handover is not None:
                yield from self._apart(f"{during} {stage.hands_over}", visit, stage.handover)

    def _handover(self, stage: Stage, following: Stage) -> Iterator[str]:
        drop, pick = stage.handover, following.pick
        assert drop is not None
        assert pick is not None
        yield f"(and (=> {following.happens} {stage.happens}) {at_most_one(list(drop.choices.values()))})"
        for robot in self._robots:
            yield f"(= {drop.made_by(robot)} (and {stage.held_by(robot)} {following.happens}))"
        if stage.pick is not None:
            yield from self._apart(following.happens, stage.pick, drop)
        yield f"(>= (- {pick.time} {drop.time}) {handover_gap(self._instance.least_handling)})"

    def _trip(self, robot: int) -> Iterator[str]:
        """The bound on travel: a robot needs the way from its start to each of its stops, and from there home."""
        instance, end = self._instance, self._cost.end(robot)
        on_the_spot = int(instance.free_at[robot] + instance.handling_steps[robot])
        for stop in self._stops:
            out = {there: on_the_spot + self._distance.from_start(robot, cell) for cell, there in stop.cells.items()}
            back = {there: self._distance.to_home(robot, cell) for cell, there in stop.cells.items()}
            yield from _at_least(stop.made_by(robot), stop.time, out)
            yield from _at_least(stop.made_by(robot), f"(- {end} {stop.time})", back)
        if instance.max_stops < len(self._stops):
            yield weighs_at_most([(1, stop.made_by(robot)) for stop in self._stops], instance.max_stops)

    def _order(self, one: Event, other: Event) -> Iterator[str]:
        either = one.before(other), other.before(one)
        self._smt.declare(either)
        yield from (f"(=> {one.made_by(robot)} {other.made_by(robot)} {any_of(either)})" for robot in self._robots)
        yield f"(not {all_of(either)})"
        yield from self._apart(either[0], one, other)
        yield from self._apart(either[1], other, one)

    def _capacities(self) -> Iterator[str]:
        """Only a pick can overload a robot. `a3_7` says that object 3 is aboard during stop 7."""
        weights, capacities = self._instance.weights.tolist(), self._instance.capacities.tolist()
        heaviest_load = sum(sorted(weights, reverse=True)[: self._instance.max_stops])
        weak = [robot for robot in self._robots if capacities[robot] < heaviest_load]
        for pick in (stop for stop in self._stops if stop.is_pick and weak):
            aboard = {task: f"a{task}_{pick.number}" for task in range(len(weights)) if task != pick.task}
            self._smt.declare(list(aboard.values()))
            for task, name in aboard.items():
                yield from (f"(=> {case} {name})" for case in self._chains[task].aboard_during(pick))
            load = [(weights[task], name) for task, name in aboard.items()]
            for robot in weak:
                room = capacities[robot] - weights[pick.task]
                yield f"(=> {pick.made_by(robot)} {weighs_at_most(load, room) if room >= 0 else 'false'})"

    def _apart(self, condition: str, earlier: Event, later: Event) -> Iterator[str]:
        """The quickest robot has time to drive from one stop to the other, and to make the later one."""
        handling = self._instance.least_handling
        places = product(earlier.cells.items(), later.cells.items())
        gaps = {f"{here} {there}": self._distance(one, other) + handling for (one, here), (other, there) in places}
        return _at_least(condition, f"(- {later.time} {earlier.time})", gaps)


def _at_least(condition: str, term: str, steps_by_case: dict[str, int]) -> Iterator[str]:
    """The least of the cases holds even before Z3 has chosen the transfer cells."""
    least = min(steps_by_case.values())
    yield f"(=> {condition} (>= {term} {least}))"
    yield from (f"(=> {condition} {case} (>= {term} {n}))" for case, n in steps_by_case.items() if n > least)
