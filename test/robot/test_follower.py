"""One follower with real steering on a simulated base, given trajectories by hand."""

import cmath
import math
from dataclasses import replace

import pytest
from robot_rig import EAST, HEAVY, Robot, driving, progress, way

from itpp_ros.execution.protocol import Outcome
from itpp_ros.model.geometry import Pose
from itpp_ros.robot.chassis import STILL


def test_it_drives_a_straight_run_without_stopping_and_halts_where_the_release_ends():
    robot = Robot()
    robot.give(EAST, 6)
    assert min(robot.run(10)[20:80]) == 1
    assert (robot.base.pose.x, *progress(robot)) == (pytest.approx(5, abs=0.01), 5, 5)


def test_a_place_is_reported_as_soon_as_the_robot_is_wholly_out_of_the_one_before():
    robot = Robot(tick=0.01)
    robot.give(way("EEENNN"))
    robot.until(lambda: robot.state.reached == 2)
    assert robot.base.pose.x == pytest.approx(1.845, abs=0.006)
    robot.until(lambda: robot.state.reached == 3)
    assert 2.84 <= robot.base.pose.x < 2.87
    assert 0.1 < robot.base.pose.y < 0.2


def test_a_way_that_turns_back_is_driven_to_its_far_end():
    for steps in ("EW", [1, -0.1, 1j], [1, -1 + 0.3j]):
        robot, furthest = Robot(), [0.0]
        robot.drive(way(steps), each_tick=lambda robot=robot, furthest=furthest: furthest.append(robot.base.pose.x))
        assert max(furthest) > 0.98


@pytest.mark.parametrize("turn", [cmath.rect(0.15, 2.0), cmath.rect(0.14, 2.3)])
def test_the_end_of_a_short_lane_is_not_reached_while_the_robot_passes_it_on_the_way_to_its_start(turn):
    robot = Robot()
    robot.give(way([1, turn]))
    robot.until(lambda: robot.state.reached == 2)
    assert robot.base.pose.y > 0 or robot.base.velocity.linear < 0.1


def test_a_short_lane_that_the_robot_need_not_drive_counts_once_it_rests():
    robot = Robot((0, 0.12, 0))
    robot.give(way([0.1j]))
    robot.until(lambda: robot.state.reached == 1, 0.5)


def test_a_waypoint_that_repeats_its_place_is_passed():
    Robot().drive(way([1, 0, 1, 1j, 0, 1j]))


def test_a_robot_that_stands_on_its_first_place_has_not_reached_it_before_it_is_released():
    robot = Robot()
    robot.give(EAST, 0)
    robot.run(1)
    assert progress(robot) == (-1, -1)


def test_it_joins_on_a_place_anywhere_on_the_map():
    robot = Robot((3, 4, 0))
    robot.drive(tuple(replace(each, pose=each.pose._replace(x=each.pose.x + 3, y=4)) for each in way("E")))


def test_places_that_were_passed_between_two_poses_all_count():
    robot = Robot(tick=0.4)
    robot.give(way([0.05] * 60))
    for _ in range(5):
        robot.step()
    assert robot.state.reached == int((robot.base.pose.x + 0.16) / 0.05) > 10


def test_it_joins_only_after_standing_still_and_under_a_new_session_for_each_place():
    robot = Robot()
    session = robot.state.session
    robot.base.put((0.04, 0))
    robot.run(1)
    assert (robot.state.session, robot.state.settled) == (session, True)
    stale = robot.give(EAST, 0, session=1)
    robot.base.put((0.1, 0))
    assert robot.until(lambda: not robot.state.settled) < 0.06
    assert robot.until(lambda: robot.state.settled) == pytest.approx(1, abs=0.06)
    robot.follower.receive(replace(stale, sequence=9, session=session, released=9))
    assert max(robot.run(1)) == 0


def test_it_is_not_settled_while_its_base_may_still_be_moving():
    robot = Robot(motion=HEAVY)
    assert robot.now >= HEAVY.max_speed / HEAVY.acceleration


@pytest.mark.parametrize("start", [(-1.5, 0, 0), (1.0, 1.0, 0.8), (0.3, 0, 0)])
def test_it_drives_straight_to_its_first_place_once_that_is_released(start):
    robot = Robot(start)
    robot.give(EAST, 0)
    assert (max(robot.run(2)), *progress(robot), robot.state.settled) == (0, -1, -1, False)
    robot.give(EAST, 3)
    robot.run(0.5)
    assert progress(robot) == (-1, 2)
    robot.until(lambda: robot.state.reached == 0)
    assert robot.miss(EAST[0]) < 0.17
    robot.until(lambda: robot.state.reached == 2)


def test_a_robot_that_is_pushed_off_its_way_to_its_first_place_has_strayed():
    robot = Robot((-1.5, 0, 0))
    robot.give(EAST, 0)
    for y in (0.07, 0.14, 0.21):
        assert not robot.state.fault
        robot.base.put((-1.5, y))
        robot.run(0.5)
    assert "strayed" in robot.state.fault


@pytest.mark.parametrize(("start", "push"), [(0.3, 0.01j), (0.3, -0.01j), (0.7, 0.01j), (0.0, -0.01), (0.9, 0.01)])
def test_a_robot_that_is_pushed_out_of_its_claim_stops_and_starts_over(start, push):
    robot = Robot()
    robot.give(EAST, 2)
    robot.until(lambda: robot.base.pose.x >= start)
    robot.base.advance = lambda _: robot.base.put((robot.base.pose.x + push.real, robot.base.pose.y + push.imag))
    session = robot.state.session
    robot.until(lambda: robot.state.fault)
    x, y, _ = robot.base.pose
    assert math.hypot(x - min(max(x, 0), 1), y) == pytest.approx(0.205, abs=0.0051)
    assert robot.state.fault == f"strayed from its cells at x={x:.2f}, y={y:.2f}"
    assert (robot.state.session != session, *progress(robot), robot.base.wanted) == (True, -1, -1, STILL)
    del robot.base.advance
    assert robot.until(lambda: robot.state.settled) >= 0.95
    robot.give(EAST, 0)
    robot.step()
    assert not robot.state.fault


def test_a_robot_that_is_pushed_back_to_a_place_that_it_has_left_has_strayed():
    robot = Robot()
    robot.drive(way("E"))
    robot.give(way("EE")[1:])
    robot.base.advance = lambda _: robot.base.put((robot.base.pose.x - 0.01, 0))
    robot.until(lambda: "strayed" in robot.state.fault, 1.2)


def test_while_it_waits_it_turns_towards_its_next_place_unless_it_was_stopped():
    robot = Robot()
    robot.give(way("EE"), 2)
    robot.give(way("EN"), 2)
    robot.run(4)
    assert robot.base.pose == pytest.approx((1, 0, math.pi / 2), abs=0.02)
    robot.give(way("ENE"), 3)
    robot.give(way("ENE"), 2)
    robot.run(0.1)
    robot.give(way("ES"), 2)
    robot.run(3)
    assert robot.base.pose == pytest.approx((1, 0, math.pi / 2), abs=0.02)


def test_a_robot_that_was_stopped_turns_ahead_again_once_more_is_released():
    robot = Robot()
    robot.give(way("EEN"), 2)
    robot.give(way("EEN"), 1)
    robot.give(way("EEN"), 3)
    robot.run(6)
    assert robot.base.pose.yaw == pytest.approx(math.pi / 2, abs=0.02)


def test_a_pick_that_is_still_to_be_done_after_a_stop_is_faced():
    start, pick, move = way("pE")
    robot, waypoints = Robot(), (start, replace(pick, pose=Pose(0, 0, 1.0)), move)
    robot.give(waypoints)
    robot.give(waypoints, 2)
    robot.until(lambda: robot.state.outcome == Outcome.DONE, 4)


def test_a_late_trajectory_or_one_for_another_session_moves_nothing():
    robot = Robot()
    robot.give(EAST, session=1)
    first = robot.give(EAST, 1)
    robot.follower.receive(replace(first, released=9))
    robot.give(EAST, epoch=0)
    assert max(robot.run(3)) == 0
    robot.give(EAST, epoch=2, sequence=1)
    assert max(robot.run(1)) > 0
    assert (robot.state.epoch, robot.state.trajectory_sequence) == (2, 1)


@pytest.mark.parametrize(
    "changes",
    [
        {"session": 1},
        {"waypoints": ()},
        {"waypoints": EAST[3:]},
        {"waypoints": EAST[:8]},
        {"waypoints": way("EEEEEEEN")},
        {"waypoints": (*EAST[:2], replace(EAST[2], cell=(9, 9)), *EAST[3:])},
    ],
)
def test_a_trajectory_that_does_not_hold_the_claimed_stretch_stops_the_robot(changes):
    robot = driving(2.1)
    session = robot.state.session
    robot.follower.receive(replace(robot.give(EAST), sequence=9, **changes))
    robot.step()
    assert (robot.state.session != session, *progress(robot), robot.base.wanted) == (True, -1, -1, STILL)


def test_a_release_of_more_than_there_is_ends_at_the_last_waypoint():
    robot = Robot()
    robot.give(way("E"), 7)
    robot.run(4)
    assert progress(robot) == (1, 1)


def test_it_stops_without_a_recent_pose_says_so_and_goes_on_with_one():
    robot = driving(1.5)
    robot.blind = True
    assert robot.until(lambda: robot.base.wanted == STILL) == pytest.approx(0.525, abs=0.03)
    assert (robot.state.located, robot.state.fault) == (False, "has no recent pose")
    robot.run(5)
    robot.blind = False
    robot.run(10)
    assert (robot.state.fault, robot.state.reached) == ("", 8)


@pytest.mark.parametrize("pose", [(math.nan, 0, 0), (0, math.inf, 0), (0, 0, math.nan)])
def test_a_pose_that_is_not_a_number_is_no_pose(pose):
    robot = Robot()
    robot.blind = True
    for _ in range(20):
        robot.follower.observe(Pose(*pose), robot.now)
        robot.step()
    assert (robot.state.located, robot.state.settled) == (False, False)


def test_an_old_pose_is_carried_forward_and_not_driven_by():
    robot = driving(7.0)
    robot.blind = True
    robot.run(0.45)
    assert robot.base.velocity.linear < 0.9


def test_a_pose_from_the_future_is_no_pose():
    robot = Robot()
    assert not robot.follower.update(robot.now - 0.6).located


def test_it_reports_news_at_once_and_else_on_each_heartbeat():
    robot = Robot()
    robot.give(EAST, 1)
    robot.run(0.1)
    robot.states.clear()
    robot.run(2.2)
    assert len(robot.states) == 4
    assert [state.sequence - robot.states[0].sequence for state in robot.states] == [0, 1, 2, 3]
    robot.give(EAST, 2)
    robot.step()
    robot.states.clear()
    robot.give(EAST, 3)
    robot.step()
    assert not robot.states  # the next report will tell that it has seen the longer release
    robot.driver.fault = "has a flat tyre"
    robot.step()
    assert (robot.state.fault, robot.state.pose, robot.state.repeatable) == ("has a flat tyre", robot.base.pose, True)
