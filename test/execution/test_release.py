"""What is released, what is taken back, and when a place that was taken back is free."""

from dataclasses import replace

import pytest
from fleet_sites import HALL, LINE, site_of
from floor_plans import auto_site, floor_plan
from scripted_fleet import ScriptedFleet, driving

from itpp_ros.dispatch.settings import Planner
from itpp_ros.execution.holdings import Holdings
from itpp_ros.execution.joining import _keeps_clear
from itpp_ros.execution.protocol import NO_SESSION, Waypoint
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import SiteRobot
from itpp_ros.maps.zones import Zone
from itpp_ros.model.geometry import Pose
from itpp_ros.model.plan import Action
from itpp_ros.model.vehicle import Motion
from itpp_ros.planning.lifelong.schedule import Schedule

CROSSING = "##b### ##.### a..... ##.###"


def crossing():
    fleet = ScriptedFleet(CROSSING)
    fleet.submit("east", (2, 4), (2, 5), robot="a")
    fleet.submit("south", (3, 2), (3, 2), robot="b")
    return fleet


@pytest.mark.parametrize(("motion", "places"), [(Motion(0.2), 3), (Motion(), 3), (Motion(2.0, 0.8), 6)])
def test_a_robot_is_given_its_braking_distance_beyond_its_next_place(motion, places):
    site = site_of(LINE)
    fleet = driving(replace(site, robots=(replace(site.robots[0], motion=motion),)))
    assert len(fleet.released("a")) == places


def test_release_ahead_sets_the_number_of_places():
    assert len(driving(release_ahead=5).released("a")) == 6


def test_a_crossing_is_released_to_the_second_robot_once_the_first_has_reached_the_place_after():
    fleet = crossing()
    fleet.drive("b")
    fleet.reach("a", 2)
    assert (2, 2) not in fleet.released("b")
    fleet.reach("a", 3)
    assert (2, 2) in fleet.released("b")


def test_a_held_place_is_not_released_whatever_the_plan_says(monkeypatch):
    monkeypatch.setattr(Schedule, "waits_for", lambda *_: -1)
    fleet = crossing()
    fleet.drive("b")
    assert ((2, 2) in fleet.released("a"), (2, 2) in fleet.released("b")) == (True, False)


def test_a_free_place_is_not_released_before_the_visit_that_comes_first():
    fleet = ScriptedFleet("a.......b ####.####")
    fleet.submit("west", (0, 0), (0, 0), robot="b")
    fleet.submit("east", (0, 8), (0, 8), robot="a")
    for _ in range(40):
        for robot in "ab":
            fleet.drive(robot)
    assert (fleet.task("west").state, fleet.task("east").state) == ("delivered", "delivered")


def test_a_pick_is_released_only_on_its_place_and_nothing_after_it():
    fleet = ScriptedFleet(LINE)
    fleet.submit("t", (0, 1), (0, 5))
    assert fleet.released("a") == [(0, 0), (0, 1)]
    fleet.reach("a", 1)
    fleet.wait(2, "a")
    assert [each.action for each in fleet.told["a"].waypoints[: fleet.told["a"].released]] == ["move", "pick"]
    fleet.operate("pause")
    assert fleet.told["a"].released == 2


def test_a_pick_is_not_released_once_its_task_is_cancelled():
    fleet = ScriptedFleet(LINE)
    fleet.submit("t", (0, 1), (0, 5))
    fleet.dispatcher.cancel("t")
    fleet.reach("a", 1)
    assert "pick" not in [each.action for each in fleet.told["a"].waypoints]


def test_what_is_taken_back_is_held_until_the_robot_has_heard_of_it():
    fleet = driving()
    unaware = fleet.state("a", claimed=0)
    fleet.operate("pause")
    assert fleet.released("a") == [(0, 0)]
    fleet.deliver("a", unaware)
    assert fleet.held("a") == {(0, 0), (0, 1), (0, 2)}
    fleet.say("a", claimed=0)
    assert fleet.held("a") == {(0, 0)}


def test_what_is_taken_back_is_held_as_far_as_the_robot_needs_to_stop():
    fleet = driving()
    fleet.operate("suspend", "a")
    fleet.say("a", claimed=1)
    assert fleet.held("a") == {(0, 0), (0, 1)}


def test_a_claim_below_the_release_frees_nothing_that_is_still_released():
    fleet = driving()
    fleet.block((0, 2))
    fleet.say("a", claimed=0)
    assert fleet.held("a") == {(0, 0), (0, 1)}


def test_a_release_is_taken_back_where_another_robot_turns_up():
    fleet = driving(HALL)
    fleet.stray("b", (0, 2), session=2)
    assert fleet.released("a") == [(0, 0), (0, 1)]


def test_a_release_is_taken_back_over_a_lane_that_closes_between_open_places():
    fleet = driving(HALL)
    assert fleet.dispatcher.set_site(fleet.site.with_zones([Zone(((0, 1), (0, 2)), one_way=3.14159)])).accepted
    fleet.update()
    assert fleet.released("a") == [(0, 0), (0, 1)]


def test_a_robot_does_not_step_off_onto_a_place_that_another_holds():
    fleet = ScriptedFleet("ab.")
    fleet.block((0, 0))
    fleet.wait(4, "a", "b")
    assert (fleet.released("a"), fleet.status("a").reason) == ([(0, 0)], "stands on [0, 0], which is blocked")


def test_a_step_off_is_taken_back_if_its_end_is_blocked_too():
    fleet = ScriptedFleet(LINE)
    fleet.block((0, 0))
    assert fleet.released("a") == [(0, 0), (0, 1)]
    fleet.block((0, 0), (0, 1))
    assert fleet.released("a") == [(0, 0)]


def test_a_robot_does_not_join_through_a_wall():
    fleet = ScriptedFleet("a#. #.. ..b")
    fleet.block((0, 0))
    fleet.join("a", (0, 0), session=2)
    assert (fleet.told["a"].session, "no free cell" in fleet.status("a").reason) == (NO_SESSION, True)


@pytest.mark.parametrize(("apart", "joins"), [(0.55, False), (0.62, True)])
def test_robots_that_share_cells_part_unless_they_touch(apart, joins):
    fleet = ScriptedFleet(HALL)
    fleet.operate("pause")
    fleet.join("a", (5.5 - apart / 2, 1.5), session=2)
    fleet.join("b", (5.5 + apart / 2, 1.5), session=2)
    fleet.operate("resume")
    fleet.say("a")
    fleet.say("b")
    assert (fleet.released("a"), fleet.released("b")) == ([(2, 4)] * joins, [])


def test_a_robot_does_not_join_past_one_that_may_be_moving():
    fleet = ScriptedFleet(HALL)
    fleet.stray("b", (5.85, 1.5), session=2)
    fleet.join("a", (5.15, 1.5), session=2)
    assert (fleet.released("a"), fleet.status("a").reason) == ([], "stands on [2, 5], where b may be")


def test_a_robot_does_not_join_by_a_way_that_grazes_another():
    fleet = ScriptedFleet("a#### #...# ####b")
    fleet.operate("pause")
    fleet.join("b", (2.1, 1.5), session=2)
    fleet.join("a", (2.75, 1.5), session=2)
    fleet.operate("resume")
    fleet.block((1, 3))
    fleet.say("b", settled=True)
    fleet.say("a")
    assert (1, 1) not in fleet.released("a")


def test_a_release_that_is_taken_back_is_sent_at_once_and_without_a_way_on():
    fleet = ScriptedFleet(LINE)
    fleet.submit("t", (0, 8), (0, 9))
    fleet.operate("pause")
    fleet.say("a", claimed=2)
    fleet.dispatcher.operate("resume")
    fleet.update()
    assert (fleet.released("a"), len(fleet.told["a"].waypoints)) == ([(0, 0)], 3)


def test_a_robot_that_cannot_be_counted_on_is_still_told_at_once_of_what_is_taken_back():
    fleet = driving()
    fleet.say("a", fault="too hot")
    fleet.operate("suspend", "a")
    assert fleet.released("a") == [(0, 0)]


def test_a_step_off_is_seen_through_although_no_lane_leaves_a_blocked_place():
    fleet = ScriptedFleet(LINE)
    fleet.block((0, 0))
    given = fleet.told["a"]
    fleet.wait(2, "a")
    assert (fleet.released("a"), fleet.told["a"].sequence) == ([(0, 0), (0, 1)], given.sequence)


def test_a_pick_waits_for_the_integrated_planner_s_answer():
    fleet = ScriptedFleet(LINE, planner=Planner.INTEGRATED)
    fleet.submit("t", (0, 0), (0, 5))
    assert ([each.action for each in fleet.told["a"].waypoints[:2]], fleet.told["a"].released) == (["start", "pick"], 1)


def test_a_robot_that_is_only_sent_somewhere_is_given_no_handling():
    fleet = ScriptedFleet(LINE)
    fleet.submit("go", (0, 2), (0, 2), robot="a", has_object=False)
    fleet.submit("t", (0, 4), (0, 5))
    actions = set()
    fleet.drive("a", until=lambda: actions.update(each.action for each in fleet.told["a"].waypoints))
    fleet.wait(1, "a")
    fleet.drive("a")
    assert (fleet.task("go").state, fleet.task("t").state) == ("delivered", "delivered")
    assert actions == {"start", "move", "pick", "drop"}
    assert not fleet.held("a") & {(0, 1), (0, 2), (0, 3)}


def test_a_place_that_a_robot_was_sent_to_is_free_for_the_next_once_it_has_left():
    fleet = ScriptedFleet("a...b ##.##")
    fleet.submit("go", (0, 2), (0, 2), robot="a", has_object=False)
    fleet.drive("a")
    fleet.submit("t", (0, 2), (0, 4), robot="b")
    for robot in "ab" * 4:
        fleet.drive(robot)
    assert (fleet.task("go").state, fleet.task("t").state) == ("delivered", "delivered")


def test_a_robot_that_joins_across_a_corner_holds_the_places_on_both_sides():
    fleet = ScriptedFleet(HALL)
    fleet.block((2, 5))
    fleet.dispatcher._manager._avoided.update(dict.fromkeys([(1, 5), (3, 5), (2, 4), (2, 6)], 1e9))
    fleet.join("a", (5.6, 1.6), session=2)
    assert (fleet.released("a"), fleet.held("a")) == ([(1, 6)], {(2, 5), (1, 5), (2, 6), (1, 6)})


def test_a_silent_robot_off_its_way_holds_the_places_that_a_new_map_lays_under_it():
    fleet = ScriptedFleet(HALL)
    fleet.stray("a", (10.0, 1.5), session=2)
    fleet.dispatcher.set_map(OccupancyMap.of_floor(Floor([[True] * 14] * 4)))
    assert {(2, 9), (2, 10)} <= fleet.held("a")


def test_lateness_counts_from_the_release_or_the_last_progress():
    fleet = ScriptedFleet(LINE, late_seconds=10)
    fleet.wait(30, "a")
    fleet.submit("t", (0, 8), (0, 9))
    for index in (1, 2, 3, 4):
        fleet.wait(8, "a")
        assert fleet.status("a").condition == "working"
        fleet.reach("a", index)
    fleet.wait(21, "a")
    assert fleet.status("a").condition == "late"


def test_a_robot_holds_what_it_sweeps_on_its_way_in_until_it_has_arrived():
    fleet = ScriptedFleet(HALL)
    fleet.operate("pause")
    fleet.join("b", (1, 5), session=2)
    fleet.block((2, 5), (2, 4), (2, 6), (3, 5))
    fleet.join("a", (2, 5), session=2)
    fleet.operate("resume")
    fleet.say("a")
    assert fleet.released("a") == []
    fleet.block((2, 5), (1, 4), (1, 6), (3, 4), (3, 6), (3, 5), (2, 6))
    fleet.say("a")
    assert (fleet.released("a"), fleet.held("a")) == ([(2, 4)], {(2, 5), (2, 4)})
    fleet.reach("a", 0)
    assert (2, 5) not in fleet.held("a")


def test_off_the_grid_a_robot_holds_all_along_a_lane_that_a_new_map_has_taken_away():
    floor = auto_site(floor_plan(10, 5)).floor
    start = int((floor.neighbours >= 0).sum(axis=1).argmax())
    cells = [floor.cell(place) for place in (start, floor.neighbours[start].max())]
    waypoints = [Waypoint(n, n, 0.0, cell, Pose(*floor.centre(cell), 0.0), Action.MOVE) for n, cell in enumerate(cells)]
    robot = TrackedRobot("a", 0, SiteRobot("a", cells[0]), cells[0], waypoints=waypoints[:], reached=0, released=1)
    assert not Holdings(floor, 0.3, [robot]).robots["a"].footprint
    holdings = Holdings(floor.without(cells[1:]), 0.3, [robot])
    assert set(robot.footprint) == set(holdings.swept(*(each.pose[:2] for each in waypoints)))
    holdings.advance(robot, 0)
    assert robot.footprint
    holdings.advance(robot, 1)
    assert not robot.footprint


def test_a_robot_found_on_the_home_of_one_that_is_yet_to_be_put_down_makes_room():
    fleet = ScriptedFleet(HALL)
    for command in ("suspend", "clear", "restore"):
        fleet.operate(command, "b")
    fleet.restart()
    fleet.join("a", (9.5, 0.9), session=2)
    assert fleet.released("a") == [(2, 9)]
    fleet.stray("b", (2, 0), session=2)
    fleet.join("a", (0.5, 0.9), session=3)
    assert fleet.released("a") == []


@pytest.mark.parametrize(("wall_at", "is_clear"), [(2.6, True), (2.2, False)])
def test_off_the_grid_a_robot_drives_out_of_what_is_mapped_under_it_but_past_no_wall(wall_at, is_clear):
    under, wall = (1.85, 1.85, 2.15, 2.15), (2.5, wall_at, 2.6, 4.0)
    assert _keeps_clear(floor_plan(6, 5, [under, wall]), (2.0, 2.0), (3.2, 2.0), 0.3) == is_clear
