"""`itpp submit`: send tasks to a running planner."""

import sys
import uuid
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click

from itpp_ros.adapters.ros.client import FleetClient, FleetWatch
from itpp_ros.cli.connection import connection_options, planner, show
from itpp_ros.cli.fleet_view import task_line
from itpp_ros.cli.terminal import say
from itpp_ros.execution.orders import request_of
from itpp_ros.execution.protocol import Stage, TaskState
from itpp_ros.formats import load_orders, load_site
from itpp_ros.maps.site import Order, Place, Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.wording import listed

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
NOT_DELIVERED = 1


@click.command()
@click.argument("site", required=False, type=click.Path(path_type=Path))
@click.option("--tasks", type=click.Path(path_type=Path), metavar="FILE", help="A task table, in CSV or xlsx.")
@click.option("--prefix", default="", metavar="TEXT", help="Put before each id in the file, to send it as new tasks.")
@click.option("--pickup", metavar="PLACE", help="For one task: a station, or X,Y in metres.")
@click.option("--drop", metavar="PLACE", help="Likewise.")
@click.option("--id", "id_", metavar="TEXT", help="Its id. Made up if left out.")
@click.option("--weight", type=float, help="Its weight.  [default: 1]")
@click.option("--deadline", type=float, metavar="SECONDS", help="Its deadline, from now.")
@click.option("--via", multiple=True, metavar="PLACE", help="A stop on its way. Repeat it for more, in order.")
@click.option("--priority", type=int, help="A higher one is served first.  [default: 0]")
@click.option("--start-after", type=float, metavar="SECONDS", help="Its earliest pick, from now.")
@click.option("--robot", metavar="NAME", help="The one robot that may do it. Without --pickup, send it to --drop.")
@click.option("--needs", multiple=True, metavar="SKILL", help="A skill that its robot must have. Repeat it for more.")
@click.option("--wait", is_flag=True, help="Follow the tasks to their end. Exit 1 unless all are delivered.")
@connection_options
def command(
    site: Path | None,
    tasks: Path | None,
    prefix: str,
    pickup: str | None,
    drop: str | None,
    id_: str | None,
    weight: float | None,
    deadline: float | None,
    via: tuple[str, ...],
    priority: int | None,
    start_after: float | None,
    robot: str | None,
    needs: tuple[str, ...],
    wait: bool,
    namespace: str,
    timeout: float,
) -> None:
    """Send the tasks of SITE, those of a table, or one task. All are accepted, or none.

    \b
    itpp submit site.yaml
    itpp submit --tasks orders.csv
    itpp submit --pickup dock --drop 4.5,2
    itpp submit --robot r1 --drop workshop
    """
    if all(
        value is None for value in (pickup, drop, id_, weight, deadline, priority, start_after, robot, *via, *needs)
    ):
        orders, layout = _read(site, tasks)
    elif (pickup is None and not robot) or drop is None or site or tasks:
        raise click.UsageError("One task needs both --pickup and --drop, or --robot and --drop, and no file.")
    else:
        # With an id, the request can be repeated if its reply is lost.
        order = Order(
            id_ or f"task-{uuid.uuid4().hex[:8]}",
            _place(drop if pickup is None else pickup),
            _place(drop),
            1.0 if weight is None else weight,
            deadline,
            via=tuple(map(_place, via)),
            priority=priority or 0,
            start_after=start_after or 0.0,
            robot=robot or "",
            needs=needs,
            has_object=pickup is not None,
        )
        orders, layout = [order], None
    requests = [request_of(replace(order, id=prefix + order.id), layout) for order in orders]
    with planner(namespace, timeout) as client:
        reply = client.submit(requests)
        show(replace(reply, message=f"{reply.message}: {listed(reply.ids)}") if reply.accepted else reply)
        if wait and not _follow(client, reply.ids):
            sys.exit(NOT_DELIVERED)


def _read(site: Path | None, tasks: Path | None) -> tuple[Sequence[Order], Site | None]:
    if site and not tasks and site.suffix.lower() in TABLE_SUFFIXES:
        site, tasks = None, site
    if site:
        layout = load_site(site, tasks)
        if not layout.orders:
            raise InputError(f"{tasks or site} has no tasks")
        return layout.orders, layout
    if tasks:
        return load_orders(tasks), None
    raise click.UsageError("Give a site file, --tasks FILE, or --pickup and --drop.")


def _place(text: str) -> Place:
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        return text
    return Point(x, y)


def _follow(client: FleetClient, ids: Sequence[str]) -> bool:
    """Whether all were delivered."""
    ours = set(ids)
    ended: dict[str, Stage] = {}

    def on_change(task: TaskState) -> None:
        if task.id in ours:
            say(task_line(task))
            if task.state.final:
                ended[task.id] = task.state

    watch = FleetWatch(client, on_change)
    watch.refresh()
    while not watch.until(lambda: len(ended) == len(ours), 1.0):
        if forgotten := ours - ended.keys() - watch.tasks.keys():
            raise click.ClickException(f"the planner no longer knows of task {min(forgotten)!r}")
    return set(ended.values()) == {Stage.DELIVERED}
