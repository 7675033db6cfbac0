import math
import random
from collections import deque
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Pose
from itpp_ros.robot.steering import STILL, Chassis, Steering, first_run
from itpp_ros.simulation.base import Base
from itpp_ros.simulation.pacing import STEP_SECONDS

WAYS = {"E": (1, 0), "N": (0, 1), "W": (-1, 0), "S": (0, -1)}
ways = st.text("ENWS", min_size=1, max_size=8)


class Trip:
    """A base steered along `moves`, with commands that arrive `delay` steps late."""

    def __init__(self, moves, start=(0, 0, 0), delay=0, cell=1.0, clearance=0.2, frame=(0, 0, 0)):
        self.frame = Pose(*frame)
        cells = [(0, 0)]
        for move in moves:
            cells.append((cells[-1][0] + WAYS[move][0] * cell, cells[-1][1] + WAYS[move][1] * cell))
        self.centres = [self.frame.then(Pose(x, y, 0))[:2] for x, y in cells]
        self.clearance = clearance
        self.base = Base(self.frame.then(Pose(*start)))
        self.steering = Steering(Chassis())
        self.on_the_way = deque([STILL] * delay)
        self.reached = 0
        self.seconds = 0.0
        self.speeds = []
        self.steering.halt(-1)

    def measured(self):
        return self.base.pose

    def is_alive(self):
        return True

    def step(self, ahead=99, alive=True):
        position = self.base.pose[:2]
        for centre in self.centres[self.reached + 1 : self.reached + 2]:
            self.reached += math.dist(position, centre) <= self.clearance
        released = self.centres[self.reached : self.reached + 1 + ahead]
        if alive and self.is_alive():
            self.on_the_way.append(self.steering.follow(self.measured(), released, self.clearance, self.seconds))
        if self.on_the_way:
            self.base.command(self.on_the_way.popleft())
        self.base.advance(STEP_SECONDS)
        self.seconds += STEP_SECONDS
        self.speeds.append(self.base.velocity.linear)

    def finish(self, ahead=99):
        while not (self.reached == len(self.centres) - 1 and self.steering.at_rest):
            self.step(ahead)
            assert self.off_the_way() <= self.clearance
            assert self.seconds < 20 * len(self.centres)
        return self

    def off_the_way(self):
        """The distance, along the grid's axes, from the line through the centres."""
        x, y, _ = self.frame.inverse().then(self.base.pose)
        points = [self.frame.inverse().then(Pose(*centre, 0)) for centre in self.centres]
        return min(
            max(min(a.x, b.x) - x, x - max(a.x, b.x), min(a.y, b.y) - y, y - max(a.y, b.y), 0)
            for a, b in pairwise([points[0], *points])
        )

    def miss(self):
        return math.dist(self.base.pose[:2], self.centres[-1])


class RoughTrip(Trip):
    """Poses are up to `noise` metres and radians off, and the controller stalls for up to `stall` steps at a time."""

    def __init__(self, moves, seed, noise=0.0, stall=0):
        super().__init__(moves, delay=0 if stall else 1)
        self.random, self.noise, self.stall, self.asleep = random.Random(seed), noise, stall, 0

    def measured(self):
        return Pose(*(value + self.random.uniform(-self.noise, self.noise) for value in self.base.pose))

    def is_alive(self):
        self.asleep = self.asleep - 1 if self.asleep else self.random.randint(0, self.stall)
        return not self.asleep


def test_a_straight_run_is_driven_at_full_speed_with_three_cells_released():
    trip = Trip("E" * 10).finish(ahead=3)
    assert min(trip.speeds[20:-50]) == Chassis().limits.speed


@pytest.mark.parametrize("move", WAYS)
@pytest.mark.parametrize("delay", [0, 1])
def test_any_one_move_from_rest_fits_the_default_step(move, delay):
    assert Trip(move, delay=delay).finish().seconds <= Site.step_seconds


@settings(max_examples=40)
@given(
    ways,
    st.tuples(st.floats(-0.12, 0.12), st.floats(-0.12, 0.12), st.floats(-math.pi, math.pi)),
    st.integers(0, 3),
    st.integers(1, 4),
    st.tuples(st.floats(-500, 500), st.floats(-500, 500), st.floats(-math.pi, math.pi)),
)
def test_any_way_is_driven_inside_its_cells_and_ends_on_the_centre(moves, start, delay, ahead, frame):
    trip = Trip(moves, start, delay, frame=frame).finish(ahead)
    assert trip.miss() < 0.03


@settings(max_examples=20)
@given(ways, st.sampled_from([0.4, 0.7, 2.0]), st.integers(0, 2))
def test_five_centimetres_of_clearance_are_enough(moves, cell, delay):
    assert Trip(moves, delay=delay, cell=cell, clearance=0.05).finish().miss() < 0.025


@settings(max_examples=30)
@given(ways, st.integers(), st.integers(1, 4))
def test_a_jittering_pose_still_ends_within_ten_centimetres(moves, seed, ahead):
    assert RoughTrip(moves, seed, noise=0.02).finish(ahead).miss() < 0.1


@settings(max_examples=30)
@given(ways, st.integers(), st.integers(1, 14), st.integers(1, 4))
def test_a_controller_that_keeps_stalling_stays_inside_its_cells(moves, seed, stall, ahead):
    assert RoughTrip(moves, seed, stall=stall).finish(ahead).miss() < 0.1


def test_new_steering_takes_the_base_to_be_moving_until_it_has_had_time_to_brake():
    steering = Steering(Chassis())
    steering.halt(100.0)
    assert not steering.at_rest
    steering.halt(101.0)
    assert steering.at_rest


@pytest.mark.parametrize("clearance", [0.05, 0.2])
@pytest.mark.parametrize("moves", ["EEE", "EENW"])
def test_whenever_commands_cease_the_base_halts_inside_the_released_cells(moves, clearance):
    for lifetime in range(0, len(Trip(moves, clearance=clearance).finish().speeds), 3):
        trip = Trip(moves, delay=1, clearance=clearance)
        for tick in range(lifetime + 30):
            trip.step(alive=tick < lifetime)
        assert trip.base.velocity == STILL
        assert trip.off_the_way() <= clearance, lifetime


def test_after_a_halt_it_is_at_rest_only_once_the_base_is():
    trip = Trip("EEEEE")
    while trip.base.velocity.linear < 1:
        trip.step()
    while not trip.steering.at_rest:
        trip.base.command(trip.steering.halt(trip.seconds))
        trip.base.advance(STEP_SECONDS)
        trip.seconds += STEP_SECONDS
    assert trip.base.velocity == STILL
    assert trip.finish().miss() < 0.02


def test_a_robot_within_tolerance_of_its_only_centre_stays_put():
    assert Steering(Chassis()).follow(Pose(0.03, -0.03, 1), [(0, 0)], 0.2, 0) == STILL


def test_a_robot_beside_its_only_centre_drives_onto_it():
    trip = Trip("", start=(0.1, 0.15, 0))
    trip.step()
    assert trip.finish().miss() < 0.02


def test_a_run_goes_through_waits_and_ends_where_the_way_turns_back():
    assert first_run([(0, 0), (0, 0), (1, 0), (1, 0), (2, 0), (1, 0)]) == ((2, 0), 0)
    assert first_run([(0, 0), (0, 0)]) is None


@given(*[st.floats(-3, 3)] * 3)
def test_a_pose_then_its_inverse_is_the_origin(x, y, yaw):
    assert Pose(x, y, yaw).then(Pose(x, y, yaw).inverse()) == pytest.approx((0, 0, 0), abs=1e-9)
