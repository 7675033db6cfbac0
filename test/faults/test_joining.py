"""Robots join from wherever they are found, and only under one controller."""

import pytest
from fleet_sites import HALL, LINE, fleet_on, site_of, stage

from itpp_ros.simulation.rig import Rig

ROOM = "a...... ...#... ....... b.....c"
FINDS = {
    "on a corner of four cells": {"a": (2.0, 2.0)},
    "on each other's homes": {"a": (0.5, 0.5), "b": (6.5, 0.5), "c": (0.5, 3.5)},
    "reaching into the same cells": {"a": (1.65, 2.0), "b": (2.35, 2.0)},
    "three in a row, closer than cells": {"a": (1.8, 0.5), "b": (2.5, 0.5), "c": (3.2, 0.5)},
    "two in one cell": {"a": (5.2, 2.2), "b": (5.8, 2.8)},
    "by a shelf's corner": {"a": (2.76, 1.76)},
    "by the wall, hemmed in": {"a": (0.35, 0.35), "b": (1.05, 0.35), "c": (0.35, 1.05)},
}


def test_a_robot_that_joins_during_a_pause_steps_off_its_blocked_cell():
    rig = fleet_on(LINE)
    rig.dispatcher.operate("pause")
    rig.start_controller("a")
    rig.run(5)
    rig.block([(0, 0)])
    rig.run(5)
    rig.dispatcher.operate("resume")
    rig.submit("t", (0, 3), (0, 5))
    rig.until(lambda: not rig.open, seconds=40)
    assert stage(rig, "t") == "delivered"


@pytest.mark.parametrize("find", FINDS)
@pytest.mark.parametrize("when", ["at the start", "after a pause"])
def test_robots_work_from_wherever_they_are_found(when, find):
    rig = Rig(site_of(ROOM))
    if when == "after a pause":
        rig.finish()
        rig.dispatcher.operate("pause")
        rig.run(2)
    for robot, position in FINDS[find].items():
        rig.world.bodies[robot].put(position)
    if when == "after a pause":
        rig.run(15)
        rig.dispatcher.operate("resume")
    for number in range(3):
        rig.submit(f"t{number}", (0, number + 2), (2, number + 2))
    rig.finish(seconds=90)
    assert rig.ends == {"delivered": 3}


@pytest.mark.parametrize("survivor", [0, 1])
def test_a_robot_with_two_controllers_stands_and_says_why_until_one_is_gone(survivor):
    rig = fleet_on(HALL)
    rig.submit("t", (0, 1), (0, 9))
    rig.until(lambda: rig.world.cell("a") == (0, 3))
    rig.start_controller("a", beside_the_old=True)
    rig.run(10)
    spot = rig.world.bodies["a"].position
    rig.submit("other", (3, 8), (3, 1))
    for _ in range(30):
        rig.run(1)
        assert (rig.robot("a").condition, "two controllers" in rig.robot("a").reason) == ("faulted", True)
    assert (rig.world.bodies["a"].position, stage(rig, "other")) == (spot, "delivered")
    del rig.controllers["a"][1 - survivor]
    rig.finish(seconds=60)
    assert stage(rig, "t") == "delivered"


def test_a_robot_steps_off_the_home_of_one_that_is_restored_and_yet_to_be_put_down():
    rig = fleet_on(HALL)
    rig.kill_controller("b")
    rig.world.bodies["b"].on_floor = False
    rig.run(6)
    assert rig.dispatcher.operate("clear", "b").accepted
    rig.submit("t", (3, 8), (3, 9))
    rig.until(lambda: not rig.open)
    assert rig.dispatcher.operate("restore", "b").accepted
    rig.until(lambda: rig.world.cell("a") == (0, 0), seconds=60)
