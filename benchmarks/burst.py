"""The largest request that the planner takes: how long it lasts, and the longest that other callers wait meanwhile."""

import multiprocessing
import os
import random
import sys
import tempfile
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from itpp_ros.adapters.ros.client import FleetWatch, connect
from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.local_fleet import start_node
from itpp_ros.adapters.ros.middleware import keep_on_this_machine
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.execution.orders import request_of
from itpp_ros.formats import load_site
from itpp_ros.maps.site import Order

from .latency import PATIENCE_SECONDS, work_cells
from .network import ended


def main() -> None:
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)  # away from any fleet that runs here
    keep_on_this_machine()
    site = load_site(path := config_file("warehouse_large.yaml"))
    draw, cells = random.Random(1), work_cells(site)
    tasks = [request_of(Order(f"t{n}", *draw.sample(cells, 2)), site) for n in range(FleetSettings.max_open_tasks)]
    near, far = multiprocessing.Pipe()
    with (
        tempfile.TemporaryDirectory() as folder,
        ended(
            start_node("planner", {"site": str(path), "state_dir": folder}, ["--ros-args", "--log-level", "error"])
        ) as planner,
        connect(timeout=PATIENCE_SECONDS) as client,
    ):
        watch = FleetWatch(client)
        if not watch.until(lambda: watch.status and "starting" not in watch.status.warning, PATIENCE_SECONDS):
            sys.exit("The planner did not start.")
        multiprocessing.get_context("spawn").Process(target=keep_asking, args=(far, planner.pid), daemon=True).start()
        near.recv()
        print(f"{f'{len(tasks):,} tasks':16}{'seconds':>8}{'longest wait of another caller':>32}{'in CPU seconds':>16}")
        for name, work in {
            "submitted": lambda: client.submit(tasks).accepted,
            "announced": lambda: watch.until(lambda: len(watch.tasks) == len(tasks), PATIENCE_SECONDS),
            "listed": lambda: len(client.tasks()) == len(tasks),
        }.items():
            began = time.monotonic()
            if not work():
                sys.exit(f"The tasks were not {name}.")
            seconds = time.monotonic() - began
            near.send(None)
            wall, cpu = near.recv()
            print(f"{name:16}{seconds:8.2f}{wall:32.2f}{cpu:16.2f}")


def keep_asking(pipe: Connection, planner: int) -> None:
    """Whenever it is asked, tells the longest wait since the last time, and the planner's longest work during one."""

    def clocks() -> tuple[float, float]:
        return time.monotonic(), int(Path(f"/proc/{planner}/schedstat").read_text().split()[0]) / 1e9

    with suppress(KeyboardInterrupt), connect(timeout=PATIENCE_SECONDS) as client:
        client.cancel("no such task")
        pipe.send(longest := (0.0, 0.0))
        while True:
            before = clocks()
            client.cancel("no such task")
            longest = tuple(max(most, end - start) for most, start, end in zip(longest, before, clocks(), strict=True))
            if pipe.poll():
                pipe.recv()
                pipe.send(longest)
                longest = (0.0, 0.0)


if __name__ == "__main__":
    main()
