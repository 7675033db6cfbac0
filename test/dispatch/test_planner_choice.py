"""Which planner decides, and that no floor deadlocks the lifelong one."""

from dataclasses import replace
from pathlib import Path

import pytest
from fleet_sites import HALL, fleet_on

from itpp_ros.dispatch.settings import FleetSettings, Planner
from itpp_ros.execution.protocol import Stage
from itpp_ros.formats import load_site
from itpp_ros.simulation.rig import FIRST_PLANS, Rig

DEMO = Path(__file__).parents[2] / "config" / "warehouse.yaml"
LIFELONG = replace(FIRST_PLANS, planner=Planner.LIFELONG)


def test_the_demo_runs_on_the_integrated_planner_with_its_hand_over_and_is_no_slower_for_it():
    def run(planner):
        rig = Rig(site := load_site(DEMO), FleetSettings(planner=planner, planning_seconds=20.0))
        rig.finish()
        rig.send(site.orders)
        rig.run(5)
        status = rig.dispatcher.status()
        rig.finish()
        return status, rig.world.picks["t1"], rig.now

    (status, picks, seconds), (other, _, other_seconds) = run(Planner.AUTO), run(Planner.LIFELONG)
    assert (status.planner, other.planner, picks) == ("integrated", "lifelong", 2)
    assert (status.cost, other.cost) == (status.lower_bound, None)
    assert seconds < 1.1 * other_seconds


@pytest.mark.parametrize(
    ("planner", "tasks", "decides"),
    [("auto", 3, "integrated"), ("auto", 20, "lifelong"), ("integrated", 20, "integrated")],
)
def test_auto_asks_the_integrated_planner_only_about_little_work(planner, tasks, decides):
    rig = fleet_on(HALL, settings=replace(FIRST_PLANS, planner=Planner(planner), planning_seconds=5.0 * (tasks < 9)))
    for number in range(tasks):
        rig.submit(f"t{number}", (number % 4, 1 + number % 7), (3 - number % 4, 8 - number % 5))
    rig.run(3)
    assert (rig.dispatcher.status().planner, bool(rig.solves)) == (decides, decides == "integrated")
    rig.finish()
    assert rig.ends == {Stage.DELIVERED: tasks}


@pytest.mark.parametrize(
    ("drawing", "errands"),
    [
        ("a....b ##.###", [("a", (0, 5), (0, 0)), ("b", (0, 0), (0, 5))]),
        ("abc.... ####.## ####.## ####.##", [("c", (0, 0), (3, 4)), ("a", (0, 6), (0, 0))]),
        ("..a..... ..#####b ..#####c ..#####d", [("a", (3, 7), (3, 0)), ("d", (0, 0), (2, 7))]),
        ("a.b.c.d.e #.#.#.#.#", [("a", (0, 8), (0, 0)), ("e", (1, 1), (1, 7))]),
        ("abc d.e fg.", [("a", (2, 2), (0, 0)), ("g", (0, 2), (1, 0))]),
    ],
    ids=["one-lane aisle", "homes in the way", "a full dead end", "comb", "crowd"],
)
def test_robots_get_past_each_other_and_home_again(drawing, errands):
    rig = fleet_on(drawing, settings=LIFELONG)
    for number, (robot, pickup, drop) in enumerate(errands):
        rig.submit(f"t{number}", pickup, drop, robot=robot)
    rig.finish(seconds=400)
    assert rig.ends == {Stage.DELIVERED: len(errands)}
