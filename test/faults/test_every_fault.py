"""A short version of `benchmarks.fleet_faults`."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.fault_floors import FLOORS
from benchmarks.fleet_faults import chaos_of, floor_of


@pytest.mark.parametrize("seed", range(len(FLOORS)), ids=floor_of)
def test_every_task_ends_once_whatever_goes_wrong(seed):
    chaos = chaos_of(seed, harshness=0.7)
    chaos.run(tasks=40)
    assert chaos.rig.ends.total() == 40
    assert chaos.rig.ends["delivered"] > 20
    assert len(chaos.events) > 3


def test_a_seed_gives_the_same_run_in_every_process():
    code = "from benchmarks.fleet_faults import chaos_of; (c := chaos_of(3)).run(80); print(c.rig.now, c.events)"
    told = {
        subprocess.check_output(
            [sys.executable, "-c", code], cwd=Path(__file__).parents[2], env=os.environ | {"PYTHONHASHSEED": order}
        )
        for order in "12"
    }
    assert len(told) == 1
