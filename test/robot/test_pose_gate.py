"""Poses that cannot be true, given to a follower whose base really drives."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from robot_rig import Robot, way

from itpp_ros.model.geometry import Pose
from itpp_ros.robot.chassis import STILL

EAST = way("E" * 8)


def driving(x=1.3, **options):
    robot = Robot(**options)
    robot.give(EAST)
    robot.until(lambda: robot.base.pose.x > x)
    return robot


def has_left_all_that_it_says(robot, margin=0.2):
    return robot.base.pose.x >= robot.state.reached - margin


@pytest.mark.parametrize("error", [1.0, -1.0, 0.4, 30.0])
@pytest.mark.parametrize("ticks", [1, 3])
def test_an_outlier_is_ignored(error, ticks):
    robot = driving(1.5)
    session, robot.error = robot.state.session, error
    robot.run(ticks * robot.tick)
    assert has_left_all_that_it_says(robot)
    robot.error = 0.0
    assert min(robot.run(1)) == 1
    assert (robot.state.session, robot.state.fault) == (session, "")


def test_an_outlier_of_the_yaw_does_not_swerve_the_robot():
    robot = driving()
    robot.blind = True
    robot.follower.observe(robot.base.pose._replace(yaw=1.0), robot.now)
    robot.run(0.2)
    assert robot.base.velocity == (1, 0)


@pytest.mark.parametrize("x", [0.0, 1.3])
def test_a_jump_that_lasts_stops_the_robot_and_leaves_it_unsettled_for_a_good_while(x):
    robot = driving(x)
    session, reached, robot.error = robot.state.session, robot.state.reached, 1.0
    assert robot.until(lambda: robot.state.session != session) == pytest.approx(0.325, abs=0.03)
    assert max(state.reached for state in robot.states) == reached
    assert (robot.base.wanted, robot.state.located) == (STILL, True)
    assert robot.state.pose.x == pytest.approx(robot.base.pose.x + 1)
    assert robot.state.fault.startswith("has a pose that jumped from x=")
    assert robot.until(lambda: robot.state.settled) == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize(("second_error", "seconds"), [(0.0, 1.3), (0.9, 10.3), (4.0, 10.3)])
def test_it_settles_sooner_only_if_the_pose_comes_back(second_error, seconds):
    robot = driving()
    robot.error = 2.0
    robot.run(3)
    robot.error = second_error
    assert robot.until(lambda: robot.state.settled) == pytest.approx(seconds, abs=0.1)


def test_a_run_of_small_leaps_does_not_outrun_the_motors():
    robot = driving()
    for _ in range(40):
        robot.error += 0.1
        robot.step()
        assert has_left_all_that_it_says(robot, 0.6)
    assert robot.base.wanted == STILL


def test_after_a_gap_it_takes_two_poses_that_agree():
    robot = driving()
    robot.blind = True
    robot.run(3)
    reached = robot.state.reached
    for _ in range(2):  # the same message twice is still one
        robot.follower.observe(Pose(2.9, 0, 0), robot.now)
    robot.step()
    robot.blind = False
    robot.step()
    assert (robot.state.located, robot.state.reached) == (False, reached)
    robot.step()
    assert (robot.state.located, robot.state.reached) == (True, 2)


@pytest.mark.parametrize("x", [0.0, 1.3])
def test_a_long_gap_makes_no_jump_possible_since_the_robot_was_stopped(x):
    robot = driving(x)
    robot.blind = True
    robot.run(20)
    robot.blind, robot.error = False, 1.0
    robot.run(1)
    assert "jumped" in robot.state.fault


def test_a_localisers_small_correction_is_believed():
    robot = driving()
    session, robot.error = robot.state.session, 0.12
    robot.run(10)
    assert (robot.state.session, robot.state.reached) == (session, 8)


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.sampled_from([0.0, 0.3, 1.0, 2.0, -1.0]), st.integers(1, 12)), max_size=8), st.floats(0, 2)
)
def test_no_errors_of_the_pose_free_a_place_on_which_the_robot_still_is(errors, x):
    robot = driving(x)
    for robot.error, ticks in errors:
        for _ in range(ticks):
            robot.step()
            assert has_left_all_that_it_says(robot, 0.5)
