"""A large fleet with ten open dashboards: how fluent the page is, and how much longer the planner takes to answer.

One dashboard is a real browser, and only while the page is measured. The others just read the event stream, as they
would from other machines. For the latency, the planner node and `itpp serve` are real processes. The robots drive in
this one, and speak only state and trajectory over ROS: the odometry of 200 would leave two cores nothing to spare.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from random import Random

import numpy as np
import yaml
from rclpy.node import Node

from itpp_ros import msg
from itpp_ros.adapters.ros.client import FleetClient, FleetWatch, connect
from itpp_ros.adapters.ros.geometry import seconds_of
from itpp_ros.adapters.ros.local_fleet import start_node
from itpp_ros.adapters.ros.messages import robot_state_message, trajectory_of
from itpp_ros.adapters.ros.middleware import keep_on_this_machine
from itpp_ros.adapters.ros.qos import LATCHED, LATEST
from itpp_ros.execution.orders import request_of
from itpp_ros.formats import load_site
from itpp_ros.maps.site import Order, Site
from itpp_ros.robot.settings import FollowerSettings
from itpp_ros.simulation.controller import Controller
from itpp_ros.simulation.fleet import TICK
from itpp_ros.simulation.world import World

from .browser import chromium, frame_costs
from .network import ended
from .served_fleet import TOKENS, ServedFleet
from .workloads import racks, random_orders, scattered_fleet

DASHBOARDS = 10
PATIENCE_SECONDS = 600.0
MEAN_GAP_SECONDS = 0.3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["page", "latency"])
    parser.add_argument("--robots", type=int, default=200)
    parser.add_argument("--rounds", type=int, default=4, help="each has a spell without the server, and one with it")
    parser.add_argument("--seconds", type=float, default=20, help="of one spell")
    options = parser.parse_args()
    site = scattered_fleet(racks(12, 7), options.robots)
    if options.what == "page":
        page(site)
    else:
        latency(site, options.rounds, options.seconds)


def page(site: Site) -> None:
    fleet = ServedFleet(site)
    fleet.submit([request_of(order, site) for order in random_orders(site, 5 * len(site.robots))])
    fleet.run(20)
    with fleet.serving() as server, fleet.running(), _streams(server.url, DASHBOARDS - 1), chromium() as browser:
        browser.get(f"{server.url}#token={TOKENS.operator}")
        while not browser.execute_script("return live.fleet && isGliding()"):
            time.sleep(0.5)
        print(f"dashboard of {len(site.robots)} robots and {len(fleet.mirror.listing().tasks)} tasks:", end=" ")
        print(frame_costs(browser))


def latency(site: Site, rounds: int, seconds: float) -> None:
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)  # away from any fleet that runs here
    keep_on_this_machine()
    with tempfile.TemporaryDirectory() as folder:
        path = _written(site, Path(folder))
        parameters = {"site": str(path), "state_dir": folder, "silent_seconds": 60.0}
        with ended(planner := start_node("planner", parameters)), connect(timeout=PATIENCE_SECONDS) as client:
            probe = _Probe(load_site(path), client)
            spells: dict[bool, list[tuple[list[float], float, float]]] = {False: [], True: []}
            for number in range(2 * rounds):
                watched = number % 4 in (1, 2)  # without, with, with, without: a drift hits both alike
                with ExitStack() as stack:
                    server = stack.enter_context(_server(probe)) if watched else None
                    began = time.monotonic(), _cpu_seconds(planner), _cpu_seconds(server)
                    waits = probe.measure(seconds)
                    took, *used = np.subtract((time.monotonic(), _cpu_seconds(planner), _cpu_seconds(server)), began)
                    spells[watched].append((waits, used[0] / took, used[1] / took))
    print(f"{len(site.robots)} robots. Seconds from a request to a trajectory, and shares of a core:")
    print(f"{'':16}{'requests':>9}{'median':>8}{'95%':>8}{'planner':>9}{'server':>8}")
    rows = []
    for name, watched in (("no server", False), (f"{DASHBOARDS} dashboards", True)):
        waits, planner_shares, server_shares = zip(*spells[watched], strict=True)
        rows.append([*np.percentile(waits := np.concatenate(waits), [50, 95]), np.mean(planner_shares)])
        print(
            f"{name:16}{len(waits):9}{rows[-1][0]:8.3f}{rows[-1][1]:8.3f}{rows[-1][2]:9.2f}{np.mean(server_shares):8.2f}"
        )
    print("{:25}{:8.2f}{:8.2f}{:9.2f}".format("ratio", *np.divide(rows[1], rows[0])))


class _Robots:
    """`routed` has the planner's time of the first trajectory with each task."""

    def __init__(self, site: Site, node: Node) -> None:
        self.routed: dict[str, float] = {}
        self._world = world = World(site, TICK)
        self._links = []
        for name, body in world.bodies.items():
            controller = Controller(body, world.arms[name], FollowerSettings())
            node.create_subscription(msg.Trajectory, f"{name}/trajectory", partial(self._receive, controller), LATCHED)
            self._links.append((controller, node.create_publisher(msg.RobotState, f"{name}/robot_state", LATEST)))
        node.create_timer(TICK, self._step)

    def _receive(self, controller: Controller, trajectory: msg.Trajectory) -> None:
        controller.receive(received := trajectory_of(trajectory))
        for waypoint in received.waypoints:
            self.routed.setdefault(waypoint.task, seconds_of(trajectory.header.stamp))

    def _step(self) -> None:
        self._world.step()
        for controller, states in self._links:
            if state := controller.cycle(self._world.seconds):
                states.publish(robot_state_message(state, time.time()))
        if self._world.steps % 20 == 0 and (contacts := self._world.contacts()):
            sys.exit(str(contacts[0]))

    def lay_down(self, order: Order) -> None:
        self._world.objects[order.id], self._world.weights[order.id] = order.pickup, order.weight


class _Probe:
    """Keeps about three quarters of the robots busy, so that a new task always finds a free one."""

    def __init__(self, site: Site, client: FleetClient) -> None:
        self.watch, self._site, self._client = FleetWatch(client), site, client
        self._robots = _Robots(site, client.node)
        self._routed = self._robots.routed
        self._orders = iter(random_orders(site, 20_000))
        self._random = Random(1)
        if not self.watch.until(lambda: self.watch.is_at_rest, PATIENCE_SECONDS):
            sys.exit("The fleet did not start.")
        self._wait_for([self._send() for _ in range(len(site.robots) * 3 // 4)])

    def measure(self, seconds: float) -> list[float]:
        asked, end = {}, time.monotonic() + seconds
        while time.monotonic() < end:
            self._make_room()
            began = time.time()
            asked[self._send()] = began
            self.watch.until(lambda: False, self._random.expovariate(1 / MEAN_GAP_SECONDS))
        self._wait_for(list(asked))
        return [self._routed[task] - began for task, began in asked.items()]

    def _make_room(self) -> None:
        tasks = [task for task in self.watch.tasks.values() if not task.state.final]
        waiting = [task.id for task in tasks if task.state == "assigned" and task.id in self._routed]
        for task in waiting[: max(len(tasks) - len(self._site.robots) * 3 // 4, 0)]:
            self._client.cancel(task)

    def _send(self) -> str:
        self._robots.lay_down(order := next(self._orders))
        if not (reply := self._client.submit([request_of(order, self._site)])).accepted:
            sys.exit(reply.message)
        return reply.ids[0]

    def _wait_for(self, tasks: list[str]) -> None:
        if not self.watch.until(lambda: all(task in self._routed for task in tasks), PATIENCE_SECONDS):
            sys.exit("Some tasks got no trajectory.")


@contextmanager
def _server(probe: _Probe) -> Iterator[subprocess.Popen[str]]:
    command = [sys.executable, "-m", "itpp_ros.cli.main", "serve", "--port", "0"]
    environment = os.environ | {"ITPP_TOKEN": TOKENS.operator}
    with ended(subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)) as server:
        with ThreadPoolExecutor() as reader:  # the robots must go on meanwhile
            lines = reader.submit(lambda: list(islice(server.stdout, 2)))  # its link, and that it has found the planner
            probe.watch.until(lines.done, PATIENCE_SECONDS)
        with _streams(lines.result()[0].split()[1], DASHBOARDS):
            probe.watch.until(lambda: False, 2)
            yield server


@contextmanager
def _streams(url: str, number: int) -> Iterator[None]:
    command = [
        "curl",
        "-sfN",
        "--noproxy",
        "*",
        "-H",
        f"Authorization: Bearer {TOKENS.operator}",
        f"{url}api/v1/events",
    ]
    readers = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(number)]
    try:
        yield
        if any(reader.poll() is not None for reader in readers):
            sys.exit("A stream was cut.")
    finally:
        for reader in readers:
            reader.kill()
            reader.wait()


def _cpu_seconds(process: subprocess.Popen | None) -> float:
    if process is None:
        return 0.0
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _written(site: Site, folder: Path) -> Path:
    rows = "\n".join("".join(np.where(row, ".", "#")) for row in site.grid.free)
    robots = [{"name": robot.name, "home": list(map(int, robot.home))} for robot in site.robots]
    (folder / "site.yaml").write_text(
        yaml.safe_dump({"map": rows + "\n"}, default_style="|") + yaml.safe_dump({"robots": robots})
    )
    return folder / "site.yaml"


if __name__ == "__main__":
    main()
