"""The planner's loop: a dispatcher, the solver that runs its jobs, and when each gets its turn. It needs no ROS."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Protocol

from itpp_ros.dispatch.dispatcher import Dispatcher, Update
from itpp_ros.dispatch.history import History
from itpp_ros.dispatch.job import Answer, PlanningJob
from itpp_ros.dispatch.site_changes import SiteChanges
from itpp_ros.execution.protocol import Command, FleetStatus, Reply, RobotState, TaskRequest
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Site

STEP_SECONDS = 0.02
"""The longest time between two steps."""
_REST_PER_WORK = 4
"""Steps that are taken early, for news, may use up a fifth of the time."""
_PAUSE_AFTER_FAULT, _FAULT_SHOWN_SECONDS = 1.0, 60.0

_log = logging.getLogger("itpp_ros")


class Solver(Protocol):
    """Runs one job at a time, and gives each one answer."""

    @property
    def problem(self) -> str:
        """Why it cannot solve now, or ""."""

    def start(self, planning: PlanningJob) -> None: ...

    def hurry(self) -> None:
        """Have the running job answer as soon as it has a plan."""

    def poll(self) -> Answer | None: ...


class PlannerLoop:
    """Call `step` every STEP_SECONDS, and whenever it `is_due`. No call waits for a solve, a file or a roadmap."""

    def __init__(self, dispatcher: Dispatcher, solver: Solver, history: History | None = None) -> None:
        self.dispatcher = dispatcher
        self._history = history
        if history:
            history.note_tasks(dispatcher.tasks())  # a crash may have lost its last second
        self._solver = solver
        self._changes = SiteChanges(dispatcher)
        self._is_solving = self._is_hurried = self._was_hurried = False
        self._has_news = False
        self._rested_at = 0.0
        self._fault, self._fault_at = "", -math.inf

    @property
    def is_due(self) -> bool:
        """Whether there is news to act on, and a step for it would cost little."""
        return self._has_news and time.perf_counter() >= self._rested_at

    def step(self) -> Update:
        """Gives what is to be published. Its job has been started."""
        began = time.perf_counter()
        self._changes.apply()
        if answer := self._solver.poll():
            self._is_solving, self._is_hurried, self._was_hurried = False, False, self._is_hurried
            self.dispatcher.adopt(answer)
        update = self._update()
        if update.job:
            self._is_solving = True
            self._solver.start(update.job)
        if self._history and update.task_states:
            self._history.note_tasks(update.task_states)
        ended = time.perf_counter()
        self._has_news, self._rested_at = update.busy, ended + _REST_PER_WORK * (ended - began)
        return update

    def submit(self, requests: Sequence[TaskRequest]) -> Reply:
        """All are accepted, or none."""
        return self._submitted(self.dispatcher.submit(requests))

    def submitting(self, requests: Sequence[TaskRequest]) -> Iterator[Reply | None]:
        """The same in slices, between which the loop may go on. Gives None after each, and then the reply."""
        return (None if reply is None else self._submitted(reply) for reply in self.dispatcher.submitting(requests))

    def submit_each(self, requests: Sequence[TaskRequest]) -> list[tuple[TaskRequest, Reply]]:
        """As if one by one, but with few writes to the store. Gives those that are refused."""
        return list(self._refusals(requests)) if requests else []

    def cancel(self, task: str) -> Reply:
        return self._obeyed("cancel", task, self.dispatcher.cancel(task))

    def operate(self, command: str, target: str = "") -> Reply:
        return self._obeyed(command, target, self.dispatcher.operate(command, target))

    def reload(self, read_site: Callable[[], Site]) -> Future[Reply]:
        """Work on the site that `read_site` gives, or refuse it whole. A later `step` settles the reply."""
        reply = self._changes.reload(read_site)
        reply.add_done_callback(lambda done: self._obeyed(Command.RELOAD, "", done.result()))
        return reply

    def set_map(self, occupancy: OccupancyMap) -> None:
        self._changes.set_map(occupancy)

    def report(self, robot: str, state: RobotState) -> None:
        self.dispatcher.report(robot, state)
        if self._history and state.fault:
            self._history.note_fault(robot, state.fault)
        self._has_news = True

    def report_battery(self, robot: str, level: float) -> None:
        self.dispatcher.report_battery(robot, level)

    def status(self, *warnings: str) -> FleetStatus:
        """`warnings` are the caller's own. The history knows the robots' conditions from these calls."""
        status = self.dispatcher.status()
        if self._history:
            self._history.note_status(status)
            warnings += (self._history.problem,)
        fault = self._fault if time.monotonic() - self._fault_at < _FAULT_SHOWN_SECONDS else ""
        warnings = (status.warning, fault, self._solver.problem, self._changes.problem, *warnings)
        return replace(status, warning="; ".join(filter(None, warnings)))

    def _update(self) -> Update:
        """The fleet must outlive a fault in the planner."""
        if time.monotonic() - self._fault_at < _PAUSE_AFTER_FAULT:
            return Update()
        try:
            return self.dispatcher.update()
        except Exception as error:
            self._fault = f"the planner broke down and has started over, which is a bug in itpp_ros: {error!r}"
            self._fault_at = time.monotonic()
            _log.exception(self._fault)
            self.dispatcher.start_planning_over()
            return Update()

    def _refusals(self, requests: Sequence[TaskRequest]) -> Iterator[tuple[TaskRequest, Reply]]:
        if (reply := self.submit(requests)).accepted:
            return
        if len(requests) == 1:
            yield requests[0], reply
        else:
            yield from self._refusals(requests[: len(requests) // 2])
            yield from self._refusals(requests[len(requests) // 2 :])

    def _submitted(self, reply: Reply) -> Reply:
        # New work cuts a solve short, but never two in a row: a steady stream would leave every plan a first draft.
        if reply.accepted and self._is_solving and not self._was_hurried:
            self._is_hurried = True
            self._solver.hurry()
        return self._noted(reply)

    def _obeyed(self, command: str, target: str, reply: Reply) -> Reply:
        if self._history:
            self._history.note_command(command, target, reply)
        return self._noted(reply)

    def _noted(self, reply: Reply) -> Reply:
        self._has_news |= reply.accepted
        return reply
