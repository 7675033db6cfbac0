"""Runs the dispatcher's planning jobs in a solver process."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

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

    def __init__(self, log: Any, adopt: Callable[[job.Answer], None]) -> None:
        self._log = log
        self._adopt = adopt
        self._process = SolverProcess()
        self._job: job.PlanningJob | None = None
        self._began = math.inf

    @property
    def problem(self) -> str:
        return "" if self._process.is_warm else "the solver is starting; tasks wait for it"

    def start(self, planning: job.PlanningJob) -> None:
        self._job, self._began = planning, math.inf
        self._process.start(_FleetJob(planning))

    def hurry(self) -> None:
        """Have the running job answer as soon as it has a plan, since the next job is wanted."""
        if self._job:
            self._process.cancel()

    def poll(self) -> None:
        for report in self._process.reports():
            if isinstance(report, Remark):
                self._log.info(report.text)
            elif self._job and isinstance(report, Answer | Crash):
                ended, self._job = self._job, None
                self._adopt(report.value if isinstance(report, Answer) else ended.failed(report.reason))
        if self._job and self._process.is_warm:
            self._began, settings = min(self._began, time.monotonic()), self._job.settings
            allowed = _MOST_SOLVES * max(settings.planning_timeout, settings.planning_seconds) + SPARE_SECONDS
            if time.monotonic() - self._began > allowed:
                self._process.kill()

    def close(self) -> None:
        self._process.close()
