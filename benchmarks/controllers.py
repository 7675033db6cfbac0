"""What the built-in simulator and the controllers cost, in real time and at top speed."""

import math
import os
import time
from pathlib import Path

from itpp_ros.adapters.ros.client import FleetWatch, connect
from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.local_fleet import LocalFleet
from itpp_ros.adapters.ros.messages import task_message
from itpp_ros.adapters.ros.run_log import RunLog
from itpp_ros.execution.protocol import Condition, Stage
from itpp_ros.formats import load_site
from itpp_ros.planning.warm_up import warm_up
from itpp_ros.simulation.pacing import FASTEST

PATIENCE_SECONDS = 120
RUNS = (
    ("warehouse.yaml", FASTEST, math.inf),
    ("warehouse_large.yaml", FASTEST, math.inf),
    ("warehouse_large.yaml", 1.0, 30.0),
)
"""The site, the speed asked for, and the simulated seconds after which the run is cut short."""


def main() -> None:
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)  # away from any fleet that runs here
    warm_up(print)
    print("CPU seconds per simulated second, while the fleet works:\n")
    print("| robots | speed asked | reached | simulated s | delivered | controllers | simulator |\n" + "|---" * 7 + "|")
    for name, speed, seconds in RUNS:
        print(f"| {' | '.join(measure(config_file(name), speed, seconds))} |", flush=True)


def measure(path: Path, speed: float, seconds: float) -> list[str]:
    site = load_site(path)
    quiet = ["--ros-args", "--log-level", "warn"]
    with LocalFleet(path, speed, ros_args=quiet) as fleet, connect(timeout=PATIENCE_SECONDS) as client:
        watch, log = FleetWatch(client), RunLog(client.node, site)

        def idle() -> bool:
            return bool(watch.status and log.hears_all) and all(
                r.condition == Condition.IDLE for r in watch.status.robots
            )

        def delivered() -> int:
            return sum(task.state == Stage.DELIVERED for task in watch.tasks.values())

        def set_off() -> bool:
            return not log.recording.all_home

        def clocks() -> list[float]:
            cpu = [cpu_seconds(fleet.processes[node].pid) for node in ("controller", "simulator")]
            return [log.seconds, time.monotonic(), *cpu]

        if not watch.until(idle, PATIENCE_SECONDS):
            raise SystemExit("The fleet did not start.")
        client.submit([task_message(order, site) for order in site.orders])
        if not watch.until(set_off, PATIENCE_SECONDS):  # parked robots would flatter the figures
            raise SystemExit("No robot set off.")
        before = clocks()
        if not watch.until(
            lambda: delivered() == len(site.orders) or log.seconds > before[0] + seconds, PATIENCE_SECONDS
        ):
            raise SystemExit(f"Only {delivered()} of {len(site.orders)} tasks were delivered.")
        simulated, wall, *cpu = (end - start for start, end in zip(before, clocks(), strict=True))
    if log.contacts:
        raise SystemExit(f"There were {log.contacts} contacts.")
    figures = [f"{speed:g}x", f"{simulated / wall:.1f}x", f"{simulated:.0f}", f"{delivered()} of {len(site.orders)}"]
    return [str(len(site.robots)), *figures, *(f"{each / simulated:.3f}" for each in cpu)]


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


if __name__ == "__main__":
    main()
