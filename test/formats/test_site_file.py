import pytest
from sample_files import SITE, SITE_TEXT, refusal, write, write_nav2_map

from itpp_ros import Robot, Task, load_problem
from itpp_ros.formats import load_site, survey_site
from itpp_ros.model.geometry import Point


def meaning(path):
    site = load_site(path)
    problem = site.problem()
    sizes = site.cell_size, site.robot_radius, site.step_seconds
    return problem.floor.free.tolist(), sizes, site.stations, problem.robots, problem.tasks, problem.transfer_cells


def test_the_released_format_1_is_still_read():
    assert meaning(SITE) == (
        [[True] * 6, [True, False, False, True, False, True], [True] * 6],
        (1.5, 0.35, 2.5),
        {"dock": Point(0.75, 2.25), "Büro Süd": (0, 3), "007": (2, 2), "no": (2, 4)},
        (Robot("r1", (1, 0), 10), Robot("r2", (0, 5), 1)),
        (Task("t1", (0, 0), (0, 3), 5.25, 48), Task("t2", (2, 4), (2, 5), 1, None)),
        ((0, 3),),
    )


def test_only_a_map_and_robots_are_required(tmp_path):
    site = load_site(write(tmp_path / "s.yaml", "map: |\n  ..\nrobots: [{name: a, home: [0, 1]}]\ntasks:\n"))
    assert (site.cell_size, site.robot_radius, site.step_seconds, site.orders) == (1, 0.3, 4, ())


def test_a_site_without_a_map_loads_but_is_no_problem_yet(tmp_path):
    path = write(tmp_path / "s.yaml", "robots: [{name: a, home: {x: 1, y: 2}}]")
    assert load_site(path).floor is None
    assert refusal(load_problem, path) == f"{path}: the site has no map"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_the_encoding_changes_nothing(tmp_path, encoding):
    assert meaning(write(tmp_path / "s.yaml", SITE_TEXT.encode(encoding))) == meaning(SITE)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", "  \n"),
        (": ", ":\xa0"),
        ("\n  ", "\n\xa0\xa0"),
        ("format: 1", "---\nformat: '1'"),
        ("cell_size: 1.5", "Cell Size: 1,5"),
        ("robot_radius", "robot-radius"),
        ("drop: Büro Süd", "drop: Bu\u0308ro  Su\u0308d"),
        ("pickup: no", "pickup: 'no'"),
        ("{pickup: no", "{deadline: 0, weight: ~, pickup: no"),
        ("{name: r2,", "{<<: {capacity: 1, name: other}, name: r2,"),
    ],
)
def test_ways_of_typing_change_nothing(tmp_path, clean, typed):
    assert clean in SITE_TEXT
    assert meaning(write(tmp_path / "s.yaml", SITE_TEXT.replace(clean, typed))) == meaning(SITE)


@pytest.mark.parametrize(
    ("right", "wrong", "line", "hint"),
    [
        ("format: 1", "format: 2", 2, "reads site format 1, not 2"),
        ("cell_size", "cellsize", 7, "did you mean 'cell_size'?"),
        ("capacity", "capacty", 16, "did you mean 'capacity'?"),
        ("cell_size: 1.5", "cell_size: 0.7", 7, "must be at least 0.8"),
        ("cell_size: 1.5", "cell_size: .nan", 7, "must be a number"),
        ("step_seconds: 2.5", "step_seconds: 0", 9, "above 0"),
        ("step_seconds: 2.5", "cell_size: 2", 9, "twice, first on line 7"),
        ("home: dock", "home: dok", 16, "did you mean 'dock'?"),
        ("name: r2", "name: r1", 17, "already used on line 16"),
        ("name: r2", "name: robot-2", 17, "not a valid ROS namespace"),
        ("home: [0, 5]", "home: [1, 1]", 17, "in a wall or a shelf; the nearest free cell is [0, 1]"),
        ("home: [0, 5]", "home: [0, 6]", 17, "rows 0 to 2 and columns 0 to 5"),
        ("home: [0, 5]", "home: [1, 0]", 17, "r1 and r2 share a home"),
        ("home: [0, 5]", "home: [0.5, 5]", 17, "whole numbers"),
        (", home: [0, 5]", "", 17, "lacks the key 'home'"),
        ("x: 0.75", "x: 0,75", 11, "write decimals with a point"),
        ("weight: 5.25", "weight:5", 20, "a space after the colon"),
        ("weight: 5.25", "weight: -1", 20, "weight must be a number from 0"),
        ("deadline: 121", "deadline: '1,200'", 20, "ambiguous; write 1200 or 1.2"),
        ("deadline: 121", "deadline: -5", 20, "number of seconds"),
        ("{pickup: no", "{id: t1, pickup: no", 21, "already used on line 20"),
        ("  007", "\t007", 13, "spaces, not tabs"),
        (".##.#.", ".##.#", 5, "has 5 cells, but the first has 6"),
        (".##.#.", ".##x#.", 5, "holds 'x'"),
        ("map: |", "map:", 3, "a | followed by"),
        ("transfer: [Büro Süd]", "transfer: dock", 18, "must be a list"),
        ("transfer:", "---\ntransfer:", 19, "a second document"),
    ],
)
def test_a_mistake_gets_file_line_and_hint(tmp_path, right, wrong, line, hint):
    path = write(tmp_path / "s.yaml", SITE_TEXT.replace(right, wrong))
    message = refusal(load_site, path)
    assert message.startswith(f"{path}, line {line}: ")
    assert hint in message


def test_every_misplaced_thing_is_named_and_the_site_can_still_be_surveyed(tmp_path):
    path = write(tmp_path / "s.yaml", SITE_TEXT.replace("[0, 5]", "[1, 1]").replace("pickup: no", "pickup: yes"))
    site, misfits = survey_site(path)
    assert len(site.robots) == len(misfits) == 2
    assert refusal(load_site, path).splitlines() == misfits


def test_the_map_is_found_from_the_site_file_and_a_misspelt_one_gets_a_hint(tmp_path):
    (tmp_path / "maps").mkdir()
    write_nav2_map(tmp_path / "maps", [[254] * 20] * 10)
    site = "map: maps\\%s\nrobots: [{name: a, home: [0, 1]}]"
    assert load_site(write(tmp_path / "s.yaml", site % "map.yaml")).floor.free.shape == (1, 2)
    assert "did you mean 'map.yaml'?" in refusal(load_site, write(tmp_path / "s.yaml", site % "map.yml"))
    assert "name the map's YAML file" in refusal(load_site, write(tmp_path / "s.yaml", site % "map.png"))
    assert "`itpp init`" in refusal(load_site, tmp_path / "maps" / "map.yaml")
