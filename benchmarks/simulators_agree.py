"""When the last order is delivered by `itpp simulate`, and by the ROS nodes of `itpp sim` in real time."""

import argparse
import os
import sys
from pathlib import Path

from benchmarks.workloads import LARGE_WAREHOUSE, run_trial
from itpp_ros.adapters.ros.client import FleetWatch, connect
from itpp_ros.adapters.ros.local_fleet import LocalFleet
from itpp_ros.cli.startup import load_planner
from itpp_ros.execution.orders import request_of
from itpp_ros.execution.protocol import Stage, TaskState
from itpp_ros.formats import load_site
from itpp_ros.maps.site import Site
from itpp_ros.simulation.figures import Figures

PATIENCE_SECONDS = 300.0


def seconds_over_ros(path: Path, site: Site, expected: float) -> float:
    """On the simulator's clock."""
    ended: dict[str, float] = {}

    def note(task: TaskState) -> None:
        if task.state.final:
            assert task.state == Stage.DELIVERED, task
            ended.setdefault(task.id, task.ended_at - task.accepted_at)

    with LocalFleet(path), connect(timeout=PATIENCE_SECONDS) as client:
        watch = FleetWatch(client, note)
        if not watch.until(lambda: watch.is_at_rest and not watch.status.warning, PATIENCE_SECONDS):
            sys.exit("The fleet did not start.")
        watch.refresh()
        if not (reply := client.submit([request_of(order, site) for order in site.orders])).accepted:
            sys.exit(reply.message)
        if not watch.until(lambda: len(ended) == len(site.orders), PATIENCE_SECONDS + 10 * expected):
            sys.exit("Some tasks were not delivered.")
    return max(ended.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path, nargs="?", default=LARGE_WAREHOUSE.with_name("warehouse.yaml"))
    parser.add_argument("--tasks", type=Path)
    options = parser.parse_args()
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)  # away from any fleet that runs here
    site = load_site(options.site, options.tasks)
    load_planner()
    run_trial(site, None, figures := Figures(site))
    print(f"{len(site.robots)} robots, {len(site.orders)} orders\nitpp simulate {figures.last_delivery:8.1f} s")
    seconds = seconds_over_ros(options.site, site, figures.last_delivery)
    print(f"itpp sim      {seconds:8.1f} s, {seconds / figures.last_delivery:.3f} times as long")


if __name__ == "__main__":
    main()
