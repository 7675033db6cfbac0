import math
from dataclasses import replace

import numpy as np
import pytest
from sample_files import refusal

from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Order, Site, SiteRobot
from itpp_ros.model.geometry import Point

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
    assert moved.floor.free.tolist() == [[True, True, True, False]] * 2
    assert moved.locate("dock", "it") == SITE.locate("dock", "it") == (1, 0)
