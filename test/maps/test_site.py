import math
from dataclasses import replace

import numpy as np
import pytest
from sample_files import refusal

from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Order, Site, SiteRobot
from itpp_ros.maps.zones import Zone
from itpp_ros.model.geometry import Point, Pose

PIXELS = np.zeros((20, 40), np.int8)
PIXELS[:10, 10:12], PIXELS[:10, 30:] = 100, -1
SITE = Site(robots=(SiteRobot("r1", (0, 0)),), stations={"dock": Point(0.5, 0.5)}).with_map(OccupancyMap(PIXELS, 0.1))


@pytest.mark.parametrize(("step", "seconds", "steps"), [(4, 11.9, 2), (4, 12, 3), (0.1, 0.3, 3), (4, 1, 0)])
def test_a_deadline_is_rounded_down_to_steps(step, seconds, steps):
    assert replace(SITE, step_seconds=step).task(Order("t", "dock", (0, 1), deadline=seconds)).deadline == steps


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ("dok", "is the unknown station 'dok'; did you mean 'dock'?"),
        (Point(1.1, 0.5), "is in a wall or a shelf; the nearest free cell is [0, 1] at (x=1.5, y=1.5)"),
        (Point(1.8, 0.5), "part of its 1 m cell is not free"),
        (Point(3.5, 0.5), "an unmapped area"),
        (Point(1e308, -1e308), "is off the map, which has cells from (x=0.5, y=0.5) to (x=3.5, y=1.5)"),
        (Point(math.nan, 0), "not a number"),
        ((-1, 0), "is off the map"),
    ],
)
def test_a_useless_place_is_refused_with_task_and_cause(place, cause):
    message = refusal(SITE.task, Order("t7", "dock", place))
    assert message.startswith("task t7: drop ")
    assert cause in message


def test_a_new_map_never_renumbers_the_cells():
    moved = SITE.with_map(OccupancyMap(np.zeros((100, 80), np.int8), 0.05, (-1, -1, 0)))
    assert [moved.floor.is_free((0, column)) for column in range(-2, 4)] == [False, True, True, True, True, False]
    assert moved.locate("dock", "it") == SITE.locate("dock", "it") == (1, 0)


@pytest.mark.parametrize("yaw", [0.0, 0.6])
def test_a_map_that_grows_adds_cells_on_every_side_and_moves_none(yaw):
    site = Site(robots=(), zones=(Zone(((0, 0), (0, 1)), keep_out=True),)).with_map(
        OccupancyMap(PIXELS, 0.1, (0, 0, yaw))
    )
    origin = Pose(0, 0, yaw).then(Pose(-2.3, -1.1, 0))
    floor = site.with_map(OccupancyMap(np.zeros((62, 95), np.int8), 0.1, origin)).floor
    assert (floor.cell(0), floor.cell(floor.free.size - 1)) == ((-3, -2), (2, 6))
    for cell in map(floor.cell, range(floor.free.size)):
        assert floor.centre(cell) == pytest.approx(site.floor.centre(cell))
        assert floor.centre(cell) == pytest.approx(floor.positions[floor.index(cell)])
        assert floor.cell_at(*floor.centre(cell)) == cell
        assert floor.without([(-1, -1)]).is_free(cell) == (cell not in [(0, 0), (0, 1), (-1, -1)])
