import json
import math

import numpy as np
import pytest
from floor_plans import lanes_of, way_metres
from sample_files import itpp, refusal, write, write_nav2_map

from itpp_ros.formats import load_site
from itpp_ros.model.geometry import Point

RING = {1: (1, 1), 2: (9, 1), 3: (9, 5), 4: (1, 5)}
CLOCKWISE = [(1, 4), (4, 3), (3, 2), (2, 1)]
SITE = "map: map.yaml\nrobots: [{name: r1, home: {x: 1, y: 1}}]\n"


def graph(nodes=RING, edges=CLOCKWISE, **metadata):
    features = [
        {"properties": {"id": name}, "geometry": {"type": "Point", "coordinates": at}} for name, at in nodes.items()
    ]
    features += [
        {"properties": {"startid": start, "endid": end, "metadata": metadata}, "geometry": {"type": "MultiLineString"}}
        for start, end in edges
    ]
    return json.dumps({"features": features})


def site_with(folder, text, more=""):
    write_nav2_map(folder, np.full((60, 100), 254))
    write(folder / "lanes.geojson", text)
    return load_site(write(folder / "site.yaml", f"{SITE}roadmap: lanes.geojson\n{more}"))


@pytest.mark.parametrize("y", [1.0, 1.1, 1.9])
def test_a_station_joins_a_one_way_edge_and_opens_no_way_back(tmp_path, y):
    site = site_with(tmp_path, graph(), f"stations: {{a: {{x: 4.3, y: {y}}}}}")
    assert way_metres(site, Point(4.3, y), Point(1, 1)) == pytest.approx(3.3 + (y > 1.5) * 0.9, abs=0.05)
    assert way_metres(site, Point(4, 1), Point(5, 1)) == pytest.approx(23)


@pytest.mark.parametrize(
    ("metadata", "limit"),
    [({"speed_limit": 25.0}, 0.5), ({"abs_speed_limit": 0.3}, 0.3), ({"speed_limit": 0}, math.inf)],
)
def test_an_edge_keeps_its_speed_limit(tmp_path, metadata, limit):
    floor = site_with(tmp_path, graph(**metadata), "motion: {max_speed: 2}\nstations: {a: {x: 4.3, y: 2}}").floor
    assert set(floor.speed_limits[floor.neighbours >= 0]) == {limit}


def test_a_station_that_cannot_be_left_is_refused(tmp_path):
    message = refusal(site_with, tmp_path, graph(edges=CLOCKWISE[:3]), "stations: {dock: {x: 9, y: 5}}")
    assert "line 3: the one-way lanes leave no way from station 'dock' to the home of robot r1" in message


def test_a_lane_too_near_to_a_wall_is_closed_and_named(tmp_path, caplog):
    site = site_with(tmp_path, graph(RING | {5: (5, 5.8)}, [*CLOCKWISE, (4, 5)]))
    assert not site.floor.is_free((5000, 5800))
    assert "within 0.4 m of a wall or a keep-out zone, at (x=" in caplog.text


def test_a_written_roadmap_reads_back_with_its_zones(tmp_path):
    write_nav2_map(tmp_path, np.full((60, 100), 254))
    zones = "zones: [{area: [{x: 3, y: 0}, {x: 7, y: 3}], one_way: east, max_speed: 0.4}]"
    built = load_site(write(tmp_path / "auto.yaml", f"{SITE}roadmap: auto\n{zones}"))
    assert itpp("roadmap", tmp_path / "auto.yaml", "-o", tmp_path / "out.geojson").exit_code == 0
    text = (tmp_path / "out.geojson").read_text()
    ids = [feature["properties"]["id"] for feature in json.loads(text)["features"]]

    def lanes(floor):
        limits = floor.speed_limits[floor.neighbours >= 0].round(9)
        return {(*map(floor.cell, lane), limit) for lane, limit in zip(lanes_of(floor), limits, strict=True)}

    assert lanes(site_with(tmp_path, text).floor) == lanes(built.floor)
    assert len(set(ids)) == len(ids)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[]", "a list of features"),
        ('{"features": [1, null]}', "has no edges"),
        (graph(edges=[(1, 7)]), "feature 5 has the endid 7, but there is no such node"),
        (graph(edges=[(1, None)]), "feature 5 needs a whole number as its property endid"),
        (graph(RING | {2: (math.nan, 1)}), "node 2 needs coordinates"),
        (graph().replace('"id": 2', '"id": 1'), "two nodes have the id 1"),
        (graph().replace('"id": 2', '"id": 2, "frame": "odom"'), "node 2 is in the frame 'odom'"),
        (graph(speed_limit="slow"), "speed_limit must be a number"),
    ],
)
def test_a_bad_graph_is_refused_with_its_cause(tmp_path, text, cause):
    message = refusal(site_with, tmp_path, text)
    assert "lanes.geojson: " in message
    assert cause in message
