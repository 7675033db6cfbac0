"""Solves a folder of problems through the public API, so it also runs against an earlier release.

The folder's `cases.json` lists each `problem` file with its `objective`, `max_actions` and `max_handovers`.
"""

import json
import time
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path
from statistics import geometric_mean, mean

import click

from itpp_ros import Floor, Problem, Robot, load_problem, solve


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--only", default="*", help="A pattern for the problems' file names.")
@click.option("--time-limit", default=10.0, show_default=True)
@click.option("--turn-steps", type=int, help="For every robot.")
@click.option("--handling-steps", type=int, help="For every robot.")
def main(folder: Path, only: str, time_limit: float, **primitives: int | None) -> None:
    given = {name: steps for name, steps in primitives.items() if steps is not None}
    solve(Problem(Floor.from_text("."), [Robot("loads_the_kernels", (0, 0))]))
    seconds, gaps, proven = [], [], 0
    for case in json.loads((folder / "cases.json").read_text()):
        if not fnmatch(case["problem"], only):
            continue
        began, problem = time.process_time(), load_problem(folder / case["problem"])
        if given:
            problem = replace(problem, robots=[replace(robot, **given) for robot in problem.robots])
        result = solve(problem, case["objective"], time_limit, case["max_actions"], case["max_handovers"])
        seconds.append(time.process_time() - began)
        proven += result.status in ("optimal", "infeasible")
        gaps += [1 - result.lower_bound / result.cost] if result.cost else []
        answer = f"{result.status} {result.cost}, bound {result.lower_bound}"
        print(f"{case['problem']:32}{case['objective']:12}{answer:36}{seconds[-1]:.3f} CPU s", flush=True)
    print(f"{proven} of {len(seconds)} proven; mean gap {mean(gaps or [0]):.1%} of the cost")
    print(f"CPU seconds: geometric mean {geometric_mean(seconds):.4f}, longest {max(seconds):.2f}")


if __name__ == "__main__":
    main()
