import math
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.formats import load_site
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Site, SiteRobot
from itpp_ros.simulation.gazebo.bridge import bridge_topics
from itpp_ros.simulation.gazebo.crates import CRATE_NAMES
from itpp_ros.simulation.gazebo.world import merge_cells, world_sdf

ODD_NAMES = ["<%= 6 * 7 %>", '"/><model name="x', "a::b:::c", "&amp; ]]> -->", "Büro 倉庫", "{{ 6 * 7 }}", "bell\a\n"]


@st.composite
def sites(draw):
    free = draw(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=8)))
    free[0, 0] = True
    origin = draw(st.tuples(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6), st.floats(-math.pi, math.pi)))
    size = draw(st.floats(0.3, 3))
    cells = draw(st.lists(st.sampled_from(np.argwhere(free).tolist()).map(tuple), min_size=1, max_size=3, unique=True))
    return Site(
        robots=tuple(SiteRobot(f"r{number}", cell) for number, cell in enumerate(cells)),
        floor=Floor(free, size, origin),
        cell_size=size,
        robot_radius=size / 3,
        stations={"dock": cells[0]},
        transfer=(cells[-1],),
    )


def world_of(site):
    return ElementTree.fromstring(world_sdf(site)).find("world")


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def covers(box, x, y):
    centre_x, centre_y, *_, yaw = numbers(box, "pose")
    width, depth, _ = numbers(box, "geometry/box/size")
    local = complex(x - centre_x, y - centre_y) / complex(math.cos(yaw), math.sin(yaw))
    return abs(local.real) < width / 2 and abs(local.imag) < depth / 2


def cell_under(element, floor):
    x, y, *_, yaw = numbers(element, "pose")
    cell = floor.cell_at(x, y)
    assert (x, y, yaw) == pytest.approx((*floor.centre(cell), floor.origin[2]), abs=1e-5)
    return cell


@settings(max_examples=25)
@given(sites())
def test_shelves_cover_exactly_the_blocked_cells_of_a_floor_anywhere(site):
    floor, world = site.floor, world_of(site)
    shelves = world.findall("model[@name='site-shelves']/link/collision")
    ground = world.find("model[@name='site-floor']/link/collision")
    for row, column in np.ndindex(floor.rows + 2, floor.columns + 2):
        cell = row - 1, column - 1
        for down, right in (-0.499, -0.499), (-0.499, 0.499), (0.499, -0.499), (0.499, 0.499):
            point = floor.centre((cell[0] + down, cell[1] + right))
            assert sum(covers(shelf, *point) for shelf in shelves) == (floor.contains(cell) and not floor.free[cell])
            assert covers(ground, *point)


@settings(max_examples=25)
@given(sites())
def test_robots_and_marks_stand_on_their_cells(site):
    world = world_of(site)
    marks = {mark.get("name"): mark for mark in world.findall("model[@name='site-floor']/link/visual")}
    for robot in site.robots:
        model = world.find(f"model[@name='{robot.name}']")
        assert cell_under(model, site.floor) == cell_under(marks[f"home {robot.name}"], site.floor) == robot.home
        assert numbers(model, "link/collision/geometry/cylinder/radius") == pytest.approx([site.robot_radius])
    assert cell_under(marks["station 1 dock"], site.floor) == site.stations["dock"]
    assert cell_under(marks["transfer 1"], site.floor) == site.transfer[0]


@settings(max_examples=25)
@given(sites())
def test_the_camera_sees_every_corner(site):
    *eye, _, pitch, yaw = numbers(world_of(site), "gui/plugin/camera_pose")
    ahead = np.array([math.cos(yaw) * math.cos(pitch), math.sin(yaw) * math.cos(pitch), -math.sin(pitch)])
    left = np.array([-math.sin(yaw), math.cos(yaw), 0])
    for row in -0.5, site.floor.rows - 0.5:
        for column in -0.5, site.floor.columns - 0.5:
            ray = np.array([*site.floor.centre((row, column)), 0]) - eye
            assert abs(ray @ left) < ray @ ahead
            assert abs(ray @ np.cross(ahead, left)) < ray @ ahead * 9 / 16


def test_each_shelf_of_the_large_warehouse_is_one_box():
    assert len(merge_cells(~load_site(config_file("warehouse_large.yaml")).floor.free[:, 1:-1])) == 16


def test_twenty_robots_have_twenty_colours():
    world = world_of(load_site(config_file("warehouse_large.yaml")))
    assert len({each.text for each in world.findall("model/link/visual[@name='body']/material/diffuse")}) == 20


def odd_site():
    return Site(
        robots=(SiteRobot("world", (0, 0)), SiteRobot("floor", (0, 1))),
        floor=Floor.from_text("..#"),
        stations=dict.fromkeys(ODD_NAMES, (0, 1)),
    )


def test_odd_names_stay_text():
    text, world = world_sdf(odd_site()), world_of(odd_site())
    assert text.isascii()
    assert "<%" not in text
    models = [model.get("name") for model in world.iter("model")]
    assert models == ["site-floor", "site-shelves", *CRATE_NAMES, "'world'", "floor"]
    names = [mark.get("name") for mark in world.iter("visual") if mark.get("name").startswith("station")]
    assert [name.split(" ", 2)[2] for name in names] == [*ODD_NAMES[:2], "a:b:c", *ODD_NAMES[3:6], "bell??"]


def test_the_world_needs_no_download():
    assert not re.search("<(uri|include|mesh)|://", world_sdf(load_site(config_file("warehouse.yaml"))))


def test_the_bridge_carries_the_topics_that_the_robots_use():
    site = load_site(config_file("warehouse.yaml"))
    used = {each.text for tag in ("topic", "odom_topic") for each in world_of(site).iter(tag)}
    bridged = [entry["gz_topic_name"] for entry in bridge_topics(robot.name for robot in site.robots)]
    assert sorted(bridged) == sorted({*used, "/world/warehouse/clock"})


@pytest.mark.skipif(not shutil.which("gz"), reason="Gazebo is not installed")
def test_gazebo_finds_the_file_valid(tmp_path):
    (tmp_path / "odd.sdf").write_text(world_sdf(odd_site()))
    check = subprocess.run(["gz", "sdf", "--check", tmp_path / "odd.sdf"], capture_output=True, text=True, timeout=60)
    assert (check.stdout.strip(), check.stderr) == ("Valid.", "")
