import os
import signal
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

from itpp_ros.dispatch import solver_process
from itpp_ros.dispatch.solver_process import SolverProcess
from itpp_ros.dispatch.solver_worker import Crash, Remark

PATIENCE = 120
LARGE = bytes(5_000_000)
"""Far more than a pipe holds."""


def children():
    return set(map(int, Path("/proc/thread-self/children").read_text().split()))


def heard(solver, kind):
    end = time.monotonic() + PATIENCE
    while time.monotonic() < end:
        for report in solver.reports():
            if isinstance(report, kind):
                return report[0]
        time.sleep(0.005)
    pytest.fail(f"no {kind.__name__}")


def test_a_child_that_does_not_read_holds_nobody_up():
    before = children()
    with closing(SolverProcess()) as solver:
        (child,) = children() - before
        os.kill(child, signal.SIGSTOP)
        caller = threading.Thread(target=lambda: (solver.start(LARGE), solver.cancel()), daemon=True)
        caller.start()
        caller.join(PATIENCE)
        is_held_up = caller.is_alive()
        solver.kill()
        assert not is_held_up
        assert "signal 9" in heard(solver, Crash)


def test_a_child_that_stops_halfway_through_a_message_holds_nobody_up(monkeypatch):
    half = "import os, sys, time; os.write(int(sys.argv[1]), bytes([0, 0, 1, 0, 0])); time.sleep(3600)"
    monkeypatch.setattr(solver_process, "PROGRAM", half)
    with closing(SolverProcess()) as solver:
        for _ in range(50):
            assert solver.reports() == []
            time.sleep(0.01)


def test_a_child_that_fails_at_start_fails_its_job_and_is_tried_again_ever_later(monkeypatch):
    monkeypatch.setattr(solver_process, "PROGRAM", "raise SystemExit(3)")
    seconds = [0.0]
    with closing(SolverProcess(lambda: seconds[0])) as solver:
        solver.start("a job")
        assert heard(solver, Crash) == solver.failure == "the solver process ended with exit code 3 before it was ready"
        for pause in (1, 2, 4):
            before = children()
            seconds[0] += pause - 0.5
            assert (solver.reports(), children() - before) == ([], set())
            seconds[0] += 0.5
            assert heard(solver, Remark).endswith(f"the next try is in {2 * pause} s")
        solver.start("a job between two tries")
        assert solver.reports() == [Crash(solver.failure)]


def test_a_warm_up_that_never_ends_is_given_up(monkeypatch):
    monkeypatch.setattr(solver_process, "PROGRAM", "import time; time.sleep(3600)")
    seconds = [0.0]
    with closing(SolverProcess(lambda: seconds[0])) as solver:
        solver.start("a job")
        assert solver.reports() == []
        seconds[0] += solver_process.WARM_UP_SECONDS + 1
        assert "was not ready after" in heard(solver, Crash)


def test_a_process_that_cannot_be_made_is_a_failure_like_any_other(monkeypatch):
    monkeypatch.setattr(solver_process.sys, "executable", "/no/such/python")
    with closing(SolverProcess()) as solver:
        solver.start("a job")
        assert "cannot be started" in heard(solver, Crash)
