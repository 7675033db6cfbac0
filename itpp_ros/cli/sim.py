"""`itpp sim`: a site's fleet, on the built-in simulator or in Gazebo."""

import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from itpp_ros.adapters.ros.local_fleet import LocalFleet
from itpp_ros.cli.simulator_options import SPEED_HELP, ending_cleanly, fleet_options, simulator_options
from itpp_ros.cli.terminal import say
from itpp_ros.formats import load_site

CHECK_SECONDS = 0.2


@click.command("sim", context_settings={"ignore_unknown_options": True})
@click.argument("site", type=click.Path(path_type=Path))
@click.option("--speed", default=1.0, show_default=True, help=SPEED_HELP)
@click.option("--no-planner", is_flag=True, help="Leave the planner out, to run it yourself.")
@simulator_options
@click.argument("ros_args", nargs=-1, type=click.UNPROCESSED, metavar="[--ros-args ...]")
def command(site: Path, speed: float, no_planner: bool, ros_args: tuple[str, ...], **choices: Any) -> None:
    """Run SITE's map, planner, controllers and simulated robots until Ctrl-C.

    Discovery stays on this machine. ROS arguments go to every node.
    """
    if ros_args and ros_args[0] != "--ros-args":
        raise click.UsageError(f"Got unexpected argument {ros_args[0]!r}")
    with suppress(KeyboardInterrupt), ending_cleanly():
        if choices["simulator"] == "gazebo":
            load_site(site)  # a mistake is reported before a long install
        with LocalFleet(site, speed, not no_planner, ros_args, **fleet_options(**choices)) as fleet:
            if no_planner:
                say("Start the planner with `itpp planner SITE --ros-args -p use_sim_time:=true`.")
            say(f"Simulating {site} at up to {speed:g}x. Send tasks with `itpp submit`; Ctrl-C ends it.")
            while True:
                fleet.check()
                time.sleep(CHECK_SECONDS)
