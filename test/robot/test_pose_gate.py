"""Poses that cannot be true, given to a follower whose base really drives."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from robot_rig import DEFAULT, NIMBLE, Robot, driving, way

from itpp_ros.model.geometry import Pose
from itpp_ros.robot.chassis import STILL
from itpp_ros.robot.pose_gate import PoseGate
from itpp_ros.robot.settings import FollowerSettings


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
    robot = driving(1.3)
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


@pytest.mark.parametrize(
    ("error", "second_error", "seconds"), [(2, 0, 1.3), (2, 0.9, 10.3), (2, 4, 10.3), (0.5, -0.4, 10.3)]
)
def test_it_settles_sooner_only_if_the_pose_comes_back(error, second_error, seconds):
    robot = driving(1.3)
    robot.error = error
    robot.run(3)
    robot.error = second_error
    assert robot.until(lambda: robot.state.settled) == pytest.approx(seconds, abs=0.1)


def test_a_run_of_small_leaps_does_not_outrun_the_motors():
    robot = driving(1.3)
    for _ in range(40):
        robot.error += 0.1
        robot.step()
        assert has_left_all_that_it_says(robot, 0.6)
    assert robot.base.wanted == STILL


def test_after_a_gap_it_takes_two_poses_that_agree():
    robot = driving(1.3)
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
    robot = driving(1.3)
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


def gate_after(poses, motion=DEFAULT):
    """Whether the gate believes each of these (seconds, x, yaw), after a second at rest."""
    gate = PoseGate(motion, FollowerSettings())
    for tick in range(21):
        gate.admit(Pose(0, 0, 0), tick / 20 - 1)
    return [gate.admit(Pose(x, 0, yaw), seconds) for seconds, x, yaw in poses]


@pytest.mark.parametrize(
    ("seconds", "x", "yaw", "believed"),
    [
        (0.05, 0.16, 0, True),
        (0.05, 0.17, 0, False),
        (0.4, 0.32, 0, True),
        (0.4, 0.34, 0, False),
        (0.2, 0, 0.9, True),
        (0.2, 0, -1.0, False),
        (-0.2, 0.1, 0.3, True),
    ],
)
def test_a_robot_at_rest_can_only_get_as_far_as_its_motors_take_it(seconds, x, yaw, believed):
    assert gate_after([(seconds, x, yaw)]) == [believed]


@pytest.mark.parametrize(
    ("gap", "x", "believed"), [(0.55, 0.4, True), (0.55, 0.5, False), (9, 0.54, True), (9, 0.6, False)]
)
def test_after_a_gap_it_can_have_got_as_far_as_before_it_was_stopped(gap, x, believed):
    assert gate_after([(gap, x, 0), (gap + 0.01, x, 0)]) == [False, believed]


def test_a_pose_that_lags_for_a_moment_does_not_make_the_next_one_a_leap():
    speeding_up = [(tick / 10, 0.01 * tick**2, 0) for tick in range(1, 11)]
    assert all(gate_after([*speeding_up, (1.05, 1.0, 0), (1.15, 1.3, 0), (1.25, 1.5, 0)], NIMBLE))


def test_poses_that_do_not_agree_with_each_other_are_never_believed():
    assert not any(gate_after([(tick / 10, 5 + 3 * (tick % 2), 0) for tick in range(1, 20)]))
    assert not any(gate_after([(seconds, 5, 0) for seconds in (1, 2, 3, 2.9, 2.8)]))


def test_outliers_that_come_now_and_then_are_no_lasting_jump():
    poses = [(tick / 10, 5 * (tick % 2), 0) for tick in range(1, 20)]
    assert gate_after(poses) == [not x for _, x, _ in poses]


def test_a_jump_back_long_after_the_first_is_a_new_jump():
    robot = driving(1.3)
    robot.error = 2.0
    robot.run(15)
    robot.error = 0.0
    robot.run(1)
    assert robot.until(lambda: robot.state.settled) > 9


def test_a_robot_that_is_still_where_it_was_is_believed_at_once_after_a_gap():
    assert gate_after([(9, 0.04, 0), (19, 0.06, 0), (29, 0.12, 0)]) == [True, True, False]


@pytest.mark.parametrize("steps", ["EEEEEEEE", "NNNNNNNN", "WWWWWWWW"])
@pytest.mark.parametrize("seconds", [0.1, 0.7, 1.5, 2.5])
def test_a_leap_does_not_become_possible_by_lasting_while_strong_motors_could_have_caught_up(steps, seconds):
    robot = Robot(motion=NIMBLE, tick=0.1)
    robot.give(way(steps))
    robot.run(seconds)
    robot.error = 0.75
    robot.run(0.6)
    assert "jumped" in robot.state.fault


def test_a_pose_that_is_believed_after_a_jump_is_no_longer_suspect():
    gate = PoseGate(DEFAULT, FollowerSettings())
    believed = [gate.admit(Pose(5 * (tick > 2), 0, 0), tick / 10) for tick in range(7)]
    assert (believed[-2:], gate.jumps, gate.has_suspect) == ([False, True], 1, False)


def test_a_leap_only_a_little_too_far_is_believed_once_the_motors_could_have_made_it():
    assert gate_after([(tick / 10, 0.25, 0) for tick in (1, 2, 3)]) == [False, False, True]
