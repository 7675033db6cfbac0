"""One follower with real steering on a simulated base, given trajectories by hand."""

import math
from dataclasses import replace

import pytest

from itpp_ros.execution.protocol import Outcome, Trajectory, Waypoint
from itpp_ros.model.geometry import Pose
from itpp_ros.model.plan import Action
from itpp_ros.robot.follower import Follower
from itpp_ros.robot.handling import Attempts, TimedHandler
from itpp_ros.robot.settings import FollowerSettings
from itpp_ros.robot.steering import Chassis, Steering
from itpp_ros.simulation.base import Base

TICK = 0.05
EAST = tuple(Waypoint(x, x, 0.0, (0, x), Pose(x, 0.0, 0.0), Action.MOVE if x else Action.START) for x in range(9))
PICK = Waypoint(2, 2, 0.0, (0, 1), Pose(1.0, 0.0, 0.0), Action.PICK, "t", "a-1")


class Robot:
    fault = ""

    def __init__(self) -> None:
        self.base, self.steering = Base(Pose(0.0, 0.0, 0.0)), Steering(Chassis())
        self.follower = Follower(self, TimedHandler(1.0), FollowerSettings())
        self.now, self.blind, self.sent = 0.0, False, 0
        self.run(2)

    @property
    def at_rest(self) -> bool:
        return self.steering.at_rest

    def follow(self, pose, centres, clearance, now) -> None:
        self.base.command(self.steering.follow(pose, centres, clearance, now))

    def halt(self, now) -> None:
        self.base.command(self.steering.halt(now))

    def give(self, released: int, waypoints=EAST, **changes) -> Trajectory:
        self.sent += 1
        trajectory = Trajectory(
            epoch=1,
            sequence=self.sent,
            session=self.state.session,
            waypoints=waypoints,
            released=released,
            clearance=0.2,
        )
        self.follower.receive(replace(trajectory, **changes))
        return trajectory

    def run(self, seconds: float) -> list[float]:
        """Gives the speed at each tick."""
        speeds = []
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            self.base.advance(TICK)
            if not self.blind:
                self.follower.observe(self.base.pose, self.now)
            if state := self.follower.update(self.now):
                self.state = state
            speeds.append(self.base.velocity.linear)
        return speeds


def test_it_drives_a_straight_run_without_stopping_and_halts_where_the_release_ends():
    robot = Robot()
    robot.give(6)
    assert min(robot.run(10)[25:80]) > 0.9
    assert (robot.base.pose.x, robot.state.reached, robot.state.claimed) == (pytest.approx(5, abs=0.05), 5, 5)


def test_a_release_that_is_taken_back_stays_claimed_until_the_robot_stands():
    robot = Robot()
    robot.give(9)
    robot.run(3)
    robot.give(1)
    robot.run(0.6)
    assert (robot.state.trajectory_sequence, robot.state.claimed) == (2, 8)
    robot.run(5)
    assert (robot.base.pose.x, robot.state.reached, robot.state.claimed) == (pytest.approx(4, abs=0.05), 4, 4)


def test_a_late_trajectory_or_one_for_another_session_moves_nothing():
    robot = Robot()
    robot.give(9, session=1)
    first = robot.give(1)
    robot.follower.receive(replace(first, released=9))
    robot.give(9, epoch=0)
    assert max(robot.run(3)) == 0


def test_it_stops_without_a_recent_pose_says_so_and_goes_on_with_one():
    robot = Robot()
    robot.give(9)
    robot.run(2)
    robot.blind = True
    assert robot.run(1.5)[-1] == 0
    assert (robot.state.located, robot.state.fault) == (False, "has no recent pose")
    robot.blind = False
    robot.run(10)
    assert (robot.state.fault, robot.state.reached) == ("", 8)


def test_a_pose_that_is_not_a_number_is_no_pose():
    robot = Robot()
    robot.blind = True
    robot.run(1)
    robot.follower.observe(Pose(math.nan, 0.0, 0.0), robot.now)
    assert not robot.follower.update(robot.now + 0.5).located


def test_a_pick_is_done_standing_and_shows_in_the_load():
    robot = Robot()
    robot.give(3, (*EAST[:2], PICK))
    while robot.state.outcome != Outcome.RUNNING:
        robot.run(TICK)
    assert (max(robot.run(0.9)), robot.state.load) == (0, ())
    robot.run(0.5)
    assert (robot.state.reached, robot.state.outcome, robot.state.load) == (2, Outcome.DONE, ("t",))


class Scripted:
    def __init__(self, answers: str, repeatable: bool) -> None:
        self.answers, self.repeatable, self.tries = answers.split(), repeatable, []

    def start(self, handling, now) -> None:
        self.tries.append((handling.id, handling.attempt))

    def poll(self, now):
        return Outcome(self.answers[len(self.tries) - 1]), ""


@pytest.mark.parametrize(
    ("answers", "repeatable", "outcome"),
    [
        ("failed done", False, "done"),
        ("failed failed failed", False, "failed"),
        ("unknown", False, "unknown"),
        ("unknown done", True, "done"),
        ("unknown failed failed", True, "unknown"),
    ],
)
def test_a_try_is_repeated_under_its_id_only_where_that_is_harmless(answers, repeatable, outcome):
    handler = Scripted(answers, repeatable)
    attempts = Attempts(handler, FollowerSettings())
    attempts.begin(PICK, 0.0)
    for now in range(10):
        attempts.update(now)
    assert attempts.outcome == outcome
    assert handler.tries == [("a-1", number + 1) for number in range(len(handler.answers))]
