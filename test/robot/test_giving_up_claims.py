"""What a follower does when a release is taken back."""

from dataclasses import replace
from unittest.mock import Mock

import pytest
from robot_rig import EAST, HEAVY, Robot, driving, progress, way

from itpp_ros.execution.protocol import Trajectory
from itpp_ros.robot.chassis import STILL, Velocity
from itpp_ros.robot.route_progress import RouteProgress


def test_a_release_that_is_taken_back_stays_claimed_until_the_robot_stands():
    robot = driving()
    robot.give(EAST, 1)
    robot.step()
    assert (robot.state.trajectory_sequence, robot.state.claimed) == (2, 8)
    robot.until(lambda: robot.state.claimed < 8)
    assert (robot.base.pose.x, *progress(robot)) == (pytest.approx(4, abs=0.01), 4, 4)
    assert robot.speeds[-4] > 0 == pytest.approx(robot.speeds[-1])


@pytest.mark.parametrize(("options", "stop"), [({"motion": HEAVY}, 5), ({"braking_distance": 3.0}, 6)])
def test_it_then_stops_where_both_its_motors_and_its_setting_allow(options, stop):
    robot = driving(**options)
    robot.give(EAST, 1)
    robot.until(lambda: robot.state.claimed < 8)
    assert progress(robot) == (stop, stop)


@pytest.mark.parametrize("x", [0.9, 1.2, 1.4, 1.6, 1.8])
def test_a_corner_that_is_near_when_the_release_is_taken_back_is_driven_to_its_end(x):
    waypoints = way([0.2] * 10 + [0.2j] * 15)
    robot = driving(x, waypoints, braking_distance=0.0)
    robot.give(waypoints, 1)
    robot.until(lambda: robot.state.claimed < 25)
    assert not robot.state.fault
    assert robot.miss(waypoints[robot.state.claimed]) < 0.16


def test_a_robot_that_is_only_getting_up_to_speed_keeps_its_claim_until_it_has_driven_to_its_stop():
    robot = Robot(motion=HEAVY)
    robot.give(EAST)
    robot.until(lambda: robot.base.pose.x > 0.06)
    robot.give(EAST, 1)
    robot.until(lambda: robot.state.claimed < 8)
    assert (robot.base.pose.x, *progress(robot)) == (pytest.approx(2, abs=0.01), 2, 2)


def test_a_robot_that_only_turns_gives_its_claim_up_where_it_is():
    robot = Robot((0, 0, 3), HEAVY)
    robot.give(EAST)
    robot.run(0.2)
    robot.give(EAST, 1)
    robot.until(lambda: robot.state.claimed == 0, 1)
    assert max(robot.speeds) == 0


def test_a_robot_that_stands_between_places_drives_on_to_the_next():
    robot = driving(2.2)
    robot.blind = True
    robot.until(lambda: robot.driver.at_rest)
    assert 3.05 < robot.base.pose.x < 3.2
    robot.base.put((3.4, 0))
    robot.blind = False
    robot.run(0.1)
    robot.driver._steering.halt(robot.now)
    robot.give(EAST, 1)
    robot.until(lambda: robot.state.claimed < 8)
    assert progress(robot) == (4, 4)


def halted_at(x, released=1):
    """Its base brakes by itself, as before a pallet. Then its release is taken back."""
    robot = driving(x - 0.44)
    robot.base.stalled = True
    robot.run(3)
    assert (robot.base.pose.x, robot.state.claimed) == (pytest.approx(x, abs=0.03), 8)
    robot.give(EAST, released)
    return robot


@pytest.mark.parametrize("x", [1.9, 2.15])
def test_a_base_that_is_halted_on_a_place_gives_up_its_claim_at_once_and_can_turn_back(x):
    robot = halted_at(x)
    session = robot.state.session
    assert robot.until(lambda: robot.state.claimed < 8) < 1
    assert progress(robot) == (2, 2)
    robot.base.stalled = False
    assert max(robot.run(1)) == 0
    robot.drive(way("EEWW"))
    assert robot.state.session == session


def test_what_is_still_released_to_a_halted_base_stays_claimed():
    robot = halted_at(2.0, released=5)
    robot.until(lambda: robot.state.claimed < 8, 1)
    assert progress(robot) == (2, 4)
    robot.base.stalled = False
    robot.run(5)
    assert (robot.base.pose.x, *progress(robot)) == (pytest.approx(4, abs=0.01), 4, 4)


def test_a_halted_base_gives_up_the_stop_that_it_was_braking_for():
    robot = halted_at(2.0, released=3)
    robot.until(lambda: robot.state.claimed < 8, 1)
    robot.base.stalled = False
    assert max(robot.run(2)) == 0


def test_a_base_that_is_halted_between_places_starts_over_and_can_drive_back():
    robot = halted_at(2.5)
    session = robot.state.session
    robot.step()
    assert (robot.state.session != session, robot.state.settled, robot.base.wanted) == (True, False, STILL)
    robot.until(lambda: robot.state.settled, 1.2)
    robot.base.stalled = False
    robot.drive(way(""))


@pytest.mark.parametrize(("settle_seconds", "seconds"), [(1.0, 1.2), (0.0, 0.6)])
def test_a_base_that_halts_only_briefly_keeps_its_session(settle_seconds, seconds):
    robot = driving(2.05, settle_seconds=settle_seconds)
    session, robot.base.stalled = robot.state.session, True
    robot.give(EAST, 1)
    robot.run(seconds)
    robot.base.stalled = False
    robot.until(lambda: robot.state.claimed < 8)
    assert (robot.state.session, *progress(robot)) == (session, 4, 4)


def test_a_robot_that_overruns_its_stop_within_its_claim_may_stay_where_it_has_got():
    trajectory = Trajectory(epoch=1, sequence=1, session=1, waypoints=EAST, released=9, clearance=0.2)
    route = RouteProgress(trajectory, 0j)
    route.take(trajectory, 0)
    route.take(replace(trajectory, released=1), 1)
    assert all(route.advance(x, 0.0) for x in (0j, 1 + 0j, 2 + 0j))
    assert (route.reached, route.limit, route.claimed) == (2, 2, 8)


def test_a_base_that_halts_on_its_way_to_its_stop_gives_that_up_and_stays():
    robot = driving(1.56)
    robot.give(EAST, 1)
    robot.base.stalled = True
    robot.until(lambda: robot.state.claimed < 8)
    robot.base.stalled = False
    assert (max(robot.run(2)), *progress(robot)) == (0, 2, 2)


def test_a_driver_that_only_pauses_on_its_way_to_its_stop_keeps_the_claim():
    robot = driving(1.5)
    robot.give(EAST, 1)
    robot.driver._steering = Mock(at_rest=True, follow=lambda *_: Velocity(1.0, 0.0))
    robot.until(lambda: robot.base.pose.x > 2.1)
    assert robot.state.claimed == 8
