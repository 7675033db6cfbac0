"""Seeded runs with every kind of fault, on one floor after another: no contact, no lost task, no stuck fleet."""

import argparse
import json
import sys
import time
import traceback
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import count
from pathlib import Path

from benchmarks.fault_floors import FLOORS, floor_site, mixed_fleet
from itpp_ros.cli.startup import load_planner
from itpp_ros.dispatch.settings import Planner
from itpp_ros.simulation.faults.chaos import Chaos
from itpp_ros.simulation.rig import FIRST_PLANS
from itpp_ros.simulation.world import Breach

TASKS_A_RUN = 250


def floor_of(seed: int) -> str:
    return list(FLOORS)[seed % len(FLOORS)]


def chaos_of(seed: int, harshness: float = 0.5) -> Chaos:
    """One run in five may use the integrated planner, whose solves cost the most, and need not repeat exactly."""
    settings = replace(FIRST_PLANS, planner=Planner.LIFELONG) if seed % 5 else FIRST_PLANS
    return Chaos(mixed_fleet(cached_site(floor_of(seed)), seed), seed, harshness, settings)


cached_site = cache(floor_site)


def run(seed: int, tasks: int) -> dict:
    chaos, began, breach = chaos_of(seed), time.process_time(), ""
    try:
        chaos.run(tasks)
    except Exception as error:
        breach = str(error) if isinstance(error, Breach) else traceback.format_exc()
        breach += "".join(f"\n  {seconds:.1f} s: {event} {subject}" for seconds, event, subject in chaos.latest)
    rig = chaos.rig
    counts = {**chaos.events, **rig.ends, "simulated second": rig.now, "CPU second": time.process_time() - began}
    return {"seed": seed, "tasks": rig.ends.total(), "breach": breach, "counts": counts}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", type=int, default=100_000, help="in all")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--seeds", type=int, nargs="+", help="repeat just these runs")
    parser.add_argument("--journal", type=Path, help="a file that keeps each run's result, to go on from there")
    options = parser.parse_args()
    kept = options.journal.read_text().splitlines() if options.journal and options.journal.exists() else []
    results = {result["seed"]: result for result in map(json.loads, kept)}
    load_planner()
    for seed in options.seeds or count(options.first_seed):
        if sum(result["tasks"] for result in results.values()) >= options.tasks:
            break
        if seed not in results:
            result = results[seed] = run(seed, TASKS_A_RUN)
            ending = f"BREACH: {result['breach']}" if result["breach"] else f"{result['tasks']} tasks ended"
            print(f"seed {seed}, {floor_of(seed)}, {result['counts']['simulated second']:g} s: {ending}", flush=True)
            if options.journal:
                with options.journal.open("a") as journal:
                    print(json.dumps(result), file=journal)
    totals, failed = Counter[str](), [seed for seed, result in results.items() if result["breach"]]
    for result in results.values():
        totals.update(result["counts"] | {"task": result["tasks"]})
    print(f"\n{len(results)} runs; {len(failed)} with a breach", *failed)
    for what, number in sorted(totals.items()):
        print(f"{number:12,.0f}  {what}")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
