"""`itpp cancel`: cancel a task of a running planner."""

import click

from itpp_ros.cli.connection import connection_options, planner, show


@click.command()
@click.argument("task")
@connection_options
def command(task: str, namespace: str, timeout: float) -> None:
    """Cancel the task whose id is TASK. An object that is already aboard goes back to its pickup."""
    with planner(namespace, timeout) as client:
        show(client.cancel(task))
