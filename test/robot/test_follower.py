"""One follower with real steering on a simulated base, given trajectories by hand."""

import pytest
from robot_rig import Robot, way

from itpp_ros.execution.protocol import Outcome
from itpp_ros.robot.handling import Attempts, TimedHandler
from itpp_ros.robot.settings import FollowerSettings

PICK = way("Ep")[2]


def test_a_pick_is_done_standing_and_shows_in_the_load():
    robot = Robot()
    robot.give(way("Ep"))
    robot.until(lambda: robot.state.outcome == Outcome.RUNNING)
    assert (max(robot.run(0.9)), robot.state.load) == (0, ())
    robot.run(0.1)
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
    attempts = Attempts(handler, TimedHandler(0), FollowerSettings())
    attempts.begin(PICK, 0.0)
    for now in range(10):
        attempts.update(now)
    assert attempts.outcome == outcome
    assert handler.tries == [("h2", number + 1) for number in range(len(handler.answers))]
