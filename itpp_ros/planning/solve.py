"""The one entry point of planning: a problem goes in, and a checked plan with a proven bound comes out."""

import math
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from itpp_ros.model.checker import check_plan
from itpp_ros.model.errors import InputError
from itpp_ros.model.plan import Objective, Result, Status
from itpp_ros.model.problem import Problem, require_count
from itpp_ros.planning.methods import TASK_PLANNERS, search
from itpp_ros.planning.obstacles import plain_obstacle
from itpp_ros.planning.reasons import explain_infeasible
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import Instance, make_instance
from itpp_ros.planning.search.routes import to_plan
from itpp_ros.planning.search.solution import Solution
from itpp_ros.planning.search.stopping import Cancellation, TimeLimit
from itpp_ros.planning.search.straightening import straightened
from itpp_ros.planning.warm_up import warm_up


@dataclass(frozen=True)
class Progress:
    """How far a solve has come after `seconds`. `cost` is None until there is a plan."""

    cost: int | None
    lower_bound: int
    seconds: float
    _result: Callable[[], Result] = field(repr=False, compare=False)

    def result(self) -> Result:
        """What the solve would have returned, had it stopped here."""
        return self._result()


def solve(
    problem: Problem,
    objective: str = "makespan",
    time_limit: float = 10.0,
    max_actions: int | None = None,
    max_handovers: int = 1,
    seed: int = 0,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: Cancellation | None = None,
    task_planner: str = "auto",
) -> Result:
    """Plan who carries what and how everyone drives, until that is proven optimal, time is up or `cancel` is set.

    `on_progress` hears of each better plan and bound. The time limit starts once the kernels are compiled.
    """
    _require_choice(objective, list(Objective), "objective")
    _require_choice(task_planner, TASK_PLANNERS, "task_planner")
    _require_arguments(problem, time_limit, max_actions, max_handovers, seed)
    question = _Question(problem, Objective(objective), max_actions and int(max_actions), int(max_handovers))
    warm_up()
    began, clock = time.monotonic(), TimeLimit(time_limit, cancel)
    instance = make_instance(problem, question.objective, max_actions, max_handovers)
    if reason := plain_obstacle(problem, instance):
        return question.result(Status.INFEASIBLE, reason=reason)

    def report(incumbent: Incumbent) -> None:
        solution, bound = incumbent.solution, incumbent.lower_bound
        if on_progress is not None and (solution is not None or not incumbent.proven):
            cost = None if solution is None else incumbent.cost
            on_progress(
                Progress(cost, bound, time.monotonic() - began, lambda: question.answer(instance, solution, bound))
            )

    incumbent = Incumbent(instance, report)
    search(instance, incumbent, clock, int(seed), task_planner)
    if incumbent.solution is None and incumbent.proven:
        return question.result(Status.INFEASIBLE, reason=explain_infeasible(problem, max_actions, max_handovers, clock))
    return question.answer(instance, incumbent.solution, incumbent.lower_bound)


@dataclass(frozen=True)
class _Question:
    problem: Problem
    objective: Objective
    max_actions: int | None
    max_handovers: int

    def answer(self, instance: Instance, solution: Solution | None, bound: int) -> Result:
        if solution is None:
            reason = "the solve ended with neither a plan nor a proof that there is none; allow it more time"
            return self.result(Status.TIMEOUT, lower_bound=bound, reason=reason)
        plan = to_plan(self.problem, instance, straightened(self.problem, instance, solution))
        faults = check_plan(self.problem, plan, self.max_actions, self.max_handovers)
        if (cost := plan.cost(self.objective)) < bound:
            faults.append(f"it costs {cost}, below the bound {bound}")
        if faults:
            raise RuntimeError(f"the planner made a faulty plan, which is a bug in itpp_ros: {faults[0]}")
        return self.result(Status.OPTIMAL if cost == bound else Status.FEASIBLE, plan=plan, lower_bound=bound)

    def result(self, status: Status, **fields: Any) -> Result:
        return Result(
            status=status,
            objective=self.objective,
            max_actions=self.max_actions,
            max_handovers=self.max_handovers,
            **{"plan": None, "lower_bound": None} | fields,
        )


def _require_choice(value: Any, choices: Collection[str], what: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r}")


def _require_arguments(problem: Any, time_limit: Any, max_actions: Any, max_handovers: Any, seed: Any) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a Problem, such as load_problem gives, not a {type(problem).__name__}")
    if isinstance(time_limit, bool) or not isinstance(time_limit, Real) or math.isnan(time_limit) or time_limit < 0:
        raise InputError(f"time_limit must be a number of seconds, 0 or more, not {time_limit!r}")
    if max_actions is not None:
        require_count(max_actions, "max_actions", least=1)
    require_count(max_handovers, "max_handovers")
    require_count(seed, "seed")
