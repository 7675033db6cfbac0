"""`itpp submit`: send tasks to a running planner."""

import sys
import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import click

from itpp_ros.adapters.ros.client import FleetClient, FleetWatch
from itpp_ros.cli.connection import connection_options, planner, show
from itpp_ros.cli.fleet_view import task_printer
from itpp_ros.cli.options import FILE, table_options
from itpp_ros.cli.terminal import say
from itpp_ros.execution.orders import request_of
from itpp_ros.execution.protocol import Stage, TaskRequest, TaskState
from itpp_ros.formats import load_site
from itpp_ros.formats.files import read_bytes
from itpp_ros.formats.places import Names, parse_place
from itpp_ros.formats.task_file import TaskFile
from itpp_ros.formats.task_table import parse_task_table
from itpp_ros.formats.task_times import seconds_from_now
from itpp_ros.maps.site import Order, Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import listed

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
NOT_DELIVERED = 1

_SAME_MOMENT_SECONDS = 30.0

_Orders = Callable[[FleetClient], tuple[Sequence[Order], Site]]
"""Gives the orders once there is a planner, whose site spells the stations and places the cells."""


@click.command()
@click.argument("site", required=False, type=FILE)
@table_options
@click.option("--prefix", default="", metavar="TEXT", help="Put before each id in the file, to send it as new tasks.")
@click.option("--pickup", metavar="PLACE", help="For one task: a station, X,Y in metres, or a cell as [3,4].")
@click.option("--drop", metavar="PLACE", help="Likewise.")
@click.option("--id", "id_", metavar="TEXT", help="Its id. Made up if left out.")
@click.option("--weight", type=float, help="Its weight.  [default: 1]")
@click.option("--deadline", metavar="TIME", help="Its latest delivery: seconds from now, 10min, or 14:30.")
@click.option("--start-after", metavar="TIME", help="Its earliest pick, likewise.")
@click.option("--via", multiple=True, metavar="PLACE", help="A stop on its way. Repeat it for more, in order.")
@click.option("--priority", type=int, help="A higher one is served first.  [default: 0]")
@click.option("--robot", metavar="NAME", help="The one robot that may do it. Without --pickup, send it to --drop.")
@click.option("--needs", multiple=True, metavar="SKILL", help="A skill that its robot must have. Repeat it for more.")
@click.option("--wait", is_flag=True, help="Follow the tasks to their end. Exit 1 unless all are delivered.")
@connection_options
def command(
    site: Path | None,
    tasks: Path | None,
    columns: dict[str, str],
    now: datetime | None,
    prefix: str,
    wait: bool,
    namespace: str,
    timeout: float,
    **task: Any,
) -> None:
    """Send the tasks of SITE, those of a table, or one task. All are accepted, or none.

    \b
    itpp submit site.yaml
    itpp submit --tasks orders.csv
    itpp submit --pickup dock --drop 4.5,2
    itpp submit --robot r1 --drop workshop
    """
    if site and not tasks and site.suffix.lower() in TABLE_SUFFIXES:
        site, tasks = None, site
    if columns and not tasks:
        raise click.UsageError("--column says how to read a table, so it needs --tasks FILE.")
    if all(value in (None, ()) for value in task.values()):
        # Every task is accepted now, so that is when its times count from, whatever its arrival.
        read = _file_orders(site, TaskFile(tasks, columns | {"arrival": ""}, now) if tasks else None)
    elif (task["pickup"] is None and not task["robot"]) or task["drop"] is None or site or tasks:
        raise click.UsageError("One task needs both --pickup and --drop, or --robot and --drop, and no file.")
    else:
        read = _one_order(task, now)
    with planner(namespace, timeout) as client:
        orders, layout = read(client)
        requests = [request_of(replace(order, id=prefix + order.id), layout) for order in orders]
        reply = client.submit(_as_sent_before(client, requests))
        show(replace(reply, message=f"{reply.message}: {listed(reply.ids)}") if reply.accepted else reply)
        if wait and not _follow(client, reply.ids):
            sys.exit(NOT_DELIVERED)


def _file_orders(site: Path | None, tasks: TaskFile | None) -> _Orders:
    if site:
        layout = load_site(site, tasks)
        if not layout.orders:
            raise InputError(f"{tasks or site} has no tasks")
        return lambda client: (layout.orders, layout if layout.floor else client.site())
    if not tasks:
        raise click.UsageError("Give a site file, --tasks FILE, or --pickup and --drop.")
    data = read_bytes(tasks.path)
    if not parse_task_table(data, str(tasks), None, tasks.columns, tasks.now).orders:  # a mistake waits for no planner
        raise InputError(f"{tasks} has no tasks")
    return lambda client: (tasks.read(theirs := client.site(), data)[0], theirs)


def _one_order(task: dict[str, Any], now: datetime | None) -> _Orders:
    deadline, start_after = (seconds_from_now(task[name] or "", name, now) for name in ("deadline", "start_after"))

    def read(client: FleetClient) -> tuple[Sequence[Order], Site]:
        site = client.site()
        place = partial(parse_place, what="a place", stations=Names(site.stations, "stations"))
        order = Order(
            task["id_"] or f"task-{uuid.uuid4().hex[:8]}",  # with an id, it can be sent again if the reply is lost
            place(task["drop"] if task["pickup"] is None else task["pickup"]),
            place(task["drop"]),
            1.0 if task["weight"] is None else task["weight"],
            deadline,
            via=tuple(map(place, task["via"])),
            priority=task["priority"] or 0,
            start_after=start_after or 0.0,
            robot=task["robot"] or "",
            needs=task["needs"],
            has_object=task["pickup"] is not None,
        )
        return [order], site

    return read


def _as_sent_before(client: FleetClient, requests: list[TaskRequest]) -> list[TaskRequest]:
    """14:30 is fewer seconds away each time that a file is sent. It is still the same task."""
    timed = [request.id for request in requests if request.deadline or request.start_after]
    known, now = {task.id: task for task in (client.tasks(timed) if timed else ())}, time.time()

    def same(seconds: float, before: float, accepted_at: float) -> float:
        is_same = before and abs(max(accepted_at + before, now) - (now + seconds)) < _SAME_MOMENT_SECONDS
        return before if is_same and seconds < before else seconds

    return [
        replace(
            request,
            deadline=request.deadline and same(request.deadline, task.deadline, task.accepted_at),
            start_after=same(request.start_after, task.start_after, task.accepted_at),
        )
        if (task := known.get(request.id))
        else request
        for request in requests
    ]


def _follow(client: FleetClient, ids: Sequence[str]) -> bool:
    """Whether all were delivered."""
    ours = set(ids)
    ended: dict[str, Stage] = {}
    show_task = task_printer(say)

    def on_change(task: TaskState) -> None:
        if task.id in ours:
            show_task(task)
            if task.state.final:
                ended[task.id] = task.state

    watch = FleetWatch(client, on_change)
    watch.refresh()
    while not watch.until(lambda: len(ended) == len(ours), 1.0):
        if forgotten := ours - ended.keys() - watch.tasks.keys():
            raise click.ClickException(f"the planner no longer knows of task {min(forgotten)!r}")
    return set(ended.values()) == {Stage.DELIVERED}
