from dataclasses import replace

import pytest
from fleet_sites import LINE, site_of

from itpp_ros.execution.plan_times import time_plan
from itpp_ros.maps.site import Order
from itpp_ros.model.checker import check_plan
from itpp_ros.model.plan import Action, Plan, Route, Step
from itpp_ros.model.vehicle import Motion
from itpp_ros.simulation.rig import Rig


def route(robot, *steps):
    """A cell is a move, or a wait; a text picks that task, and the second time drops it."""
    cells, stops = [], []
    for step in steps:
        if isinstance(step, str):
            action = Action.DROP if any(stop.task == step for stop in stops) else Action.PICK
            stops.append(Step(len(cells), cells[-1], action, step))
        cells.append(cells[-1] if isinstance(step, str) else step)
    return Route(robot, tuple(cells), tuple(stops))


def along(*columns):
    return [(0, column) for column in columns]


@pytest.mark.parametrize("motion", [Motion(), Motion(0.4, handling_seconds=8), Motion(2.0, 0.3, 1.0, 1.0)])
def test_a_drop_ends_when_the_simulated_robots_does(motion):
    site = site_of(LINE)
    site = replace(site, robots=(replace(site.robots[0], motion=motion),), orders=(Order("t", (0, 9), (0, 2)),))
    plan = Plan((route("a", *along(*range(10)), "t", *along(*range(8, 1, -1)), "t", *along(1, 0)),))
    (carry,) = time_plan(site, plan).carries
    rig, ends = Rig(site), []
    rig.finish()
    rig.world.on_handling = lambda *_: ends.append(rig.world.seconds)
    rig.send(site.orders)
    rig.until(lambda: any(rig.world.bodies["a"].velocity))
    began = rig.now
    rig.until(lambda: len(ends) == 2)
    assert [carry.picked_at, carry.dropped_at] == pytest.approx([end - began for end in ends], rel=0.07)


def test_a_robot_waits_for_the_one_before_it_however_few_steps_that_takes():
    site = site_of("ba...\n..#..")
    site = replace(site, orders=(Order("s", (0, 2), (0, 4)), Order("t", (0, 2), (0, 3))))
    plan = Plan(
        (
            route("a", *along(1, 2), "s", *along(3, 4), "s", *along(4, 4, 3, 2, 1)),
            route("b", *along(0, 1, 1, 2), "t", (0, 3), "t", *along(2, 1, 0)),
        )
    )
    assert not check_plan(site.problem(), plan, None, 1)
    quick = time_plan(site, plan).deliveries["t"].picked_at
    slow_hands = replace(site.robots[0], motion=Motion(handling_seconds=32))
    slow = time_plan(replace(site, robots=(slow_hands, site.robots[1])), plan).deliveries["t"].picked_at
    assert slow == pytest.approx(quick + 30)


def test_no_pick_begins_before_its_time():
    site = replace(site_of(LINE), orders=(Order("t", (0, 1), (0, 0), start_after=60),))
    assert time_plan(site, Plan((route("a", *along(0, 1), "t", (0, 0), "t"),))).carries[0].picked_at == 62
