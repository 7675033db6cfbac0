import math
import re
from dataclasses import replace
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.formats import load_site
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.occupancy import FREE, OccupancyMap
from itpp_ros.maps.site import Site, SiteRobot
from itpp_ros.maps.zones import Zone, inside
from itpp_ros.model.geometry import Point
from itpp_ros.model.vehicle import Motion
from itpp_ros.simulation.gazebo.bridge import bridge_topics
from itpp_ros.simulation.gazebo.building import Building
from itpp_ros.simulation.gazebo.crates import CRATE_NAMES
from itpp_ros.simulation.gazebo.world import GazeboWorld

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
    return ElementTree.fromstring(GazeboWorld(site).sdf()).find("world")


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
def test_around_each_free_cell_exactly_the_blocked_ones_are_solid_on_a_floor_anywhere(site):
    floor, world = site.floor, world_of(site)
    solids = world.findall("model[@name='site-shelves']/link/collision")
    ground = world.find("model[@name='site-floor']/link/collision")
    for row, column in np.argwhere(floor.free).tolist():
        for down, right in product((-0.501, -0.499, 0.499, 0.501), repeat=2):
            point = floor.centre((row + down, column + right))
            assert sum(covers(solid, *point) for solid in solids) == (not floor.is_free(floor.cell_at(*point)))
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
def test_the_camera_sees_every_free_cell(site):
    assert all(max(map(abs, seen)) < 1 for seen in on_screen(site, np.argwhere(site.floor.free).tolist()))


@pytest.mark.parametrize("name", ["warehouse.yaml", "warehouse_large.yaml"])
def test_the_floor_fills_the_window(name):
    site = load_site(config_file(name))
    corners = product((-0.5, site.floor.rows - 0.5), (-0.5, site.floor.columns - 0.5))
    assert (np.ptp(on_screen(site, corners), axis=0) > 1.5).all()


def on_screen(site, cells):
    """From -1 to 1, across and up."""
    window = ElementTree.fromstring(f"<all>{GazeboWorld(site).window().partition('?>')[2]}</all>")
    *eye, _, pitch, yaw = numbers(window, "plugin/camera_pose")
    across = math.tan(math.radians(*numbers(window, "plugin/horizontal_fov")) / 2)
    up = across * (numbers(window, "window/height")[0] - 48) / numbers(window, "window/width")[0]
    ahead = np.array([math.cos(yaw) * math.cos(pitch), math.sin(yaw) * math.cos(pitch), -math.sin(pitch)])
    left = np.array([-math.sin(yaw), math.cos(yaw), 0])
    rays = [np.array([*site.floor.centre(cell), 0]) - eye for cell in cells]
    return [np.array([ray @ left / across, ray @ np.cross(ahead, left) / up]) / (ray @ ahead) for ray in rays]


def test_each_rack_of_the_large_warehouse_is_one_solid():
    solids = world_of(load_site(config_file("warehouse_large.yaml"))).findall("model/link/collision")
    assert sum(solid.get("name").startswith("rack") for solid in solids) == 16


def test_each_robot_has_its_own_motors_and_heading():
    slow = SiteRobot("slow", (0, 1), motion=Motion(0.4, 0.5, 0.6, 0.7), heading=1.0)
    site = Site(robots=(SiteRobot("r1", (0, 0)), slow), floor=replace(Floor.from_text(".."), origin=(0.0, 0.0, 0.25)))
    limits = [f"plugin/max_{axis}_{what}" for axis in ("linear", "angular") for what in ("velocity", "acceleration")]
    for name, motion, yaw in ("r1", [1.0, 1.2, 2.5, 6.0], 0.25), ("slow", [0.4, 0.5, 0.6, 0.7], 1.25):
        model = world_of(site).find(f"model[@name='{name}']")
        assert ([numbers(model, each)[0] for each in limits], numbers(model, "pose")[-1]) == (motion, yaw)


def test_off_the_grid_walls_follow_the_pixels_and_marks_are_exact(tmp_path):
    pixels = np.full((60, 100), 254, np.uint8)
    for row in range(35):
        pixels[row, 40 + row // 3 : 43 + row // 3] = 0
    Image.fromarray(pixels).save(tmp_path / "map.png")
    (tmp_path / "map.yaml").write_text(
        "{image: map.png, resolution: 0.05, origin: [0, 0, 0], negate: 0, free_thresh: 0.2, occupied_thresh: 0.6}"
    )
    (tmp_path / "site.yaml").write_text(
        "{map: map.yaml, roadmap: auto, stations: {dock: {x: 4.13, y: 2.21, yaw: 1.0}}, chargers: [{x: 0.77, y: 2.3}],"
        " robots: [{name: r1, home: {x: 0.62, y: 0.71}}],"
        " zones: [{name: ramp, area: [{x: 3, y: 0}, {x: 5, y: 1}], max_speed: 0.3}]}"
    )
    site = load_site(tmp_path / "site.yaml")
    world = world_of(site)
    solids = world.findall("model[@name='site-shelves']/link/collision")
    for x, y in product(np.arange(1.825, 3, 0.05), np.arange(0.025, 3, 0.25)):
        assert any(covers(solid, x, y) for solid in solids) == (site.occupancy.value_at(x, y) != FREE)
    poses = {
        each.get("name"): numbers(each, "pose")
        for each in (*world.iter("visual"), *world.iter("model"))
        if each.find("pose") is not None
    }
    expected = {"station 1 dock": [4.13, 2.21], "charger 1": [0.77, 2.3], "r1": [0.62, 0.71], "zone 1 edge 0": [4, 0]}
    assert {name: poses[name][:2] for name in expected} == expected
    assert poses["station 1 yaw"][-1] == 1.0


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
    text, world = GazeboWorld(odd_site()).sdf(), world_of(odd_site())
    assert text.isascii()
    assert "<%" not in text
    models = [model.get("name") for model in world.iter("model")]
    assert models == ["site-floor", "site-shelves", *CRATE_NAMES, "'world'", "floor"]
    names = {mark.get("name") for mark in world.iter("visual")}
    shown = [*ODD_NAMES[:2], "a:b:c", *ODD_NAMES[3:6], "bell??"]
    assert names >= {f"station {number} {name}" for number, name in enumerate(shown, 1)}


def test_the_world_needs_no_download():
    assert not re.search("<(uri|include|mesh)|://", GazeboWorld(load_site(config_file("warehouse.yaml"))).sdf())


def test_the_bridge_carries_the_topics_that_the_robots_use():
    site = load_site(config_file("warehouse.yaml"))
    world = world_of(site)
    used = {each.text for tag in ("topic", "odom_topic") for each in world.findall(f"model/plugin/{tag}")}
    used |= {each.get("topic") for each in world.iter("output")}
    bridged = [entry["gz_topic_name"] for entry in bridge_topics(robot.name for robot in site.robots)]
    assert sorted(bridged) == sorted({*used, "/keyboard/keypress", "/gui/camera/pose"})


def test_a_scanned_map_takes_few_shapes_which_hold_the_middle_of_each_wall_pixel_and_of_no_other():
    pixels = np.where(np.random.default_rng(1).random((70, 90)) < 0.2, 100, 0).astype(np.int8)
    pixels[20:40, 20:40] = FREE
    site = Site(robots=(SiteRobot("r1", Point(3.5, 0.5)),)).with_map(OccupancyMap(pixels, 0.05, (2.0, -1.0, 0.0)))
    site = replace(site, zones=(Zone((Point(2, -1), Point(6.5, 2.5)), name="all"),))
    walls = [each for each in Building(site).solids if each.name.startswith("wall")]
    middles = (np.argwhere(pixels >= 0)[:, ::-1] + 0.5) * 0.05 + (2, -1)
    depth = sum(inside(outline[:-1] + wall.at[:2], middles).astype(int) for wall in walls for outline in wall.outlines)
    assert len(walls) == 4
    assert (depth.reshape(pixels.shape) % 2 == (pixels != FREE)).all()
