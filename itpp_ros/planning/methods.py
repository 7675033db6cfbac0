"""Chooses the method: the heuristic gets a plan early, and the exact planner joins it wherever a proof is in reach."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeAlias

from itpp_ros.planning.anytime import Clock, Incumbent, TimeUp
from itpp_ros.planning.distances import Distances, places_of
from itpp_ros.planning.heuristic.search import RuinAndRecreate
from itpp_ros.planning.instance import Instance
from itpp_ros.planning.integrated import IntegratedPlanner
from itpp_ros.planning.pace import Pace, Proven
from itpp_ros.planning.paths.planner import PathPlanner
from itpp_ros.planning.tasks.action_steps import ActionSteps
from itpp_ros.planning.tasks.encoding import Encoding, TooLarge
from itpp_ros.planning.tasks.ordering import Ordering
from itpp_ros.planning.tasks.planner import TaskPlanner
from itpp_ros.planning.tasks.tours import Tours

Encoder: TypeAlias = Callable[[Instance, Distances, Pace], Encoding]

ENCODINGS: dict[str, Encoder] = {"tours": Tours, "ordering": Ordering, "action-steps": ActionSteps}
TASK_PLANNERS = ("auto", *ENCODINGS)

MAX_TABLE_CELLS = 50_000_000
MAX_EVEN_SHARES = 5_000_000
EVEN_SHARES_PER_WORK = 1000
MOST_TASKS_TO_ORDER = 12
WORK_BEFORE_ORDERING = 700
HEURISTIC_TURN = 200


def search(instance: Instance, incumbent: Incumbent, clock: Clock, seed: int, task_planner: str = "auto") -> None:
    """Improve the incumbent and its bound until they meet or time is up."""
    with suppress(TimeUp, Proven):
        heuristic = RuinAndRecreate(instance, incumbent, clock, seed)
        heuristic.first_plan()
        pace, shares, tasks = Pace(clock, incumbent, heuristic), _even_shares(instance), len(instance.pickups)
        if len(places_of(instance)) * len(instance.neighbours) <= MAX_TABLE_CELLS:
            if task_planner != "auto":
                _prove(instance, pace, [ENCODINGS[task_planner]])
            elif shares <= MAX_EVEN_SHARES:
                # The dearer the tours are to list, the more it pays to start from a good plan.
                pace.give_turn(tasks // 2 + shares // EVEN_SHARES_PER_WORK)
                _prove(instance, pace, _best_encodings(instance))
        while True:
            pace.give_turn(HEURISTIC_TURN)


def plan_exactly(instance: Instance, distance: Distances, pace: Pace, encode: Encoder) -> None:
    """Run Algorithm 1 with this encoding as its task planner."""
    task_planner = TaskPlanner(encode(instance, distance, pace), pace.incumbent)
    IntegratedPlanner(task_planner, PathPlanner(instance, distance, pace), pace).run()


def _prove(instance: Instance, pace: Pace, encodings: list[Encoder]) -> None:
    """Use the first encoding that fits in memory. If none does, try again once a cheaper plan makes them smaller."""
    pace.spend(0)
    distance = Distances(instance)
    while not pace.incumbent.proven:
        for encode in encodings:
            with suppress(TooLarge):
                plan_exactly(instance, distance, pace, encode)
                return
        cost = pace.incumbent.cost
        pace.give_turn(HEURISTIC_TURN + 4 * int(pace.spent))
        while pace.incumbent.cost == cost:
            pace.give_turn(HEURISTIC_TURN)


def _best_encodings(instance: Instance) -> list[Encoder]:
    """Hand-overs multiply the tours. Ordering copes with them well for makespan, but is slower on total cost."""
    if len(instance.pickups) > MOST_TASKS_TO_ORDER:
        return [Tours]
    if instance.is_makespan and instance.handovers_left.any():
        return [partial(Tours, most_work=WORK_BEFORE_ORDERING), Ordering]
    return [Tours, Ordering]


def _even_shares(instance: Instance) -> int:
    """The ways to give one of the robots an even share of the tasks. There are about that many tours, or more."""
    robots, tasks = len(instance.homes), len(instance.pickups)
    return math.comb(tasks, -(-tasks // robots)) * robots
