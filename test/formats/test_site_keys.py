"""The keys for real vehicles on real floors."""

import math

import pytest
from sample_files import refusal

from itpp_ros.formats import load_site
from itpp_ros.maps.site import Order, Vda5050
from itpp_ros.model.vehicle import Battery, Motion

SITE = """\
map: |
  ......
  ......
  ......
motion: {max_speed: 2.0, handling_seconds: 0}
battery: {run_minutes: 10}
handling_steps: 2
stations:
  dock: {x: 1.53, y: 2.08, yaw: 1.57}
chargers: [dock, [0, 3]]
robots:
  - {name: r1, home: dock, heading: north, charge: 0.8, skills: [cold], motion: {acceleration: 0.5}, turn_steps: 2}
  - name: r2
    home: [2, 0]
    battery: {reserve: 0.2}
    vda5050: {manufacturer: acme, serial: 017, parameters: {loadType: EPAL, height: 0.3, id: "7"}}
zones:
  - {area: [[1, 1], [1, 4]], one_way: east}
  - {name: spill, area: [[2, 5], [2, 5]], keep_out: true}
tasks:
  - {id: t1, pickup: dock, via: [[1, 4]], drop: [2, 2], priority: 1, start_after: 60, needs: [cold]}
  - {robot: r2, drop: dock}
"""


def load(tmp_path, text=SITE):
    (tmp_path / "site.yaml").write_text(text)
    return load_site(tmp_path / "site.yaml")


def test_a_robot_overrides_the_site_key_by_key(tmp_path):
    first, second = load(tmp_path).robots
    assert first.motion == Motion(max_speed=2, acceleration=0.5, handling_seconds=0)
    assert (first.battery, second.battery) == (Battery(run_minutes=10), Battery(run_minutes=10, reserve=0.2))
    assert (first.turn_steps, first.handling_steps, second.turn_steps) == (2, 2, 0)
    assert (first.heading, first.charge, first.skills) == (math.pi / 2, 0.8, {"cold"})
    assert second.vda5050 == Vda5050("acme", "017", parameters={"loadType": "EPAL", "height": 0.3, "id": "7"})


def test_stations_zones_and_tasks_are_read(tmp_path):
    site = load(tmp_path)
    assert (site.station_at((0, 1)), site.yaw_at((0, 1)), site.yaw_at((0, 2))) == ("dock", 1.57, None)
    assert (site.chargers, site.closed_zones) == (("dock", (0, 3)), ("spill",))
    assert site.orders == (
        Order("t1", "dock", (2, 2), via=((1, 4),), priority=1, start_after=60, needs=("cold",)),
        Order("t2", "dock", "dock", 0, robot="r2", has_object=False),
    )


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ("max_speed: 2.0", "max_speed: 0", "line 5: motion: max_speed must be above 0"),
        ("max_speed: 2.0", "max_sped: 2", "did you mean 'max_speed'"),
        ("reserve: 0.2", "reserve: 20", "robot r2: battery: reserve must be from 0 to 1"),
        ("charge: 0.8", "charge: 80", "charge must be from 0 to 1"),
        ("handling_steps: 2", "handling_steps: 1.5", "whole number"),
        ("yaw: 1.57", "yaw: 90", "radians, not degrees; for 90°, write 1.571"),
        ("one_way: east", "one_way: left", "east, north, west, south or radians"),
        (", one_way: east", "", "line 18: this zone does nothing"),
        ("[[1, 1], [1, 4]]", "[[1, 1]]", "two opposite corners"),
        ("[0, 3]]", "[2, 5]]", "line 10: charger [2, 5] is in the keep-out zone 'spill'"),
        ("via: [[1, 4]]", "via: [dok]", "task t1: via is the unknown station 'dok'"),
        ("robot: r2, ", "", "lacks the key 'pickup'"),
        ("serial: 017", "serial: a/b", "MQTT topic"),
    ],
)
def test_a_bad_value_is_refused_with_its_cause(tmp_path, good, bad, message):
    assert message in refusal(load, tmp_path, SITE.replace(good, bad))


@pytest.mark.parametrize("roadmap", ["grid", "auto"])
@pytest.mark.parametrize(
    ("way", "missing"),
    [("east", "station 'far' to the home of robot r1"), ("west", "the home of robot r1 to station 'far'")],
)
def test_a_station_behind_a_one_way_dead_end_is_refused(tmp_path, roadmap, way, missing):
    text = (
        f"map: '......'\nroadmap: {roadmap}\nstations: {{far: [0, 5]}}\nrobots: [{{name: r1, home: [0, 0]}}]\n"
        f"zones: [{{area: [{{x: 1, y: 0}}, {{x: 4, y: 1}}], one_way: {way}}}]"
    )
    assert f"line 5: the one-way lanes leave no way from {missing}" in refusal(load, tmp_path, text)


def test_homes_off_the_grid_must_leave_room_for_both_robots(tmp_path):
    text = SITE.replace("home: [2, 0]", "home: {x: 1.53, y: 1.5}") + "roadmap: auto"
    assert "the homes of robots r1 and r2 are 0.58 m apart" in refusal(load, tmp_path, text)
