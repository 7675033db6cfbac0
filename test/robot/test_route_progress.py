"""Which places count as left, for positions given by hand. Each case holds wherever on the map it is laid."""

import cmath
from itertools import product

import pytest
from robot_rig import way

from itpp_ros.execution.protocol import Trajectory
from itpp_ros.robot.route_progress import RouteProgress

pytestmark = pytest.mark.parametrize("frame", [(2 + 1j, 0.0), (-3 + 5j, 1.0), (4 - 2j, -2.5)])


def reached(frame, lanes, *positions, yaw=0.0):
    """The waypoint, counted from the frame's origin, after a robot was seen at these positions. None for a stray."""
    origin, heading = frame
    turned = cmath.rect(1, heading)
    waypoints = way([origin, *(lane * turned for lane in lanes)])
    trajectory = Trajectory(epoch=1, sequence=1, session=1, waypoints=waypoints, released=99, clearance=0.2)
    route = RouteProgress(trajectory, 0j)
    route.take(trajectory, 0)
    assert route.advance(0j, None)
    assert route.advance(origin, cmath.phase(origin))
    is_within = all(route.advance(origin + position * turned, heading + yaw) for position in positions)
    return route.reached - 1 if is_within else None


@pytest.mark.parametrize("length", [0.8, 3.0])
def test_the_claim_is_the_lane_and_its_clearance(frame, length):
    alongs = (-5, -0.25, -0.1, 0.1, length / 2, length - 0.1, length + 0.25, length + 2)
    for along, aside in product(alongs, (-2, -0.25, -0.1, 0, 0.1, 0.25, 1)):
        is_within = -0.2 < along < length + 0.2 and abs(aside) < 0.2
        expected = int(along > length - 0.15) if is_within else None
        assert reached(frame, [length], complex(along, aside)) == expected
    back = cmath.rect(1, -frame[1])
    assert reached(frame, [length], 0.1 - 2 * frame[0] * back) is None
    assert frame[1] == 0 or reached(frame, [length], 0.19 * back * back + 0.1 * back * back) is None


@pytest.mark.parametrize(
    ("radians", "position", "expected"),
    [
        (1.57, 1.85 + 0.16j, 1),
        (1.57, 1.83 + 0.18j, 0),
        (1.57, 1.85 + 0.14j, 0),
        (2.3, 1.75 + 0.15j, 1),
        (2.3, 1.8 + 0.02j, 0),
        (2.6, 1.7 + 0.15j, 0),
        (0.3, 2.25 + 0.08j, 1),
    ],
)
def test_a_corner_is_passed_once_the_robot_is_well_on_the_next_lane_unless_that_turns_back(
    frame, radians, position, expected
):
    assert reached(frame, [2, cmath.rect(2, radians)], position, yaw=radians / 2) == expected


def test_the_end_of_a_short_lane_counts_only_for_a_robot_that_drives_along_it(frame):
    lanes = [1, cmath.rect(0.15, 2.0)]
    assert reached(frame, lanes, 0.88, yaw=0.0) == 1
    assert reached(frame, lanes, 0.88, 0.97 + 0.05j, yaw=2.0) == 2
    assert reached(frame, [1], 0.9, yaw=2.0) == 1
