"""What the commands that talk to a running planner share."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from itpp_ros.adapters.ros.client import FleetClient, NoAnswer, connect
from itpp_ros.cli.options import NumberRange
from itpp_ros.cli.terminal import say
from itpp_ros.execution.protocol import Reply

REFUSED = 1


def connection_options(command: Callable[..., Any]) -> Callable[..., Any]:
    namespace = click.option("--namespace", default="", metavar="NAME", help="The fleet's ROS namespace.")
    timeout = click.option(
        "--timeout",
        default=20.0,
        type=NumberRange(0, min_open=True),
        metavar="SECONDS",
        help="How long to wait for the planner.  [default: 20]",
    )
    return namespace(timeout(command))


@contextmanager
def planner(namespace: str, timeout: float) -> Iterator[FleetClient]:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with connect(namespace, timeout) as client:
            yield client
    except NoAnswer as error:
        raise click.ClickException(str(error)) from None


def show(reply: Reply) -> None:
    """Print the reply. A refusal ends the command."""
    if not reply.accepted:
        say(f"Refused: {reply.message}", err=True)
        sys.exit(REFUSED)
    say(reply.message)
