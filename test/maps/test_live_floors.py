"""A running fleet on a floor that changes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from floor_plans import auto_site, floor_plan

from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.execution.protocol import Stage
from itpp_ros.formats import load_site
from itpp_ros.maps.network import Network
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Order, Site, SiteRobot
from itpp_ros.model.geometry import Point
from itpp_ros.simulation.rig import Rig

EXAMPLE = Path(__file__).parents[2] / "config" / "example"
LIFELONG = FleetSettings(planner="lifelong")
ROBOTS = (SiteRobot("a", Point(0.5, 0.5)), SiteRobot("b", Point(0.5, 2.5)))


def test_the_guides_example_is_delivered_and_then_a_task_to_a_new_point():
    site = load_site(EXAMPLE / "site.yaml", EXAMPLE / "orders.csv")
    rig = Rig(site, LIFELONG)
    assert rig.send(site.orders).accepted
    rig.run(20)
    assert rig.send([Order("new", "inbound", Point(6.5, 3.2))]).accepted
    rig.finish()
    assert rig.ends == {Stage.DELIVERED: 7}


def test_a_robot_at_work_goes_round_a_pallet_through_a_gap_that_had_no_lane():
    rig = Rig(auto_site(floor_plan(14, 3), ROBOTS[:1]), LIFELONG)
    assert rig.send([Order("t", Point(2, 2), Point(13, 2))]).accepted
    rig.until(lambda: rig.states.get("t") and rig.states["t"].state == Stage.CARRIED)
    rig.dispatcher.set_map(floor_plan(14, 3, [(7, 0, 8, 1.1), (7, 1.95, 8, 3)]))
    rig.until(lambda: rig.world.bodies["a"].position[0] > 7.5)
    assert rig.world.bodies["a"].position[1] == pytest.approx(1.525, abs=0.1)
    rig.finish()
    assert rig.ends == {Stage.DELIVERED: 1}


@pytest.mark.parametrize("network", [None, Network()], ids=["grid", "auto"])
def test_a_map_that_grows_loses_no_task_also_across_a_restart(network):
    whole = OccupancyMap(np.zeros((70, 120), np.int8), 0.1, (-4.0, -2.0, 0.0))
    first = replace(whole, pixels=whole.pixels[:30, :80], origin=(0.0, 0.0, 0.0))
    site = Site(robots=ROBOTS, network=network).with_map(first)
    rig = Rig(site.with_map(whole), LIFELONG)
    rig.site = site  # the robots drive on the whole floor, and the planner starts with a part
    rig.start_planner()
    assert rig.send([Order("old", Point(2.5, 1.5), Point(7.5, 2.5))]).accepted
    rig.until(lambda: rig.states.get("old") and rig.states["old"].state == Stage.CARRIED)
    rig.dispatcher.set_map(whole)
    assert rig.send([Order("new", Point(-3.5, 4.5), Point(5.5, -1.5))]).accepted
    rig.run(3)
    rig.start_planner()
    rig.finish()
    assert rig.ends == {Stage.DELIVERED: 2}
