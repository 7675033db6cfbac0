"""What the launch files share. Only they import this module, since `launch` does not come with the pip install."""

import shutil
import signal
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext
from launch.actions import DeclareLaunchArgument, ExecuteProcess, Shutdown
from launch.events.process import ProcessExited
from launch.logging import launch_config
from launch_ros.actions import Node

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.processes import Process, installed
from itpp_ros.adapters.ros.rviz import rviz_config
from itpp_ros.formats import load_site
from itpp_ros.model.errors import InputError

BAD_INPUT = 2
RESPAWN_SECONDS = 2.0
TRUE_OR_FALSE = ("true", "false")
_DEAF_AT_FIRST = ("sh", "-c", 'trap "" INT; exec "$@"', "sh")
"""Until Gazebo has set its own handler, Ctrl-C would make its Ruby wrapper print a traceback."""


def argument(name: str, default: str | None, description: str, choices: Sequence[str] | None = None) -> Action:
    return DeclareLaunchArgument(name, default_value=default, description=description, choices=choices)


def shared_arguments() -> list[Action]:
    return [
        argument("dashboard", "false", "Serve the dashboard and the HTTP API.", TRUE_OR_FALSE),
        argument("params_file", "", "A parameter file, whose values replace those of config/params.yaml."),
        argument("namespace", "", "The namespace of the whole fleet."),
    ]


def end_launch(event: ProcessExited, context: LaunchContext) -> Action | None:
    """For a process that the others cannot do without. Raising is what makes `ros2 launch` exit with an error."""
    if context.is_shutdown:
        return None
    if event.returncode not in (0, -signal.SIGINT):  # Ctrl-C can reach a process before it reaches the launch
        raise RuntimeError(f"{event.process_name} ended with exit code {event.returncode}")
    return Shutdown(reason=f"{event.process_name} ended")


def end_launch_on_bad_input(event: ProcessExited, context: LaunchContext) -> None:
    if event.returncode == BAD_INPUT:
        end_launch(event, context)


class Launcher:
    """Makes the processes of one fleet. The site is read first, so that a mistake is reported once."""

    def __init__(self, context: LaunchContext, use_sim_time: bool) -> None:
        self.arguments: dict[str, str] = dict(context.launch_configurations)
        self.site_path = Path(self.arguments["site"]).expanduser().absolute()
        self.site = load_site(self.site_path)
        self._clock = {"use_sim_time": True} if use_sim_time else {}
        self._files = [config_file("params.yaml")]
        if name := self.arguments["params_file"]:
            self._files.append(Path(name).expanduser().absolute())
            if not self._files[-1].is_file():
                raise InputError(f"params_file: {name} is not a file")

    def start(self, process: Process, **options: Any) -> Action:
        """Launch arguments win over the parameter files. No shell stays between, so signals reach the program."""
        # `ros2 launch` leaves its processes running when it gets SIGTERM or SIGKILL.
        prefix = f"setpriv --pdeathsig {process.ending.name}" if shutil.which("setpriv") else None
        on_exit = end_launch if process.vital else end_launch_on_bad_input
        environment = dict(process.environment) or None
        options = {"output": "screen", "on_exit": on_exit, "prefix": prefix, "additional_env": environment} | options
        if process.package is None:
            command = [*(_DEAF_AT_FIRST if process.ending == signal.SIGKILL else ()), *process.arguments]
            return ExecuteProcess(name=process.name, cmd=command, **options)
        return Node(
            package=process.package,
            executable=process.name,
            exec_name=process.name,  # or the log names each process after its prefix
            namespace=self.arguments["namespace"] or None,
            parameters=[*self._files, dict(process.parameters)],
            arguments=list(process.arguments),
            ros_arguments=list(process.ros_arguments),
            **options,
        )

    def own_node(self, executable: str, parameters: dict[str, Any]) -> Process:
        return Process(executable, {"site": str(self.site_path), **self._clock, **parameters}, vital=False)

    def rviz(self) -> list[Action]:
        if not installed("rviz2"):
            raise InputError("rviz:=true needs the rviz2 package, which is not installed")
        config = launch_folder() / "fleet.rviz"
        config.write_text(rviz_config(config_file("fleet.rviz").read_text(), self.site), encoding="utf-8")
        viewer = Process(
            "rviz2", self._clock, package="rviz2", arguments=["--display-config", str(config)], vital=False
        )
        return [self.start(self.own_node("markers", {})), self.start(viewer)]


def launch_folder() -> Path:
    """For generated files, beside this launch's log."""
    return Path(tempfile.mkdtemp(dir=launch_config.log_dir))
