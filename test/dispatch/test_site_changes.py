"""Zones, robots, stations and maps that change while the fleet works."""

from dataclasses import replace

import numpy as np
import pytest
from fleet_sites import HALL, RING, cells_visited, site_of, stage

from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import SiteRobot
from itpp_ros.maps.zones import Zone
from itpp_ros.simulation.rig import Rig


def fleet(drawing, *zones):
    rig = Rig(site_of(drawing).with_zones(zones))
    rig.finish()
    return rig


def test_a_closed_zone_is_driven_round_also_after_a_restart_until_it_is_opened():
    rig = fleet(RING, Zone(((0, 4), (0, 6)), name="spill"))
    assert rig.dispatcher.operate("close", "spill").accepted
    rig.start_planner()
    rig.submit("t", (0, 0), (0, 11))
    assert (0, 5) not in cells_visited(rig, "a", until=lambda: not rig.open)
    assert rig.dispatcher.status().closed_zones == ("spill",)
    assert rig.dispatcher.operate("open", "spill").accepted
    assert (0, 5) in cells_visited(rig, "a", until=lambda: rig.world.cell("a") == (0, 0))


def test_a_robot_deep_in_a_zone_that_closes_drives_out_and_works_on():
    rig = fleet(HALL, Zone(((0, 0), (3, 3)), name="spill"))
    rig.dispatcher.operate("close", "spill")
    rig.submit("t", (0, 5), (0, 7), robot="a")
    rig.until(lambda: not rig.open, seconds=60)
    assert stage(rig, "t") == "delivered"


def test_a_speed_zone_reaches_the_controller():
    rig = fleet(HALL, Zone(((0, 3), (3, 6)), max_speed=0.3))
    rig.submit("t", (0, 0), (0, 9))
    speeds = []
    rig.until(
        lambda: (
            (3.5 < rig.world.bodies["a"].position[0] < 6.5 and speeds.append(rig.world.bodies["a"].velocity[0]))
            or not rig.open
        )
    )
    assert 0.25 < max(speeds) <= 0.301


def test_a_robot_and_a_station_are_added_while_the_others_work():
    site = site_of(HALL)
    rig = Rig(site)
    rig.site = replace(site, robots=site.robots[:1])
    rig.start_planner()
    rig.submit("first", (0, 1), (0, 7))
    rig.until(lambda: stage(rig, "first") == "carried")
    rig.site = replace(site, stations={"dock": (3, 8)})
    assert rig.dispatcher.set_site(rig.site).message == "the site now has 2 robots, 1 station and 0 chargers"
    rig.submit("second", "dock", (3, 6), robot="b")
    rig.finish()
    assert (stage(rig, "first"), stage(rig, "second"), rig.states["second"].pickup_station) == (
        "delivered",
        "delivered",
        "dock",
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda site: replace(site, robots=site.robots[:1]), "b may still be on the floor"),
        (lambda site: replace(site, robots=(*site.robots, SiteRobot("c", (0, 0)))), "robots a and c share the home"),
        (lambda site: replace(site, chargers=((9, 9),)), "charger [9, 9] is off the map"),
        (lambda site: replace(site, robot_radius=0.2), "only with a restart"),
        (lambda site: site_of("a...b"), "another size or origin"),
    ],
)
def test_a_site_that_cannot_be_applied_is_refused_whole(change, cause):
    rig = fleet(HALL)
    before, reply = rig.dispatcher.site, rig.dispatcher.set_site(replace(change(rig.site), stations={"new": (0, 1)}))
    assert (reply.accepted, cause in reply.message, rig.dispatcher.site is before) == (False, True, True)


def test_a_cleared_robot_can_be_removed():
    rig = fleet(HALL)
    for command in ("suspend", "clear"):
        rig.dispatcher.operate(command, "b")
    assert rig.dispatcher.set_site(replace(rig.site, robots=rig.site.robots[:1])).accepted
    assert ([robot.name for robot in rig.dispatcher.status().robots], list(rig.store.load().robots)) == (["a"], ["a"])


def test_a_map_that_grows_moves_no_task_also_after_a_restart():
    rig = fleet(HALL)
    rig.submit("t", (0, 1), (2, 7))
    rig.until(lambda: stage(rig, "t") == "carried")
    old = rig.world.occupancy
    rig.dispatcher.set_map(OccupancyMap(np.pad(old.pixels, 2, constant_values=100), 1.0, (-2.0, -2.0, 0.0)))
    rig.run(2)
    rig.start_planner()
    rig.finish()
    assert (stage(rig, "t"), rig.world.objects["t"]) == ("delivered", (2, 7))
