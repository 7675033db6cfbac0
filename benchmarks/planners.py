"""The planners that the experiments compare. Each gets the same number of CPU seconds to reach an optimal plan."""

import json
import re
import resource
import shutil
import subprocess
import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, TypeAlias

from benchmarks import pddl
from itpp_ros import Problem, solve
from itpp_ros.model.plan import Objective, Status
from itpp_ros.planning.exact.distances import Distances
from itpp_ros.planning.exact.tasks.action_steps import ActionSteps
from itpp_ros.planning.methods import plan_exactly
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import make_instance
from itpp_ros.planning.search.stopping import TimeLimit
from itpp_ros.planning.search.work_budget import WorkBudget

DEFAULT, ACTION_STEPS, ENHSP, OPT_ITPP = "itpp_ros", "paper's encoding", "ENHSP", "Opt-ITPP"
WALL_SECONDS_PER_CPU_SECOND = 100
ENHSP_SEARCH = "opt-hrmax"  # its own preset for optimal plans


class Case(NamedTuple):
    problem: Problem
    objective: Objective
    max_actions: int
    max_handovers: int = 1


class Outcome(NamedTuple):
    """`cost` is None if the planner did not finish, or found that there is no plan."""

    seconds: float
    finished: bool
    cost: int | None = None


Planner: TypeAlias = Callable[[Case, int], Outcome | None]
"""It is given a case and its CPU seconds. None stands for an objective that it does not offer."""


def available_planners(opt_itpp: Path | None, note: Callable[[str], None]) -> dict[str, Planner]:
    planners: dict[str, Planner] = {DEFAULT: run_default, ACTION_STEPS: run_action_steps}
    if jar := enhsp_jar():
        planners[ENHSP] = partial(run_enhsp, jar)
    else:
        note("Skipped ENHSP: it needs Java, and the `enhsp` extra (pip install up-enhsp).")
    if opt_itpp:
        planners[OPT_ITPP] = partial(run_opt_itpp, opt_itpp)
    else:
        note("Skipped Opt-ITPP: give the path of its itmpPlanner with --opt-itpp.")
    return planners


def run_default(case: Case, seconds: int) -> Outcome:
    budget = _CpuBudget(seconds)
    limits = case.max_actions, case.max_handovers
    result = solve(case.problem, case.objective, seconds * WALL_SECONDS_PER_CPU_SECOND, *limits, cancel=budget)
    return budget.outcome(result.status in (Status.OPTIMAL, Status.INFEASIBLE), result.cost)


def run_action_steps(case: Case, seconds: int) -> Outcome:
    """Algorithm 1 as in the paper. `solve` would add the heuristic, which often leaves Z3 nothing to do."""
    budget = _CpuBudget(seconds)
    instance = make_instance(*case)
    best = Incumbent(instance)
    limit = TimeLimit(seconds * WALL_SECONDS_PER_CPU_SECOND, budget)
    plan_exactly(instance, Distances(instance), WorkBudget(limit, best), ActionSteps)
    return budget.outcome(best.proven, best.cost if best.solution else None)


def enhsp_jar() -> Path | None:
    """Found without importing `up_enhsp`, which needs a planning framework that is not used here."""
    package = find_spec("up_enhsp")
    if package is None or package.origin is None or not shutil.which("java"):
        return None
    return Path(package.origin).parent / "ENHSP" / "enhsp.jar"


def run_enhsp(jar: Path, case: Case, seconds: int) -> Outcome | None:
    if case.objective != Objective.TOTAL_COST:
        return None
    with TemporaryDirectory() as folder:
        domain, problem = Path(folder, "domain.pddl"), Path(folder, "problem.pddl")
        domain.write_text(pddl.domain_text(case.problem))
        problem.write_text(pddl.problem_text(case.problem, case.max_actions, case.max_handovers))
        # The serial collector and the quick compiler spend the least CPU time on runs this short.
        java = ["java", "-Xmx2g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData", "-jar", jar]
        spent, output = _run([*java, "-o", domain, "-f", problem, "-planner", ENHSP_SEARCH], seconds)
    if output is None or "OutOfMemoryError" in output:
        return Outcome(seconds, False)
    if cost := re.search(r"Metric \(Search\):\s*(\d+)", output):
        return Outcome(spent, True, int(cost[1]))
    if "unsolvable" in output.lower():
        return Outcome(spent, True)
    raise SystemExit(f"ENHSP gave no answer:\n{output[-2000:]}")


def run_opt_itpp(program: Path, case: Case, seconds: int) -> Outcome:
    is_makespan = case.objective == Objective.MAKESPAN
    with TemporaryDirectory() as folder:
        problem, answer = Path(folder, "problem.json"), Path(folder, "answer.json")
        problem.write_text(json.dumps(opt_itpp_content(case.problem)))
        steps = case.max_actions + 1  # it counts the start as an action step
        spent, output = _run(
            [program, "-c", problem, "-r", answer, "-o", 1 if is_makespan else 2, "-z", steps], seconds
        )
        if output is None:
            return Outcome(seconds, False)
        if not answer.exists():
            raise SystemExit(f"{program} wrote no result. Is it Opt-ITPP's itmpPlanner?\n{output[-2000:]}")
        result = json.loads(answer.read_text())
    if result["status"] != 1:
        return Outcome(seconds, False)
    return Outcome(spent, True, result["makespan" if is_makespan else "total_cost"] if result["paths"] else None)


def opt_itpp_content(problem: Problem) -> dict[str, list]:
    return {
        "world_descriptor": (~problem.floor.free).astype(int).tolist(),
        "robots": [robot.home for robot in problem.robots],
        "capacities": [robot.capacity for robot in problem.robots],
        "intermediate_positions": list(problem.transfer_cells),
        "tasks": [[task.pickup, task.drop, task.deadline, task.weight] for task in problem.tasks],
    }


class _CpuBudget:
    """Cancels a solve once this process has used its seconds. Other work on the machine takes none of them."""

    def __init__(self, seconds: int) -> None:
        self._seconds, self._began = seconds, time.process_time()

    def is_set(self) -> bool:
        return time.process_time() - self._began > self._seconds

    def outcome(self, finished: bool, cost: int | None) -> Outcome:
        spent = time.process_time() - self._began
        return Outcome(spent, True, cost) if finished and spent <= self._seconds else Outcome(self._seconds, False)


def _run(command: list, seconds: int) -> tuple[float, str | None]:
    """The CPU seconds that a program took, and its output; None if it was killed, as it is when they run out."""

    def children_seconds() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = children_seconds()
    ended = subprocess.run(
        list(map(str, command)),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=partial(resource.setrlimit, resource.RLIMIT_CPU, (seconds, seconds)),
    )
    return children_seconds() - before, None if ended.returncode < 0 else ended.stdout
