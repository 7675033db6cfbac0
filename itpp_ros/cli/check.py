"""`itpp check`: check a plan against the rules."""

import sys
from pathlib import Path

import click

from itpp_ros.cli.options import FILE, tasks_option
from itpp_ros.cli.terminal import say
from itpp_ros.formats import load_problem
from itpp_ros.formats.plan_file import read_plan
from itpp_ros.formats.task_file import TaskFile
from itpp_ros.model.checker import check_plan
from itpp_ros.model.plan import Plan
from itpp_ros.model.problem import Problem
from itpp_ros.model.wording import counted

_FAULTS_SHOWN = 20


@click.command()
@click.argument("site", type=FILE)
@click.argument("plan", type=FILE)
@tasks_option
def command(site: Path, plan: Path, tasks: TaskFile | None) -> None:
    """Check PLAN against SITE, the rules and the limits that the plan names.

    Exits with 0 if the plan is valid, 1 if it is not, and 2 on bad input.
    """
    problem = load_problem(site, tasks)
    result, faults = read_plan(plan)
    if result.plan is None:
        say(f"invalid: the file holds no plan ({result.status}: {result.reason or 'no reason given'})")
        sys.exit(1)
    faults += check_plan(problem, result.plan, result.max_actions, result.max_handovers)
    if not faults:
        say(f"valid: makespan {result.plan.makespan:,}, total cost {result.plan.total_cost:,}")
        return
    say(f"invalid: {counted(len(faults), 'fault')}")
    for fault in faults[:_FAULTS_SHOWN]:
        say(f"  {fault}")
    if tasks is None and _names_other_tasks(result.plan, problem):
        say("If the plan was made with --tasks, give the same table here.")
    sys.exit(1)


def _names_other_tasks(plan: Plan, problem: Problem) -> bool:
    return {step.task for route in plan.routes for step in route.handlings} != {task.id for task in problem.tasks}
