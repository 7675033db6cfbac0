"""One solve of the integrated planner. It shares nothing with the dispatcher, so any thread or process can run it."""

import time
from dataclasses import dataclass, replace

from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.model.plan import Plan, Result
from itpp_ros.model.problem import Problem
from itpp_ros.planning.search.stopping import Cancellation

# Of `planning_timeout`, for the try at meeting deadlines: one that cannot be met must not hold up the other tasks.
_DEADLINE_SHARE = 0.2


@dataclass(frozen=True)
class Answer:
    """`reason` says why there is no plan. `cost` and `lower_bound` are in steps."""

    number: int
    plan: Plan | None
    reason: str = ""
    cost: int | None = None
    lower_bound: int | None = None
    is_fault: bool = False


@dataclass(frozen=True)
class PlanningJob:
    number: int
    problem: Problem
    settings: FleetSettings

    def run(self, cancel: Cancellation | None = None) -> Answer:
        """Never raises: the fleet must outlive a fault in the planner. `cancel` cuts short only the improving."""
        try:
            return self._answer(cancel)
        except Exception as error:
            return self.failed(f"the planner broke down: {error!r}")

    def failed(self, reason: str) -> Answer:
        return Answer(self.number, None, reason, is_fault=True)

    def _answer(self, cancel: Cancellation | None) -> Answer:
        timeout, problem = self.settings.planning_timeout, self.problem
        relaxed = replace(problem, tasks=[replace(task, deadline=None) for task in problem.tasks])
        # Robots that block each other's way home can often still work.
        parked = replace(relaxed, robots=[replace(robot, home=robot.first_cell) for robot in relaxed.robots])
        tries = [(problem, _DEADLINE_SHARE * timeout)] * (problem.tasks != relaxed.tasks) + [(relaxed, timeout)]
        reason = ""
        for posed, seconds in tries + [(parked, timeout)] * (parked.robots != relaxed.robots):
            if (result := self._solve(posed, seconds, cancel)).plan:
                return Answer(self.number, result.plan, "", result.cost, result.lower_bound)
            reason = result.reason or reason
        return Answer(self.number, None, reason or f"no plan was found in {timeout:g} s")

    def _solve(self, problem: Problem, timeout: float, cancel: Cancellation | None) -> Result:
        from itpp_ros.planning.solve import solve  # only the process that plans needs the compiler

        settings = self.settings
        enough = _Enough(settings.planning_seconds, cancel)
        return solve(
            problem,
            settings.objective,
            max(timeout, settings.planning_seconds),
            max_handovers=settings.max_handovers,
            seed=self.number,
            on_progress=lambda progress: enough.note(progress.cost),
            cancel=enough,
        )


class _Enough:
    """Set once there is a plan and the time to improve it is over."""

    def __init__(self, seconds: float, cancel: Cancellation | None) -> None:
        self._end = time.monotonic() + seconds
        self._cancel = cancel
        self._planned = False

    def note(self, cost: int | None) -> None:
        self._planned |= cost is not None

    def is_set(self) -> bool:
        return self._planned and (time.monotonic() >= self._end or bool(self._cancel and self._cancel.is_set()))
