"""Memory and store size of a dispatcher, its planner and 20 followers over 10,000 tasks."""

import argparse
import gc
import resource
import sys
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.fleet_faults import SITE_FILE
from itpp_ros.dispatch.job import Answer, PlanningJob
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.store import Store
from itpp_ros.formats import load_site
from itpp_ros.planning.warm_up import warm_up
from itpp_ros.simulation.rig import Rig

BACKLOG = 100
ROWS = 5
LULL_BACKLOG, LULL_TASKS = 3, 40


def plan(job: PlanningJob) -> Answer:
    """In a lull, solves get their usual time, so that the exact planner and Z3 take part."""
    return (replace(job, settings=FleetSettings()) if len(job.problem.tasks) <= LULL_BACKLOG else job).run()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", type=int, default=10_000)
    tasks = parser.parse_args().tasks
    warm_up(print)
    print(f"{'tasks':>7}{'resident MB':>13}{'ratio':>7}{'live objects':>14}{'store MB':>10}{'CPU ms a task':>15}")
    with TemporaryDirectory() as directory, closing(Store(Path(directory))) as store:
        rig, random, first = Rig(load_site(SITE_FILE), store=store), Random(0), 0.0
        rig.plan = plan
        for row in range(1, ROWS + 1):
            began, before = time.process_time(), rig.ends.total()
            rig.keep_busy(random, BACKLOG, row * tasks // ROWS - BACKLOG - LULL_TASKS)
            rig.keep_busy(random, LULL_BACKLOG, row * tasks // ROWS)
            each = 1000 * (time.process_time() - began) / (rig.ends.total() - before)
            resident = int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20
            stored = sum(file.stat().st_size for file in Path(directory).iterdir()) / 2**20
            first = first or resident
            gc.collect()  # resident memory swings with the solves' garbage, but a leak shows in what is left
            memory = f"{resident:13.1f}{resident / first:7.3f}{sys.getallocatedblocks():14,}"
            print(f"{rig.ends.total():7,}{memory}{stored:10.1f}{each:15.1f}", flush=True)


if __name__ == "__main__":
    main()
