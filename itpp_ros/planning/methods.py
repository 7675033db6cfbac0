"""Chooses the method: the heuristic gets a plan early, and the exact planner joins it wherever a proof is in reach."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import TypeAlias

from itpp_ros.planning.batch.search import RuinAndRecreate
from itpp_ros.planning.exact.backlog import Backlog
from itpp_ros.planning.exact.distances import Distances, table_entries
from itpp_ros.planning.exact.hardest_tasks import bound_by_hardest_tasks
from itpp_ros.planning.exact.integrated import integrated_planner
from itpp_ros.planning.exact.paths.planner import PathPlanner
from itpp_ros.planning.exact.tasks.action_steps import ActionSteps
from itpp_ros.planning.exact.tasks.encoding import Encoding, TooLarge
from itpp_ros.planning.exact.tasks.ordering import Ordering
from itpp_ros.planning.exact.tasks.planner import TaskPlanner
from itpp_ros.planning.exact.tasks.tours import tour_encoding
from itpp_ros.planning.search.bounds import hardness
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import Instance
from itpp_ros.planning.search.packed_distances import PackedDistances
from itpp_ros.planning.search.seat_bound import seat_bound
from itpp_ros.planning.search.stopping import TimeLimit
from itpp_ros.planning.search.work_budget import WorkBudget

Encoder: TypeAlias = Callable[[Instance, Distances, WorkBudget], Encoding]

ENCODINGS: dict[str, Encoder] = {"tours": tour_encoding, "ordering": Ordering, "action-steps": ActionSteps}
TASK_PLANNERS = ("auto", *ENCODINGS)

MAX_TABLE_CELLS = 50_000_000
MAX_EVEN_SHARES = 5_000_000
EVEN_SHARES_PER_WORK = 1000
FEW_TASKS = 3
MOST_TASKS_TO_ORDER = 12
WORK_BEFORE_ORDERING = 700
HEURISTIC_TURN = 200
WORK_BEFORE_BOUNDS = 1_000
BOUND_WORK_PER_HEURISTIC_WORK = 2
"""Listing tours counts its work several times over, so this leaves the heuristic most of the time."""


def search(instance: Instance, incumbent: Incumbent, clock: TimeLimit, seed: int, task_planner: str = "auto") -> None:
    """Improve the incumbent and its bound until they meet or time is up."""
    heuristic = RuinAndRecreate(instance, incumbent, clock, seed)
    heuristic.first_plan()
    budget, shares, tasks = WorkBudget(clock, incumbent, heuristic), _even_shares(instance), len(instance.pickups)
    turns = _bound_meanwhile(instance, heuristic.distances, budget, clock)
    if table_entries(instance) <= MAX_TABLE_CELLS and not budget.is_over():
        if task_planner != "auto":
            _prove(instance, budget, [ENCODINGS[task_planner]], turns)
        elif shares <= MAX_EVEN_SHARES:
            # The dearer the tours are to list, the more it pays to start from a good plan.
            budget.give_turn((tasks // 2 if tasks > FEW_TASKS else 0) + shares // EVEN_SHARES_PER_WORK)
            _prove(instance, budget, _best_encodings(instance), turns)
    for _ in turns:
        pass


def _bound_meanwhile(
    instance: Instance, distances: PackedDistances, budget: WorkBudget, clock: TimeLimit
) -> Iterator[None]:
    """Gives the heuristic turn after turn until the solve is over, and tries the dearer bounds in between."""

    def turns_until(work: float) -> Iterator[None]:
        while budget.given < work and not budget.is_over():
            budget.give_turn(HEURISTIC_TURN)
            yield

    yield from turns_until(WORK_BEFORE_BOUNDS)
    if not budget.is_over():
        budget.incumbent.raise_bound(seat_bound(instance, distances))
    if instance.objective.is_makespan and not budget.is_over():
        for work in bound_by_hardest_tasks(instance, hardness(instance, distances), budget.incumbent, clock):
            yield from turns_until(work / BOUND_WORK_PER_HEURISTIC_WORK)
            if budget.is_over():
                return
    yield from turns_until(math.inf)


def plan_exactly(instance: Instance, distance: Distances, budget: WorkBudget, encode: Encoder) -> None:
    """Run Algorithm 1 with this encoding as its task planner."""
    encoding = encode(instance, distance, budget)
    if not budget.is_over():
        task_planner = TaskPlanner(encoding, budget.incumbent, budget.is_moot)
        path_planner = PathPlanner(instance, distance, budget)
        integrated_planner(task_planner, path_planner, Backlog(budget), budget.incumbent, budget.is_over)


def _prove(instance: Instance, budget: WorkBudget, encodings: list[Encoder], turns: Iterator[None]) -> None:
    """Use the first encoding that fits in memory. If none does, try again once a cheaper plan makes them smaller."""
    if budget.is_over():
        return
    distance = Distances(instance)
    while not budget.is_over():
        for encode in encodings:
            with suppress(TooLarge):
                plan_exactly(instance, distance, budget, encode)
                return
        cost = budget.incumbent.cost
        budget.give_turn(HEURISTIC_TURN + 4 * int(budget.spent))
        for _ in turns:
            if budget.incumbent.cost < cost:
                break


def _best_encodings(instance: Instance) -> list[Encoder]:
    """Hand-overs multiply the tours. Ordering copes with them well for makespan, but is slower on total cost."""
    if len(instance.pickups) > MOST_TASKS_TO_ORDER:
        return [tour_encoding]
    if instance.objective.is_makespan and instance.handovers_left.any():
        return [partial(tour_encoding, most_work=WORK_BEFORE_ORDERING), Ordering]
    return [tour_encoding, Ordering]


def _even_shares(instance: Instance) -> int:
    """The ways to give one of the robots an even share of the tasks. There are about that many tours, or more."""
    robots, tasks = len(instance.homes), len(instance.pickups)
    return math.comb(tasks, -(-tasks // robots)) * robots
