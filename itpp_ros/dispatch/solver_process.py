"""Solves in a child process, so that planning never holds up a callback and a crash costs only one solve."""

import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from queue import SimpleQueue
from typing import NamedTuple

from itpp_ros.dispatch.solver_worker import CANCEL, Answer, Crash, Job, Remark, Report

WARM_UP_SECONDS = 900.0
"""Kernels that were compiled stay compiled, so a slow machine gets further with each try."""
FIRST_PAUSE_SECONDS = 1.0
LONGEST_PAUSE_SECONDS = 300.0
PROGRAM = f"import sys; from {Job.__module__} import serve; serve(int(sys.argv[1]))"


class _Ended(NamedTuple):
    how: str


class _Child:
    """Threads work its pipe: either end of a large message waits for as long as the other side is busy or stuck."""

    def __init__(self) -> None:
        self.heard: SimpleQueue[Report | str | _Ended] = SimpleQueue()
        self._unsent: SimpleQueue[bytes | None] = SimpleQueue()
        self._pipe, far_end = Pipe()
        with far_end:
            # In a process group of its own, since Ctrl-C is for the node to act on.
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", PROGRAM, str(far_end.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[far_end.fileno()],
                process_group=0,
            )
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()
        threading.Thread(target=self._read, daemon=True).start()

    def send(self, request: object) -> None:
        self._unsent.put(pickle.dumps(request))

    def _write(self) -> None:
        with suppress(OSError):  # the process has died, and the reader will say so
            while data := self._unsent.get():
                self._pipe.send_bytes(data)

    def _read(self) -> None:
        with suppress(Exception):  # the pipe's end, or a message that is cut off or cannot be read
            while True:
                self.heard.put(self._pipe.recv())
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1.0)  # for its own exit code
        self.process.kill()
        code = self.process.wait()
        self._unsent.put(None)
        self._writer.join()
        self._pipe.close()
        self.heard.put(_Ended(f"ended with {f'signal {-code}' if code < 0 else f'exit code {code}'}"))


class SolverProcess:
    """One job at a time, and no call waits for it. Each `start` is followed by one Answer or one Crash.

    A process that dies is replaced. If it never got ready, `failure` says why, and each new try waits twice as long.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.failure = ""
        self.is_warm = False
        self._clock = clock
        self._child: _Child | None = None
        self._is_busy = self._is_cancelled = False
        self._pause = FIRST_PAUSE_SECONDS
        self._due = clock()
        """When to start a process or, while one warms up, to give it up."""
        self._reports: list[Report] = []
        self._spawn()

    @property
    def is_ready(self) -> bool:
        """Whether a job would get its answer, or its Crash, without waiting for a warm-up."""
        return not self._is_busy and (self.is_warm or self._child is None)

    def start(self, job: Job) -> None:
        """A job that is started before the process is warm waits there. Between two tries, it crashes."""
        self._is_busy, self._is_cancelled = True, False
        if self._child:
            self._child.send(job)

    def cancel(self) -> None:
        """Have the running job give its best."""
        if self._child and not self._is_cancelled:
            self._is_cancelled = True
            self._child.send(CANCEL)

    def reports(self) -> list[Report]:
        """What has happened since the last call."""
        while self._child and not self._child.heard.empty():
            self._take(self._child.heard.get())
        if self._child and not self.is_warm and self._clock() > self._due:
            self.kill()
            self._fail(f"was not ready after {WARM_UP_SECONDS:g} s")
        if self._child is None and self._is_busy:
            self._is_busy = False
            self._reports.append(Crash(self.failure))
        if self._child is None and self._clock() >= self._due:
            self._spawn()
        reports, self._reports = self._reports, []
        return reports

    def kill(self) -> None:
        """`reports` then tells of a crash."""
        if self._child:
            self._child.process.kill()

    def close(self) -> None:
        if self._child:
            self.kill()
            self._child.process.wait()

    def _take(self, message: Report | str | _Ended) -> None:
        if isinstance(message, str):  # READY
            self.is_warm, self.failure, self._pause = True, "", FIRST_PAUSE_SECONDS
        elif not isinstance(message, _Ended):
            self._is_busy &= not isinstance(message, Answer)
            self._reports.append(message)
        elif not self.is_warm:
            self._fail(f"{message.how} before it was ready")
        else:
            self._reports.append((Crash if self._is_busy else Remark)(f"the solver process {message.how}"))
            self._is_busy = self.is_warm = False
            self._spawn()

    def _spawn(self) -> None:
        try:
            self._child, self._due = _Child(), self._clock() + WARM_UP_SECONDS
        except OSError as error:
            self._fail(f"cannot be started: {error.strerror}")

    def _fail(self, what: str) -> None:
        self._child, self._due, self.failure = None, self._clock() + self._pause, f"the solver process {what}"
        self._reports.append(Remark(f"{self.failure}; the next try is in {self._pause:g} s"))
        self._pause = min(2 * self._pause, LONGEST_PAUSE_SECONDS)
