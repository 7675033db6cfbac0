import math

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.model.geometry import Pose
from itpp_ros.simulation.contacts import SHELF, ContactFinder

FLOOR = Floor.from_text("....\n.#..\n...#")


def touching(before, after=None, floor=FLOOR):
    finder = ContactFinder(OccupancyMap.of_floor(floor), 0.3)
    return {touch[1:] for touch in finder.touching(np.array([before], float), np.array([after or before], float))}


def test_robots_touch_when_nearer_than_two_radii():
    assert touching([(0.5, 0.5), (2.5, 2.5), (1.09, 0.5)]) == {(0, 2)}
    assert touching([(0.5, 0.5), (1.11, 0.5)]) == set()


def test_a_graze_between_two_steps_is_found():
    before, after = [(2.3, 0.5), (2.4, 1.095)], [(2.5, 0.5), (2.4, 1.095)]
    assert touching(before) == touching(after) == set()
    assert touching(before, after) == {(0, 1)}


def test_a_shelfs_corner_is_found_between_two_steps():
    before, after = [(2.26, 2.16)], [(2.16, 2.26)]
    assert touching(before) == touching(after) == set()
    assert touching(before, after) == {(0, SHELF)}


@given(st.floats(-2, 5), st.floats(-2, 4), st.floats(-math.pi, math.pi))
def test_shelves_and_edges_are_where_the_floor_puts_them(along, up, yaw):
    floor = Floor(FLOOR.free, 0.8, (3.0, -7.0, yaw))
    x, y, _ = Pose(*floor.origin).then(Pose(along, up, 0))

    def rim_is_blocked(radius):
        rim = [(x + radius * math.cos(turn), y + radius * math.sin(turn)) for turn in np.linspace(0, math.tau, 360)]
        return not all(floor.is_free(floor.cell_at(*point)) for point in rim)

    assume(rim_is_blocked(0.295) == rim_is_blocked(0.305))
    assert bool(touching([(x, y)], floor=floor)) == rim_is_blocked(0.3)
