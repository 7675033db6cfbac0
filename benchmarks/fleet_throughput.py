"""Deliveries per hour of 20 robots with a standing backlog, beside giving each task to the nearest free robot."""

import argparse
from dataclasses import replace
from functools import partial
from random import Random

from benchmarks.fleet_faults import SITE_FILE
from benchmarks.greedy import nearest_robot
from itpp_ros.dispatch.job import PlanningJob
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.formats import load_site
from itpp_ros.planning.warm_up import warm_up
from itpp_ros.simulation.rig import Rig

PLANNERS = {
    "nearest free robot": nearest_robot,
    "nearest task for a free robot": partial(nearest_robot, oldest_first=False),
    "itpp_ros": PlanningJob.run,
}
BACKLOG = 100
RUNNING_IN = 60


def deliveries_per_hour(rig: Rig, tasks: int, seed: int) -> float:
    random = Random(seed)
    rig.keep_busy(random, BACKLOG, RUNNING_IN)
    began, before = rig.now, rig.ends.total()
    rig.keep_busy(random, BACKLOG, before + tasks)
    return (rig.ends.total() - before) * 3600 / (rig.now - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", type=int, default=600)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warm_up(print)
    site = replace(load_site(SITE_FILE), step_seconds=1.0)
    print(f"{'capacity':>8}  {'dispatch':30}{'per hour':>9}{'ratio':>7}")
    for capacity in (1, 2):
        fleet, baseline = replace(site, robots=tuple(replace(robot, capacity=capacity) for robot in site.robots)), 0.0
        for name, planner in PLANNERS.items():
            rig = Rig(fleet, FleetSettings())
            rig.plan = planner
            rate = deliveries_per_hour(rig, options.tasks, options.seed)
            baseline = baseline or rate
            print(f"{capacity:8}  {name:30}{rate:9,.0f}{rate / baseline:7.2f}", flush=True)


if __name__ == "__main__":
    main()
