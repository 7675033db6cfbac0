"""What `itpp sim` and `itpp demo` share: the choice of simulator, and how they end."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from itpp_ros.adapters.ros.local_fleet import NodeEnded
from itpp_ros.adapters.ros.processes import ROS_BRIDGE, has_display, installed
from itpp_ros.cli.terminal import say
from itpp_ros.simulation.gazebo.install import require_gazebo

SPEED_HELP = "Times real time, as far as this machine keeps up."


def simulator_options(command: Callable[..., Any]) -> Callable[..., Any]:
    simulator = click.option(
        "--simulator",
        type=click.Choice(["builtin", "gazebo"]),
        default="builtin",
        show_default=True,
        help="Gazebo is installed on first use, with micromamba.",
    )
    headless = click.option("--headless", is_flag=True, help="Open no Gazebo window.")
    dashboard = click.option("--dashboard", is_flag=True, help="Serve the dashboard and the HTTP API.")
    return simulator(headless(dashboard(command)))


def fleet_options(simulator: str, headless: bool, dashboard: bool) -> dict[str, Any]:
    """For a LocalFleet."""
    gazebo = require_gazebo(installed(ROS_BRIDGE), say) if simulator == "gazebo" else None
    window = bool(gazebo) and not headless and has_display()
    if window:
        say("The simulation starts once Gazebo's window is open. There, the space bar pauses it.")
    elif gazebo and not headless:
        say("There is no display, so Gazebo runs without its window.")
    return {"gazebo": gazebo, "window": window, "dashboard": dashboard}


@contextmanager
def ending_at_once() -> Iterator[None]:
    """For as long as there is nothing to clean up. Numba's compiler can swallow a KeyboardInterrupt, and print it."""
    earlier = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, earlier)


@contextmanager
def ending_cleanly() -> Iterator[None]:
    """SIGTERM counts as Ctrl-C. So does the error that a library makes of it, if it comes during its import."""
    received = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    numbers = signal.SIGINT, signal.SIGTERM  # a shell starts background jobs with the first ignored
    earlier = [signal.signal(number, interrupt) for number in numbers]
    try:
        yield
    except Exception as error:
        if received:
            raise KeyboardInterrupt from None
        if isinstance(error, NodeEnded):
            raise click.ClickException(str(error)) from None
        raise
    finally:
        for number, handler in zip(numbers, earlier, strict=True):
            signal.signal(number, handler)
