"""A follower's picks, drops, visits and dockings."""

from dataclasses import replace

import pytest
from robot_rig import Robot, way

from itpp_ros.execution.protocol import Outcome
from itpp_ros.model.geometry import Pose
from itpp_ros.model.plan import Action
from itpp_ros.robot.chassis import STILL, Velocity
from itpp_ros.robot.handling import Attempts, TimedHandler
from itpp_ros.robot.settings import FollowerSettings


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
    attempts.begin(way("Ep")[2], 0.0)
    for now in range(10):
        attempts.update(now, is_in_place=True)
    assert attempts.outcome == outcome
    assert handler.tries == [("h2", number + 1) for number in range(len(handler.answers))]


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


def test_a_robot_that_starts_over_after_a_pick_reports_the_planners_load():
    robot = Robot()
    robot.give(way("p"))
    robot.until(lambda: robot.state.load == ("t",))
    robot.give(way("p"), session=1)
    robot.step()
    assert (robot.state.load, robot.state.outcome) == ((), Outcome.DONE)
    robot.give(way("E"), 0)
    robot.step()
    assert robot.state.load == ()


def test_after_a_pick_it_turns_towards_its_next_place_at_once():
    robot = Robot()
    robot.give(way("pN"), 2)
    robot.until(lambda: robot.state.reached == 1)
    assert robot.base.wanted.angular > 0


def test_a_move_is_never_taken_for_a_pick():
    robot = Robot()
    robot.driver.follow = lambda *_: None
    robot.give((*way(""), replace(way("E")[1], pose=Pose(0.05, 0, 0))), clearance=0.04)
    robot.run(1)
    assert robot.state.outcome == Outcome.NONE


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


def test_a_robot_docks_anywhere_on_the_map_and_with_no_dock_distance():
    robot = Robot(dock_distance=0.0, noise=0.01)
    robot.drive(way("EEcuE"))


def test_a_docked_robot_keeps_its_session_when_a_release_is_taken_back():
    robot = Dock().robot
    robot.give(way("cu"), 2)
    robot.run(4)
    session = robot.state.session
    robot.give(way("cu"), 3)
    robot.give(way("cu"), 2)
    robot.run(3)
    assert (robot.state.session, robot.state.claimed, robot.base.pose.x) == (session, 1, pytest.approx(0.5))


def test_a_robot_that_is_docked_at_the_start_of_a_session_joins_without_undocking():
    robot = Robot()
    robot.give(way("c"))
    robot.run(1)
    robot.give(way("c"), session=1)
    robot.until(lambda: robot.state.settled)
    robot.drive(way(""))
    assert robot.state.handling_id == "h1"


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
    assert not any(state.fault for state in robot.states[1:])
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


def test_the_base_is_told_to_stand_in_each_cycle_of_a_pick_and_while_it_is_docked():
    for waypoints, seconds in ((way("Ep"), 0.5), (way("Ec"), 3)):
        robot = Robot()
        robot.give(waypoints)
        robot.until(lambda robot=robot: robot.state.handling_id)
        robot.run(seconds)
        robot.base.command(Velocity(0.01, 0.0))
        robot.step()
        assert robot.base.wanted == STILL


def test_the_dock_distance_counts_from_the_charger():
    robot = Robot()
    robot.drive(way("EEc"))
    for x in range(210, 290, 5):
        robot.base.put((x / 100, 0))
        robot.run(0.3)
    assert (robot.state.reached, robot.state.fault) == (3, "")


def test_a_robot_that_is_docked_may_shift_in_its_dock_until_its_first_place_is_released():
    robot = Dock().robot
    robot.give(way("c"))
    robot.run(4)
    robot.give(way("c"), session=1)
    robot.until(lambda: robot.state.settled)
    robot.give(way("N"), 0)
    for x in range(55, 90, 5):
        robot.base.put((x / 100, 0))
        robot.run(0.3)
    assert not robot.state.fault


def test_a_further_try_comes_after_a_pause_and_is_started_once():
    handler = Scripted("failed running", False)
    attempts = Attempts(handler, TimedHandler(0), FollowerSettings(retry_seconds=2))
    attempts.begin(way("p")[1], 0.0)
    tries = [attempts.update(now, is_in_place=True) or len(handler.tries) for now in range(5)]
    assert (tries, attempts.outcome) == ([1, 1, 2, 2, 2], Outcome.RUNNING)


def test_nothing_of_one_pick_s_outcome_carries_over_to_the_next():
    attempts = Attempts(Scripted("unknown failed", False), TimedHandler(0), FollowerSettings(handling_attempts=1))
    attempts.update(0.0, is_in_place=True)
    attempts.begin(way("p")[1], 0.0)
    attempts.update(0.0, is_in_place=True)
    attempts.begin(way("pp")[2], 1.0)
    assert attempts.detail == ""
    attempts.update(1.0, is_in_place=True)
    assert attempts.outcome == Outcome.FAILED


def test_an_outcome_is_final_whatever_the_handler_says_later():
    attempts = Attempts(handler := Scripted("done", False), TimedHandler(0), FollowerSettings())
    attempts.begin(way("p")[1], 0.0)
    attempts.update(0.0, is_in_place=True)
    handler.answers = ["failed"]
    attempts.update(1.0, is_in_place=True)
    attempts.update(5.0, is_in_place=True)
    assert (attempts.outcome, len(handler.tries)) == (Outcome.DONE, 1)


def test_no_pick_begins_on_the_strength_of_a_pose_that_a_newer_one_contradicts():
    robot = Robot()
    robot.drive(way(""))
    robot.error = 2.0
    robot.give(way("p"))
    robot.run(0.2)
    assert robot.follower._attempts.outcome == Outcome.NONE


def failing_once(steps, answers="failed done"):
    handler = Scripted(answers, True)
    robot = Robot(handler=handler, docker=handler)
    robot.give(way(steps))
    robot.until(lambda: handler.tries)
    robot.step()
    return robot, handler


@pytest.mark.parametrize(("steps", "metres"), [("p", 0.15), ("p", 2.0), ("c", 2.0)])
@pytest.mark.parametrize("first", ["failed", "unknown"])
def test_no_further_try_is_made_once_the_robot_has_been_moved(steps, metres, first):
    robot, handler = failing_once(steps, f"{first} done")
    robot.base.put((metres, 0))
    robot.until(lambda: robot.state.outcome not in (Outcome.NONE, Outcome.RUNNING), 7)
    assert (len(handler.tries), robot.state.outcome) == (1, first)
    assert robot.state.detail == "why; it is no longer in place for another try"


@pytest.mark.parametrize("steps", "pc")
@pytest.mark.parametrize("trouble", ["blind", "outliers"])
def test_a_further_try_waits_for_a_pose_that_can_be_trusted(steps, trouble):
    robot, handler = failing_once(steps)
    robot.run(0.8 if trouble == "outliers" else 0.1)
    for tick in range(6 if trouble == "outliers" else 40):
        robot.blind, robot.error = trouble == "blind", 3.0 * (1 + tick % 2)
        robot.step()
    assert len(handler.tries) == 1
    robot.blind, robot.error = False, 0.0
    robot.until(lambda: robot.state.outcome == Outcome.DONE, 1)


def test_docking_is_tried_again_from_where_the_last_try_left_the_robot():
    robot, _ = failing_once("c")
    for x in range(5, 50, 5):
        robot.base.put((x / 100, 0))
        robot.run(0.1)
    robot.until(lambda: robot.state.outcome == Outcome.DONE, 1)
