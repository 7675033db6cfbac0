"""Seeded runs of 20 robots and 500 tasks with every kind of fault: no collision, no deadlock, no task lost."""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

from itpp_ros.formats import load_site
from itpp_ros.planning.warm_up import warm_up
from itpp_ros.simulation.chaos import Chaos
from itpp_ros.simulation.world import Breach

SITE_FILE = Path(__file__).parents[1] / "config" / "warehouse_large.yaml"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--tasks", type=int, default=500)
    parser.add_argument("--site", type=Path, default=SITE_FILE)
    options = parser.parse_args()
    site, totals, breaches = load_site(options.site), Counter[str](), 0
    warm_up(print)
    for seed in range(options.first_seed, options.first_seed + options.runs):
        chaos, began = Chaos(site, options.tasks, seed), time.process_time()
        try:
            chaos.run()
        except Breach as breach:
            breaches += 1
            print(f"seed {seed}: BREACH at {chaos.rig.now:g} s: {breach}")
        rig, seconds = chaos.rig, time.process_time() - began
        totals.update(chaos.events + rig.ends)
        totals.update({"plan": rig.solves, "simulated second": rig.now, "CPU second": seconds})
        print(f"seed {seed}: {rig.ends.total()} tasks ended in {rig.now:,.0f} s ({seconds:.1f} CPU s)", flush=True)
    print(f"\n{options.runs} runs of {len(site.robots)} robots and {options.tasks} tasks; {breaches} with a breach")
    for what, count in sorted(totals.items()):
        print(f"{count:12,.0f}  {what}")
    sys.exit(breaches > 0)


if __name__ == "__main__":
    main()
