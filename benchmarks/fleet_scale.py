"""The share of one core that planning takes, and the memory, for 100 and for 1,000 robots in a large warehouse."""

import argparse
import resource
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.workloads import racks, random_orders, scattered_fleet
from itpp_ros.cli.startup import load_planner
from itpp_ros.formats.maps import read_map
from itpp_ros.simulation.figures import Figures
from itpp_ros.simulation.fleet import Cost, Fleet
from itpp_ros.simulation.trial import Trial


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--map", type=Path, help="such as MovingAI's warehouse-20-40-10-2-2.map; else one of its size")
    parser.add_argument("--robots", type=int, nargs="+", default=[100, 1000])
    parser.add_argument("--seconds", type=float, default=300, help="to simulate")
    options = parser.parse_args()
    floor = read_map(options.map, 1.0).floor(1.0) if options.map else racks(40, 28)
    load_planner()
    print(f"{floor.rows} by {floor.columns} cells, {options.seconds:g} s. Memory is the whole simulation's peak.")
    titles = "robots", "delivered", "standing", "planner/real", "longest update", "simulator/real", "MB"
    print("".join(f"{title:>16}" for title in titles))
    for robots in sorted(options.robots):
        site = scattered_fleet(floor, robots)
        site = replace(site, orders=random_orders(site, 20 * robots))
        began, figures = time.process_time(), Figures(site)
        fleet = Fleet(site, cost=Cost.CPU)
        trial = Trial(fleet, site.orders, 3 * robots // 2, [figures])
        trial.run(seconds=options.seconds)
        if trial.problem:
            raise SystemExit(trial.problem)
        planner = (fleet.charged.updates + fleet.charged.jobs) / fleet.now
        standing = sum(split.standing for split in figures.splits().values()) / robots
        print(
            f"{robots:16,}{len(figures.waits):16,}{standing:16.0%}{planner:16.3f}{fleet.charged.longest_update:14.2f} s"
            f"{(time.process_time() - began) / fleet.now - planner:16.3f}"
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:16,.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
