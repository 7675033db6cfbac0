"""Proof that the rig's checks notice a fleet that misbehaves."""

import pytest
from fleet_sites import CORRIDOR, LINE, fleet_on

from itpp_ros.execution.holdings import Holdings
from itpp_ros.execution.protocol import Outcome
from itpp_ros.planning.lifelong.schedule import Schedule
from itpp_ros.simulation.world import Breach


def test_the_checks_notice_a_release_that_ignores_the_order_of_visits(monkeypatch):
    monkeypatch.setattr(Holdings, "holders", lambda *_: iter(()))
    monkeypatch.setattr(Schedule, "waits_for", lambda *_: -1)
    rig = fleet_on(CORRIDOR)
    rig.submit("east", (0, 0), (2, 10))
    rig.submit("west", (0, 10), (2, 0))
    with pytest.raises(Breach, match="a touched b"):
        rig.finish()


@pytest.mark.parametrize(
    ("action", "works", "answer", "breach"),
    [("pick", True, Outcome.FAILED, "picks t on .*, but it is at a"), ("drop", False, Outcome.DONE, "counts as deliv")],
)
def test_the_checks_notice_a_double_pick_and_a_false_delivery(action, works, answer, breach):
    rig = fleet_on(LINE)
    rig.world.arms["a"].luck = lambda handling: (works, answer) if handling.action == action else (True, Outcome.DONE)
    rig.submit("t", (0, 1), (0, 2))
    with pytest.raises(Breach, match=breach):
        rig.finish()
