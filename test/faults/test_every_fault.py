"""A short version of `benchmarks.fleet_faults`."""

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
