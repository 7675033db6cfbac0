"""Whatever is done to a file, a reader gives a result or an error that names the file."""

import csv
import io
import json
import re
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook
from sample_files import PLAN, SITE, SITE_TEXT, write, write_nav2_map

from itpp_ros import InputError, check_plan, load_problem
from itpp_ros.formats import load_orders
from itpp_ros.formats.maps import read_map
from itpp_ros.formats.plan_file import read_plan
from itpp_ros.maps.site import Order
from itpp_ros.model.geometry import Point

TABLE = 'Monday\nid,pickup,drop_x,drop_y,weight,deadline\nA1,dock,0.5,0.5,"2,5",120\nA2,007,8,4,,\n'
OPT_ITPP = {"world_descriptor": [[0, 0], [0, 1]], "robots": [[0, 0]], "capacities": [2]}
OPT_ITPP |= {"intermediate_positions": [[0, 1]], "tasks": [[[1, 0], [0, 1], 9, 2]]}
PIECES = [
    *b"""0 -1 0.5 1e308 -1e308 1e-320 1e999 NaN Infinity null true ~ [] {} [[]] [0,0] "" "a" "\\0" "\\ud800" [ ] { }
    , ; : " ' | # *a &a <<: !!int ? - / .. \xff \xc2\xb2 \0 \x1b \xef\xbb\xbf""".split(),
    *(b"", b" ", b"\n", b"\t", b"9" * 30, b"9" * 400, b"x" * 300),
]
CHANGES = st.lists(
    st.tuples(st.integers(0, 9_999), st.sampled_from(PIECES) | st.binary(max_size=3)), min_size=1, max_size=3
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing")


def damaged(data, changes):
    """With some words, numbers, short lists or marks replaced."""
    parts = re.findall(rb'"\w+"|\[\d, \d\]|[\w.-]+|\s+|.', data, re.DOTALL)
    for position, piece in changes:
        parts[position % len(parts)] = piece
    return b"".join(parts)


def assert_read_or_refused(read, path):
    try:
        outcome = read(path)
    except InputError as error:
        outcome = error
    assert not isinstance(outcome, InputError) or str(outcome).startswith(str(path.parent))


def read_tasks(path):
    return load_problem(SITE, path)


def read_and_check(path):
    plan = read_plan(path)[0].plan
    return plan and check_plan(load_problem(SITE), plan)


@pytest.mark.parametrize(
    ("name", "text", "read"),
    [
        ("site.yaml", SITE_TEXT.split("\n", 1)[1], load_problem),
        ("problem.json", json.dumps(OPT_ITPP), load_problem),
        ("orders.csv", TABLE, read_tasks),
        ("floor.map", "type octile\nheight 2\nwidth 2\nmap\n.@\n..\n", read_map),
        ("plan.json", json.dumps(json.loads(PLAN.read_bytes())), read_and_check),
    ],
    ids=["site", "opt-itpp", "csv", "movingai", "plan"],
)
@settings(max_examples=150)
@given(changes=CHANGES)
def test_damaged_text(folder, name, text, read, changes):
    assert_read_or_refused(read, write(folder / name, damaged(text.encode(), changes)))


@pytest.mark.parametrize("name", ["map.yaml", "map.pgm", "map.png", "map.bmp"])
@settings(max_examples=60)
@given(changes=CHANGES)
def test_a_damaged_nav2_map(folder, name, changes):
    write_nav2_map(folder, [[254, 0], [205, 254]], name[4:].replace("yaml", "png"), resolution=1, mode="scale")
    write(folder / name, damaged((folder / name).read_bytes(), changes))
    site = write(folder / "site.yaml", "map: map.yaml\nrobots: [{name: r1, home: {x: 0.5, y: 1.5}}]")
    assert_read_or_refused(load_problem, site)


@settings(max_examples=40)
@given(changes=CHANGES)
def test_a_damaged_workbook(folder, changes):
    book = Workbook()
    for row in (["pickup", "drop", "weight"], ["dock", 7, 2.5]):
        book.active.append(row)
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as clean, zipfile.ZipFile(folder / "orders.xlsx", "w") as copy:
        for name in clean.namelist():
            copy.writestr(name, damaged(clean.read(name), changes) if "sheet1" in name else clean.read(name))
    assert_read_or_refused(read_tasks, folder / "orders.xlsx")


NAMES = st.text("aZé7 ,;.\"'|倉", min_size=1, max_size=6).map(lambda name: " ".join(name.split())).filter(bool)
HUNDREDTHS = st.integers(1, 10**7).map(lambda count: count / 100)
ORDERS = st.builds(Order, NAMES, NAMES, st.builds(Point, HUNDREDTHS, HUNDREDTHS), HUNDREDTHS, st.none() | HUNDREDTHS)


@given(
    orders=st.lists(ORDERS, max_size=4, unique_by=lambda order: order.id),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_orders_survive_any_dialect(folder, orders, separator, mark, encoding):
    table = csv.writer(text := io.StringIO(), delimiter=separator)
    table.writerow(["id", "pickup", "drop_x", "drop_y", "weight", "deadline"])
    for order in orders:
        numbers = order.drop.x, order.drop.y, order.weight, order.deadline or ""
        table.writerow([order.id, order.pickup, *(str(number).replace(".", mark) for number in numbers)])
    assert load_orders(write(folder / "saved.csv", text.getvalue().encode(encoding))) == tuple(orders)
