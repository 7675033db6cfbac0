import numpy as np
import pytest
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


def test_the_cell_size_keeps_doors_open(tmp_path):
    write_two_rooms(tmp_path)
    itpp("init", tmp_path / "map.yaml", "-o", tmp_path / "new.yaml")
    assert load_site(tmp_path / "new.yaml").cell_size == 0.8


def test_a_corridor_gets_only_the_robots_that_can_park_out_of_the_way(tmp_path):
    corridor = write(tmp_path / "a.map", "type octile\nheight 1\nwidth 6\nmap\n......\n")
    run = itpp("init", corridor, "-o", tmp_path / "site.yaml")
    assert [robot.home for robot in load_site(tmp_path / "site.yaml").robots] == [(0, 0), (0, 5)]
    assert "no room to park 3 robots" in run.stderr


@pytest.mark.parametrize(
    ("shade", "options", "cause"),
    [(254, ["-o", "map.yaml"], "exists already"), (254, ["--cell-size", 0.5], "at least 0.7"), (0, [], "no two free")],
)
def test_a_refusal_writes_nothing(tmp_path, monkeypatch, shade, options, cause):
    monkeypatch.chdir(tmp_path)
    before = write_nav2_map(tmp_path, np.full((30, 30), shade)).read_text()
    run = itpp("init", "map.yaml", *options)
    assert run.exit_code == 2
    assert cause in run.stderr
    assert [path.read_text() for path in tmp_path.glob("*.yaml")] == [before]
