"""One pallet, one slow robot or one impossible task holds up no more than it must."""

import math
from dataclasses import replace
from random import Random

import pytest
from fleet_sites import RING, fleet_on, site_of, stage

from itpp_ros.simulation.rig import FIRST_PLANS, Rig

AISLES = """
a............d
..####..####..
..............
b.####..####.e
..............
..####..####..
c............f
"""


def errands(rig, number, seed=0):
    homes = {robot.home for robot in rig.site.robots}
    cells = [cell for cell in rig.free_cells if cell not in homes]
    random = Random(seed)
    return [random.sample(cells, 2) for _ in range(number)]


@pytest.mark.parametrize("mapped_after", [3, 25, None])
def test_a_robot_goes_round_a_pallet_that_it_has_halted_before(mapped_after):
    rig = fleet_on(RING)
    rig.world.pallets.add(rig.world.floor.centre((0, 5)))
    rig.submit("t", (0, 0), (0, 11))
    rig.until(lambda: rig.world.cell("a") == (0, 4))
    if mapped_after:
        rig.run(mapped_after)
        rig.block([(0, 5)])
    else:
        rig.until(lambda: "[0, 5]" in rig.dispatcher.status().warning, seconds=40)
    rig.until(lambda: not rig.open, seconds=70)
    assert stage(rig, "t") == "delivered"


@pytest.mark.parametrize("speed", [0.3, 0.1])
def test_a_slow_robot_makes_the_fleet_little_slower_than_it_is_without_it(speed):
    def seconds(suspended, seed):
        rig = fleet_on(AISLES)
        rig.world.bodies["b"].speed = speed
        if suspended:
            rig.dispatcher.operate("suspend", "b")
        began = rig.now
        for number, (pickup, drop) in enumerate(errands(rig, 18, seed)):
            rig.submit(f"t{number}", pickup, drop)
        rig.until(lambda: not rig.open, seconds=900)
        return rig.now - began

    assert sum(seconds(False, seed) for seed in range(2)) < 1.3 * sum(seconds(True, seed) for seed in range(2))


def test_a_robot_at_slow_work_is_not_late_and_the_others_queue():
    rig, metres = fleet_on(AISLES), 0.0
    for arm in rig.world.arms.values():
        arm.seconds = 30
    for number, (pickup, _) in enumerate(errands(rig, 24)):
        rig.submit(f"t{number}", pickup, (2, 7))
    while rig.open:
        before = [body.position for body in rig.world.bodies.values()]
        rig.run(1)
        metres += sum(map(math.dist, before, (body.position for body in rig.world.bodies.values())))
        assert "late" not in [robot.condition for robot in rig.dispatcher.status().robots]
        assert rig.now < 1.25 * 25 * 30
    assert metres < 700


def test_a_task_that_traffic_makes_impossible_holds_up_only_itself():
    def seconds(with_impossible):
        site = site_of("a..b... ####### c...... ....... ......d")
        robots = tuple(replace(robot, capacity=2 if robot.name == "a" else 1) for robot in site.robots)
        rig = Rig(replace(site, robots=robots), replace(FIRST_PLANS, planning_timeout=0.3))

        def as_if_with_the_default_timeout(job):
            answer = job.run()
            rig.solve_seconds = 0.5 if answer.plan else 5.0
            return answer

        rig.plan = as_if_with_the_default_timeout
        rig.finish()
        if with_impossible:
            assert rig.submit("past b", (0, 1), (0, 6), weight=2).accepted
        for number in range(6):
            rig.submit(f"t{number}", (2, number + 1), (4, number))
        rig.until(lambda: rig.ends["delivered"] == 6)
        assert not with_impossible or rig.states["past b"].reason
        return rig.now

    assert seconds(True) < seconds(False) + 8


def test_a_slow_robot_goes_home_once_the_work_is_done():
    rig = fleet_on("a........ ......... ........b")
    rig.world.bodies["a"].speed = 0.2
    rig.submit("near a", (0, 3), (0, 4), robot="a")
    rig.until(lambda: stage(rig, "near a") == "carried")
    rig.submit("last", (2, 0), (2, 7), robot="b")
    rig.finish(seconds=120)
    assert rig.world.cell("a") == (0, 0)
