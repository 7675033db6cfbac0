import os
import time

import pytest

from itpp_ros.simulation.gazebo.crates import CratePose
from itpp_ros.simulation.gazebo.mover import CrateMover

HERE, THERE = {"crate-1": CratePose(1, 2, 0.1, 0)}, {"crate-1": CratePose(5, 2, 0.1, 0)}


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """The requests given to a `gz` whose first call times out, with exit code 0 as the real one has."""
    log = tmp_path / "calls"
    log.touch()
    script = f'#!/bin/sh\n[ -s "{log}" ] && echo "data: true" || echo "Service call timed out"\necho "$@" >> "{log}"\n'
    (tmp_path / "gz").write_text(script)
    (tmp_path / "gz").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    return lambda: log.read_text().splitlines()


def show_until(mover, poses, condition):
    end = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < end
        mover.show(poses)
        os.sched_yield()


def test_a_failed_call_is_reported_and_repeated_and_a_change_is_sent(calls):
    complaints = []
    mover = CrateMover(complaints.append)
    show_until(mover, HERE, lambda: len(calls()) == 2)
    show_until(mover, THERE, lambda: len(calls()) == 3)
    mover.close()
    assert complaints == ["Service call timed out"]
    assert ["x: 5.000" in call for call in calls()] == [False, False, True]
