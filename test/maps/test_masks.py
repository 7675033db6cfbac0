import numpy as np
import pytest
from floor_plans import lanes_of, samples_along, way_metres
from sample_files import refusal, write, write_nav2_map

from itpp_ros.formats import load_site
from itpp_ros.model.geometry import Point

ROADMAPS = pytest.mark.parametrize("roadmap", ["grid", "auto"])


def masked_site(folder, roadmap, key, shade, resolution=0.25, **keys):
    """A hall of 10 m by 6 m, and a mask of its own scale and origin from (4, 0) to (6, 4)."""
    write_nav2_map(folder, np.full((60, 100), 254))
    (folder / "mask").mkdir()
    picture = np.full((round(4 / resolution), round(2 / resolution)), shade)
    write_nav2_map(folder / "mask", picture, resolution=resolution, origin=[4, 0, 0], **keys)
    text = f"map: map.yaml\nroadmap: {roadmap}\n{key}\nmotion: {{max_speed: 2}}\nrobots: [{{name: r, home: [0, 0]}}]"
    return load_site(write(folder / "site.yaml", text))


def points_on_lanes(floor):
    return samples_along(*floor.positions[lanes_of(floor).T])


def from_the_mask(points):
    return np.linalg.norm((abs(points - (5, 2)) - (1, 2)).clip(min=0), axis=-1)


@ROADMAPS
@pytest.mark.parametrize("resolution", [0.05, 0.25])
def test_the_whole_robot_stays_out_of_a_keep_out_mask_also_on_a_new_map(tmp_path, roadmap, resolution):
    site = masked_site(tmp_path, roadmap, "keepout_mask: mask/map.yaml", 0, resolution)
    pixels = site.occupancy.pixels.copy()
    pixels[0, 0] = 100
    site = site.with_map(type(site.occupancy)(pixels, 0.1))
    assert from_the_mask(points_on_lanes(site.floor)).min() > 0.37
    assert 10 < way_metres(site, Point(1.5, 1.5), Point(8.5, 1.5)) < 14
    assert "is in the keep-out mask" in refusal(site.locate_free, Point(5, 2), "it")


@ROADMAPS
@pytest.mark.parametrize(
    ("key", "limit"),
    [("mask/map.yaml", 0.8), ("{map: mask/map.yaml, percent: false, base: 0, multiplier: 0.01}", 0.6)],
)
def test_a_speed_mask_holds_wherever_a_robot_may_be(tmp_path, roadmap, key, limit):
    site = masked_site(tmp_path, roadmap, f"speed_mask: {key}", 102, mode="scale", free_thresh=0, occupied_thresh=1)
    floor = site.with_points([Point(3.95, 2.2)]).floor
    limits, metres = floor.speed_limits[floor.neighbours >= 0], from_the_mask(points_on_lanes(floor)).min(axis=1)
    assert limits[metres <= floor.clearance(0.3)] == pytest.approx(limit)
    assert np.isinf(limits[metres > 0.8]).all()
