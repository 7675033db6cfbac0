"""Twenty robots in real time: how long from a request until a robot is sent a trajectory with that task's pick."""

import os
import random
import sys
import tempfile
import time

import click
import numpy as np

from itpp_ros import msg
from itpp_ros.adapters.ros.client import FleetClient, FleetWatch, connect
from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.local_fleet import LocalFleet, start_node
from itpp_ros.adapters.ros.qos import LATCHED
from itpp_ros.adapters.ros.run_log import RunLog
from itpp_ros.execution.orders import request_of
from itpp_ros.execution.protocol import Stage
from itpp_ros.formats import load_site
from itpp_ros.maps.site import Order, Site

from .network import ended

PATIENCE_SECONDS = 300.0


@click.command()
@click.option("--seconds", default=120.0, show_default=True)
@click.option("--gap", default=2.0, show_default=True, help="Mean seconds between requests.")
def main(seconds: float, gap: float) -> None:
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)  # away from any fleet that runs here
    path = config_file("warehouse_large.yaml")
    with tempfile.TemporaryDirectory() as folder, LocalFleet(path, planner=False):
        planner = start_node("planner", {"site": str(path), "use_sim_time": True, "state_dir": folder})
        with ended(planner), connect(timeout=PATIENCE_SECONDS) as client:
            measure(load_site(path), client, seconds, gap)


def measure(site: Site, client: FleetClient, seconds: float, gap: float) -> None:
    watch, log = FleetWatch(client), RunLog(client.node, site, "/clock")
    asked: dict[str, float] = {}
    routed: dict[str, float] = {}

    def on_trajectory(trajectory: msg.Trajectory) -> None:
        for waypoint in trajectory.waypoints:
            if waypoint.task:
                routed.setdefault(waypoint.task, time.monotonic())

    for robot in site.robots:
        client.node.create_subscription(msg.Trajectory, f"{robot.name}/trajectory", on_trajectory, LATCHED)
    if not watch.until(lambda: log.hears_all and watch.is_at_rest, PATIENCE_SECONDS):
        sys.exit("The fleet did not start.")
    watch.refresh()
    draw, cells, replies, most_open = random.Random(1), work_cells(site), [], 0
    began, simulated = time.monotonic(), log.seconds
    while time.monotonic() - began < seconds:
        order = Order(f"t{len(asked)}", *draw.sample(cells, 2))
        asked[order.id] = time.monotonic()
        if not (reply := client.submit([request_of(order, site)])).accepted:
            sys.exit(reply.message)
        replies.append(time.monotonic() - asked[order.id])
        client.runner.spin_until(lambda: False, draw.expovariate(1 / gap))
        most_open = max(most_open, watch.status.open_tasks)
    if not watch.until(lambda: routed.keys() == asked.keys(), PATIENCE_SECONDS):
        sys.exit("Some tasks got no trajectory.")
    pace = (log.seconds - simulated) / (time.monotonic() - began)
    delivered = sum(task.state == Stage.DELIVERED for task in watch.tasks.values())
    print(
        f"{len(site.robots)} robots at {pace:.2f} of real time; {len(asked)} requests, up to {most_open} open at once, "
        f"{delivered} delivered so far; {log.contacts} contacts."
    )
    print(f"{'seconds from a request to':28}{'median':>8}{'95%':>8}{'longest':>9}")
    rows = {
        "its reply": replies,
        "a trajectory": [routed[task] - asked[task] for task in asked],
    }
    for name, waits in rows.items():
        median, high, longest = np.percentile(waits, [50, 95, 100])
        print(f"{name:28}{median:8.3f}{high:8.3f}{longest:9.3f}")
    if log.contacts:
        sys.exit("A robot touched something.")


def work_cells(site: Site) -> list[tuple[int, int]]:
    homes = {site.robot(robot).home for robot in site.robots}
    return [cell for cell in map(tuple, np.argwhere(site.require_floor().free).tolist()) if cell not in homes]


if __name__ == "__main__":
    main()
