"""Whole shifts: makespan against time, and time and memory to the first plan at ten times the size."""

import os
import re
import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.shifts_problems import warehouse_shift
from itpp_ros import Problem, solve
from itpp_ros.planning.solve import Progress
from itpp_ros.planning.warm_up import warm_up

SECONDS = (0.3, 1, 3, 10)
SHIFTS = [(2, 5, 20, 100), (2, 5, 50, 500), (10, 15, 100, 500), (25, 40, 500, 2000)]
GROWTH = {
    "base": (6, 12, 50, 500),
    "10 x robots": (6, 12, 500, 500),
    "10 x tasks": (6, 12, 50, 5000),
    "10 x floor": (21, 39, 50, 500),
    "10 x all three": (21, 39, 500, 5000),
}


def _size(problem: Problem) -> str:
    return f"{len(problem.robots)} robots, {len(problem.tasks)} tasks, {problem.floor.columns}x{problem.floor.rows}"


def _cost_against_time(out: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    print(f"{'makespan after':36}" + "".join(f"{seconds:>6} s" for seconds in SECONDS) + "   bound")
    for shift in SHIFTS:
        problem, heard = warehouse_shift(*shift), list[Progress]()
        result = solve(problem, time_limit=SECONDS[-1], on_progress=heard.append)
        plans = [(progress.seconds, progress.cost) for progress in heard if progress.cost is not None]
        costs = [min((cost for at, cost in plans if at <= seconds), default="-") for seconds in SECONDS]
        print(f"{_size(problem):36}" + "".join(f"{cost:>8}" for cost in [*costs, result.lower_bound]), flush=True)
        times, costs = zip(*plans, (SECONDS[-1], result.cost), strict=True)
        axes.step(times, [cost / result.cost for cost in costs], where="post", label=_size(problem))
    axes.set(xscale="log", xlabel="seconds", ylabel=f"makespan / makespan after {SECONDS[-1]} s")
    axes.legend()
    figure.savefig(out / "shifts.png", dpi=120)


def _megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def _first_plan(shift: tuple[int, int, int, int]) -> tuple[str, float, float, int]:
    """The size, the seconds, the megabytes above a warm idle process, and the steps in the plan."""
    warm_up()
    problem, stop, first = warehouse_shift(*shift), threading.Event(), []
    idle = _megabytes("VmRSS")

    def note(progress: Progress) -> None:
        if progress.cost is not None and not first:
            first.extend([progress.seconds, _megabytes("VmHWM") - idle])
            stop.set()

    result = solve(problem, time_limit=120, on_progress=note, cancel=stop)
    return _size(problem), first[0], first[1], result.plan.cost("total-cost")


def _growth() -> None:
    print(f"\n{'first plan':52}seconds      MB   against base: time  memory  steps planned")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = list(pool.map(_first_plan, GROWTH.values()))
    for name, (size, *figures) in zip(GROWTH, rows, strict=True):
        time, memory, steps = (figure / base for figure, base in zip(figures, rows[0][1:], strict=True))
        print(f"{name:16}{size:36}{figures[0]:7.2f}{figures[1]:8.0f}{time:21.1f}{memory:8.1f}{steps:15.1f}")


def main() -> None:
    out = Path(os.environ.get("ITPP_BENCH_OUT", "build/bench"))
    out.mkdir(parents=True, exist_ok=True)
    _cost_against_time(out)
    _growth()


if __name__ == "__main__":
    main()
