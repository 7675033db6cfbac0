import math
from dataclasses import replace

import numpy as np
import pytest
from sample_files import refusal

from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Site
from itpp_ros.maps.zones import Zone, inside
from itpp_ros.model.geometry import Point

HALL = OccupancyMap(np.zeros((4, 6), np.int8), 1.0)


def zoned(*zones):
    return Site(robots=(), zones=zones).with_map(HALL)


def test_a_one_way_zone_closes_only_lanes_inside_it_that_lead_against_it():
    floor = zoned(Zone(((1, 1), (2, 3)), one_way=0.0)).floor
    closed = {(a, b) for a in np.ndindex(4, 6) for b in np.ndindex(4, 6) if math.dist(a, b) == 1}
    closed = {lane for lane in closed if not floor.has_lane(*lane)}
    assert closed == {((row, column + 1), (row, column)) for row in (1, 2) for column in (1, 2)}


def test_a_rounded_angle_leaves_lanes_across_it_open():
    floor = zoned(Zone(((0, 0), (3, 5)), one_way=1.57)).floor
    assert [floor.has_lane((1, 1), to) for to in ((0, 1), (1, 2), (1, 0), (2, 1))] == [True, True, True, False]


def test_a_thin_keep_out_zone_closes_the_lanes_that_cross_it():
    floor = zoned(Zone((Point(1.9, 0), Point(2.1, 4)), keep_out=True)).floor
    assert floor.is_open.all()
    assert floor.region((0, 1)) != floor.region((0, 2))


def test_a_lane_from_which_a_robot_may_stray_into_a_slow_zone_is_slow():
    floor = zoned(Zone((Point(0, 0), Point(6, 0.4)), max_speed=0.3)).floor
    assert [floor.speed_limits[floor.index((row, 2)), 1] for row in (3, 2)] == [0.3, math.inf]


def test_a_polygon_includes_its_edge_and_not_its_bay():
    outline = np.array([(0, 0), (4, 0), (4, 4), (2, 1), (0, 4)], float)
    points = np.array([(2, 1), (4, 2), (0, 0), (0.5, 1), (2, 2), (5, 1)], float)
    assert inside(outline, points).tolist() == [True, True, True, True, False, False]


def test_a_named_zone_closes_and_opens_and_outlasts_a_new_map():
    site = zoned(Zone(((0, 0), (0, 2)), "ramp", one_way=0.0))
    closed = site.with_zone("ramp", True).with_map(replace(HALL))
    assert (site.closed_zones, closed.closed_zones) == ((), ("ramp",))
    assert "is in the keep-out zone 'ramp'" in refusal(closed.locate_free, (0, 1), "it")
    assert np.array_equal(closed.with_zone("ramp", False).floor.neighbours, site.floor.neighbours)


@pytest.mark.parametrize("name", ["rmap", ""])
def test_an_unknown_zone_is_refused(name):
    assert "ramp" in refusal(zoned(Zone(((0, 0), (0, 2)), "ramp"), Zone(((0, 0), (1, 1)))).with_zone, name, True)
