import math

import numpy as np
import pytest
from geometry_msgs.msg import Quaternion
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message

from itpp_ros.adapters.ros import geometry
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.model.errors import InputError


def a_grid():
    return geometry.grid_message(OccupancyMap(np.array([[0, 100, -1], [0, 0, 7]], np.int8), 0.05, (1.0, -2.0, 0.5)))


def test_a_map_crosses_the_wire_unchanged():
    grid = a_grid()
    occupancy = geometry.occupancy_of(deserialize_message(serialize_message(grid), type(grid)))
    assert occupancy.pixels.tolist() == [[0, 100, -1], [0, 0, 7]]
    assert occupancy.resolution == 0.05
    assert occupancy.origin == pytest.approx((1.0, -2.0, 0.5))


@pytest.mark.parametrize(("field", "value"), [("width", 4), ("resolution", 0.0), ("resolution", math.nan)])
def test_a_malformed_grid_is_refused(field, value):
    grid = a_grid()
    setattr(grid.info, field, value)
    with pytest.raises(InputError, match="the grid"):
        geometry.occupancy_of(grid)


@given(st.floats(-3.14, 3.14), st.floats(0.1, 10))
def test_yaw_does_not_depend_on_the_length_of_the_quaternion(yaw, length):
    turn = Quaternion(z=length * math.sin(yaw / 2), w=length * math.cos(yaw / 2))
    assert geometry.yaw_of(turn) == pytest.approx(yaw, abs=1e-9)


@given(st.floats(0, 2e9))
def test_times_come_back(seconds):
    assert geometry.seconds_of(geometry.time_message(seconds)) == pytest.approx(seconds, abs=1e-6)
