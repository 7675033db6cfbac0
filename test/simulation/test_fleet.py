"""What the simulated fleet is charged for messages, planning and delays."""

import pytest
from fleet_sites import LINE, fleet_on, site_of

from itpp_ros.simulation import fleet
from itpp_ros.simulation.fleet import Cost
from itpp_ros.simulation.rig import Rig


def test_what_the_planner_sends_in_one_tick_is_obeyed_in_the_next():
    rig, heard = fleet_on(LINE), []
    rig.run(2)
    controller = rig.controllers["a"][0]
    receive, controller.receive = controller.receive, lambda way: (heard.append(rig.now), receive(way))
    before = rig.latched["a"]
    rig.submit("t", (0, 1), (0, 2))
    rig.until(lambda: rig.latched["a"] is not before)
    sent, early = rig.now, list(heard)
    rig.step()
    assert (early, heard[0]) == ([], pytest.approx(sent + fleet.TICK))


def test_the_time_of_updates_and_of_jobs_holds_the_fleet_up(monkeypatch):
    def delivered_at(seconds):
        readings = iter(range(10**9))
        monkeypatch.setitem(fleet._STOPWATCHES, Cost.REAL, lambda: seconds * next(readings))
        rig = Rig(site_of(LINE), cost=Cost.REAL)
        rig.submit("t", (0, 1), (0, 2))
        rig.until(lambda: not rig.open)
        assert rig.charged.longest_update == pytest.approx(seconds)
        assert rig.charged.jobs == pytest.approx(seconds * rig.solves)
        assert rig.charged.updates <= rig.now + seconds
        return rig.now

    assert delivered_at(1.0) > delivered_at(0.001) + 2


def test_a_run_at_a_fixed_cost_is_repeated_exactly_and_delays_take_their_share():
    def seconds(**options):
        rig = fleet_on("a" + "." * 200, **options)
        rig.submit("t", (0, 0), (0, 200))
        rig.until(lambda: not rig.open)
        return rig.now

    assert seconds(delays=0.2, seed=1) == seconds(delays=0.2, seed=1) == pytest.approx(seconds() / 0.8, rel=0.08)
