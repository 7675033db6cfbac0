"""Deliveries an hour in a rack warehouse that is turned on its map, beside the same warehouse unturned."""

import argparse
from statistics import mean

from benchmarks.fleet_throughput import Deliveries
from benchmarks.rack_hall import RackHall
from benchmarks.workloads import run_trial
from itpp_ros.cli.startup import load_planner


def deliveries_an_hour(hall: RackHall, robots: int, seed: int) -> float:
    """Until the backlog runs dry."""
    backlog, counted = 2 * robots, 10 * robots
    run_trial(hall.site(robots, counted + backlog, seed), backlog, deliveries := Deliveries())
    return 3600 * counted / deliveries.times[counted - 1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--degrees", type=float, default=12)
    parser.add_argument("--aisles", type=float, nargs="+", default=[1.2, 2.0], help="their widths in metres")
    parser.add_argument("--robots", type=int, default=12)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    load_planner()
    print(f"{'aisle':>8}{'unturned':>10}{'turned':>10}{'ratio':>8}")
    for aisle in options.aisles:
        halls = (RackHall(6, 2, aisle, degrees) for degrees in (0, options.degrees))
        plain, turned = (
            mean(deliveries_an_hour(hall, options.robots, seed) for seed in range(options.seeds)) for hall in halls
        )
        print(f"{aisle:6.1f} m{plain:10,.0f}{turned:10,.0f}{turned / plain:8.3f}", flush=True)


if __name__ == "__main__":
    main()
