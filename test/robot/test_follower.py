"""One follower with real steering on a simulated base, given trajectories by hand."""

import math
from dataclasses import replace

import pytest
from robot_rig import HEAVY, Robot, way

from itpp_ros.execution.protocol import Outcome
from itpp_ros.model.geometry import Pose
from itpp_ros.model.plan import Action
from itpp_ros.robot.chassis import STILL
from itpp_ros.robot.handling import Attempts, TimedHandler
from itpp_ros.robot.settings import FollowerSettings

EAST = way("E" * 8)
PICK = way("Ep")[2]


def driving(x=2.5, waypoints=EAST, **options):
    robot = Robot(**options)
    robot.give(waypoints)
    robot.until(lambda: robot.base.pose.x > x)
    return robot


def progress(robot):
    return robot.state.reached, robot.state.claimed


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


def test_a_release_that_is_taken_back_stays_claimed_until_the_robot_stands():
    robot = driving()
    robot.give(EAST, 1)
    robot.step()
    assert (robot.state.trajectory_sequence, robot.state.claimed) == (2, 8)
    robot.until(lambda: robot.state.claimed < 8)
    assert (robot.base.pose.x, *progress(robot)) == (pytest.approx(4, abs=0.01), 4, 4)
    assert robot.base.velocity == pytest.approx(STILL)


@pytest.mark.parametrize(("options", "stop"), [({"motion": HEAVY}, 5), ({"braking_distance": 3.0}, 6)])
def test_it_then_stops_where_both_its_motors_and_its_setting_allow(options, stop):
    robot = driving(**options)
    robot.give(EAST, 1)
    robot.until(lambda: robot.state.claimed < 8)
    assert progress(robot) == (stop, stop)


@pytest.mark.parametrize("x", [0.9, 1.2, 1.4, 1.6, 1.8])
def test_a_corner_that_is_near_when_the_release_is_taken_back_is_driven_to_its_end(x):
    waypoints = way([0.2] * 10 + [0.2j] * 15)
    robot = driving(x, waypoints, braking_distance=0.0)
    robot.give(waypoints, 1)
    robot.until(lambda: robot.state.claimed < 25)
    assert not robot.state.fault
    assert robot.miss(waypoints[robot.state.claimed]) < 0.16


def test_a_robot_that_only_turns_gives_its_claim_up_where_it_is():
    robot = Robot((0, 0, 3), HEAVY)
    robot.give(EAST)
    robot.run(0.2)
    robot.give(EAST, 1)
    robot.until(lambda: robot.state.claimed == 0, 1)
    assert max(robot.speeds) == 0


def test_a_robot_that_stands_between_places_drives_on_to_the_next():
    robot = driving(2.2)
    robot.blind = True
    robot.until(lambda: robot.driver.at_rest)
    assert 3.05 < robot.base.pose.x < 3.2
    robot.base.put((3.4, 0))
    robot.blind = False
    robot.run(0.1)
    robot.driver._steering.halt(robot.now)
    robot.give(EAST, 1)
    robot.until(lambda: robot.state.claimed < 8)
    assert progress(robot) == (4, 4)


def halted_at(x, released=1):
    """Its base brakes by itself, as before a pallet. Then its release is taken back."""
    robot = driving(x - 0.44)
    robot.base.stalled = True
    robot.run(3)
    assert (robot.base.pose.x, robot.state.claimed) == (pytest.approx(x, abs=0.03), 8)
    robot.give(EAST, released)
    return robot


@pytest.mark.parametrize("x", [1.9, 2.15])
def test_a_base_that_is_halted_on_a_place_gives_up_its_claim_at_once_and_can_turn_back(x):
    robot = halted_at(x)
    session = robot.state.session
    assert robot.until(lambda: robot.state.claimed < 8) < 1
    assert progress(robot) == (2, 2)
    robot.base.stalled = False
    robot.drive(way("EEWW"))
    assert robot.state.session == session


def test_what_is_still_released_to_a_halted_base_stays_claimed():
    robot = halted_at(2.0, released=5)
    robot.until(lambda: robot.state.claimed < 8, 1)
    assert progress(robot) == (2, 4)
    robot.base.stalled = False
    robot.until(lambda: robot.state.reached == 4)


def test_a_base_that_is_halted_between_places_starts_over_and_can_drive_back():
    robot = halted_at(2.5)
    session = robot.state.session
    robot.step()
    assert (robot.state.session != session, robot.state.settled, robot.base.wanted) == (True, False, STILL)
    robot.until(lambda: robot.state.settled, 1.2)
    robot.base.stalled = False
    robot.drive(way(""))


def test_a_base_that_halts_only_briefly_keeps_its_session():
    robot = driving(2.05)
    session, robot.base.stalled = robot.state.session, True
    robot.give(EAST, 1)
    robot.run(1.2)
    robot.base.stalled = False
    robot.until(lambda: robot.state.claimed < 8)
    assert (robot.state.session, *progress(robot)) == (session, 4, 4)


def test_while_it_waits_it_turns_towards_its_next_place_unless_it_was_stopped():
    robot = Robot()
    robot.give(way("EN"), 2)
    robot.run(4)
    assert robot.base.pose == pytest.approx((1, 0, math.pi / 2), abs=0.02)
    robot.give(way("ENE"), 3)
    robot.give(way("ENE"), 2)
    robot.run(0.1)
    robot.give(way("ES"), 2)
    robot.run(3)
    assert robot.base.pose == pytest.approx((1, 0, math.pi / 2), abs=0.02)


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
    robot.driver.fault = "has a flat tyre"
    robot.step()
    assert (robot.state.fault, robot.state.pose, robot.state.repeatable) == ("has a flat tyre", (0, 0, 0), True)


def test_a_pick_is_done_standing_and_shows_in_the_load_until_the_planner_knows():
    robot, waypoints = Robot(), way("EpEd")
    robot.give(waypoints, 3, load=("other",))
    robot.until(lambda: robot.state.outcome == Outcome.RUNNING)
    assert (max(robot.run(0.95)), robot.state.load, robot.state.handling_id) == (0, ("other",), "h2")
    robot.step()
    assert (robot.state.reached, robot.state.outcome, robot.state.load) == (2, Outcome.DONE, ("other", "t"))
    robot.give(waypoints, 4, load=("t",))
    robot.until(lambda: robot.state.reached == 3)
    robot.give(waypoints, 4, load=())
    robot.step()
    assert robot.state.load == ()
    robot.give(waypoints, load=("t", "other"))
    robot.until(lambda: robot.state.reached == 4)
    assert robot.state.load == ("other",)


def test_a_visit_takes_as_long_as_a_pick_and_changes_no_load():
    robot = Robot()
    robot.give(way("v"), load=("t",))
    assert robot.until(lambda: robot.state.reached == 1) == pytest.approx(1.05)
    assert robot.state.load == ("t",)


def test_nothing_past_a_pick_is_driven_before_it_and_a_pick_that_has_begun_is_seen_through():
    robot, waypoints = Robot(), way("EpE")
    robot.give(waypoints)
    robot.until(lambda: robot.state.outcome == Outcome.RUNNING)
    assert (robot.miss(waypoints[1]), robot.state.reached) == (pytest.approx(0, abs=0.01), 1)
    robot.give(waypoints, 2)
    assert (max(robot.run(0.9)), robot.state.claimed) == (0, 3)
    robot.run(0.2)
    assert robot.state.reached == 2


@pytest.mark.parametrize("pose", [(0.11, 0, 0), (0, 0, 0.11), (0, 0, -0.11)])
def test_no_pick_begins_off_its_spot_even_if_the_driver_is_content(pose):
    robot = Robot(pose)
    robot.driver.follow = lambda *_: None
    robot.give(way("p"))
    robot.run(2)
    assert robot.state.outcome == Outcome.NONE


def test_a_failed_pick_is_reported_and_the_robot_stays_as_it_stands():
    robot = Robot(handler=Scripted("failed", False), handling_attempts=1)
    robot.give(way("pN"), 2)
    robot.run(2)
    assert (robot.state.reached, robot.state.outcome, robot.state.detail) == (1, Outcome.FAILED, "why")
    assert (robot.state.load, robot.base.pose) == ((), (0, 0, 0))


class Dock:
    """Moves the base half a metre into the dock, and back to beside its place."""

    repeatable = True

    def __init__(self, outcome=Outcome.DONE):
        self.asked, self.outcome, self.robot = [], outcome, Robot(docker=self, handling_attempts=1)

    def start(self, handling, now):
        self.asked.append(handling.action)
        self.target = 0.5 if handling.action == Action.DOCK else 0.25

    def poll(self, now):
        x = self.robot.base.pose.x
        self.robot.base.put((x + max(-0.01, min(0.01, self.target - x)), 0))
        return self.outcome if abs(self.target - x) < 1e-9 else Outcome.RUNNING, ""


def test_docking_is_instant_unless_there_is_a_docker():
    robot = Robot()
    robot.give(way("cu"))
    assert robot.until(lambda: robot.state.reached == 2) < 0.16


def test_a_docked_robot_is_no_stray_and_drives_back_onto_its_place_after_undocking():
    dock, waypoints = Dock(), way("cuN")
    robot, session = dock.robot, dock.robot.state.session
    robot.give(waypoints, 2)
    robot.run(6)
    assert (robot.base.pose, robot.state.reached, robot.state.fault) == (pytest.approx((0.5, 0, 0)), 1, "")
    robot.give(waypoints)
    robot.until(lambda: robot.base.pose.y > 0.1)
    assert abs(robot.base.pose.x) < 0.16
    robot.until(lambda: robot.state.reached == 3)
    assert (dock.asked, robot.state.session, robot.state.handling_id) == ([Action.DOCK, Action.UNDOCK], session, "h2")


def test_a_robot_that_failed_to_dock_drives_back_onto_its_place():
    robot = Dock(Outcome.FAILED).robot
    robot.give(way("c"))
    robot.run(8)
    assert (robot.state.outcome, robot.state.fault, abs(robot.base.pose.x) < 0.16) == (Outcome.FAILED, "", True)


def test_a_docked_robot_that_is_taken_away_has_strayed():
    robot = Dock().robot
    robot.give(way("c"))
    robot.run(4)
    robot.base.advance = lambda _: robot.base.put((robot.base.pose.x + 0.01, 0))
    robot.until(lambda: robot.state.fault)
    assert robot.base.pose.x == pytest.approx(1.005, abs=0.006)


@pytest.mark.parametrize("undocks", [True, False])
def test_a_docked_robot_undocks_before_it_drives_also_if_the_planner_has_forgotten(undocks):
    dock = Dock()
    robot = dock.robot
    robot.give(way("c"))
    robot.run(4)
    robot.give(way("c"), session=1)
    robot.until(lambda: robot.state.settled)
    dock.outcome = Outcome.DONE if undocks else Outcome.FAILED
    robot.give(way("N"))
    robot.run(8)
    assert dock.asked[:2] == [Action.DOCK, Action.UNDOCK]
    assert (robot.state.reached, robot.state.fault) == ((1, "") if undocks else (-1, "cannot undock"))
    assert undocks or max(robot.speeds) == 0


class Scripted:
    def __init__(self, answers: str, repeatable: bool) -> None:
        self.answers, self.repeatable, self.tries = answers.split(), repeatable, []

    def start(self, handling, now) -> None:
        self.tries.append((handling.id, handling.attempt))

    def poll(self, now):
        return Outcome(self.answers[len(self.tries) - 1]), "why"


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
