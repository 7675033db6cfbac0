import os
import time

import pytest

from itpp_ros.simulation.gazebo.crates import CratePose
from itpp_ros.simulation.gazebo.mover import CrateMover

HERE, THERE = {"crate-1": CratePose(1, 2, 0.1, 0)}, {"crate-1": CratePose(5, 2, 0.1, 0)}


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """The requests given to a `gz` whose first three calls time out, with exit code 0 as the real one has."""
    log = tmp_path / "calls"
    log.touch()
    answer = f'[ $(wc -l < "{log}") -ge 3 ] && echo "data: true" || echo "Service call timed out"'
    script = f'#!/bin/sh\n[ "$1" = --commands ] && exec echo sim\n{answer}\necho "$@" >> "{log}"\n'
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


def test_a_failed_call_is_repeated_and_reported_if_it_goes_on_and_only_changes_are_sent(calls):
    complaints = []
    mover = CrateMover(THERE, complaints.append)
    mover.show(THERE)
    show_until(mover, HERE, lambda: len(calls()) == 4)
    show_until(mover, THERE, lambda: len(calls()) == 5)
    mover.close()
    assert complaints == ["Service call timed out"]
    assert ["x: 5.000" in call for call in calls()] == [False] * 4 + [True]
