"""50 virtual VDA 5050 vehicles deliver 500 tasks, and what the adapter costs."""

import os
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.virtual_vehicles.fleet import HAS_VEHICLES, MOSQUITTO, Fleet, site_of
from itpp_ros.adapters.ros.middleware import keep_on_this_machine
from itpp_ros.adapters.ros.running import Runner

VEHICLES, TASKS, SPEED = 50, 500, 1.5


def main() -> None:
    if not (HAS_VEHICLES and MOSQUITTO):
        print("Skipped: this needs `make vehicles` and Mosquitto.")
        return
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)  # away from any fleet that runs here
    keep_on_this_machine()
    with (
        tempfile.TemporaryDirectory() as folder,
        Runner([]) as runner,
        Fleet(runner, Path(folder), site_of(VEHICLES, 0, SPEED)).running() as fleet,
    ):
        adapter = fleet.processes["adapter"].pid
        began, spent = time.monotonic(), cpu_seconds(adapter)
        fleet.submit(TASKS)
        fleet.until(lambda: fleet.delivered() == TASKS, 1800)
        seconds, spent = time.monotonic() - began, cpu_seconds(adapter) - spent
        print(f"{VEHICLES} vehicles at {SPEED} m/s delivered {fleet.delivered()} tasks in {seconds:.0f} s.")
        print(f"The closest two came within {fleet.closest:.2f} m. The adapter took {spent / seconds:.0%} of a core.")
        sys.exit("\n".join(fleet.breaches()) or 0)


def cpu_seconds(process: int) -> float:
    user, system = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


if __name__ == "__main__":
    main()
