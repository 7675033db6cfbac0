"""Priorities, start times, skills, visits, and sending a robot to a place."""

from dataclasses import replace
from random import Random
from statistics import fmean

import pytest
from fleet_sites import HALL, LINE, site_of, stage

from itpp_ros.dispatch.settings import Planner
from itpp_ros.execution.protocol import Outcome
from itpp_ros.maps.site import Order
from itpp_ros.simulation.rig import FIRST_PLANS, Rig


def fleet(planner=Planner.AUTO, drawing=HALL):
    site = site_of(drawing)
    robots = tuple(replace(robot, skills=frozenset({"cold"} if robot.name == "b" else ())) for robot in site.robots)
    rig = Rig(replace(site, robots=robots), replace(FIRST_PLANS, planner=planner))
    rig.finish()
    return rig


def handlings(rig):
    done = []
    for arm in rig.world.arms.values():
        arm.luck = lambda each: (
            done.append((each.action, rig.world.floor.cell_at(*each.pose[:2]))) or (True, Outcome.DONE)
        )
    return done


@pytest.mark.parametrize("planner", Planner)
@pytest.mark.parametrize("limit", [{"robot": "b"}, {"needs": ("cold",)}])
def test_a_task_goes_only_to_a_robot_that_may_do_it(planner, limit):
    rig = fleet(planner)
    rig.submit("t", (0, 1), (0, 2), **limit)
    rig.finish()
    assert (stage(rig, "t"), rig.states["t"].robot) == ("delivered", "b")


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ({"robot": "c"}, "task t: there is no robot 'c'"),
        ({"needs": ("hot",)}, "task t needs 'hot', and no robot has that skill"),
        ({"robot": "a", "needs": ("cold",)}, "task t needs 'cold', and a does not have that skill"),
        ({"start_after": -1.0}, "start_after must be a number"),
        ({"start_after": 100.0, "deadline": 50.0}, "cannot meet its deadline"),
    ],
)
def test_a_task_that_no_robot_can_ever_do_is_refused_at_once(limit, cause):
    reply = fleet().submit("t", (0, 1), (0, 2), **limit)
    assert (reply.accepted, cause in reply.message) == (False, True)


def test_a_task_is_not_picked_before_its_time_even_after_a_restart():
    rig = fleet()
    rig.submit("t", (0, 0), (0, 2), start_after=40.0)
    rig.run(20)
    rig.start_planner()
    rig.finish()
    state = rig.states["t"]
    assert 40 + 2 <= state.picked_at - state.accepted_at < 40 + 5


@pytest.mark.parametrize("planner", Planner)
def test_an_object_is_taken_to_its_visits_in_order_and_none_is_made_twice(planner):
    rig = fleet(planner, LINE)
    done = handlings(rig)
    rig.submit("t", (0, 1), (0, 3), via=((0, 7), (0, 3), (0, 5)))
    rig.until(lambda: len(done) == 2)
    rig.start_planner()
    rig.finish()
    assert done == [("pick", (0, 1)), ("visit", (0, 7)), ("visit", (0, 3)), ("visit", (0, 5)), ("drop", (0, 3))]


def test_a_cancelled_object_skips_the_visits_that_are_left():
    rig = fleet(drawing=LINE)
    done = handlings(rig)
    rig.submit("t", (0, 1), (0, 3), via=((0, 4), (0, 9)))
    rig.until(lambda: len(done) == 2)
    rig.dispatcher.cancel("t")
    rig.finish()
    assert (done[2:], stage(rig, "t")) == ([("drop", (0, 1))], "cancelled")


def test_a_robot_that_is_sent_to_a_place_handles_nothing_and_stays_there():
    rig = fleet()
    done = handlings(rig)
    assert rig.send([Order("go", (2, 2), (2, 2), robot="b", has_object=False)]).accepted
    rig.until(lambda: not rig.open)
    rig.run(60)
    assert (stage(rig, "go"), rig.world.cell("b"), done) == ("delivered", (2, 2), [])


def test_the_same_id_with_another_priority_is_another_task():
    rig = fleet()
    assert rig.submit("t", (0, 1), (0, 2), priority=1).accepted
    assert rig.submit("t", (0, 1), (0, 2), priority=1).accepted
    assert "used by a different task" in rig.submit("t", (0, 1), (0, 2), priority=2).message


def test_a_higher_priority_passes_a_backlog_that_is_longer_than_a_plan():
    rig, random = fleet(Planner.LIFELONG), Random(0)
    for number in range(40):
        rig.submit(f"usual{number}", *random.sample(rig.free_cells, 2))
    rig.run(10)
    for number in range(3):
        rig.submit(f"urgent{number}", *random.sample(rig.free_cells, 2), priority=5)
    rig.until(lambda: not any("urgent" in task for task in rig.open))
    assert rig.ends.total() <= 3 + 4


def test_the_estimate_at_the_pick_is_the_time_of_delivery():
    rig, errors = fleet(), []
    for number, (pickup, drop) in enumerate([((0, 1), (3, 7)), ((2, 8), (1, 0))]):
        rig.submit(task := f"t{number}", pickup, drop)
        rig.until(lambda: stage(rig, task) == "carried")
        told = rig.states[task]
        rig.finish()
        errors.append(abs(told.eta - rig.states[task].ended_at) / (rig.states[task].ended_at - told.picked_at))
    assert fmean(errors) < 0.05


def test_a_deadline_that_the_motors_can_meet_is_accepted_and_met():
    rig = Rig(replace(site_of("a" + "." * 25), step_seconds=4.0))
    rig.finish()
    assert rig.submit("t", (0, 1), (0, 25), deadline=35).accepted
    rig.finish()
    assert not rig.states["t"].late
