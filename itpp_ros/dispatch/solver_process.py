"""Solves in a child process, so that planning never holds up a callback and a crash costs only one solve."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing import Pipe

from itpp_ros.dispatch.solver_worker import CANCEL, READY, Answer, Crash, Job, Remark, Report


class SolverProcess:
    """One job at a time, and no call waits for it. Each `start` is followed by one Answer or one Crash."""

    def __init__(self) -> None:
        self._spawn()

    def _spawn(self) -> None:
        self._is_warm = self._is_busy = self._is_cancelled = False
        self._pipe, far_end = Pipe()
        with far_end:
            # In a process group of its own, since Ctrl-C is for the node to act on.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {Job.__module__} import serve; serve({far_end.fileno()})"],
                stdin=subprocess.DEVNULL,
                pass_fds=[far_end.fileno()],
                process_group=0,
            )

    @property
    def is_warm(self) -> bool:
        """Whether its kernels are compiled and loaded."""
        return self._is_warm

    @property
    def is_ready(self) -> bool:
        return self._is_warm and not self._is_busy

    def start(self, job: Job) -> None:
        """A job that is started before the process is warm waits there."""
        self._is_busy, self._is_cancelled = True, False
        self._send(job)

    def cancel(self) -> None:
        """Have the running job give its best."""
        if not self._is_cancelled:
            self._is_cancelled = True
            self._send(CANCEL)

    def reports(self) -> Iterator[Report]:
        """What the process has said since the last call. If it has died, another takes its place."""
        try:
            while self._pipe.poll():
                if (report := self._pipe.recv()) == READY:
                    self._is_warm = True
                    continue
                self._is_busy &= not isinstance(report, Answer)
                yield report
        except (EOFError, OSError):
            yield self._replace()

    def kill(self) -> None:
        """`reports` then tells of a crash."""
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._pipe.close()

    def _send(self, request: object) -> None:
        with suppress(OSError):  # the process has died, and `reports` will say so
            self._pipe.send(request)

    def _replace(self) -> Report:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1.0)  # for its own exit code
        self.close()
        code = self._process.returncode
        what = f"the solver process ended with {f'signal {-code}' if code < 0 else f'exit code {code}'}"
        if not self._is_warm and code >= 0:
            raise RuntimeError(f"{what} before it was ready; see its error above")
        was_busy = self._is_busy
        self._spawn()
        return Crash(what) if was_busy else Remark(what)
