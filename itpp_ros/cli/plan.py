"""`itpp plan`: plan a site's tasks, without ROS."""

import signal
import sys
import threading
import time
from functools import partial
from pathlib import Path
from typing import Any

import click

from itpp_ros.cli.options import FILE, NumberRange, tasks_option
from itpp_ros.cli.progress import ProgressDisplay
from itpp_ros.cli.startup import load_planner
from itpp_ros.cli.summary import result_summary, site_summary
from itpp_ros.cli.terminal import say
from itpp_ros.formats import load_site
from itpp_ros.formats.files import blaming, require_writable
from itpp_ros.formats.plan_file import write_plan
from itpp_ros.formats.task_file import TaskFile
from itpp_ros.maps.aisles import closed_aisle_hint
from itpp_ros.model.plan import Objective, Result, Status
from itpp_ros.model.problem import Problem

NO_PLAN = 1

_option = partial(click.option, show_default=True)


@click.command()
@click.argument("site_file", metavar="SITE", type=FILE)
@_option(
    "--objective",
    type=click.Choice([objective.value for objective in Objective]),
    default=Objective.MAKESPAN.value,
    help="The steps until the last robot is home, or their sum over all robots.",
)
@_option("--time-limit", type=NumberRange(0, min_open=True), default=10.0, metavar="S", help="Seconds to search for.")
@_option("--max-actions", type=click.IntRange(1), metavar="Z", help="A robot's picks and drops, plus 1 for its return.")
@_option("--max-handovers", type=click.IntRange(0), default=1, metavar="H", help="Hand-overs of one object.")
@tasks_option
@_option("--seed", type=click.IntRange(0, 2**31 - 1), default=0, metavar="N", help="Seeds the random choices.")
@_option(
    "--task-planner",
    type=click.Choice(["auto", "tours", "ordering", "action-steps"]),
    default="auto",
    help="How the exact search assigns tasks; action-steps is the paper's own encoding.",
)
@_option("-o", "--output", type=FILE, metavar="PLAN", help="The plan file to write, in JSON.")
def command(site_file: Path, tasks: TaskFile | None, output: Path | None, **settings: Any) -> None:
    """Plan the tasks of SITE, a site file or an Opt-ITPP file. Ctrl-C keeps the best plan so far.

    Exits with 0 if there is a plan, 1 if there is none, and 2 on bad input.
    """
    site = load_site(site_file, tasks)
    with blaming(site_file):
        problem = site.problem()
    if output is not None:
        require_writable(output, [site_file, tasks])
    say(f"Planning {site_summary(site)}", err=True)
    result, ending = _solve(problem, settings)
    if output is not None:
        write_plan(output, result)
    say(result_summary(result, site))
    if result.status == Status.INFEASIBLE and (hint := closed_aisle_hint(site)):
        say(f"  {site_file}: {hint}")
    say(f"  {ending}" + ("" if output is None else f"; wrote {output}"))
    if result.plan is None:
        sys.exit(NO_PLAN)


def _solve(problem: Problem, settings: dict[str, Any]) -> tuple[Result, str]:
    """The result, and how the search ended."""
    # Numba and Z3 are slow to import, and neither --help nor a mistake in a file should wait for them.
    load_planner()
    from itpp_ros.planning.solve import solve

    display = ProgressDisplay(settings["objective"].replace("-", " "), settings["time_limit"])
    cancel, began = threading.Event(), time.monotonic()

    def interrupt(*_: object) -> None:
        if cancel.is_set():
            raise KeyboardInterrupt
        cancel.set()

    earlier = signal.signal(signal.SIGINT, interrupt)
    try:
        with display.shown():
            result = solve(problem, **settings, on_progress=display.update, cancel=cancel)
    except KeyboardInterrupt:  # a second Ctrl-C does not wait for the search to notice the first
        if display.latest is None:
            raise
        result = display.latest.result()
    finally:
        signal.signal(signal.SIGINT, earlier)
    return (
        result,
        f"{'stopped by Ctrl-C after' if cancel.is_set() else 'searched for'} {time.monotonic() - began:.2f} s",
    )
