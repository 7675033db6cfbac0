"""A million cells, 1,000 robots and 20,000 tasks: CPU seconds and memory up to a checked plan."""

import resource
import threading
import time

import click

from benchmarks.shifts_problems import warehouse_shift
from itpp_ros import Progress, solve
from itpp_ros.planning.warm_up import warm_up


@click.command()
@click.option("--capacity", default=3, show_default=True, help="Objects that a robot carries.")
@click.option("--objective", default="makespan", show_default=True)
def main(capacity: int, objective: str) -> None:
    warm_up()
    problem, stop, began = warehouse_shift(90, 250, 1_000, 20_000, capacity), threading.Event(), time.process_time()

    def note(progress: Progress) -> None:
        if progress.cost is not None and not stop.is_set():
            print(f"first plan after {time.process_time() - began:.1f} CPU seconds", flush=True)
            stop.set()

    result = solve(problem, objective, 3_600, on_progress=note, cancel=stop)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"checked after {time.process_time() - began:.1f}, in {gigabytes:.2f} GB")
    print(f"{objective} {result.cost:,}, bound {result.lower_bound:,}, {result.plan.total_cost:,} steps in all")


if __name__ == "__main__":
    main()
