"""Twenty robots in headless Gazebo, through the launch file: is the run clean, and does it keep up with real time?

`python -m benchmarks.gazebo SITE` runs another site.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.formats import load_site
from itpp_ros.maps.site import Site

PATIENCE_SECONDS = 600


def main() -> None:
    if missing := missing_tools():
        print(f"Skipped: could not find {' and '.join(missing)}.")
        return
    path = Path(sys.argv[1]) if sys.argv[1:] else config_file("warehouse_large.yaml")
    site = load_site(path)
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", GZ_IP="127.0.0.1", GZ_PARTITION=f"itpp{os.getpid()}")
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)  # away from any fleet that runs here
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would pass it on as ignored
    command = ["ros2", "launch", "itpp_ros", "warehouse.launch.py", "simulator:=gazebo", "headless:=true"]
    with subprocess.Popen([*command, f"site:={path}"], stdin=subprocess.DEVNULL, stdout=sys.stderr) as launch:
        try:
            measure(site, launch)
        finally:
            launch.send_signal(signal.SIGINT)


def missing_tools() -> list[str]:
    if not find_spec("ros2launch"):
        return ["`ros2 launch`"]
    from itpp_ros.adapters.ros.launching import missing_for_gazebo

    return missing_for_gazebo()


def measure(site: Site, launch: subprocess.Popen[bytes]) -> None:
    from itpp_ros.srv import SubmitTasks

    from benchmarks.witness import Witness
    from itpp_ros.adapters.ros.messages import task_message
    from itpp_ros.adapters.ros.running import Runner

    with Runner([]) as runner:

        def wait_for(what: str, condition: Callable[[], object]) -> None:
            runner.spin_until(lambda: launch.poll() is not None or condition(), PATIENCE_SECONDS)
            if not condition():
                raise SystemExit(f"Gave up waiting for {what}.")

        witness = runner.add(Witness(site))
        submit = witness.create_client(SubmitTasks, "submit_tasks")
        wait_for("the fleet", lambda: witness.sees_everything() and submit.service_is_ready())
        call = submit.call_async(SubmitTasks.Request(tasks=[task_message(order, site) for order in site.orders]))
        wait_for("the answer", call.done)
        if not call.result().accepted:
            raise SystemExit(call.result().message)
        started, wall_started = witness.seconds(), time.monotonic()
        wait_for("the deliveries", witness.all_ended)
        simulated, wall, verdict = witness.seconds() - started, time.monotonic() - wall_started, witness.verdict()
    rows = {
        "robots": len(site.robots),
        "delivered": f"{verdict.delivered} of {len(site.orders)}",
        "hand-overs": verdict.handovers,
        "contacts": verdict.contacts,
        "smallest gap between robots": f"{verdict.smallest_gap:.2f} m",
        "largest pick or drop error": f"{1000 * verdict.largest_handling_error:.0f} mm",
        "faults": "; ".join(sorted(witness.faults)) or "none",
        "real-time factor": f"{simulated / wall:.2f} ({simulated:.0f} s in {wall:.0f} s)",
    }
    print("\n".join(f"{name:30}{value}" for name, value in rows.items()))
    if verdict.contacts or verdict.delivered < len(site.orders) or not verdict.largest_handling_error < 0.1:
        raise SystemExit("The run was not clean.")


if __name__ == "__main__":
    main()
