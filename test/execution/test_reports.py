"""What a report may and may not change, in whatever order reports come."""

import math
from dataclasses import replace

import pytest
from fleet_sites import HALL, LINE
from scripted_fleet import ScriptedFleet

from itpp_ros.execution.protocol import NO_SESSION, Outcome
from itpp_ros.model.geometry import Pose


def driving(**settings):
    fleet = ScriptedFleet(HALL, **settings)
    fleet.submit("t", (0, 8), (0, 9), robot="a")
    assert fleet.released("a") == [(0, 0), (0, 1), (0, 2)]
    return fleet


def picking(**state):
    fleet = ScriptedFleet(HALL)
    fleet.submit("t", (0, 0), (0, 3))
    fleet.say("a", **state)
    assert fleet.told["a"].waypoints[fleet.told["a"].released - 1].action == "pick"
    return fleet


def test_a_place_is_held_until_the_robot_reports_the_next():
    fleet = driving()
    assert fleet.held("a") == {(0, 0), (0, 1), (0, 2)}
    fleet.reach("a", 1)
    assert fleet.held("a") == {(0, 1), (0, 2), (0, 3)}
    fleet.reach("a", 3)
    assert fleet.held("a") == {(0, 3), (0, 4), (0, 5)}


def test_a_report_for_an_earlier_start_of_the_planner_is_ignored():
    fleet = driving()
    old = fleet.state("a", reached=2, trajectory_sequence=99)
    fleet.restart()
    fleet.deliver("a", old)
    assert (fleet.held("a"), fleet.status("a").condition) == ({(0, 0), (0, 1), (0, 2)}, "silent")


def test_an_overtaken_or_repeated_report_is_ignored():
    fleet = driving()
    earlier = fleet.state("a", fault="too hot")
    fleet.say("a")
    fleet.deliver("a", earlier)
    fleet.deliver("a", replace(fleet.said["a"], fault="too hot"))
    assert fleet.status("a").condition == "working"


def test_a_session_that_has_not_seen_the_present_one_s_trajectory_is_an_earlier_one():
    fleet = driving()
    fleet.deliver("a", fleet.state("a", session=7, trajectory_sequence=1, pose=fleet.at((2, 5)), settled=True))
    assert (fleet.told["a"].session, fleet.held("a")) == (1, {(0, 0), (0, 1), (0, 2)})


def test_progress_past_the_release_is_not_believed():
    fleet = driving()
    fleet.say("a", reached=3, pose=fleet.at((0, 3)))
    assert (fleet.told["a"].session, fleet.held("a")) == (NO_SESSION, {(0, 0), (0, 1), (0, 2), (0, 3)})


@pytest.mark.parametrize("session", [1, 5])
def test_a_report_from_before_a_robot_strayed_does_not_take_its_new_place_away(session):
    fleet = driving()
    late = fleet.state("a", session=session, settled=session != 1)
    fleet.stray("a", (2, 5), session=2)
    fleet.deliver("a", late)
    assert ((2, 5) in fleet.held("a"), fleet.told["a"].session) == (True, NO_SESSION)
    assert fleet.status("a").position.x == 5.5


def test_two_reports_that_echo_the_same_trajectory_may_come_in_either_order():
    fleet = driving()
    fleet.stray("a", (2, 5), session=2)
    fleet.say("a", pose=fleet.at((2, 6)))
    first, second = fleet.state("a", session=3, pose=fleet.at((2, 3))), fleet.state("a", session=4)
    fleet.deliver("a", second)
    fleet.deliver("a", first)
    assert {(2, 3), (2, 6)} <= fleet.held("a")


def test_a_move_within_a_session_also_outdates_what_was_sent_before_it():
    fleet = driving()
    fleet.stray("a", (2, 5), session=2)
    fleet.say("a")
    late = fleet.state("a", session=3, settled=True)
    fleet.say("a", pose=fleet.at((2, 7)))
    assert fleet.told["a"].sequence > late.trajectory_sequence
    fleet.deliver("a", late)
    assert (2, 7) in fleet.held("a")


def test_a_robot_keeps_its_old_places_and_its_new_one_until_it_is_at_rest():
    fleet = driving()
    fleet.stray("a", (2, 5), session=2)
    fleet.stray("a", (2, 7), session=3)
    assert fleet.held("a") == {(0, 0), (0, 1), (0, 2), (2, 7)}
    fleet.join("a", (2, 7), session=3)
    assert (fleet.held("a"), fleet.released("a"), fleet.told["a"].session) == ({(2, 7)}, [(2, 7)], 3)


def test_a_robot_that_is_joining_keeps_the_places_that_it_stood_on_if_its_pose_jumps():
    fleet = ScriptedFleet(HALL)
    fleet.join("a", (5.0, 1.5), session=2)
    fleet.stray("a", (0, 8), session=3)
    assert fleet.held("a") == {(2, 4), (2, 5), (0, 8)}


def test_a_robot_that_could_not_join_keeps_the_place_that_it_stood_on_if_its_pose_jumps():
    fleet = ScriptedFleet(HALL)
    fleet.operate("pause")
    fleet.join("a", (5.0, 1.5), session=2)
    fleet.stray("a", (0, 8), session=3)
    assert fleet.held("a") == {(2, 4), (2, 5), (0, 8)}


@pytest.mark.parametrize(
    "state",
    [
        {"located": False},
        {"pose": Pose(math.nan, 1.5, 0)},
        {"pose": Pose(5.5, 1e12, 0)},
        {"outcome": Outcome.RUNNING},
        {"session": NO_SESSION},
    ],
)
def test_a_robot_joins_only_from_a_pose_and_a_state_that_count(state):
    fleet = driving()
    fleet.say("a", **{"session": 2, "pose": fleet.at((2, 5)), "settled": True, "reached": -1} | state)
    assert (fleet.told["a"].session, (0, 1) in fleet.held("a")) == (NO_SESSION, True)


def test_a_cleared_robot_s_reports_count_only_from_its_restoring_on():
    fleet = driving()
    fleet.operate("suspend", "a")
    fleet.operate("clear", "a")
    early = fleet.state("a", session=3, pose=fleet.at((2, 2)), settled=True)
    fleet.join("a", (2, 5), session=2)
    assert fleet.held("a") == set()
    fleet.operate("restore", "a")
    fleet.deliver("a", replace(early, sequence=999))
    assert (fleet.held("a"), fleet.told["a"].session) == ({(0, 0)}, NO_SESSION)


def test_two_controllers_stop_the_robot_until_one_is_gone():
    fleet = driving()
    for session in (2, 1, 2, 1):
        fleet.join("a", (0, 0), session=session) if session == 1 else fleet.stray("a", (0, 0), session=session)
    assert (fleet.told["a"].session, fleet.status("a").condition) == (NO_SESSION, "faulted")
    assert "two controllers" in fleet.status("a").reason
    assert (0, 2) in fleet.held("a")
    fleet.wait(6, "a", "b")
    assert (fleet.told["a"].session, fleet.status("a").reason) == (1, "")


def test_one_controller_s_many_sessions_are_not_taken_for_two_however_late_one_comes():
    fleet, late = driving(), []
    for session in range(2, 22):
        fleet.stray("a", (2, 5), session=session)
        fleet.say("a")
        late.append(fleet.state("a", trajectory_sequence=fleet.said["a"].trajectory_sequence))
    for state in late[:-1]:
        fleet.deliver("a", state)
        assert "two controllers" not in fleet.status("a").reason
    fleet.join("a", (2, 5), session=21)
    assert fleet.told["a"].session == 21


def test_a_pick_counts_as_done_only_under_its_own_id():
    fleet = picking()
    fleet.reach("a", 1, handling_id="another")
    assert fleet.dispatcher.status().undecided == ("t",)


def test_a_pick_that_a_new_controller_knows_nothing_of_is_asked_for_again_only_if_that_is_harmless():
    for repeatable, place, is_repeated in [(True, (0, 0), True), (False, (0, 0), False), (True, (2, 5), False)]:
        fleet = picking()
        pick = fleet.told["a"].waypoints[1]
        fleet.join("a", place, session=2, repeatable=repeatable)
        asked = [each.handling_id for each in fleet.told["a"].waypoints[1 : fleet.told["a"].released]]
        assert asked == [pick.handling_id] * is_repeated
        assert fleet.dispatcher.status().undecided == ("t",) * (not is_repeated)
        assert bool(fleet.released("a")) == is_repeated


def test_a_pick_that_ended_before_the_robot_lost_its_way_counts():
    fleet = picking()
    done = {"handling_id": fleet.told["a"].waypoints[1].handling_id, "outcome": Outcome.DONE, "repeatable": True}
    fleet.join("a", (0, 0), session=2, **done)
    assert (fleet.task("t").state, len(fleet.told["a"].waypoints)) == ("carried", 1)


def test_a_pick_is_not_asked_for_again_during_a_pause():
    fleet = picking()
    fleet.operate("pause")
    fleet.join("a", (0, 0), session=2, repeatable=True)
    assert (fleet.told["a"].session, fleet.dispatcher.status().undecided) == (NO_SESSION, ())
    fleet.operate("resume")
    fleet.say("a")
    assert fleet.told["a"].waypoints[fleet.told["a"].released - 1].action == "pick"


@pytest.mark.parametrize("halt", [("pause",), ("suspend", "a")])
def test_a_halted_robot_joins_and_does_not_move(halt):
    fleet = ScriptedFleet(LINE)
    fleet.operate(*halt)
    fleet.join("a", (0, 4), session=2)
    assert (fleet.told["a"].session, fleet.released("a")) == (2, [])


def test_a_suspended_robot_between_places_waits_where_it_is():
    fleet = ScriptedFleet(LINE)
    fleet.operate("suspend", "a")
    fleet.join("a", (5.0, 0.5), session=2)
    assert (fleet.told["a"].session, fleet.held("a")) == (NO_SESSION, {(0, 4), (0, 5)})


def test_a_robot_that_cannot_join_lets_go_of_where_it_was():
    fleet = ScriptedFleet("a.#..b")
    fleet.submit("t", (0, 0), (0, 1))
    fleet.operate("pause")
    fleet.join("a", (4.0, 0.5), session=2, repeatable=True)
    assert (fleet.held("a"), fleet.dispatcher.status().undecided) == ({(0, 3), (0, 4)}, ("t",))


def test_a_pick_is_not_asked_for_again_of_a_robot_that_joins_on_the_next_place():
    fleet = picking()
    fleet.join("a", (1.1, 3.5), session=2, repeatable=True)
    assert (fleet.told["a"].waypoints[0].cell, fleet.dispatcher.status().undecided) == ((0, 1), ("t",))


def test_progress_short_of_a_released_pick_does_not_end_it():
    fleet = picking()
    fleet.join("a", (0, 0), session=2, repeatable=True)
    fleet.reach("a", 0)
    assert (fleet.dispatcher.status().undecided, fleet.task("t").state) == ((), "assigned")


def test_a_robot_s_own_session_counts_before_it_has_seen_its_trajectory():
    fleet = ScriptedFleet(LINE)
    fleet.join("a", (0, 4), session=2)
    fleet.say("a", trajectory_sequence=fleet.said["a"].trajectory_sequence, fault="too hot")
    assert fleet.status("a").reason == "too hot"


def test_only_the_latest_sessions_are_remembered():
    fleet = ScriptedFleet(LINE)
    for session in range(2, 30):
        fleet.stray("a", (0, 4), session=session)
    assert len(fleet.dispatcher._robots["a"].sessions._known) == 8


@pytest.mark.parametrize("first", [2, 3])
def test_a_session_that_ended_before_the_other_began_is_no_second_controller(first):
    fleet = ScriptedFleet(LINE)
    old = fleet.state("a", session=2, reached=-1)
    if first == 2:
        fleet.deliver("a", old)
    fleet.stray("a", (0, 0), session=3)
    fleet.deliver("a", replace(old, sequence=998))
    fleet.say("a")
    assert "two controllers" not in fleet.status("a").reason
