"""Chooses the method: the heuristic gets a plan early, and the exact planner joins it wherever a proof is in reach."""

import math
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module

from itpp_ros.planning.anytime import Clock, Incumbent, TimeUp
from itpp_ros.planning.distances import Distances, places_of
from itpp_ros.planning.instance import Instance
from itpp_ros.planning.integrated import IntegratedPlanner
from itpp_ros.planning.pace import Pace, Proven
from itpp_ros.planning.paths.planner import PathPlanner
from itpp_ros.planning.tasks.encoding import Encoding, TooLarge
from itpp_ros.planning.tasks.planner import TaskPlanner

# Module and class. They are imported when needed, since Z3 and the LP solver are slow to load.
ENCODINGS = {
    "tours": ("tours", "Tours"),
    "ordering": ("ordering", "Ordering"),
    "action-steps": ("action_steps", "ActionSteps"),
}
TASK_PLANNERS = ("auto", *ENCODINGS)

MAX_TABLE_CELLS = 50_000_000
MAX_EVEN_SHARES = 5_000_000
HEURISTIC_TURN = 200


class _Idle:  # TEMPORARY
    def first_plan(self) -> None: ...
    def improve(self, work: int) -> None: ...
    def route(self, assignment: object, work: int) -> None: ...


def search(instance: Instance, incumbent: Incumbent, clock: Clock, seed: int, task_planner: str = "auto") -> None:
    """Improve the incumbent and its bound until they meet or time is up."""
    with suppress(TimeUp, Proven):
        heuristic = _Idle()
        heuristic.first_plan()
        pace = Pace(clock, incumbent, heuristic)
        pace.give_turn(len(instance.pickups) // 2)
        if task_planner != "auto" or _is_within_reach(instance):
            _prove(instance, pace, "tours" if task_planner == "auto" else task_planner)
        while True:
            pace.give_turn(HEURISTIC_TURN)


def plan_exactly(instance: Instance, distance: Distances, pace: Pace, encoding: str) -> None:
    """Run Algorithm 1 with this encoding as its task planner."""
    module, name = ENCODINGS[encoding]
    encode: Callable[..., Encoding] = getattr(import_module(f"itpp_ros.planning.tasks.{module}"), name)
    task_planner = TaskPlanner(encode(instance, distance, pace), pace.incumbent)
    IntegratedPlanner(task_planner, PathPlanner(instance, distance, pace), pace).run()


def _prove(instance: Instance, pace: Pace, encoding: str) -> None:
    distance = Distances(instance)
    while not pace.incumbent.proven:
        cost = pace.incumbent.cost
        with suppress(TooLarge):
            plan_exactly(instance, distance, pace, encoding)
        while pace.incumbent.cost == cost:  # only a cheaper plan makes the encoding smaller
            pace.give_turn(HEURISTIC_TURN)


def _is_within_reach(instance: Instance) -> bool:
    """Not if the distance tables, or just the ways to give a robot an even share of the tasks, are too many."""
    robots, tasks = len(instance.homes), len(instance.pickups)
    return (
        len(places_of(instance)) * len(instance.neighbours) <= MAX_TABLE_CELLS
        and math.comb(tasks, -(-tasks // robots)) * robots <= MAX_EVEN_SHARES
    )
