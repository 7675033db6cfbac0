"""`itpp plan`: plan a site's tasks, without ROS."""

import signal
import sys
import threading
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from itpp_ros.cli.options import FILE, NumberRange, tasks_option
from itpp_ros.cli.plan_text import carry_lines, fitting_step_seconds, ignored_keys, time_lines, times_of, write_carries
from itpp_ros.cli.progress import ProgressDisplay
from itpp_ros.cli.startup import load_planner
from itpp_ros.cli.summary import result_summary, site_summary
from itpp_ros.cli.terminal import say
from itpp_ros.execution.plan_times import PlanTimes, time_plan
from itpp_ros.formats import load_site
from itpp_ros.formats.files import blaming, require_writable
from itpp_ros.formats.plan_file import write_plan
from itpp_ros.formats.task_file import TaskFile
from itpp_ros.maps.aisles import closed_aisle_hint
from itpp_ros.maps.site import Site
from itpp_ros.model.plan import Objective, Plan, Result, Route, Status
from itpp_ros.model.problem import Problem

NO_PLAN = 1

_HINT_SECONDS = 2.0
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
@_option(
    "-o", "--output", type=FILE, metavar="PLAN", help="The plan file to write, in JSON; or, for .csv, who carries what."
)
def command(site_file: Path, tasks: TaskFile | None, output: Path | None, **settings: Any) -> None:
    """Plan the tasks of SITE, a site file or an Opt-ITPP file. Ctrl-C keeps the best plan so far.

    Exits with 0 if there is a plan, 1 if there is none, and 2 on bad input.
    """
    site = load_site(site_file, tasks)
    with blaming(site_file):
        problem = site.problem()
    if output is not None:
        require_writable(output, [site_file, tasks])
    if not site.orders:
        _say_nothing_to_plan(site, problem, settings, tasks or site_file, output)
        return
    if ignored := ignored_keys(site.orders):
        say(
            f"Warning: this plan is not made for {', '.join(ignored)}; `itpp simulate` and a running fleet are",
            err=True,
        )
    say(f"Planning {site_summary(site)}", err=True)
    result, seconds, was_stopped = _solve(problem, settings)
    times = (time_plan if _is_table(output) else times_of)(site, result.plan) if result.plan else None
    _write(output, site, result, times)
    lines = [result_summary(result, site), *(time_lines(site, times) if result.plan else ())]
    if result.status == Status.INFEASIBLE:
        if hint := closed_aisle_hint(site):
            lines.append(f"  {site_file}: {hint}")
        elif any(order.deadline for order in site.orders):
            lines.append(f"  {_deadline_hint(site, problem, settings, settings['time_limit'] - seconds)}")
    ending = f"{'stopped by Ctrl-C after' if was_stopped else 'searched for'} {seconds:.2f} s"
    lines.append(f"  {ending}" + ("" if output is None else f"; wrote {output}"))
    say("\n".join([*lines, *(["", *carry_lines(site, times)] if times else ())]))
    if result.plan is None:
        sys.exit(NO_PLAN)


def _say_nothing_to_plan(
    site: Site, problem: Problem, settings: dict[str, Any], file: object, output: Path | None
) -> None:
    """The plan file is still the one that a solve would give."""
    result = Result(
        status=Status.OPTIMAL,
        objective=Objective(settings["objective"]),
        plan=Plan(tuple(Route(robot.name, (robot.home,)) for robot in problem.robots)),
        lower_bound=0,
        max_actions=settings["max_actions"],
        max_handovers=settings["max_handovers"],
    )
    _write(output, site, result, None)
    say(f"no tasks: {file} has none, so there is nothing to plan; give a table of them with --tasks FILE")
    if output is not None:
        say(f"  wrote {output}, in which every robot stays at home")


def _is_table(output: Path | None) -> bool:
    return output is not None and output.suffix.lower() == ".csv"


def _write(output: Path | None, site: Site, result: Result, times: PlanTimes | None) -> None:
    if output is not None and _is_table(output):
        write_carries(output, site, times)
    elif output is not None:
        write_plan(output, result)


def _deadline_hint(site: Site, problem: Problem, settings: dict[str, Any], seconds_left: float) -> str:
    """The proof is about steps. The motors may well be quicker than step_seconds, which a plan can show."""
    hint = f"that is in steps, and deadlines allow one step in step_seconds, {site.step_seconds:g} s"
    if seconds_left <= 0:
        return hint
    from itpp_ros.planning.solve import solve

    relaxed = replace(problem, tasks=[replace(task, deadline=None) for task in problem.tasks])
    briefly: dict[str, Any] = settings | {"time_limit": min(seconds_left, _HINT_SECONDS)}
    result = solve(relaxed, **briefly)
    if result.status == Status.INFEASIBLE:
        return "there is no plan without the deadlines either"
    times = times_of(site, result.plan) if result.plan else None
    if times and (step := fitting_step_seconds(site, times)):
        return f"{hint}; the robots' motion can keep every deadline, and `step_seconds: {step:g}` gives a plan"
    return hint


def _solve(problem: Problem, settings: dict[str, Any]) -> tuple[Result, float, bool]:
    """The result, the seconds that it took, and whether Ctrl-C ended the search."""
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
    return result, time.monotonic() - began, cancel.is_set()
