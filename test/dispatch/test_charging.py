"""Batteries and chargers, judged by the simulated batteries' true levels."""

import math
from dataclasses import replace
from random import Random

import pytest
from fleet_sites import site_of, stage

from itpp_ros.dispatch.settings import Planner
from itpp_ros.model.vehicle import Battery
from itpp_ros.simulation.rig import FIRST_PLANS, Rig

FLOOR = "a......... b......... c......... .........."
BATTERY = Battery(run_minutes=4, idle_minutes=120, charge_minutes=0.5, reserve=0.1)


def fleet(charges=(0.5, 0.5, 0.5), chargers=((3, 0),), battery=BATTERY):
    site = site_of(FLOOR)
    robots = tuple(
        replace(robot, battery=battery, charge=charge) for robot, charge in zip(site.robots, charges, strict=False)
    )
    return Rig(replace(site, robots=robots, chargers=chargers), replace(FIRST_PLANS, planner=Planner.LIFELONG))


def lowest_level_through(rig, tasks):
    random, lowest = Random(1), 1.0
    for number in range(tasks):
        rig.submit(f"t{number}", *random.sample([cell for cell in rig.free_cells if cell[1]], 2))
    while rig.open:
        rig.run(1)
        lowest = min(lowest, *(charge.level for charge in rig.world.charges.values()))
        assert rig.now < 1500, rig.describe()
    return lowest


def test_three_robots_share_one_charger_and_none_falls_below_its_reserve():
    assert lowest_level_through(fleet(), 40) >= 0.1


def test_a_battery_that_drains_twice_as_fast_as_the_site_says_stays_above_its_reserve():
    rig = fleet(charges=(0.9,))
    rig.world.charges["a"].wear = 2.0
    assert lowest_level_through(rig, 14) >= 0.1


@pytest.mark.parametrize("reading", [None, math.nan])
def test_without_a_reading_the_charge_is_estimated_and_the_operator_is_told(reading):
    rig = fleet(charges=(0.6,))
    rig.run(3)
    rig.world.charges["a"].gauge = lambda level: reading
    assert lowest_level_through(rig, 16) >= 0.1
    assert ("no battery reading from a" in rig.dispatcher.status().warning, rig.robot("a").battery) == (True, None)


def test_a_charger_that_does_not_charge_is_left_for_another():
    rig = fleet(charges=(0.3,), chargers=((1, 0), (3, 5)))
    rig.world.dead_chargers.add(rig.world.floor.centre((1, 0)))
    rig.until(lambda: rig.world.charges["a"].level > 0.9, seconds=90)
    assert "the charger on [1, 0] does not charge" in rig.dispatcher.status().warning


def test_an_idle_robot_charges_and_then_goes_home():
    rig = fleet(charges=(0.5,))
    rig.until(lambda: rig.robot("a").condition == "charging", seconds=30)
    rig.until(lambda: rig.world.cell("a") == (0, 0), seconds=60)
    assert rig.world.charges["a"].level > 0.95


def test_a_robot_leaves_its_charger_when_work_waits_and_it_has_charge_enough():
    rig = fleet(charges=(0.3,), battery=Battery())
    rig.until(lambda: rig.robot("a").condition == "charging", seconds=30)
    rig.submit("t", (0, 3), (0, 6))
    rig.until(lambda: not rig.open, seconds=40)
    assert stage(rig, "t") == "delivered"


def test_a_restart_while_a_robot_charges_loses_nothing():
    rig = fleet(charges=(0.2,))
    rig.until(lambda: rig.robot("a").condition == "charging", seconds=30)
    rig.submit("t", (0, 3), (0, 6), start_after=30.0)
    rig.start_planner()
    rig.run(4)
    assert rig.robot("a").condition == "charging"
    rig.until(lambda: not rig.open, seconds=60)


def test_a_task_that_outlasts_a_full_battery_is_refused():
    reply = fleet(battery=replace(BATTERY, run_minutes=0.1)).submit("t", (0, 1), (0, 9))
    assert "takes longer than a full battery lasts" in reply.message
