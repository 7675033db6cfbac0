"""Real steering under a real follower. `Robot.drive` fails as soon as the base is off what it has claimed."""

import cmath
import copy
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from robot_rig import DEFAULT, HEAVY, NIMBLE, Robot, off_the_way, way

from itpp_ros.execution.protocol import Outcome
from itpp_ros.model.cornering import braking_distance, corner_loss, start_loss, stop_loss
from itpp_ros.model.geometry import Pose, wrap
from itpp_ros.model.vehicle import Motion
from itpp_ros.robot.chassis import STILL, Chassis
from itpp_ros.robot.path import Path
from itpp_ros.robot.steering import Steering

angles = st.floats(-math.pi, math.pi)
grid_ways = st.text("ENWS", min_size=1, max_size=7)
lanes = st.builds(cmath.rect, st.floats(0.03, 2.5), st.one_of(angles, st.floats(-0.5, 0.5)))
any_ways = st.one_of(grid_ways, st.lists(lanes, min_size=1, max_size=6))
motions = st.one_of(
    st.sampled_from([DEFAULT, HEAVY, NIMBLE]),
    st.builds(Motion, st.floats(0.3, 2), st.floats(0.4, 2.5), st.floats(0.6, 3), st.floats(0.8, 8)),
)
ticks, clearances, aheads = st.sampled_from([0.05, 0.1]), st.sampled_from([0.05, 0.1, 0.2]), st.integers(1, 5)


def seconds_for(steps, yaw=0.0, **options):
    return Robot((0, 0, yaw), **options).drive(way(steps))


@settings(max_examples=40)
@given(any_ways, angles, motions, ticks, clearances, aheads)
def test_whenever_commands_cease_the_base_halts_within_its_claim(steps, yaw, motion, tick, clearance, ahead):
    robot, waypoints = Robot((0, 0, yaw), motion, tick, clearance), way(steps)

    def let_the_controller_die():
        base = copy.copy(robot.base)
        while base.advance(tick):
            assert off_the_way(base.pose, robot.claimed) <= clearance

    robot.drive(waypoints, ahead, let_the_controller_die)
    assert robot.miss(waypoints[-1]) <= 0.75 * clearance


@settings(max_examples=25)
@given(any_ways, st.floats(0, 1.5), angles, angles, st.integers(0, 3), aheads)
def test_a_base_that_lags_more_than_it_is_said_to_joins_from_anywhere_and_keeps_to_its_way(
    steps, away, bearing, yaw, delay, ahead
):
    robot = Robot((away * math.cos(bearing), away * math.sin(bearing), yaw), delay=delay, lag=0.05)
    waypoints = way([*steps, "p"])
    robot.drive(waypoints, ahead)
    assert robot.miss(waypoints[-1]) <= 0.08


@settings(max_examples=20)
@given(any_ways, st.integers(), aheads, st.sampled_from([(0.2, 0.02), (0.1, 0.01)]))
def test_a_jittering_pose_still_ends_on_the_spot(steps, seed, ahead, sizes):
    robot, waypoints = Robot(clearance=sizes[0], noise=sizes[1], seed=seed, delay=1, lag=0.05), way([*steps, "p"])
    robot.drive(waypoints, ahead)
    assert robot.miss(waypoints[-1]) < 0.1


@settings(max_examples=20)
@given(grid_ways, st.randoms(use_true_random=False), st.integers(1, 8), aheads)
def test_a_controller_that_keeps_stalling_keeps_to_its_way(steps, random, longest, ahead):
    robot, waypoints, asleep = Robot(), way([*steps, "p"]), [0]

    def stall():
        asleep[0] = asleep[0] - 1 if asleep[0] else random.randint(0, longest)
        robot.asleep = bool(asleep[0])

    robot.drive(waypoints, ahead, stall)
    assert robot.miss(waypoints[-1]) < 0.1


@pytest.mark.parametrize("speed", [0.1, 0.3, 0.6])
@pytest.mark.parametrize("keeps_its_curve", [True, False])
def test_a_base_that_is_slower_than_the_site_says_keeps_to_its_way(speed, keeps_its_curve):
    robot, command = Robot(), None
    if keeps_its_curve:
        robot.base.speed = speed
    else:
        command = robot.base.command
        robot.base.command = lambda velocity: command(velocity._replace(linear=min(velocity.linear, speed)))
    robot.drive(way("EENNENW"))


@pytest.mark.parametrize("tick", [0.05, 0.1])
@pytest.mark.parametrize(("motion", "clearance"), [(DEFAULT, 0.2), (DEFAULT, 0.1), (HEAVY, 0.2)])
def test_the_planners_times_are_those_that_steering_takes(motion, clearance, tick):
    options = {"motion": motion, "clearance": clearance, "tick": tick}
    straight, ends = seconds_for("E" * 8, **options), stop_loss(motion, clearance) + start_loss(motion, 0, clearance)
    assert straight == pytest.approx(8 / motion.max_speed + ends, abs=0.15)
    for angle in (0.2, math.pi / 4, -math.pi / 2, math.pi):
        cornered = seconds_for([1] * 4 + [cmath.rect(1, angle)] * 4, **options)
        assert cornered - straight == pytest.approx(corner_loss(motion, angle, clearance), abs=0.21)
        turned = start_loss(motion, angle, clearance) - start_loss(motion, 0, clearance)
        assert seconds_for("E" * 8, angle, **options) - straight == pytest.approx(turned, abs=0.15)


def test_a_right_angle_is_rounded_at_speed_and_a_shallow_bend_at_full_speed():
    for angle, slowest in ((math.pi / 2, 0.65), (0.2, 0.99)):
        robot = Robot()
        robot.drive(way([1] * 4 + [cmath.rect(1, angle)] * 4), ahead=3)
        assert min(robot.speeds[-140:-40]) > slowest


@pytest.mark.parametrize("motion", [DEFAULT, HEAVY])
def test_it_keeps_full_speed_until_the_braking_distance(motion):
    robot = Robot(motion=motion)
    robot.give(way("E" * 8))
    robot.until(lambda: robot.base.pose.x > 3 and robot.base.velocity.linear < motion.max_speed)
    assert 8 - robot.base.pose.x == pytest.approx(braking_distance(motion, 0.2), abs=0.12)


@pytest.mark.parametrize("delay", [0, 1, 2, 3])
def test_it_finds_out_its_lag_and_then_loses_little_to_it(delay):
    robot = Robot(delay=delay, lag=0.05)
    waypoints = way("NpSpNpSpNp")
    robot.drive(waypoints[:9])
    assert robot.drive(waypoints) < seconds_for("Np", -math.pi / 2) + 0.2 + 0.15 * delay


@pytest.mark.parametrize("tick", [0.05, 0.1])
@pytest.mark.parametrize("ahead", [1, 2, 9])
def test_a_lanes_speed_limit_holds_from_its_start_to_its_end(tick, ahead):
    waypoints = tuple(replace(each, max_speed=0.3 * (each.index in (4, 5, 8))) for each in way("EEEEEEENN"))
    robot = Robot(tick=tick)

    def check():
        x, y, _ = robot.base.pose
        assert robot.base.velocity.linear <= (0.3001 if 3 <= x <= 5 or 0.01 < y <= 1 else 1)

    robot.drive(waypoints, ahead, check)
    assert max(robot.speeds) > 0.8


@pytest.mark.parametrize("yaw", [0.04, 0.07, 1.0, math.pi, -2.0])
def test_a_pick_is_done_at_rest_facing_its_way_and_begins_at_once(yaw):
    *moves, pick = way("EEp")
    robot = Robot()
    robot.give((*moves, replace(pick, pose=pick.pose._replace(yaw=yaw))))
    seconds = robot.until(lambda: robot.state.outcome == Outcome.RUNNING)
    assert (robot.base.velocity, robot.miss(pick)) == (pytest.approx(STILL), pytest.approx(0, abs=0.01))
    assert wrap(robot.base.pose.yaw - yaw * (yaw > 0.05 or yaw < 0)) == pytest.approx(0, abs=0.02)
    assert seconds <= seconds_for("EE") + DEFAULT.turn_seconds(yaw) * (abs(yaw) > 0.05) + 0.051


@pytest.mark.parametrize(("lag", "delay"), [(0.3, 0), (0.15, 0), (0.0, 2)])
def test_a_quick_turner_comes_to_face_its_pick_whatever_it_believes_of_its_lag(lag, delay):
    start, pick = way("p")
    for yaw in (0.12, 0.3, 3.0):
        robot = Robot(motion=Motion(1.8, 2, 3.9, 12), tick=0.1, lag=lag, delay=delay)
        robot.drive((start, replace(pick, pose=Pose(0, 0, yaw))))


def test_a_base_that_is_on_time_is_not_taken_to_lag():
    robot = Robot(motion=Motion(1.8, 2, 3.9, 12), tick=0.1)
    robot.drive(way("NpSpEpWpNEpWSp"))
    assert max(abs(robot.base.pose.x), abs(robot.base.pose.y)) < 0.02


def test_new_steering_takes_the_base_to_be_moving_until_it_has_had_time_to_brake():
    steering = Steering(Chassis())
    steering.halt(100.0)
    assert not steering.at_rest
    steering.halt(101.0)
    steering.halt(101.05)
    assert steering.at_rest


def test_after_a_halt_it_is_at_rest_only_once_the_base_is():
    robot = Robot(delay=1, lag=0.05)
    robot.give(way("EEEEE"))
    robot.until(lambda: robot.base.velocity.linear == 1)
    robot.blind = True
    robot.until(lambda: robot.driver.at_rest)
    assert robot.base.velocity == STILL


def test_a_robot_that_is_near_enough_to_its_only_point_stays_put():
    steering = Steering(Chassis())
    steering.halt(0.0)
    assert steering.follow(Pose(0.1, -0.1, 1), Path(((0, 0),), (0,), 0.2), 2.0) == STILL


@given(*[st.floats(-3, 3)] * 3)
def test_a_pose_then_its_inverse_is_the_origin(x, y, yaw):
    assert Pose(x, y, yaw).then(Pose(x, y, yaw).inverse()) == pytest.approx((0, 0, 0), abs=1e-9)
