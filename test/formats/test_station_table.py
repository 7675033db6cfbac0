import math

import pytest
from sample_files import refusal, write

from itpp_ros.formats import load_site
from itpp_ros.model.geometry import Point

CLEAN = f"name,x,y,yaw\nA-01,0.5,1.25,{math.pi / 2}\n7,2.5,0.5,\n"


@pytest.fixture
def read(tmp_path):
    def load(content):
        write(tmp_path / "stations.csv", content)
        text = "map: |\n  ...\n  ...\nstations: stations.csv\nrobots: [{name: r1, home: A-01}]\n"
        return load_site(write(tmp_path / "site.yaml", text))

    return load


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        "Locations, hall 2\n\n" + CLEAN.replace("\n7", "\n,,,\n7.0") + "Total,3,1.75,\n",
        "Location Code;Pos X (mm);Pos Y (mm);Heading (deg);Zone\nA-01;500;1250;90;a\n7;2500;500;-;b",
        "Station\tX\tY\tFacing\nA-01\t0,5\t1,250\tNorth\n7\t2,5\t50 cm",
        'id,position,yaw\nA-01,"0.5,1.25",90°\n7,{x: 2.5, y: 0.5},',
        CLEAN + "7,2.5,0.5,\n",
    ],
)
def test_a_resaved_table_gives_the_same_stations(read, content, caplog):
    site = read(content)
    assert site.stations == {"A-01": Point(0.5, 1.25), "7": Point(2.5, 0.5)}
    assert site.station_yaws == {"A-01": pytest.approx(math.pi / 2)}
    assert not caplog.messages


def test_negative_numbers_as_accounts_write_them(read):
    assert read(CLEAN + "out,(4.5),2-,").stations["out"] == Point(-4.5, -2)


def test_cells_and_yaws_too_large_for_radians(read, caplog):
    site = read("name,row,col,yaw\nA-01,1,2,180\nb,0,0,0")
    assert site.stations == {"A-01": (1, 2), "b": (0, 0)}
    assert site.station_yaws == {"A-01": pytest.approx(math.pi), "b": 0}
    assert "is read as degrees" in caplog.text


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (CLEAN + "7,1,1,\n", 4, "'7' is already used on line 3"),
        (CLEAN.replace("2.5", ""), 3, "x is empty"),
        (CLEAN.replace(",y,", ",z,"), 1, "needs the columns name, x and y"),
        (CLEAN.replace("x,", "x (px),"), 1, "the unit of 'x (px)' is not known"),
        ("name;x (mm);y (mm)\nA-01;1.200;500", 2, "ambiguous"),
    ],
)
def test_a_mistake_gets_its_line_and_cause(read, content, line, cause):
    message = refusal(read, content)
    assert f"stations.csv, line {line}: " in message
    assert cause in message
