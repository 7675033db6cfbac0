"""`itpp simulate`: how many orders an hour a floor and a fleet will do."""

import sys
from contextlib import ExitStack, closing
from pathlib import Path

import click

from itpp_ros.cli.options import FILE, tasks_option
from itpp_ros.cli.startup import load_planner
from itpp_ros.cli.terminal import say
from itpp_ros.formats import load_site
from itpp_ros.formats.task_file import TaskFile
from itpp_ros.simulation.figures import Figures
from itpp_ros.simulation.fleet import Cost, Fleet
from itpp_ros.simulation.log_files import LogFiles
from itpp_ros.simulation.trial import Observer, Trial

NOT_DELIVERED = 1


@click.command()
@click.argument("site_file", metavar="SITE", type=FILE)
@tasks_option
@click.option("--backlog", type=click.IntRange(1), metavar="N", help="Hold the next order back while N are open.")
@click.option("--record", type=FILE, metavar="DIR", help="Write poses.csv and events.csv there.")
@click.option("--cost", type=click.Choice([cost.value for cost in Cost]), default="real", envvar="ITPP_SIMULATE_COST")
def command(site_file: Path, tasks: TaskFile | None, backlog: int | None, record: Path | None, cost: str) -> None:
    """Run SITE's whole fleet, without ROS and as fast as it can, until every task has ended."""
    site = load_site(site_file, tasks)
    load_planner()
    with ExitStack() as files:
        observers: list[Observer] = [figures := Figures(site)]
        if record:
            observers.append(files.enter_context(closing(LogFiles(record, site))))
        trial = Trial(Fleet(site, cost=Cost(cost)), site.orders, backlog, observers)
        trial.run()
    say(f"{len(figures.waits)} delivered, {figures.per_hour:.0f} an hour; {trial.fleet.charged}")
    if len(figures.waits) < len(site.orders) or trial.problem:
        say(f"{trial.problem} {trial.refusals} {figures.undelivered}", err=True)
        sys.exit(NOT_DELIVERED)
