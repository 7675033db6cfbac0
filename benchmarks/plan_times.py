"""How true the times of `itpp plan` are: against the same plan on the simulated motors, and against `itpp simulate`."""

from dataclasses import replace

import numpy as np

from benchmarks.fixed_paths import Visit, drive
from benchmarks.workloads import LARGE_WAREHOUSE, racks, random_orders, scattered_fleet
from itpp_ros.execution.plan_times import time_plan
from itpp_ros.formats import load_site
from itpp_ros.maps.site import Site
from itpp_ros.model.plan import STOPS, Action
from itpp_ros.model.vehicle import Motion
from itpp_ros.planning.solve import solve
from itpp_ros.planning.warm_up import warm_up
from itpp_ros.simulation.figures import Figures
from itpp_ros.simulation.fleet import Cost, Fleet
from itpp_ros.simulation.trial import Trial

_SOLVE_SECONDS = 3.0


def sites() -> dict[str, Site]:
    demo = load_site(LARGE_WAREHOUSE.with_name("warehouse.yaml"))
    motions = [Motion(0.4, handling_seconds=6), Motion(1.5)]
    mixed = tuple(replace(robot, motion=motions[n % 2]) for n, robot in enumerate(demo.robots))
    crowd = scattered_fleet(racks(4, 2), 20)
    return {
        "demo": demo,
        "demo, slow and fast robots": replace(demo, robots=mixed),
        "20 robots, 60 tasks": replace(crowd, orders=random_orders(crowd, 60)),
    }


def main() -> None:
    warm_up()
    print("seconds to the last drop    itpp plan  same plan driven  mean error of a drop  itpp simulate")
    for name, site in sites().items():
        site = replace(site, transfer=())  # `drive` knows no hand-overs
        plan = solve(site.problem(), time_limit=_SOLVE_SECONDS).plan
        told = np.sort([carry.dropped_at for carry in time_plan(site, plan).carries])
        paths = {
            route.robot: [
                Visit(step.t, step.cell, step.action, step.task or "")
                for step in route.steps()
                if step.action in (Action.MOVE, *STOPS)
            ]
            for route in plan.routes
        }
        driven = np.array(drive(site, paths, len(told)).drops)
        Trial(Fleet(site, cost=Cost.FIXED), site.orders, observers=[figures := Figures(site)]).run()
        error = np.mean(np.abs(told / driven - 1))
        print(f"{name:27}{told[-1]:10.1f}{driven[-1]:18.1f}{error:22.1%}{figures.last_delivery:15.1f}")


if __name__ == "__main__":
    main()
