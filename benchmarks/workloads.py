"""Sites with orders for the fleet's benchmarks, and one way to run them."""

import argparse
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np

from itpp_ros.formats import load_site
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Order, Site, SiteRobot
from itpp_ros.simulation.fleet import Cost, Fleet
from itpp_ros.simulation.trial import Observer, Trial

LARGE_WAREHOUSE = Path(__file__).parents[1] / "config" / "warehouse_large.yaml"


def random_orders(site: Site, count: int, seed: int = 0) -> tuple[Order, ...]:
    """Between any places other than homes."""
    floor, random = site.require_floor(), Random(seed)
    homes = {site.locate(robot.home, "home") for robot in site.robots}
    cells = [cell for cell in map(floor.cell, np.flatnonzero(floor.is_open)) if cell not in homes]
    return tuple(Order(f"t{number}", *random.sample(cells, 2)) for number in range(count))


def racks(aisles: int, bays: int, margin: int = 3) -> Floor:
    """Rows of racks two cells deep and ten long, with aisles two cells wide."""
    block = np.ones((4, 12), bool)
    block[:2, :10] = False
    return Floor(np.pad(np.tile(block, (aisles, bays))[:-2, :-2], margin, constant_values=True))


def scattered_fleet(floor: Floor, robots: int, seed: int = 0) -> Site:
    homes = Random(seed).sample([floor.cell(place) for place in np.flatnonzero(floor.is_open)], robots)
    return Site(floor=floor, robots=tuple(SiteRobot(f"r{number}", home) for number, home in enumerate(homes, 1)))


def add_site_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", type=Path, nargs="?", default=LARGE_WAREHOUSE)
    parser.add_argument("--tasks", type=Path, help="a task table; without one, 15 random orders for each robot")
    parser.add_argument("--backlog", type=int, help="3 for each robot, unless given")


def site_of(options: argparse.Namespace) -> tuple[Site, int]:
    site = load_site(options.site, options.tasks)
    if not options.tasks:
        site = replace(site, orders=random_orders(site, 15 * len(site.robots)))
    return site, options.backlog or 3 * len(site.robots)


def run_trial(site: Site, backlog: int | None, *observers: Observer, delays: float = 0.0) -> Trial:
    """Planning is charged by its CPU time, so that other programs change the result little."""
    trial = Trial(Fleet(site, cost=Cost.CPU, delays=delays), site.orders, backlog, observers)
    trial.run()
    if trial.problem or trial.refusals:
        raise SystemExit(trial.problem or next(iter(trial.refusals.values())))
    return trial
