import re

import numpy as np
import pytest
from PIL import Image
from sample_files import PUBLIC_MAPS, itpp, needs_public_maps, write, write_nav2_map, write_two_rooms

from itpp_ros import load_problem, solve
from itpp_ros.formats import load_site


class FirstPlan:
    """Cancels a solve once it has a plan."""

    cost = None

    def hear(self, progress):
        self.cost = progress.cost

    def is_set(self):
        return self.cost is not None


def assert_plans(site):
    problem, first = load_problem(site), FirstPlan()
    assert problem.tasks
    assert solve(problem, time_limit=100, on_progress=first.hear, cancel=first).plan


@needs_public_maps
@pytest.mark.parametrize(
    "path", sorted([*PUBLIC_MAPS.glob("*/*.yaml"), *PUBLIC_MAPS.glob("*/*.map")]), ids=lambda p: p.name
)
def test_every_public_map_plans_as_it_is(tmp_path, path):
    assert itpp("init", path, "-o", tmp_path / "site.yaml").exit_code == 0
    assert_plans(tmp_path / "site.yaml")


def test_a_turned_map_with_an_odd_name_plans_from_another_folder(tmp_path):
    (maps := tmp_path / "my: 'maps' #1").mkdir()
    turned = write_nav2_map(maps, np.full((50, 80), 254), origin=[-3.3, 7.1, 0.6])
    itpp("init", turned, "-o", tmp_path / "site.yaml", "--robots", 9, "--robot-radius", 0.4)
    assert len(load_site(tmp_path / "site.yaml").robots) == 9
    assert_plans(tmp_path / "site.yaml")


def building(door_pixels):
    """A hall of 8 m by 6 m and a room of 4 m by 6 m, in grounds that are larger than both, at 0.1 m a pixel."""
    picture = np.full((160, 260), 254)
    picture[49:111, 59:182] = 0
    picture[50:110, 60:140] = picture[50:110, 141:181] = picture[70 : 70 + door_pixels, 140] = 254
    return picture


def init(folder, picture, *options, **keys):
    run = itpp("init", write_nav2_map(folder, picture, **keys), "-o", folder / "site.yaml", *options)
    site = load_site(folder / "site.yaml")
    return run, np.array([(at.x, at.y) for at in [*site.stations.values(), *(robot.home for robot in site.robots)]])


def test_places_are_indoors_and_beyond_a_door_that_no_grid_fits(tmp_path):
    run, places = init(tmp_path, building(8))
    assert "100% of the floor" in run.stdout
    assert ((places > (6, 5)) & (places < (18.1, 11))).all()
    assert (places[:, 0] > 14.1).any()


def test_a_door_that_is_too_narrow_is_named_and_drawn_beside_an_older_picture(tmp_path):
    older = write(tmp_path / "site.png", "mine")
    run, places = init(tmp_path, building(7))
    assert "Robots reach 48 m², 67% of the floor" in run.stdout
    assert re.search(r"24 m² around .* is behind a door 0.70 m wide at \(x=14(.1)?, y=8.[67]\)", run.stdout)
    assert (places[:, 0] < 14).all()
    assert older.read_text() == "mine"
    assert Image.open(tmp_path / "site-2.png").width > 500


def test_a_start_chooses_the_room(tmp_path):
    assert (init(tmp_path, building(7), "--start", "16,7")[1][:, 0] > 14.1).all()


def test_unmapped_grey_that_counts_as_free_is_named_and_avoided(tmp_path):
    picture = np.full((100, 200), 205)
    picture[30:70, 20:80] = 254
    run, places = init(tmp_path, picture, free_thresh=0.25)
    assert "176 m² are in the grey" in run.stderr
    assert ((places > (2, 3)) & (places < (8, 7))).all()


def test_a_cell_size_gives_a_grid_and_says_what_that_loses(tmp_path):
    write_two_rooms(tmp_path)
    run = itpp("init", tmp_path / "map.yaml", "-o", tmp_path / "new.yaml", "--cell-size", 1)
    assert load_site(tmp_path / "new.yaml").network is None
    assert "has no way in on these cells" in run.stdout


def test_the_steps_fit_the_motion(tmp_path):
    init(tmp_path, np.full((30, 30), 254))
    robot = load_site(tmp_path / "site.yaml").robots[0]
    assert robot.turn_steps >= 1
    assert robot.handling_steps == 3  # 2 s, and stopping for it, at 1 s a lane


def test_a_corridor_gets_only_the_robots_that_can_park_out_of_the_way(tmp_path):
    corridor = write(tmp_path / "a.map", "type octile\nheight 1\nwidth 6\nmap\n......\n")
    run = itpp("init", corridor, "-o", tmp_path / "site.yaml")
    assert [robot.home for robot in load_site(tmp_path / "site.yaml").robots] == [(0, 0), (0, 5)]
    assert "no room to park 3 robots" in run.stderr


@pytest.mark.parametrize(
    ("shade", "options", "cause"),
    [
        (254, ["-o", "map.yaml"], "exists already"),
        (254, ["--cell-size", 0.5], "at least 0.7"),
        (0, [], "no two free"),
        (254, ["--start", "0.1,1"], "--start (x=0.1, y=1) is too close to a wall"),
        (254, ["--start", "1"], "as 1.5,-2"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, monkeypatch, shade, options, cause):
    monkeypatch.chdir(tmp_path)
    before = write_nav2_map(tmp_path, np.full((30, 30), shade)).read_text()
    run = itpp("init", "map.yaml", *options)
    assert run.exit_code == 2
    assert cause in run.stderr
    assert [path.read_text() for path in tmp_path.glob("*.yaml")] == [before]
