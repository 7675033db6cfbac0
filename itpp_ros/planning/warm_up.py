"""Compiles the kernels, or loads them from Numba's cache, so that no solve spends its time limit on that."""

import logging
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event

from itpp_ros.maps.grid import Floor
from itpp_ros.model.plan import Objective
from itpp_ros.model.problem import Problem, Robot, Task
from itpp_ros.planning import heuristic
from itpp_ros.planning.anytime import Clock, Incumbent
from itpp_ros.planning.distances import Distances
from itpp_ros.planning.instance import make_instance
from itpp_ros.planning.pace import Pace
from itpp_ros.planning.paths.open_list import empty_open_list, enlarged
from itpp_ros.planning.paths.planner import PathPlanner
from itpp_ros.planning.tasks.sieve import Sieve
from itpp_ros.planning.tasks.tour_list import empty_layer, enlarged_layer, list_tours

ANNOUNCEMENT = "Compiling the planner's kernels. This takes a minute or two, once."

_log = logging.getLogger("itpp_ros")
_lock = threading.Lock()
_is_warm = threading.Event()


def warm_up(announce: Callable[[str], object] = _log.warning) -> None:
    """`announce` is called only if something has to be compiled. Later calls cost nothing."""
    with _lock:
        if not _is_warm.is_set():
            with event.install_listener("numba:compile", _Announcer(announce)):
                heuristic.warm_up()
                _run_exact_kernels()
            _is_warm.set()


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[str], object]) -> None:
        self._announce: Callable[[str], object] | None = announce

    def on_start(self, event: Any) -> None:
        if self._announce is not None:
            self._announce(ANNOUNCEMENT)
            self._announce = None

    def on_end(self, event: Any) -> None:
        pass


def _run_exact_kernels() -> None:
    robots = [Robot("a", (0, 0)), Robot("b", (1, 1))]
    problem = Problem(Floor.from_text(".. .."), robots, [Task("t", (0, 0), (0, 1))])
    instance = make_instance(problem, Objective.MAKESPAN, None, 0)
    distance, pace = Distances(instance), Pace(Clock(float("inf")), Incumbent(instance))
    tours = list_tours(instance, distance, 9, pace)
    PathPlanner(instance, distance, pace).plan((tours.share(1), ()), 0, 99)
    Sieve(tours, np.arange(1), np.zeros(1, np.int64), 0).sift(1, pace)
    enlarged_layer(empty_layer(1, 1), 0)
    enlarged(empty_open_list(1, 1), 0)
