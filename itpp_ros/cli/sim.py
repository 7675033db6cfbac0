"""`itpp sim`: a site on the built-in simulator."""

import signal
import time
from pathlib import Path

import click

from itpp_ros.adapters.ros.local_fleet import LocalFleet, NodeEnded
from itpp_ros.cli.terminal import say

CHECK_SECONDS = 0.2


@click.command("sim", context_settings={"ignore_unknown_options": True})
@click.argument("site", type=click.Path(path_type=Path))
@click.option("--speed", default=1.0, show_default=True, help="Times real time, as far as this machine keeps up.")
@click.option("--no-planner", is_flag=True, help="Leave the planner out, to run it yourself.")
@click.argument("ros_args", nargs=-1, type=click.UNPROCESSED, metavar="[--ros-args ...]")
def command(site: Path, speed: float, no_planner: bool, ros_args: tuple[str, ...]) -> None:
    """Run SITE's map, planner, controllers and simulated robots until Ctrl-C.

    Discovery stays on this machine. ROS arguments go to every node.
    """
    if ros_args and ros_args[0] != "--ros-args":
        raise click.UsageError(f"Got unexpected argument {ros_args[0]!r}")
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts background jobs with it ignored
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with LocalFleet(site, speed, not no_planner, ros_args) as fleet:
            if no_planner:
                say("Start the planner with `itpp planner SITE --ros-args -p use_sim_time:=true`.")
            say(f"Simulating {site} at up to {speed:g}x. Send tasks with `itpp submit`; Ctrl-C ends it.")
            while True:
                fleet.check()
                time.sleep(CHECK_SECONDS)
    except NodeEnded as error:
        raise click.ClickException(str(error)) from None
    except KeyboardInterrupt:
        pass
