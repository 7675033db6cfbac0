import math
from dataclasses import replace

import numpy as np
import pytest
from floor_plans import auto_site, floor_plan, lanes_of, turned, way_metres
from sample_files import refusal

from itpp_ros.maps.aisles import closed_aisle_hint
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Order, SiteRobot
from itpp_ros.maps.zones import Zone
from itpp_ros.model.geometry import Point

WEST, EAST = Point(1.23, 1.07), Point(8.81, 1.13)
HALL = auto_site(floor_plan(10, 5))


def two_rooms(door, at=2.0, degrees=0.0):
    return floor_plan(10, 5, [(4.9, -1, 5.1, at), (4.9, at + door, 5.1, 6)], degrees)


@pytest.mark.parametrize("at", [1.0, 1.35, 2.6])
@pytest.mark.parametrize(("door", "degrees", "is_open"), [(0.8, 0, True), (0.75, 0, False), (0.9, 27, True)])
def test_a_door_is_open_if_the_robot_and_its_clearance_fit(door, degrees, is_open, at):
    ends = (Point(*turned(point.x, point.y, degrees)) for point in (WEST, EAST))
    assert (way_metres(auto_site(two_rooms(door, at, degrees)), *ends) < 10) == is_open


def test_the_door_that_keeps_a_task_from_being_done_is_named():
    site = auto_site(two_rooms(0.6), (SiteRobot("r1", WEST),), orders=(Order("t", WEST, EAST),))
    assert "is only 0.60 m wide at" in closed_aisle_hint(site)


@pytest.mark.parametrize("degrees", [0, 12, 40])
def test_an_aisle_for_two_robots_has_two_straight_lanes_that_leave_each_other_alone(degrees):
    floor = auto_site(floor_plan(16, 1.9, degrees=degrees)).floor
    along, across = turned(*floor.positions.T, -degrees)
    sides = [np.flatnonzero(abs(across - edge) < 0.1) for edge in (across.min(), across.max())]
    for side, other in (sides, sides[::-1]):
        side = side[along[side].argsort()]
        assert len(side) >= 14
        assert np.ptp(np.arctan2(*np.diff(floor.positions[side], axis=0).T)) < 1e-9
        assert not {place for own in side for place in floor.conflicts.of(own)} & set(other)


def test_the_same_map_gives_the_same_roadmap():
    first, second = (auto_site(two_rooms(0.9, degrees=17), stations={"a": WEST}).floor for _ in range(2))
    assert np.array_equal(first.positions, second.positions)
    assert np.array_equal(first.neighbours, second.neighbours)


def test_a_point_gets_one_place_at_its_exact_position():
    site = HALL.with_points([WEST, WEST])
    assert site.floor.centre(site.locate_free(WEST, "it")) == (WEST.x, WEST.y)
    assert len(site.floor.positions) == len(HALL.floor.positions) + 1
    assert site.with_points([WEST, Point(0.1, 0.1), Point(math.nan, 1e300)]) is site
    assert site.with_only_points([WEST]) is site
    assert np.array_equal(site.with_only_points([]).floor.neighbours, HALL.floor.neighbours)


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        (Point(0.35, 2), "is 0.35 m from a wall or a shelf, and a robot needs 0.4 m; there is room at (x=0.4"),
        (Point(-0.2, 2), "is in a wall or a shelf"),
        (Point(1e300, 2), "is off the map, which reaches from (x=-0.5, y=-0.5) to (x=10.5, y=5.5)"),
    ],
)
def test_a_point_without_room_is_refused_with_the_cause(point, cause):
    assert cause in refusal(HALL.with_points([point]).locate_free, point, "it")
    assert cause in refusal(HALL.check_place, point, "it")


def test_a_point_in_a_closed_cupboard_is_refused():
    site = auto_site(floor_plan(6, 4, [(0.85, -1, 1, 1), (-1, 0.85, 1, 1)])).with_points([inside := Point(0.42, 0.42)])
    assert "has no way to the roadmap" in refusal(site.locate_free, inside, "it")


def test_a_cell_stands_for_its_centre():
    site = auto_site(OccupancyMap(np.zeros((4, 6), np.int8), 1.0), (SiteRobot("r1", (0, 0)),))
    site = site.with_orders([Order("t", (3, 5), (1, 1))])
    assert (site.problem().robots[0].home, site.problem().tasks[0].pickup) == ((500, 3500), (5500, 500))


@pytest.mark.parametrize("apart", [0.8, 0.9, 1.0, 1.3])
@pytest.mark.parametrize("y", [0.45, 0.7, 1.0])
def test_each_robot_of_a_row_can_leave_while_the_others_are_parked(apart, y):
    homes = [Point(1.13 + apart * number, y) for number in range(6)]
    site = HALL.with_points(homes)
    floor, cells = site.floor, [site.locate_free(home, "it") for home in homes]
    for cell in cells:
        parked = [other for other in cells if other != cell]
        left = floor.without([*parked, *(floor.cell(p) for at in parked for p in floor.conflicts.of(floor.index(at)))])
        assert left.region(cell) == left.region(floor.cell_at(5, 4))


def test_a_pallet_leaves_a_way_round_and_every_place_where_it_was():
    aisle, ends = floor_plan(12, 2.4), (Point(1, 1.2), Point(11, 1.2))
    site = auto_site(aisle).with_points(ends)
    blocked = site.with_map(floor_plan(12, 2.4, [(5, 0.85, 6, 2.4)]))
    assert 10 < way_metres(blocked, *ends) < 11.5
    assert blocked.floor.layout.names[: len(site.floor.positions)] == site.floor.layout.names
    assert way_metres(site.with_map(floor_plan(12, 2.4, [(5, 0.7, 6, 2.4)])), *ends) == math.inf
    cleared = blocked.with_map(aisle).floor
    assert set(map(tuple, lanes_of(site.floor))) <= set(map(tuple, lanes_of(cleared)))


def test_a_map_that_grows_and_shifts_adds_places_and_moves_none():
    site = auto_site(floor_plan(10, 5), stations={"a": WEST, "beyond": (beyond := Point(-6, -3))})
    larger = floor_plan(18, 9)
    grown = site.with_map(replace(larger, origin=(larger.origin[0] - 8, larger.origin[1] - 4, 0.0)))
    assert np.array_equal(grown.floor.positions[: len(site.floor.positions)], site.floor.positions)
    assert grown.floor.is_free(grown.locate("beyond", "it"))
    assert way_metres(grown, beyond, EAST) < 1.15 * math.dist((beyond.x, beyond.y), (EAST.x, EAST.y))


@pytest.mark.parametrize("name", ["", "spill"])
def test_a_keep_out_zone_leaves_a_way_round_where_no_line_of_the_lattice_runs(name):
    zone = Zone((Point(4, 0), Point(4, 4.38), Point(6, 4.38), Point(6, 0)), name, keep_out=True)
    assert 10 < way_metres(auto_site(floor_plan(10, 5), zones=(zone,)), WEST, EAST) < 14


def test_a_one_way_aisle_still_serves_a_station_in_it():
    zone = Zone((Point(2, 0), Point(8, 1.2)), one_way=0.0)
    site = auto_site(floor_plan(10, 5, [(2, 1.2, 8, 3)]), zones=(zone,))
    assert way_metres(site, Point(3.1, 0.6), Point(6.9, 0.55)) < 4
    assert 14 < way_metres(site, Point(6.9, 0.55), Point(3.1, 0.6)) < 20


def test_a_robot_beside_a_thin_wall_is_led_to_its_own_side():
    floor = auto_site(floor_plan(10, 5, [(4.95, -1, 5.0, 6)])).floor
    for position in [(x, y) for x in (4.64, 5.31) for y in np.arange(0.4, 4.6, 0.3)]:
        seen = [cell for cell in floor.footprint(position, 0.3) if floor.in_sight(position, cell)]
        assert {floor.centre(cell)[0] < 5 for cell in seen} == {position[0] < 5}
