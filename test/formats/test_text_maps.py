import pytest
from sample_files import refusal, write

from itpp_ros.formats.maps import read_map

MAP = "type octile\r\nheight 2\r\nwidth 4\r\nmap\r\n.G@T\r\nSOW.\r\n"


def test_a_movingai_map_takes_the_sites_cell_size(tmp_path):
    floor = read_map(write(tmp_path / "a.map", MAP), 0.7).floor(0.7)
    assert floor.free.tolist() == [[True, True, False, False], [True, False, False, True]]


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("height 2", "height 3", "has 2 rows of 4"),
        ("SOW.", "SO?.", "line 6: the map holds '?'"),
        ("type", "", "line 1"),
    ],
)
def test_a_damaged_one_is_refused(tmp_path, right, wrong, cause):
    assert cause in refusal(read_map, write(tmp_path / "a.map", MAP.replace(right, wrong)))
