"""A simulated fleet on this machine: the map, the simulator, the controllers and the planner, a process each."""

import ctypes
import json
import signal
import subprocess
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Self

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.middleware import keep_on_this_machine
from itpp_ros.formats import load_site
from itpp_ros.model.errors import InputError
from itpp_ros.simulation.pacing import planner_patience, require_speed

GRACE_SECONDS = 10.0
_BAD_INPUT = 2
_PR_SET_PDEATHSIG = 1
_LINUX = sys.platform == "linux"


class NodeEnded(RuntimeError):
    """One of the fleet's processes ended by itself."""


class LocalFleet:
    """The processes run for the length of a `with` block. `ros_args` go to each of them.

    Entering confines discovery to this machine, for this process too if it starts ROS afterwards.
    """

    def __init__(
        self, site: str | Path, speed: float = 1.0, planner: bool = True, ros_args: Sequence[str] = ()
    ) -> None:
        require_speed(speed)
        load_site(site).problem()  # so that a mistake is reported once, not by every node
        path = str(Path(site).absolute())
        self._parameters: dict[str, dict[str, object]] = {
            "map_publisher": {"site": path},
            "simulator": {"site": path, "speed": speed},
            "controller": {"site": path, "use_sim_time": True},
        }
        if planner:
            self._parameters["planner"] = {"site": path, "use_sim_time": True, **planner_patience(speed)}
        self._ros_args = ros_args
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        keep_on_this_machine()
        try:
            for executable, parameters in self._parameters.items():
                self.processes[executable] = start_node(executable, parameters, self._ros_args)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.processes.values():
            process.terminate()
        for process in self.processes.values():
            try:
                process.wait(GRACE_SECONDS)
            except (subprocess.TimeoutExpired, KeyboardInterrupt):
                process.kill()
                process.wait()

    def check(self) -> None:
        for executable, process in self.processes.items():
            code = process.poll()
            if code == _BAD_INPUT:
                raise InputError(f"the {executable} node refused its input")
            if code is not None:
                how = f"exit code {code}" if code >= 0 else f"signal {-code}"
                raise NodeEnded(f"the {executable} node ended with {how}")


def start_node(executable: str, parameters: dict[str, object], ros_args: Sequence[str] = ()) -> subprocess.Popen[bytes]:
    """One of our nodes in a session of its own, so that Ctrl-C reaches only the process that is to end it."""
    command = [sys.executable, "-P", "-m", f"itpp_ros.adapters.ros.{executable}"]
    command += ["--ros-args", "--params-file", str(config_file("params.yaml"))]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]  # ROS reads each value as YAML
    # Nothing is left running even if this process is killed.
    end_with_parent = partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, signal.SIGTERM) if _LINUX else None
    return subprocess.Popen(
        [*command, *ros_args], stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=end_with_parent
    )
