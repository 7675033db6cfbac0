"""Makespan beside MCA-RMCA (Chen et al. 2021), given the path of its program.

The peer counts no step for a pick or a drop, and its makespan ends at the last drop. So both planners are read at their
last drop, and the peer is charged one step for each stop of its last robot, or of the average robot if that is less.
Every doubt goes to the peer: those steps hold up no other robot, its robots may rotate, its first plan is free of
charge, and it runs in two settings at once, of which the better counts.
"""

import argparse
import re
import resource
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.shifts_problems import warehouse_shift
from itpp_ros import Problem, load_problem, solve

SHIFTS = [(2, 5, 10, 50, 3), (2, 5, 20, 100, 1), (2, 5, 20, 100, 3), (2, 5, 50, 200, 3)]
SETTINGS = [["--objective", "makespan"], ["--objective", "total-travel-delay", "--regret"]]
COMMON = ["-s", "PP", "--kiva", "--only-update-top", "--anytime", "--group-size", "5", "--destory-method", "random"]


def _write_kiva(problem: Problem, folder: Path) -> list[str]:
    """Write the peer's map and task files, and return the arguments that name them."""
    capacities = {robot.capacity for robot in problem.robots}
    stops = sorted({cell for task in problem.tasks for cell in (task.pickup, task.drop)})
    homes = [robot.home for robot in problem.robots]
    if len(capacities) > 1 or {task.weight for task in problem.tasks} != {1} or set(homes) & set(stops):
        sys.exit("MCA-RMCA needs one capacity, weights of 1, and no stop on a home")
    marks = np.where(problem.floor.free, ".", "@")
    marks[tuple(np.transpose(stops))], marks[tuple(np.transpose(homes))] = "e", "r"
    header = [f"{problem.floor.rows},{problem.floor.columns}", str(len(stops)), str(len(homes)), "100000"]
    (floor := folder / "shift.map").write_text("\n".join([*header, *map("".join, marks), ""]))
    rows = [f"0 {stops.index(task.pickup)} {stops.index(task.drop)} 0 0" for task in problem.tasks]
    (tasks := folder / "shift.task").write_text("\n".join([str(len(rows)), *rows, ""]))
    files = ["-m", floor, "-a", floor, "-t", tasks, "-o", folder / "out.csv"]
    return [*map(str, files), "--capacity", str(int(capacities.pop()))]


def _run_peer(command: list[str], timeout: int) -> tuple[int, int, float] | None:
    """Its last drop when charged for stops, the same as it reports it, and its seconds. None if it made no plan."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        resource.prlimit(process.pid, resource.RLIMIT_CPU, (timeout, timeout))  # a busy machine costs it nothing
        text = process.communicate()[0]
    if process.returncode == -signal.SIGKILL:
        return None
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    reported, seconds = re.findall(r"Real cost.*Makespan: (\d+).*TA Runtime: ([\d.]+)", text)[-1]
    tours = [
        [int(time) for time in re.findall(r"<(\d+),[^>]*act[12],", actions)]
        for actions in re.findall(r"Task amount: \d+, Actions:(.*)", text)
    ]
    last = max(tours, key=lambda times: times[-1:])
    return int(reported) + min(len(last), sum(map(len, tours)) // len(tours)), int(reported), float(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", nargs="?", help="MCA-RMCA's program")
    parser.add_argument("sites", nargs="*", type=Path, help="problems to use in place of the generated ones")
    parser.add_argument("--seconds", type=int, default=10, help="our time limit, and the peer's after its first plan")
    parser.add_argument("--patience", type=int, default=30, help="CPU seconds allowed for the peer's first plan")
    arguments = parser.parse_args()
    if arguments.peer is None:
        print("Skipped: run `python -m benchmarks.shifts_peer PATH` with the path of MCA-RMCA's program")
        return
    problems = [load_problem(site) for site in arguments.sites] or [warehouse_shift(*shift) for shift in SHIFTS]
    print("robots  tasks  capacity   ours: last drop  at home   peer: last drop  uncharged  seconds")
    for problem in problems:
        plan = solve(problem, time_limit=arguments.seconds, max_handovers=0).plan
        last_drop = max(step.t for route in plan.routes for step in route.handlings)
        with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(len(SETTINGS)) as pool:
            command = [arguments.peer, *_write_kiva(problem, Path(folder)), *COMMON, "--screen", "1"]
            command += ["-c", str(arguments.seconds), "--max-iteration", "1000000000"]
            timeout = arguments.seconds + arguments.patience
            runs = [pool.submit(_run_peer, command + setting, timeout) for setting in SETTINGS]
            best = min(filter(None, (run.result() for run in runs)), default=None)
        theirs = f"{best[0]:18}{best[1]:11}{best[2]:9.0f}" if best else f"   no plan in {timeout} s"
        size = f"{len(problem.robots):6}{len(problem.tasks):7}{problem.robots[0].capacity:10.0f}"
        print(f"{size}{last_drop:18}{plan.makespan:9}{theirs}", flush=True)


if __name__ == "__main__":
    main()
