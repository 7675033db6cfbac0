"""Runs the dispatcher's planning jobs in a solver process."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from itpp_ros.fleet import job
from itpp_ros.nodes.dispatch.solver_process import SolverProcess
from itpp_ros.nodes.dispatch.solver_worker import Answer, Crash, Remark


@dataclass(frozen=True)
class _FleetJob:
    planning: job.PlanningJob

    def run(self, cancel: threading.Event, _: object) -> job.Answer:
        return self.planning.run(cancel)


class FleetSolver:
    """Every job that is started gets one answer, even if its process dies."""

    def __init__(self, log: Any, adopt: Callable[[job.Answer], None]) -> None:
        self._log = log
        self._adopt = adopt
        self._process = SolverProcess()
        self._job: job.PlanningJob | None = None

    @property
    def problem(self) -> str:
        return "" if self._process.is_warm else "the solver is starting; tasks wait for it"

    def start(self, planning: job.PlanningJob) -> None:
        self._job = planning
        self._process.start(_FleetJob(planning))

    def poll(self) -> None:
        for report in self._process.reports():
            if isinstance(report, Remark):
                self._log.info(report.text)
            elif isinstance(report, Answer):
                self._adopt(report.value)
            elif isinstance(report, Crash) and self._job:
                self._adopt(self._job.failed(report.reason))

    def close(self) -> None:
        self._process.close()
