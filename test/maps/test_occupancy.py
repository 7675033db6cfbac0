import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sample_files import refusal

from itpp_ros import Floor
from itpp_ros.maps.occupancy import OccupancyMap


@pytest.mark.parametrize("value", [100, -1, 1])
def test_one_pixel_that_is_not_free_blocks_its_cell_and_partial_cells_are_dropped(value):
    pixels = np.zeros((25, 39), np.int8)
    pixels[9, 10] = value
    assert OccupancyMap(pixels, 0.1).floor(1).free.tolist() == [[True, True, True], [True, False, True]]


def test_a_pixel_across_a_cells_edge_blocks_both_cells():
    pixels = np.zeros((4, 10), np.int8)
    pixels[0, 3] = 100
    assert OccupancyMap(pixels, 0.3).floor(1).free.tolist() == [[False, False, True]]


def test_a_resolution_in_32_bits_gives_the_same_cells():
    pixels = np.zeros((20, 20_000), np.int8)
    pixels[:, 20::40] = pixels[:, 39::40] = 100
    assert OccupancyMap(pixels, float(np.float32(0.05))).floor(1).free.tolist() == [[True, False] * 500]


def test_cells_turn_with_the_origin():
    floor = OccupancyMap(np.array([[0, 100]], np.int8), 1, (10, 20, math.pi / 2)).floor(1)
    assert floor.free.tolist() == [[True, False]]
    assert floor.centre((0, 1)) == pytest.approx((9.5, 21.5))


def test_a_map_smaller_than_a_cell_is_refused():
    assert "too small for one cell" in refusal(OccupancyMap(np.zeros((5, 50), np.int8), 0.1).floor, 1)


@given(seed=st.integers(0, 999), turn=st.floats(-4, 4) | st.sampled_from([0, math.pi / 2]), size=st.floats(0.3, 1))
def test_on_any_other_map_a_cell_is_free_just_if_all_of_it_is(seed, turn, size):
    pixels = np.where(np.random.default_rng(seed).random((24, 24)) < 0.03, 100, 0).astype(np.int8)
    occupancy = OccupancyMap(pixels, 0.25, (-3, -3, 0))
    floor = occupancy.redraw(Floor(np.zeros((3, 3), bool), size, (0.1, -0.2, turn)))

    def is_clear(cell, reach):
        offsets = np.linspace(-reach, reach, 60)
        columns, rows = occupancy.pixel_at(*floor.centre((cell[0] + offsets[:, None], cell[1] + offsets)))
        return not np.pad(pixels, 24, constant_values=-1)[(rows + 24).astype(int), (columns + 24).astype(int)].any()

    for cell in itertools.product(range(3), repeat=2):
        assert is_clear(cell, 0.49) if floor.free[cell] else not is_clear(cell, 0.53)
