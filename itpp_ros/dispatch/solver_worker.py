"""The inside of a solver process, and what passes through its pipe. It imports nothing from ROS."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, NamedTuple, Protocol, TypeAlias

from itpp_ros.model.plan import Result
from itpp_ros.model.problem import Problem

READY, CANCEL = "ready", "cancel"


class Remark(NamedTuple):
    text: str


class Improvement(NamedTuple):
    cost: int | None
    lower_bound: int
    seconds: float


class Answer(NamedTuple):
    value: Any


class Crash(NamedTuple):
    reason: str


Report: TypeAlias = Remark | Improvement | Answer | Crash


class Job(Protocol):
    def run(self, cancel: threading.Event, report: Callable[[Report], None]) -> object: ...


@dataclass(frozen=True)
class SolveJob:
    """`solve(problem, **options)`, with its progress."""

    problem: Problem
    options: dict[str, Any]

    def run(self, cancel: threading.Event, report: Callable[[Report], None]) -> Result:
        from itpp_ros.planning.solve import Progress, solve

        def on_progress(progress: Progress) -> None:
            report(Improvement(progress.cost, progress.lower_bound, progress.seconds))

        return solve(self.problem, **self.options, cancel=cancel, on_progress=on_progress)


def serve(descriptor: int) -> None:
    pipe, sending = Connection(descriptor), threading.Lock()

    def send(message: object) -> None:
        with sending:  # a solve may report from two threads
            try:
                pipe.send(message)
            except BrokenPipeError:
                os._exit(0)

    jobs: SimpleQueue[tuple[Job, threading.Event]] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, jobs), daemon=True).start()
    from itpp_ros.planning.warm_up import warm_up

    warm_up(lambda text: send(Remark(text)))
    send(READY)
    while True:
        job, cancel = jobs.get()
        send(Answer(job.run(cancel, send)))


def _listen(pipe: Connection, jobs: SimpleQueue[tuple[Job, threading.Event]]) -> None:
    """When the node is gone, even by `kill -9`, this process ends too."""
    cancel = threading.Event()
    while True:
        try:
            request = pipe.recv()
        except (EOFError, OSError):
            os._exit(0)
        if request == CANCEL:
            cancel.set()
        else:
            jobs.put((request, cancel := threading.Event()))
