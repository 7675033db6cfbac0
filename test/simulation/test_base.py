import math

import pytest

from itpp_ros.model.geometry import Pose
from itpp_ros.model.vehicle import Motion
from itpp_ros.robot.steering import STILL, Velocity
from itpp_ros.simulation.base import COMMAND_TIMEOUT, Base

MOTION = Motion()


def drive(base, velocity, steps):
    for _ in range(steps):
        if velocity:
            base.command(velocity)
        base.advance(0.05)
    return base


def test_acceleration_and_speed_are_limited():
    base = drive(Base(Pose(0, 0, 0)), Velocity(1, -99), 2)
    assert base.velocity == pytest.approx((MOTION.acceleration / 10, -MOTION.turn_acceleration / 10))
    assert drive(base, Velocity(99, -999), 40).velocity == (MOTION.max_speed, -MOTION.max_turn_rate)


def test_steady_commands_drive_a_circle():
    base = drive(Base(Pose(0, 0, 0)), Velocity(1, math.pi / 2), 20)
    centre = base.pose.then(Pose(0, 2 / math.pi, 0))[:2]
    for _ in range(8):
        assert math.dist(drive(base, Velocity(1, math.pi / 2), 10).pose[:2], centre) == pytest.approx(2 / math.pi, 1e-3)


def test_the_last_command_stands_until_the_time_out():
    base = drive(Base(Pose(0, 0, 0)), Velocity(1, 0), 20)
    last_commanded_at = base.pose.x - 0.05
    assert drive(base, None, 40).velocity == STILL
    assert base.pose.x - last_commanded_at == pytest.approx(COMMAND_TIMEOUT + 0.5 / MOTION.acceleration, abs=1e-3)


@pytest.mark.parametrize("velocity", [Velocity(math.nan, 0), Velocity(1, math.inf)])
def test_a_command_that_is_no_number_means_stop(velocity):
    assert drive(Base(Pose(1, 2, 3)), velocity, 5).pose == (1, 2, 3)
