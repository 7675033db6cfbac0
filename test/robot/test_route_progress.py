"""Which places count as left, for positions given by hand. Each case holds wherever on the map it is laid."""

import cmath
from dataclasses import replace
from itertools import product

import pytest
from robot_rig import way

from itpp_ros.execution.protocol import Trajectory
from itpp_ros.model.plan import Action
from itpp_ros.robot.route_progress import RouteProgress

pytestmark = pytest.mark.parametrize("frame", [(2 + 1j, 0.0), (-3 + 5j, 1.0), (4 - 2j, -2.5)])


def route_along(frame, steps, released=99, start=0j):
    """It is on the frame's origin, which is waypoint 1, unless it is still to come from `start`."""
    origin, heading = frame
    waypoints = way([origin, *(step if isinstance(step, str) else step * cmath.rect(1, heading) for step in steps)])
    trajectory = Trajectory(epoch=1, sequence=1, session=1, waypoints=waypoints, released=released, clearance=0.2)
    route = RouteProgress(trajectory, start)
    route.take(trajectory, 0)
    if not start:
        assert route.advance(0j, None)
        assert route.advance(origin, cmath.phase(origin))
    return route, trajectory


def reached(frame, lanes, *positions, yaw=0.0):
    """The waypoint, counted from the frame's origin, after a robot was seen at these positions. None for a stray."""
    origin, heading = frame
    turned = cmath.rect(1, heading)
    route, _ = route_along(frame, lanes)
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


def test_a_vehicle_is_within_its_claim_only_between_the_waypoints_named(frame):
    (route, _), lane = route_along(frame, [1, 1, 1], start=-5j), cmath.rect(1, frame[1])
    within = [route.holds(frame[0] + metres * lane, 2, 3) for metres in (0.7, 0.9, 2.1, 2.3)]
    assert within == [False, True, True, False]
    assert (route.holds(-3j, -1, 0), route.holds(-3j, 0, 0)) == (True, False)
    arrived, _ = route_along(frame, [1])
    assert not arrived.holds(-3j, -1, 0)


def test_an_order_s_moves_end_before_a_pick_or_with_the_waypoints(frame):
    route, _ = route_along(frame, [1, "p", 1, 1])
    assert [list(route.moves_from(*span)) for span in ((1, 9), (4, 9), (4, 4))] == [[1, 2], [4, 5], [4]]
    assert [route.handling_after(index) for index in (1, 2, 3, 5)] == [None, route[3], None, None]


def test_a_waiting_robot_faces_its_next_lane_and_nothing_else(frame):
    route, trajectory = route_along(frame, [1], released=2)
    *before, ahead = trajectory.waypoints

    def yaw_before(waypoint):
        route.take(replace(trajectory, waypoints=(*before, waypoint)), 0)
        return route.path().yaw

    assert yaw_before(replace(ahead, pose=ahead.pose._replace(yaw=3.0))) == pytest.approx(frame[1])
    assert yaw_before(replace(ahead, pose=before[-1].pose)) is None
    assert yaw_before(replace(ahead, action=Action.WAIT)) is None


def test_a_robot_that_is_off_its_place_first_drives_back_and_does_not_turn_ahead(frame):
    route, _ = route_along(frame, [1])
    assert len(route.path().points) == 2
    route.come_back_from(frame[0] + 0.5)
    assert (len(route.path().points), route.path().yaw) == (1, None)


def test_a_waypoint_may_repeat_the_one_before(frame):
    (route, _), lane = route_along(frame, [1, 0, 1]), cmath.rect(1, frame[1])
    assert route.advance(frame[0] + lane, 3.0)
    assert all(route.advance(frame[0] + metres * lane, None) for metres in (1.18, 1.5))
    assert route.reached == 3
