"""What the launch files share. Only they import this module, since `launch` does not come with the pip install."""

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ament_index_python import PackageNotFoundError, get_package_prefix
from launch import Action, LaunchContext
from launch.actions import DeclareLaunchArgument, ExecuteProcess, Shutdown
from launch.events.process import ProcessExited
from launch.logging import launch_config
from launch_ros.actions import Node

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.rviz import rviz_config
from itpp_ros.formats import load_site
from itpp_ros.model.errors import InputError

BAD_INPUT = 2
RESPAWN_SECONDS = 2.0
TRUE_OR_FALSE = ("true", "false")


def argument(name: str, default: str | None, description: str, choices: Sequence[str] | None = None) -> Action:
    return DeclareLaunchArgument(name, default_value=default, description=description, choices=choices)


def shared_arguments() -> list[Action]:
    return [
        argument("params_file", "", "A parameter file, whose values replace those of config/params.yaml."),
        argument("namespace", "", "The namespace of the whole fleet."),
    ]


def installed(package: str) -> bool:
    try:
        get_package_prefix(package)
    except PackageNotFoundError:
        return False
    return True


def missing_for_gazebo() -> list[str]:
    """A `gz` command alone proves nothing: the bridge brings one that has no `sim`, and so does Gazebo Classic."""
    listing = shutil.which("gz") and subprocess.run(["gz", "--commands"], capture_output=True, text=True).stdout
    parts = {"`gz sim`": "sim" in (listing or "").splitlines(), "ros_gz_bridge": installed("ros_gz_bridge")}
    return [part for part, found in parts.items() if not found]


def end_launch(event: ProcessExited, context: LaunchContext) -> Action | None:
    """For a process that the others cannot do without. Raising is what makes `ros2 launch` exit with an error."""
    if context.is_shutdown:
        return None
    if event.returncode:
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

    def own_node(self, executable: str, parameters: dict[str, Any] | None = None, **options: Any) -> Action:
        """Launch arguments win over the parameter files."""
        settings = {"site": str(self.site_path), **(parameters or {})}
        return self.node("itpp_ros", executable, settings, self._files, **options)

    def node(
        self, package: str, executable: str, parameters: dict[str, Any], files: Sequence[Path] = (), **options: Any
    ) -> Action:
        return Node(
            package=package,
            executable=executable,
            exec_name=executable,  # or the log names each process after its prefix
            namespace=self.arguments["namespace"] or None,
            parameters=[*files, self._clock | parameters],
            **_process_options(options),
        )

    def rviz(self) -> list[Action]:
        if not installed("rviz2"):
            raise InputError("rviz:=true needs the rviz2 package, which is not installed")
        config = write_launch_file("fleet.rviz", rviz_config(config_file("fleet.rviz").read_text(), self.site))
        viewer = self.node("rviz2", "rviz2", {}, arguments=["--display-config", config], on_exit=None)
        return [self.own_node("markers", on_exit=None), viewer]


def write_launch_file(name: str, text: str) -> str:
    """Keep a generated file beside this launch's log, and return its path."""
    path = Path(tempfile.mkdtemp(dir=launch_config.log_dir)) / name
    path.write_text(text, encoding="utf-8")
    return str(path)


def process(name: str, command: Sequence[str], **options: Any) -> Action:
    """No shell comes between, so signals reach the program itself. Gazebo heeds only SIGKILL while it loads."""
    return ExecuteProcess(name=name, cmd=list(command), **_process_options(options, "KILL"))


def _process_options(options: dict[str, Any], orphan_signal: str = "TERM") -> dict[str, Any]:
    # `ros2 launch` leaves its processes running when it gets SIGTERM or SIGKILL.
    prefix = f"setpriv --pdeathsig {orphan_signal}" if shutil.which("setpriv") else None
    return {"output": "screen", "on_exit": end_launch, "prefix": prefix} | options
