import zipfile

import pytest
from sample_files import refusal, write, write_nav2_map

from itpp_ros import load_problem
from itpp_ros.formats import limits, load_orders, load_site
from itpp_ros.formats.maps import read_map
from itpp_ros.formats.plan_file import read_plan

ROBOT = "robots: [{name: r1, home: [0, 0]}]\n"


def test_a_million_cells_a_thousand_robots_and_twenty_thousand_tasks_are_read(tmp_path):
    lines = ["map: |", *["  " + "." * 1000] * 1000, "robots:"]
    lines += [f"- {{name: r{n}, home: [0, {n}]}}" for n in range(1000)]
    lines += ["tasks:", *(f"- {{pickup: [1, {n % 1000}], drop: [{n % 999}, 5]}}" for n in range(20_000))]
    problem = load_problem(write(tmp_path / "s.yaml", "\n".join(lines)))
    assert (problem.floor.free.sum(), len(problem.robots), len(problem.tasks)) == (10**6, 1000, 20_000)


@pytest.mark.parametrize(
    ("read", "content", "cause"),
    [
        (load_site, "robots: " + "[" * 20 + "]" * 20, "nested more than 16 deep"),
        (load_site, "robots: " + "[" * 100_000, "line 1: "),
        (load_site, "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)), "alias"),
        (load_site, "robots: &self [*self]", "refers to no earlier"),
        (load_site, "robots: [" + "r, " * (limits.MAX_ROBOTS + 1) + "]", "the limit is 5,000"),
        (load_site, ROBOT + "map: |\n" + ("  " + "." * 2001 + "\n") * 2000, "the limit is 4,000,000"),
        (load_site, '{"world_descriptor": ' + "[" * 100_000, "nested too deeply"),
        (read_plan, "[" * 100_000, "nested too deeply"),
        (load_orders, "pickup,drop\n" + "a,b\n" * (limits.MAX_TASKS + 1), "the limit of 50,000"),
        (load_orders, "pickup,drop\n" + "," * (limits.MAX_TABLE_CELLS + 1), "more cells than the limit"),
        (load_orders, "pickup,drop\na," + "b" * 201, "longer than 200 characters"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_a_file_past_a_limit_is_refused(tmp_path, read, content, cause):
    assert cause in refusal(read, write(tmp_path / "file", content))


@pytest.mark.parametrize("read", [load_site, load_orders, read_map, read_plan])
def test_a_huge_file_is_refused(tmp_path, read):
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(limits.MAX_PLAN_BYTES + 1)
    assert "larger than the limit" in refusal(read, tmp_path / "huge")


def test_a_workbook_is_refused_by_its_unpacked_size(tmp_path):
    with zipfile.ZipFile(tmp_path / "o.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(limits.MAX_UNPACKED_BYTES + 1))
    assert "unpacked, the workbook is larger" in refusal(load_orders, tmp_path / "o.xlsx")


@pytest.mark.parametrize("side", [10_001, 100_000])
def test_an_image_is_refused_by_its_header(tmp_path, side):
    path = write_nav2_map(tmp_path, [[254]], "pgm")
    write(tmp_path / "map.pgm", f"P5 {side} {side} 255 ")
    assert "larger than the limit" in refusal(read_map, path)


def test_a_wrong_resolution_is_refused_before_its_cells_are_laid(tmp_path):
    write_nav2_map(tmp_path, [[254]], resolution=1e6)
    assert "the limit is 4,000,000" in refusal(load_site, write(tmp_path / "s.yaml", ROBOT + "map: map.yaml"))
