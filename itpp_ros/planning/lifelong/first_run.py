"""Reaches every kernel of the lifelong planner on a tiny floor, so that none is compiled while robots wait."""

import threading

import numpy as np

from itpp_ros.maps.grid import Floor
from itpp_ros.model.vehicle import Motion
from itpp_ros.planning.lifelong.assignment import Assignment, Load
from itpp_ros.planning.lifelong.paths import PathPlanner
from itpp_ros.planning.lifelong.router import ANYWHERE
from itpp_ros.planning.lifelong.schedule import Goal, Schedule
from itpp_ros.planning.search.distance_oracle import DistanceOracle

is_warm = threading.Event()
_lock = threading.Lock()


def run_kernels() -> None:
    with _lock:
        if not is_warm.is_set():
            _plan_a_little()
            is_warm.set()


def _plan_a_little() -> None:
    floor = Floor.from_text("..... .....")
    paths = PathPlanner(schedule := Schedule(floor, [Motion(), Motion()], 0.2))
    for robot in (0, 1):
        schedule.enter(robot, [robot], 0.0, 0.0)
        paths.request(robot, [Goal("far", 4, 9.0)], ANYWHERE)
    paths.begin(0.0)
    paths.obstruct([9], {}, [0, 1], 0.0)
    paths.plan(10_000, 1_000, 0.0)
    schedule.waits_for(schedule.upcoming(0))
    assignment = Assignment(paths.router, 1, [])
    assignment.put("task", Load(2, (), 3), np.ones(2, bool), 0.0)
    assignment.improve(np.ones(2, np.int64), np.ones(2, bool), np.full(2, np.inf), np.ones(2), 1, 0.0)
    schedule.leave(0, 0.0)
    DistanceOracle(floor.neighbours, 1, np.arange(1, 41, dtype=np.int32).reshape(10, 4)).row(0)
