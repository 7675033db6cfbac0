import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from itpp_ros.model.geometry import Pose
from itpp_ros.robot.localisation import DriftCorrection

poses = st.builds(Pose, st.floats(-50, 50), st.floats(-50, 50), st.floats(-3, 3))


def driven(seconds):
    """Odometry at 10 Hz of a robot that drives along x at 1 m/s."""
    correction = DriftCorrection()
    for tick in range(10 * seconds + 1):
        correction.add_odometry(tick / 10, Pose(tick / 10, 0, 0))
    return correction


@given(poses, st.floats(0, 3))
def test_a_late_fix_is_carried_forward_by_the_odometry_since(odom_in_map, stamp):
    correction = driven(3)
    correction.add_fix(stamp, odom_in_map.then(Pose(stamp, 0, 0)))
    assert correction.pose == pytest.approx(odom_in_map.then(Pose(3, 0, 0)), abs=1e-6)
    assert correction.metres_since_fix == pytest.approx(3 - stamp, abs=0.11)


def test_a_fix_ahead_of_the_odometry_waits_for_it():
    correction = driven(1)
    correction.add_fix(1.05, Pose(11.05, 5, 0))
    assert correction.pose is None
    correction.add_odometry(1.1, Pose(1.1, 0, 0))
    assert correction.pose == pytest.approx((11.1, 5, 0))


@given(st.integers(-30, 30), st.integers(1, 10))
def test_fixes_are_used_however_far_they_run_ahead_of_the_odometry_or_behind_it(lead, period):
    correction = DriftCorrection()
    correction.add_fix(1e9, Pose(0, 0, 0))
    for tick in range(100):
        if tick % period == 0:
            correction.add_fix((tick + lead) / 100, Pose((tick + lead) / 100, 5, 0))
        correction.add_odometry(tick / 100, Pose(tick / 100, 0, 0))
    assert correction.pose == pytest.approx((0.99, 5, 0))


def test_odometry_is_interpolated_the_short_way_round():
    correction = DriftCorrection()
    correction.add_odometry(0, Pose(0, 0, 3.1))
    correction.add_odometry(1, Pose(0, 0, -3.1))
    correction.add_fix(0.5, Pose(0, 0, 0))
    assert correction.pose.yaw == pytest.approx(math.pi - 3.1)


@pytest.mark.parametrize(("stamp", "pose"), [(1.0, Pose(0, 0, 0)), (19.0, Pose(math.nan, 0, 0))])
def test_a_fix_that_is_too_old_or_no_number_is_ignored(stamp, pose):
    correction = driven(20)
    correction.add_fix(stamp, pose)
    assert correction.pose is None


def test_odometry_whose_time_runs_back_needs_a_new_fix():
    correction = driven(2)
    correction.add_fix(2, Pose(5, 5, 0))
    correction.add_odometry(0, Pose(0, 0, 0))
    assert correction.pose is None
