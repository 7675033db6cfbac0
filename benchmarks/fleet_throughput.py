"""Deliveries an hour under a standing backlog, beside a greedy dispatcher and, if given, the League's 2024 winner.

All get the same orders, backlog, followers and motors, and are timed to the last drop before the backlog runs dry.
"""

import argparse
from pathlib import Path

from benchmarks.fixed_paths import Driven, drive
from benchmarks.greedy import greedy_paths
from benchmarks.league_peer import peer_paths
from benchmarks.workloads import add_site_arguments, run_trial, site_of
from itpp_ros.cli.startup import load_planner
from itpp_ros.simulation.trial import Observer

_SPARE_STEPS = 1.7
"""Times the cells that a robot could drive in our time. The peer's steps include turns, and must not run out."""


class Deliveries(Observer):
    def __init__(self) -> None:
        self.times: list[float] = []

    def event(self, seconds: float, event: str, task: str, robot: str) -> None:
        if event == "delivered":
            self.times.append(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_site_arguments(parser)
    parser.add_argument("--peer", type=Path, help="the built program `lifelong` of ssfc/LORR24")
    parser.add_argument("--peer-milliseconds", type=int, default=1000, help="its time for each step")
    parser.add_argument("--peer-dwell", type=int, nargs="+", default=[0, 2], help="steps that it plans for handling")
    options = parser.parse_args()
    site, backlog = site_of(options)
    counted = len(site.orders) - backlog
    load_planner()
    run_trial(site, backlog, ours := Deliveries())
    seconds = ours.times[counted - 1]

    def show(name: str, run: Driven) -> None:
        rings = f"  {run.rotations} rotations in its plan were let through" if run.rotations else ""
        assert run.rotations or not run.contacts
        print(f"{name:28}{3600 * counted / run.drops[-1]:9,.0f}{run.drops[-1] / seconds:12.2f}{rings}", flush=True)

    print(f"{len(site.robots)} robots, backlog {backlog}, the first {counted} deliveries")
    print(f"{'':28}{'an hour':>9}{'ours / its':>12}")
    show("itpp_ros", Driven([seconds], 0, 0))
    show("greedy", drive(site, greedy_paths(site, backlog), counted))
    for dwell in options.peer_dwell if options.peer else ():
        steps = round(_SPARE_STEPS * seconds * site.motion.max_speed / site.cell_size)
        paths = peer_paths(options.peer, site, backlog, steps, options.peer_milliseconds, dwell)
        show(f"peer, {dwell} steps of handling", drive(site, paths, counted))


if __name__ == "__main__":
    main()
