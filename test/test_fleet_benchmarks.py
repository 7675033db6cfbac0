"""The baselines of the fleet's benchmarks drive what they claim to."""

from dataclasses import replace

from fleet_sites import site_of

from benchmarks.fixed_paths import Visit, drive
from benchmarks.greedy import greedy_paths
from benchmarks.workloads import random_orders
from itpp_ros.model.plan import Action


def test_the_greedy_dispatcher_delivers_every_order_without_contact():
    site = site_of("a.....b ..#.#.. ....... c.....d")
    site = replace(site, orders=random_orders(site, 12))
    run = drive(site, greedy_paths(site, backlog=6), deliveries=12)
    assert (len(run.drops), run.rotations, run.contacts) == (12, 0, 0)


def test_a_rotation_is_counted_and_let_through():
    ends = {"a": (0, 1), "b": (1, 1), "c": (1, 0), "d": (0, 0)}
    paths = {
        robot: [Visit(1, cell, Action.MOVE), Visit(2, cell, Action.PICK, robot), Visit(3, cell, Action.DROP, robot)]
        for robot, cell in ends.items()
    }
    assert drive(site_of("ab dc"), paths, deliveries=4).rotations == 1
