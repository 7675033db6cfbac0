"""`itpp operate`: pause the fleet, take a robot out of service, and more."""

import click

from itpp_ros.cli.connection import connection_options, planner, show
from itpp_ros.execution.protocol import Command


@click.command()
@click.argument("order", type=click.Choice([each.value for each in Command]), metavar="COMMAND")
@click.argument("target", default="")
@connection_options
def command(order: str, target: str, namespace: str, timeout: float) -> None:
    """Give a running planner an operator's command.

    \b
    pause           Stop every robot.
    resume          Let them go on.
    suspend ROBOT   Stop it where it is, and take it out of service.
    restore ROBOT   Put it back in service.
    clear ROBOT     It was carried off the floor, with its load: free its cells.
    confirm TASK    Its pick or drop of unknown outcome did happen.
    retry TASK      It did not happen: try again.
    close ZONE      Keep robots out of a named zone.
    open ZONE       Let them in again.
    reload          Read the site file again: add or remove robots, stations and chargers.
    """
    with planner(namespace, timeout) as client:
        show(client.operate(order, target))
