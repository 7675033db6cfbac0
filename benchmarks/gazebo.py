"""Twenty robots and a hundred tasks in headless Gazebo: is the run clean, and does `itpp simulate` predict it?"""

import csv
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import click

from benchmarks.witness import Witness
from itpp_ros.adapters.ros.client import FleetClient, FleetWatch
from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.local_fleet import LocalFleet
from itpp_ros.adapters.ros.processes import ROS_BRIDGE, installed
from itpp_ros.adapters.ros.running import Runner
from itpp_ros.execution.orders import request_of
from itpp_ros.formats import load_site
from itpp_ros.maps.site import Site
from itpp_ros.simulation.gazebo.install import find_gazebo

STALL_SECONDS = 600
TOLERANCE = 0.1


@click.command()
@click.argument("path", metavar="[SITE]", default=config_file("warehouse_large.yaml"), type=click.Path(path_type=Path))
@click.option("--tasks", "count", default=100, help="How many random tasks; 0 for the site's own.")
@click.option("--busy", is_flag=True, help="Keep every core busy with other work.")
@click.option("--speed", default=1.0)
def main(path: Path, count: int, busy: bool, speed: float) -> None:
    if not (gazebo := find_gazebo(installed(ROS_BRIDGE))):
        print("Skipped: Gazebo is not installed; `make gazebo` brings it.")
        return
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)  # away from any fleet that runs here
    with tempfile.TemporaryDirectory() as folder:
        table = write_tasks(load_site(path), count, Path(folder)) if count else None
        site, predicted = load_site(path, table), predict(path, table, Path(folder))
    with ExitStack() as stack:
        for _ in range(os.cpu_count() if busy else 0):
            stack.callback(subprocess.Popen([sys.executable, "-c", "while True: pass"], start_new_session=True).kill)
        fleet = stack.enter_context(LocalFleet(path, speed, gazebo=gazebo))
        runner = stack.enter_context(Runner([]))
        witness, client = runner.add(Witness(site)), FleetClient(runner, timeout=STALL_SECONDS)
        watch = FleetWatch(client)

        def wait_for(condition: Callable[[], object]) -> None:
            """For as long as objects are delivered."""
            news = None
            while not runner.spin_until(lambda: fleet.check() or condition(), STALL_SECONDS):
                if news == (news := witness.delivery_times()):
                    raise SystemExit(f"The fleet has come to a halt: {watch.status}")

        wait_for(lambda: witness.sees_everything() and watch.is_at_rest)
        started, wall_started = witness.seconds(), time.monotonic()
        if not (reply := client.submit([request_of(order, site) for order in site.orders])).accepted:
            raise SystemExit(reply.message)
        wait_for(witness.all_ended)
        factor = (witness.seconds() - started) / (time.monotonic() - wall_started)
        ended = witness.seconds()
        wait_for(lambda: witness.seconds() > ended + 1)  # for the robots' own word of the last drops
        report(site, witness, [seconds - started for seconds in witness.delivery_times()], predicted, factor)


def write_tasks(site: Site, count: int, folder: Path) -> Path:
    """Between the places beside a rack or a wall that are no robot's home."""
    floor, chance = site.require_floor(), random.Random(1)
    homes = {floor.index(site.robot(robot).home) for robot in site.robots}
    lanes, region = (floor.neighbours >= 0).sum(axis=1), floor.components[min(homes)]
    places = [n for n in range(len(lanes)) if floor.components[n] == region and lanes[n] < 4 and n not in homes]
    with (folder / "tasks.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["id", "pickup_x", "pickup_y", "drop_x", "drop_y"])
        table.writerows([f"t{n}", *floor.positions[chance.sample(places, 2)].flat] for n in range(1, count + 1))
    return folder / "tasks.csv"


def predict(site: Path, table: Path | None, folder: Path) -> list[float]:
    """The seconds from acceptance to each delivery."""
    command = [sys.executable, "-m", "itpp_ros", "simulate", site, *(["--tasks", table] if table else [])]
    subprocess.run([*command, "--record", folder], stdout=subprocess.DEVNULL, check=True)
    with (folder / "events.csv").open() as file:
        events = list(csv.DictReader(file))
    start = min(float(event["t"]) for event in events if event["event"] == "accepted")
    return list({event["task"]: float(event["t"]) - start for event in events if event["event"] == "drop"}.values())


def report(site: Site, witness: Witness, seen: list[float], predicted: list[float], factor: float) -> None:
    verdict = witness.verdict()
    times = {name: (of(seen), of(predicted)) for name, of in (("last", max), ("mean", statistics.mean))}
    rows = {
        "robots": len(site.robots),
        "delivered": f"{verdict.delivered} of {len(site.orders)}",
        "hand-overs": verdict.handovers,
        "contacts": f"{witness.sensed_contacts} by Gazebo's sensors, {verdict.contacts} by its poses",
        "smallest gap between robots": f"{verdict.smallest_gap:.2f} m",
        "largest pick or drop error": f"{1000 * verdict.largest_handling_error:.0f} mm",
        "faults": "; ".join(sorted(witness.faults)) or "none",
        "real-time factor": f"{factor:.2f}",
        **{
            f"{name} delivery": f"{ours:.1f} s, against {theirs:.1f} s in itpp simulate ({ours / theirs - 1:+.1%})"
            for name, (ours, theirs) in times.items()
        },
    }
    print("\n".join(f"{name:30}{value}" for name, value in rows.items()))
    is_exact = verdict.delivered == len(site.orders) and verdict.largest_handling_error < 0.1
    if verdict.contacts or witness.sensed_contacts or witness.faults or not is_exact:
        raise SystemExit("The run was not clean.")
    if any(abs(ours / theirs - 1) > TOLERANCE for ours, theirs in times.values()):
        raise SystemExit(f"The prediction is more than {TOLERANCE:.0%} off.")


if __name__ == "__main__":
    main()
