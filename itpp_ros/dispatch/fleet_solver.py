"""Runs the dispatcher's planning jobs in a solver process."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from itpp_ros.dispatch import job
from itpp_ros.dispatch.solver_process import SolverProcess
from itpp_ros.dispatch.solver_worker import Answer, Crash, Remark

SPARE_SECONDS = 60.0
"""A solver that is this far past its job's time limits counts as hung."""
_MOST_SOLVES = 4


@dataclass(frozen=True)
class _FleetJob:
    planning: job.PlanningJob

    def run(self, cancel: threading.Event, _: object) -> job.Answer:
        return self.planning.run(cancel)


class FleetSolver:
    """Every job that is started gets one answer, even if its process dies or hangs."""

    def __init__(self, remark: Callable[[str], object], is_needed: bool = True) -> None:
        """Unless it `is_needed`, its process starts only with the first job."""
        self._remark = remark
        self._process = SolverProcess() if is_needed else None
        self._job: job.PlanningJob | None = None
        self._began = math.inf

    @property
    def problem(self) -> str:
        return "" if not self._process or self._process.is_warm else self._process.failure or "the solver is starting"

    def start(self, planning: job.PlanningJob) -> None:
        self._job, self._began = planning, math.inf
        self._process = self._process or SolverProcess()
        self._process.start(_FleetJob(planning))

    def hurry(self) -> None:
        if self._process:
            self._process.cancel()

    def poll(self) -> job.Answer | None:
        if self._process is None:
            return None
        answer = None
        for report in self._process.reports():
            if isinstance(report, Remark):
                self._remark(report.text)
            elif self._job and isinstance(report, Answer | Crash):
                answer = report.value if isinstance(report, Answer) else self._job.failed(report.reason)
                self._job = None
        if self._job and self._process.is_warm:
            self._began, settings = min(self._began, time.monotonic()), self._job.settings
            allowed = _MOST_SOLVES * max(settings.planning_timeout, settings.planning_seconds) + SPARE_SECONDS
            if time.monotonic() - self._began > allowed:
                self._process.kill()
        return answer

    def close(self) -> None:
        if self._process:
            self._process.close()
