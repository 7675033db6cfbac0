"""`itpp controller`: run the robots' controller node alone."""

import sys
from pathlib import Path

import click
from rclpy.parameter import Parameter

from itpp_ros.adapters.ros.controller import Controller
from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.running import run


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("site", type=click.Path(path_type=Path))
@click.option("--robots", metavar="NAME,...", help="The robots to control. The default is all of the site's.")
@click.argument("ros_args", nargs=-1, type=click.UNPROCESSED, metavar="[--ros-args ...]")
def command(site: Path, robots: str | None, ros_args: tuple[str, ...]) -> None:
    """Run the controller node for the robots of SITE until Ctrl-C.

    Give its parameters as in: --ros-args --params-file robots.yaml
    """
    if ros_args and ros_args[0] != "--ros-args":
        raise click.UsageError(f"Got unexpected argument {ros_args[0]!r}")
    given = {"site": str(site)} | ({} if robots is None else {"robots": robots})
    overrides = [Parameter(name, value=value) for name, value in given.items()]
    arguments = ["--ros-args", "--params-file", str(config_file("params.yaml")), *ros_args]
    sys.exit(run(lambda: Controller(parameter_overrides=overrides), arguments))
