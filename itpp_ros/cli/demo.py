"""`itpp demo`: run a simulated warehouse from start to finish."""

import math
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from itpp_ros.adapters.ros.client import FleetClient, FleetWatch
from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.local_fleet import LocalFleet
from itpp_ros.adapters.ros.run_log import RunLog
from itpp_ros.cli.connection import planner, show
from itpp_ros.cli.fleet_view import notices, task_counts, task_line
from itpp_ros.cli.options import FILE, tasks_option
from itpp_ros.cli.simulator_options import SPEED_HELP, ending_at_once, ending_cleanly, fleet_options, simulator_options
from itpp_ros.cli.terminal import say
from itpp_ros.execution.orders import request_of
from itpp_ros.execution.protocol import Condition, FleetStatus, Stage, TaskState
from itpp_ros.formats import load_site
from itpp_ros.formats.task_file import TaskFile
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import counted
from itpp_ros.views import write_view

START_SECONDS = 300.0
STALL_SECONDS = 600.0
"""Simulated time without any task changing its state."""
UNWATCHED_SPEED = 8.0


@click.command()
@click.argument("site", required=False, type=FILE)
@tasks_option
@click.option("--speed", type=float, help=f"{SPEED_HELP}  [default: 8; with a window or the dashboard, 1]")
@click.option("-o", "--output", default="replay.html", show_default=True, type=FILE, help="The replay of the run.")
@simulator_options
def command(site: Path | None, tasks: TaskFile | None, speed: float | None, output: Path, **choices: Any) -> None:
    """Start the nodes, send SITE's tasks to the planner, and follow them. SITE defaults to our warehouse.

    Exit 0 if all are delivered without a contact. The run has a ROS namespace of its own, on this machine only.
    """
    site = site or config_file("warehouse.yaml")
    with ending_at_once():
        layout = load_site(site, tasks)
        if not layout.orders:
            raise InputError(f"{tasks or site} has no tasks; give some with --tasks")
        write_view(output, layout)  # an output that cannot be written is refused now, not after the run
        options = fleet_options(**choices)
        _warm_up()
    if speed is None:
        speed = 1.0 if options["window"] or options["dashboard"] else UNWATCHED_SPEED
    namespace = f"/itpp_demo_{os.getpid()}"
    # Its clock and its diagnostics are kept from any other fleet on this machine, too.
    remaps = [f"__ns:={namespace}", f"/clock:={namespace}/clock", f"/diagnostics:={namespace}/diagnostics"]
    ros_args = ["--ros-args", "--log-level", "warn", *(word for remap in remaps for word in ("-r", remap))]
    simulator = "Gazebo" if options["gazebo"] else "the simulator"
    say(f"Starting the map, the planner, {simulator} and {counted(len(layout.robots), 'robot')}.")
    with (
        ending_cleanly(),
        LocalFleet(site, speed, ros_args=ros_args, **options) as fleet,
        planner(namespace, START_SECONDS) as client,
    ):
        demo = _Demo(layout, fleet, client)
        succeeded = demo.run(output)
        if options["dashboard"] and sys.stdin.isatty():
            say("The fleet and its dashboard go on until Ctrl-C.")
            with suppress(KeyboardInterrupt):
                demo.idle()
    sys.exit(0 if succeeded else 1)


def _warm_up() -> None:
    """If kernels are missing, compile them before the simulator's clock starts."""
    from itpp_ros.planning import lifelong
    from itpp_ros.planning.warm_up import warm_up

    warm_up(say)
    lifelong.warm_up()


class _Demo:
    """Its times are simulated seconds since the tasks were sent."""

    def __init__(self, site: Site, fleet: LocalFleet, client: FleetClient) -> None:
        self._site, self._fleet, self._client = site, fleet, client
        self._log = RunLog(client.node, site, clock_topic="clock")
        self._watch = FleetWatch(client, self._on_change)
        self._ids: tuple[str, ...] = ()
        self._ended: dict[str, TaskState] = {}
        self._lines: dict[str, str] = {}
        self._planners: list[str] = []
        self._began = self._changed = 0.0

    def run(self, output: Path) -> bool:
        if not self._until(lambda: self._watch.is_at_rest and self._log.hears_all, START_SECONDS):
            raise click.ClickException(f"the fleet is not ready after {START_SECONDS:g} s")
        self._watch.refresh()
        self._began = self._changed = self._log.seconds
        self._log.start_recording(self._waiting)
        show(reply := self._client.submit([request_of(order, self._site) for order in self._site.orders]))
        self._ids = reply.ids
        patience = STALL_SECONDS + max(order.start_after for order in self._site.orders)
        self._until(lambda: self._is_done() or self._log.seconds - self._changed > patience)
        if not self._is_done():
            status = self._watch.status
            say("\n".join(["The fleet has come to a halt.", *(notices(status) if status else ())]))
        return self._report(output)

    def idle(self) -> None:
        self._until(lambda: False)

    def _until(self, condition: Callable[[], bool], timeout: float = math.inf) -> bool:
        end = time.monotonic() + timeout
        while not (met := self._watch.until(condition, 0.2)) and time.monotonic() < end:
            self._fleet.check()
            self._name_the_planner()
        return met

    def _is_done(self) -> bool:
        return all(name in self._ended for name in self._ids)

    def _waiting(self) -> set[str]:
        robots = self._watch.status.robots if self._watch.status else ()
        return {robot.name for robot in robots if robot.condition == Condition.WAITING}

    def _name_the_planner(self) -> None:
        status = self._watch.status
        if status and status.open_tasks and status.planner and status.planner not in self._planners:
            self._planners.append(status.planner)
            self._tell(_plan_line(status))

    def _on_change(self, task: TaskState) -> None:
        self._log.recording.note(self._log.seconds, task)
        if task.state.final:
            self._ended[task.id] = task
        if (task.state != Stage.QUEUED or task.reason) and self._lines.get(task.id) != task_line(task):
            self._lines[task.id], self._changed = task_line(task), self._log.seconds
            self._tell(task_line(task))

    def _tell(self, text: str) -> None:
        done = f"{len(self._ended)}/{len(self._site.orders)}"
        say(f"{self._log.seconds - self._began:6.1f} s  {done:>5}  {text}")

    def _report(self, output: Path) -> bool:
        self._log.take_frame()
        recording, contacts = self._log.recording, self._log.contacts or 0
        handovers = sum(max(len(load.legs) - 1, 0) for load in recording.loads.values())
        say(
            f"{task_counts(self._watch.tasks.values())} in {self._changed - self._began:.0f} simulated seconds, "
            f"with {counted(handovers, 'hand-over')} and {counted(contacts, 'contact')}."
        )
        write_view(output, self._site, recording, "What the robots drove")
        say(f"Replay: {output.absolute()}")
        return (
            self._is_done() and not contacts and all(self._ended[name].state == Stage.DELIVERED for name in self._ids)
        )


def _plan_line(status: FleetStatus) -> str:
    line = f"planned by the {status.planner} planner"
    if status.cost is None:
        return line
    proof = "proven best" if status.cost == status.lower_bound else f"at least {status.lower_bound} are needed"
    return f"{line}: {counted(status.cost, 'step')}, {proof}"
