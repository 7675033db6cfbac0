"""`itpp planner`: run the planner node alone."""

import sys
from pathlib import Path

import click
from rclpy.parameter import Parameter

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.planner import alone_in_process
from itpp_ros.adapters.ros.running import run


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("site", type=click.Path(path_type=Path))
@click.option("--state-dir", metavar="DIR", help="Where tasks are stored, to outlast a restart.")
@click.argument("ros_args", nargs=-1, type=click.UNPROCESSED, metavar="[--ros-args ...]")
def command(site: Path, state_dir: str | None, ros_args: tuple[str, ...]) -> None:
    """Run the planner node for SITE until Ctrl-C.

    The default state directory lies under ~/.ros. On simulated time, the default is to store nothing.
    """
    if ros_args and ros_args[0] != "--ros-args":
        raise click.UsageError(f"Got unexpected argument {ros_args[0]!r}")
    given = {"site": str(site)} | ({} if state_dir is None else {"state_dir": state_dir})
    overrides = [Parameter(name, value=value) for name, value in given.items()]
    arguments = ["--ros-args", "--params-file", str(config_file("params.yaml")), *ros_args]
    sys.exit(run(lambda: alone_in_process(parameter_overrides=overrides), arguments))
