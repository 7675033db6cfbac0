"""`itpp demo`: run a simulated warehouse from start to finish."""

import math
import os
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import click

from itpp_ros.adapters.ros.client import FleetClient, FleetWatch
from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.local_fleet import LocalFleet, NodeEnded
from itpp_ros.adapters.ros.run_log import RunLog
from itpp_ros.cli.connection import planner, show
from itpp_ros.cli.fleet_view import notices, task_counts, task_line
from itpp_ros.cli.options import FILE, tasks_option
from itpp_ros.cli.terminal import say
from itpp_ros.execution.orders import request_of
from itpp_ros.execution.protocol import Stage, TaskState
from itpp_ros.formats import load_site
from itpp_ros.formats.task_file import TaskFile
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.plan import Action, Plan
from itpp_ros.model.wording import counted
from itpp_ros.views import write_view

START_SECONDS = 120.0
STALL_SECONDS = 600.0
"""Simulated time without any task changing its state."""


@click.command()
@click.argument("site", required=False, type=FILE)
@tasks_option
@click.option("--speed", default=8.0, show_default=True, help="Times real time, as far as this machine keeps up.")
@click.option("-o", "--output", default="replay.html", show_default=True, type=FILE, help="The replay of the run.")
def command(site: Path | None, tasks: TaskFile | None, speed: float, output: Path) -> None:
    """Start the nodes, send SITE's tasks through `submit_tasks`, and follow them. SITE defaults to our warehouse.

    Exit 0 if all are delivered without a contact. The run has a ROS namespace of its own, on this machine only.
    """
    site = site or config_file("warehouse.yaml")
    layout = load_site(site, tasks)
    if not layout.orders:
        raise InputError(f"{tasks or site} has no tasks; give some with --tasks")
    write_view(output, layout)  # an output that cannot be written is refused now, not after the run
    _warm_up()
    namespace = f"/itpp_demo_{os.getpid()}"
    # Its clock and its diagnostics are kept from any other fleet on this machine, too.
    remaps = [f"__ns:={namespace}", f"/clock:={namespace}/clock", f"/diagnostics:={namespace}/diagnostics"]
    ros_args = ["--ros-args", "--log-level", "warn", *(word for remap in remaps for word in ("-r", remap))]
    signal.signal(signal.SIGINT, signal.default_int_handler)
    say(f"Starting the map, the planner, the simulator and {counted(len(layout.robots), 'robot')}.")
    try:
        with LocalFleet(site, speed, ros_args=ros_args) as fleet, planner(namespace, START_SECONDS) as client:
            succeeded = _Demo(layout, fleet, client).run(output)
    except NodeEnded as error:
        raise click.ClickException(str(error)) from None
    sys.exit(0 if succeeded else 1)


def _warm_up() -> None:
    """If kernels are missing, compile them before the simulator's clock starts."""
    from itpp_ros.planning.warm_up import warm_up

    warm_up(say)


class _Demo:
    def __init__(self, site: Site, fleet: LocalFleet, client: FleetClient) -> None:
        self._site, self._fleet, self._client = site, fleet, client
        self._log = RunLog(client.node, site)
        self._watch = FleetWatch(client, self._on_change)
        self._ended: dict[str, TaskState] = {}
        self._began = self._changed = 0.0

    def run(self, output: Path) -> bool:
        if not self._until(self._is_ready, START_SECONDS):
            raise click.ClickException(f"the fleet is not ready after {START_SECONDS:g} s")
        self._watch.refresh()
        self._began = self._changed = self._log.seconds
        show(self._client.submit([request_of(order, self._site) for order in self._site.orders]))
        self._until(lambda: self._is_done() or self._log.seconds - self._changed > STALL_SECONDS)
        if not self._is_done():
            say(
                "\n".join(
                    ["The fleet has come to a halt.", *(notices(self._watch.status) if self._watch.status else ())]
                )
            )
        return self._report(output)

    def _until(self, condition: Callable[[], bool], timeout: float = math.inf) -> bool:
        end = time.monotonic() + timeout
        while not (met := self._watch.until(condition, 0.5)) and time.monotonic() < end:
            self._fleet.check()
        return met

    def _is_ready(self) -> bool:
        return self._watch.is_at_rest and self._log.hears_all

    def _is_done(self) -> bool:
        return len(self._ended) == len(self._site.orders) and self._log.recording.all_home

    def _on_change(self, task: TaskState) -> None:
        self._changed = self._log.seconds
        if task.state.final:
            self._ended[task.id] = task
        if task.state != Stage.QUEUED or task.reason:
            done = f"{len(self._ended)}/{len(self._site.orders)}"
            say(f"{self._log.seconds - self._began:6.1f} s  {done:>5}  {task_line(task)}")

    def _report(self, output: Path) -> bool:
        step_seconds = self._site.cell_size / self._site.motion.max_speed
        driven = self._log.recording.plan(step_seconds)
        say(
            f"{task_counts(self._watch.tasks.values())} in {self._log.seconds - self._began:.0f} simulated seconds, "
            f"with {counted(_handovers(driven), 'hand-over')} and {counted(self._log.contacts or 0, 'contact')}."
        )
        write_view(output, replace(self._site, step_seconds=step_seconds), driven, "What the robots drove")
        say(f"Replay: {output.absolute()}")
        delivered = [task for task in self._ended.values() if task.state == Stage.DELIVERED]
        return len(delivered) == len(self._site.orders) and not self._log.contacts


def _handovers(plan: Plan) -> int:
    picks = [step.task for route in plan.routes for step in route.handlings if step.action == Action.PICK]
    return len(picks) - len(set(picks))
