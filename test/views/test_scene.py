import math
from dataclasses import replace

import numpy as np
import pytest
from sample_files import short_run, write, write_nav2_map

from itpp_ros import Floor, Plan, Route, Step
from itpp_ros.execution.protocol import Stage, TaskState
from itpp_ros.formats import load_site
from itpp_ros.maps.site import Site, SiteRobot
from itpp_ros.model.geometry import Point
from itpp_ros.model.plan import Action
from itpp_ros.views.layout import Layout
from itpp_ros.views.page import page
from itpp_ros.views.recording import Recording
from itpp_ros.views.scene import Scene
from itpp_ros.views.tracks import Activity

SITE = """
map: |
  ...
  ...
  ...
stations: {dock: {x: 2.5, y: 2.5, yaw: 1.5}}
chargers: [[2, 2]]
robots: [{name: a, home: [2, 0], heading: north}]
zones: [{name: aisle, area: [[0, 0], [0, 2]], one_way: east}]
tasks: [{id: t1, pickup: [2, 0], via: [[2, 1]], drop: [1, 1]}]
"""


def test_the_layout_has_arrows_zones_chargers_and_yaws(tmp_path):
    layout = Layout(load_site(write(tmp_path / "site.yaml", SITE)))
    assert layout.one_way_lanes.tolist() == [[0.5, 2.5, 1.5, 2.5], [1.5, 2.5, 2.5, 2.5]]
    assert set(layout.areas[0].corners) == {(0, 2), (0, 3), (3, 2), (3, 3)}
    assert [(mark.kind, mark.at, mark.yaw) for mark in layout.marks[:2]] == [
        ("station", (2.5, 2.5), 1.5),
        ("charger", (2.5, 0.5), None),
    ]


def test_turns_take_their_steps_and_a_visit_keeps_the_object_aboard(tmp_path):
    preparations = [Step(2, (2, 0), Action.TURN), Step(3, (2, 0), Action.TURN), Step(5, (2, 1), Action.HANDLE, "t1")]
    steps = [
        Step(1, (2, 0), Action.PICK, "t1"),
        Step(6, (2, 1), Action.VISIT, "t1"),
        Step(8, (1, 1), Action.DROP, "t1"),
    ]
    route = Route("a", ((2, 0),) * 4 + ((2, 1),) * 3 + ((1, 1),) * 2, tuple(steps), tuple(preparations))
    scene = Scene(Layout(load_site(write(tmp_path / "site.yaml", SITE))), Plan((route,)), "")
    assert np.degrees(scene.tracks.poses[0, :, 2]) == pytest.approx([90, 90, 45, 0, 0, 0, 0, 90, 90])
    assert scene.tracks.activities[0, 2:6].tolist() == [Activity.TURNS] * 2 + [Activity.DRIVES, Activity.HANDLES]
    assert [scene.loads[0].whereabouts(t) for t in (0, 6, 8)] == [(0.5, 0.5), 0, None]
    assert scene.loads[0].visits == [(0, 6)]
    assert ("makespan", "8 steps") in scene.figures


def test_a_recording_keeps_true_times():
    site, recording = short_run()
    scene = Scene(Layout(site), recording, "")
    assert ("time driven", "10 s") in scene.figures
    assert (scene.loads[0].legs[0].picked, scene.loads[0].ends) == pytest.approx((2, 10))
    assert scene.tracks.at(3.1)[0] == pytest.approx([1.6, 0.5, 0])
    assert recording.waited == {(2.5, 0.5): pytest.approx(4)}


def test_a_recorded_hand_over_lies_on_the_floor_meanwhile():
    recording = Recording(Site(robots=(SiteRobot("a", (0, 0)), SiteRobot("b", (0, 1)))))
    task = TaskState(id="t", state=Stage.CARRIED, position=Point(3, 4))
    for t, robot in enumerate(["a", "", "b"]):
        recording.note(t, replace(task, robot=robot))
    recording.note(3, replace(task, state=Stage.CANCELLED))
    assert [recording.loads["t"].whereabouts(t) for t in range(4)] == [0, (3, 4), 1, None]
    assert not recording.loads["t"].is_delivered


def test_a_long_run_is_thinned_then_cut_short_but_all_its_waiting_counts():
    robots = tuple(SiteRobot(f"r{number}", (0, number)) for number in range(10))
    site = Site(robots=robots, floor=Floor.from_text("." * 10))
    recording = Recording(site, most_poses=5000)
    for tick in range(6001):
        poses = [(number + 0.5 + math.sin(tick / 50) * (number > 0), 0.5, 0) for number in range(10)]
        recording.observe(tick / 10, poses, [True] + [False] * 9)
    assert len(recording.frames) == 500
    assert np.diff(recording.times).max() < 1.25
    assert recording.waited == {(0.5, 0.5): pytest.approx(600)}
    assert "The heat map covers all 10 min 0 s" in page(Scene(Layout(site), recording, ""))


def test_off_the_grid_the_map_lanes_and_exact_stations_are_drawn_and_a_shut_room_is_shaded(tmp_path):
    pixels = np.full((40, 90), 254)
    pixels[:, 40:50] = 0
    write_nav2_map(tmp_path, pixels)
    text = "map: map.yaml\nroadmap: auto\nstations: {s: {x: 1.23, y: 2.34}}\nrobots: [{name: a, home: {x: 3, y: 1}}]"
    layout = Layout(load_site(write(tmp_path / "site.yaml", text)))
    assert layout.marks[0].at == pytest.approx((1.23, 2.34))
    assert 2 * len(layout.lanes) == (layout.floor.neighbours >= 0).sum()
    assert [layout.backdrop.shade_at(x, 2) for x in (2, 4.5, 7)] == ["floor", "wall", "cutoff"]
