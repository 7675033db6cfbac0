"""What a robot holds, that it is stored, and when others may count on the robot's standing still."""

import math
from dataclasses import replace

import numpy as np
import pytest
from fleet_sites import HALL, LINE, site_of
from floor_plans import auto_site, floor_plan
from scripted_fleet import ScriptedFleet, driving

from itpp_ros.execution.holdings import Holdings
from itpp_ros.execution.protocol import NO_SESSION
from itpp_ros.execution.sessions import Sessions
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import SiteRobot
from itpp_ros.maps.site_parts import Vda5050
from itpp_ros.model.geometry import Pose


def tell_at_once(fleet, robot, **fields):
    """The planner's next round is not yet due."""
    fleet.said[robot] = fleet.state(robot, **fields)
    fleet.dispatcher.report(robot, fleet.said[robot])
    fleet.update(0.01)


def test_off_the_grid_a_place_is_closed_while_another_robot_holds_one_too_near_it():
    floor = auto_site(floor_plan(10, 5)).floor
    place = int(np.diff(floor.conflicts[0]).argmax())
    cell, near = floor.cell(place), floor.cell(floor.conflicts.of(place)[0])
    a, b = (TrackedRobot(name, n, SiteRobot(name, cell), cell) for n, name in enumerate("ab"))
    holdings = Holdings(floor, 0.3, [a, b])
    assert not holdings.is_closed(near, b)
    holdings.stand(a, (cell,))
    assert (holdings.is_closed(near, b), holdings.is_closed(near, a)) == (True, False)
    assert holdings.rivals((10**9, 10**9)) == ((10**9, 10**9),)


def test_a_drive_off_the_lanes_holds_all_up_to_its_very_end():
    holdings = Holdings(Floor([[True] * 3]), 0.3, [])
    assert holdings.swept((0.5, 0.5), (1.72, 0.5)) == ((0, 0), (0, 1), (0, 2))


def test_a_footprint_is_held_until_the_waypoint_that_ends_it():
    fleet = ScriptedFleet(HALL)
    holdings, robot = fleet.dispatcher._manager.holdings, fleet.dispatcher._robots["a"]
    holdings.stand(robot, ((2, 2),), until=1)
    holdings.advance(robot, 0)
    assert (2, 2) in fleet.held("a")


@pytest.mark.parametrize(
    "event",
    [
        lambda fleet: fleet.say("a", reached=1, claimed=2, fault="too hot"),
        lambda fleet: (fleet.operate("pause"), fleet.say("a", claimed=1)),
        lambda fleet: (fleet.stray("a", (0, 4), session=2), fleet.say("a", pose=fleet.at((0, 6)))),
    ],
)
def test_after_a_restart_a_robot_holds_just_what_it_held(event):
    fleet = driving()
    event(fleet)
    held = fleet.held("a")
    fleet.restart()
    assert fleet.held("a") == held != {(0, 0), (0, 1), (0, 2)}


def test_a_robot_that_brakes_past_a_release_that_was_taken_back_is_told_to_stay_there():
    fleet = driving()
    fleet.operate("pause")
    fleet.say("a", reached=2, claimed=2)
    assert (fleet.held("a"), fleet.dispatcher._robots["a"].released) == ({(0, 2)}, 2)


def test_a_robot_that_joins_during_a_pause_holds_its_place_although_it_claims_none():
    fleet = ScriptedFleet(LINE)
    fleet.operate("pause")
    fleet.join("a", (0, 4), session=2)
    fleet.say("a", settled=False)
    assert [waypoint.cell for waypoint in fleet.dispatcher._robots["a"].waypoints] == [(0, 4)]


def test_nobody_joins_past_a_robot_that_stood_still_and_has_moved_since():
    fleet = ScriptedFleet(HALL)
    fleet.operate("suspend", "b")
    fleet.join("b", (5.85, 1.5), session=2)
    fleet.stray("b", (5.85, 1.5), session=3)
    fleet.join("a", (5.15, 1.5), session=2)
    assert fleet.released("a") == []


def test_a_robot_that_is_released_does_not_count_as_standing():
    fleet = ScriptedFleet(LINE)
    robot = fleet.dispatcher._robots["a"]
    robot.is_standing = True
    fleet.submit("t", (0, 8), (0, 9))
    assert not robot.is_standing


def test_after_joining_anew_no_waypoint_is_taken_for_the_old_step_off():
    fleet = ScriptedFleet(HALL)
    fleet.block((0, 0))
    fleet.join("a", (1, 2), session=2)
    assert fleet.dispatcher._robots["a"].off_lane == -1


def test_a_report_that_adds_no_place_outdates_no_other():
    fleet = driving()
    fleet.stray("a", (0, 4), session=2)
    fleet.say("a")
    before = fleet.told["a"].sequence
    fleet.say("a")
    assert fleet.told["a"].sequence == before


def test_two_controllers_are_noticed_at_any_time_of_day_and_by_their_first_answers():
    fleet = ScriptedFleet(LINE)
    fleet.wait(60, "a")
    fleet.stray("a", (0, 0), session=2)
    fleet.stray("a", (0, 0), session=1)
    fleet.join("a", (0, 0), session=2)
    assert (fleet.told["a"].session, "two controllers" in fleet.status("a").reason) == (NO_SESSION, True)


def test_a_release_is_taken_back_without_waiting_for_the_next_round():
    fleet = driving(HALL)
    fleet.stray("b", (2, 2), session=2)
    fleet.say("b")
    tell_at_once(fleet, "b", pose=fleet.at((0, 2)))
    assert fleet.released("a") == [(0, 0), (0, 1)]


def test_a_robot_is_released_as_soon_as_its_fault_is_gone():
    fleet = ScriptedFleet(LINE)
    fleet.say("a", fault="too hot")
    fleet.submit("t", (0, 8), (0, 9))
    assert fleet.released("a") == [(0, 0)]
    tell_at_once(fleet, "a", fault="")
    assert len(fleet.released("a")) == 3


def test_a_robot_that_has_just_joined_or_been_released_is_not_late():
    fleet = ScriptedFleet(LINE, late_seconds=10)
    fleet.wait(30, "a")
    fleet.submit("t", (0, 8), (0, 9))
    assert fleet.status("a").condition == "working"
    fleet.stray("a", (0, 4), session=2)
    fleet.wait(30, "a")
    fleet.join("a", (0, 4), session=2)
    assert fleet.status("a").condition != "late"


def test_lateness_counts_from_a_release_of_one_place():
    fleet = ScriptedFleet(LINE, late_seconds=10, release_ahead=1)
    fleet.wait(30, "a")
    fleet.submit("t", (0, 8), (0, 9))
    assert fleet.status("a").condition == "working"


def test_release_ahead_counts_from_the_place_last_reached():
    fleet = driving(release_ahead=3)
    fleet.reach("a", 2)
    assert fleet.released("a") == [(0, column) for column in range(2, 6)]


def test_a_vda_5050_vehicle_is_given_more_for_its_slow_answers():
    site = site_of(LINE)
    fleet = driving(replace(site, robots=(replace(site.robots[0], vda5050=Vda5050("acme", "1")),)))
    assert len(fleet.released("a")) == 5


@pytest.mark.parametrize("state", [{"located": False, "pose": Pose(12.5, 0.5, 0)}, {"pose": Pose(math.nan, 0, 0)}])
def test_a_pose_that_does_not_count_holds_no_place_on_a_new_map(state):
    fleet = ScriptedFleet(LINE)
    fleet.stray("a", (0, 4), session=2)
    fleet.say("a", **state)
    fleet.dispatcher.set_map(OccupancyMap.of_floor(Floor([[True] * 14])))
    assert fleet.held("a") == {(0, 0), (0, 4)}


def test_a_robot_whose_first_report_may_be_old_is_not_silent():
    fleet = ScriptedFleet(LINE)
    fleet.restart()
    fleet.dispatcher._robots["a"].sessions.fence = 99
    fleet.stray("a", (0, 4), session=2)
    assert fleet.status("a").condition == "joining"


def test_two_controllers_are_noticed_as_soon_as_each_has_answered_after_the_other_began():
    sessions, fleet = Sessions(), ScriptedFleet(LINE)
    for session, echo, next_trajectory in [(1, 0, 1), (2, 1, 2), (1, 2, 3)]:
        assert not sessions.overlap(0.0)
        sessions.note(fleet.state("a", session=session, trajectory_sequence=echo), next_trajectory, 1.0)
    assert sessions.overlap(0.0)
