import math

import pytest
from handling_server import HandlingServer
from robot_bench import Bench

from itpp_ros.adapters.ros.robot.action_handler import station_at
from itpp_ros.execution.protocol import Outcome
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Point, Pose


def picking(ros, tmp_path, answers, **parameters):
    bench = Bench(ros, tmp_path)
    server = HandlingServer(bench.node, "r1", lambda goal: answers[goal.attempt - 1])
    bench.start(handler="action", **parameters).join().release("Ep")
    return bench, server


def ended(bench):
    bench.until(lambda: bench.state.outcome not in (Outcome.NONE, Outcome.RUNNING))
    return bench.state.outcome, bench.state.detail


def test_a_failed_pick_is_tried_again_under_the_same_id(ros, tmp_path):
    bench, server = picking(ros, tmp_path, ["failed", "reject", "done"])
    assert ended(bench) == (Outcome.DONE, "")
    assert [(goal.id, goal.attempt) for goal in server.goals] == [("h2", 1), ("h2", 2), ("h2", 3)]
    goal = server.goals[0]
    assert (goal.robot, goal.action, goal.task, goal.station) == ("r1", "pick", "t1", "bench")
    assert (goal.pose.header.frame_id, goal.pose.pose.position.x) == ("map", 1.5)


@pytest.mark.parametrize(
    ("answers", "outcome", "detail"),
    [
        (["failed"] * 3, Outcome.FAILED, "the gripper slipped"),
        (["unknown"], Outcome.UNKNOWN, "the gripper slipped"),
        ([""], Outcome.UNKNOWN, "r1/handle_object ended the goal with the outcome ''"),
        (["hang"], Outcome.UNKNOWN, "r1/handle_object was silent for 20 s"),
    ],
)
def test_only_a_pick_known_to_have_failed_is_repeated(ros, tmp_path, answers, outcome, detail):
    bench, server = picking(ros, tmp_path, answers, handling_timeout=20)
    assert ended(bench) == (outcome, detail)
    bench.run_for(3)
    assert len(server.goals) == len(answers)
    assert bench.state.load == ()


def test_a_repeatable_server_is_asked_again_after_an_unknown_outcome(ros, tmp_path):
    bench, _ = picking(ros, tmp_path, ["unknown", "done"], handler_repeatable=True)
    assert ended(bench) == (Outcome.DONE, "")


def test_a_server_that_goes_away_leaves_the_outcome_unknown_and_the_robot_faulted(ros, tmp_path):
    bench, server = picking(ros, tmp_path, ["hang"], handling_timeout=1e6)
    bench.until(lambda: server.goals)
    bench.run_for(1)
    server.server.destroy()
    assert ended(bench) == (Outcome.UNKNOWN, "r1/handle_object went away during the goal")
    assert bench.state.fault == "no HandleObject server at r1/handle_object"


def test_a_station_in_metres_is_found_without_a_map():
    site = Site(robots=(), stations={"by_cell": (0, 0), "dock": Point(2.4, 0.9)})
    assert station_at(site, Pose(2.5, 0.5, math.pi / 2)) == "dock"
    assert station_at(site, Pose(1.5, 0.5, 0)) == ""
