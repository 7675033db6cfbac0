"""A robot is not where the fleet is told that it is. The rig fails a test at any contact."""

import math

import pytest
from fleet_sites import fleet_on, stage

CROSSING = "###b#### ###.#### ###.#### ###.#### a....... ###.#### ###.####"


def is_shown_at(rig, robot, position):
    shown = rig.robot(robot).position
    return math.dist((shown.x, shown.y), position) < 0.2


@pytest.mark.parametrize("metres", [1, 2])
@pytest.mark.parametrize("seconds", [0.1, 6], ids=["outlier", "lasting"])
def test_a_pose_that_cannot_be_true_frees_no_crossing(seconds, metres):
    rig = fleet_on(CROSSING)
    rig.submit("east", (4, 0), (4, 7))
    rig.submit("south", (0, 3), (6, 3))
    middle = rig.world.floor.centre((4, 3))
    rig.until(lambda: any(math.dist(body.position, middle) < 0.3 for body in rig.world.bodies.values()))
    first = "a" if rig.world.cell("a") == (4, 3) else "b"
    body = rig.world.bodies[first]
    body.stalled = True
    rig.run(2)
    body.pose_error = (metres, 0) if first == "a" else (0, -metres)
    rig.run(seconds)
    body.pose_error = None
    rig.run(10)
    body.stalled = False
    rig.finish(seconds=90)
    assert rig.ends == {"delivered": 2}


def test_an_outlier_costs_no_time():
    def delivered_at(error):
        rig = fleet_on("a..........")
        rig.submit("t", (0, 0), (0, 10))
        rig.until(lambda: rig.world.cell("a") == (0, 3))
        rig.world.bodies["a"].pose_error = error
        rig.step()
        rig.world.bodies["a"].pose_error = None
        rig.until(lambda: not rig.open)
        return rig.now

    assert delivered_at((0, 2)) <= delivered_at(None) + 0.5


def test_a_lasting_jump_stops_the_robot():
    rig = fleet_on("a..........")
    rig.submit("t", (0, 0), (0, 10))
    rig.until(lambda: rig.world.cell("a") == (0, 2))
    rig.world.bodies["a"].pose_error = (2, 0)
    rig.run(6)
    assert rig.world.cell("a") <= (0, 4)
    assert rig.robot("a").condition == "faulted"
    rig.world.bodies["a"].pose_error = None
    rig.finish(seconds=60)
    assert stage(rig, "t") == "delivered"


@pytest.mark.parametrize("seconds_later", [0, 0.5, 15])
def test_a_report_from_before_a_robot_strayed_does_not_move_it_back(seconds_later):
    rig = fleet_on("a....... ........ b.......")
    rig.dispatcher.operate("suspend", "a")
    rig.run(2)
    old, new_place = rig.controllers["a"][0].state, rig.world.floor.centre((2, 4))
    rig.world.bodies["a"].put(new_place)
    rig.until(lambda: is_shown_at(rig, "a", new_place), seconds=30)
    rig.run(seconds_later)
    rig.kill_controller("a")
    rig.step()
    rig.dispatcher.report("a", old)
    rig.submit("t", (2, 1), (2, 7))
    rig.until(lambda: not rig.open, seconds=90)
    assert (stage(rig, "t"), rig.states["t"].robot) == ("delivered", "b")


def test_no_pick_begins_while_the_latest_pose_is_in_doubt():
    rig = fleet_on("a.... .....")
    rig.submit("t", (0, 0), (0, 4))
    rig.until(lambda: any(waypoint.handling_id for waypoint in rig.latched["a"].waypoints[: rig.latched["a"].released]))
    assert not rig.world.arms["a"].busy_with
    rig.world.bodies["a"].put(rig.world.floor.centre((1, 1)))
    rig.until(lambda: rig.dispatcher.status().undecided, seconds=30)
    assert rig.dispatcher.operate("retry", "t").accepted
    rig.until(lambda: not rig.open, seconds=60)
    assert (stage(rig, "t"), rig.world.picks["t"]) == ("delivered", 1)
