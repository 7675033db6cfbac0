"""Twenty robots in headless Gazebo, through the launch file: is the run clean, and does it keep up with real time?"""

import os
import shutil
import signal
import subprocess
import time

from itpp_ros.formats import load_site
from itpp_ros.nodes.files import config_file

SITE = config_file("warehouse_large.yaml")
PATIENCE_SECONDS = 600


def main() -> None:
    if not (shutil.which("ros2") and shutil.which("gz")):
        print("Skipped: this benchmark needs the ros2 and gz commands.")
        return
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", GZ_IP="127.0.0.1", GZ_PARTITION=f"itpp{os.getpid()}")
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)  # away from any fleet that runs here
    command = ["ros2", "launch", "itpp_ros", "warehouse.launch.py", "simulator:=gazebo", "headless:=true"]
    with subprocess.Popen([*command, f"site:={SITE}"], stdin=subprocess.DEVNULL) as launch:
        try:
            measure(launch)
        finally:
            launch.send_signal(signal.SIGINT)


def measure(launch: subprocess.Popen[bytes]) -> None:
    from itpp_ros.srv import SubmitTasks

    from benchmarks.witness import Witness
    from itpp_ros.nodes.messages import task_message
    from itpp_ros.nodes.running import Runner

    site = load_site(SITE)
    with Runner([]) as runner:

        def wait_for(what: str, condition) -> None:
            runner.spin_until(lambda: launch.poll() is not None or condition(), PATIENCE_SECONDS)
            if not condition():
                raise SystemExit(f"Gave up waiting for {what}.")

        witness = runner.add(Witness(site))
        submit = witness.create_client(SubmitTasks, "submit_tasks")
        wait_for("the fleet", lambda: witness.sees_everything() and submit.service_is_ready())
        call = submit.call_async(SubmitTasks.Request(tasks=[task_message(order, site) for order in site.orders]))
        wait_for("the tasks to be accepted", lambda: call.done() and call.result().accepted)
        started, wall_started = witness.seconds(), time.monotonic()
        wait_for("the deliveries", witness.all_ended)
        simulated, wall = witness.seconds() - started, time.monotonic() - wall_started
        print(f"{len(site.robots)} robots, {len(site.orders)} tasks: {simulated:.1f} s simulated in {wall:.1f} s")
        print(f"Real-time factor {simulated / wall:.2f}; faults: {sorted(witness.faults) or 'none'}")
        print(witness.verdict())


if __name__ == "__main__":
    main()
