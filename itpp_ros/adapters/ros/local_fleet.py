"""A simulated fleet on this machine, without `ros2 launch`."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

from ament_index_python import get_package_prefix

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.middleware import keep_on_this_machine
from itpp_ros.adapters.ros.processes import WINDOW, Process, Simulation
from itpp_ros.adapters.ros.running import signals_handled_by
from itpp_ros.formats import load_site
from itpp_ros.model.errors import InputError

GRACE_SECONDS = 10.0
_BAD_INPUT = 2
_PR_SET_PDEATHSIG = 1
_LINUX = sys.platform == "linux"


class NodeEnded(RuntimeError):
    """One of the fleet's processes ended by itself."""


class LocalFleet:
    """The processes run for the length of a `with` block. `ros_args` go to each node.

    Entering confines discovery to this machine, for this process too if it starts ROS afterwards.
    """

    def __init__(
        self, site: str | Path, speed: float = 1.0, planner: bool = True, ros_args: Sequence[str] = (), **options: Any
    ) -> None:
        """`options` are the other fields of a Simulation."""
        self._simulation = Simulation(Path(site), load_site(site), speed=speed, planner=planner, **options)
        self._ros_args = ros_args
        self._endings: dict[str, signal.Signals] = {}
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        keep_on_this_machine()
        os.environ.pop("GZ_RELAY", None)
        os.environ["GZ_IP"] = "127.0.0.1"
        os.environ.setdefault("GZ_PARTITION", f"itpp{os.getpid()}")
        namespace = next((word[6:] for word in self._ros_args if word.startswith("__ns:=")), "")
        self._folder = tempfile.TemporaryDirectory(prefix="itpp-")
        try:
            for process in self._simulation.processes(Path(self._folder.name), namespace):
                self._endings[process.name] = process.ending
                with _interrupts_put_off():  # or a process might run that is not on the list
                    self.processes[process.name] = _start(process, self._ros_args)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for name, process in self.processes.items():
            process.send_signal(self._endings[name])
        for process in self.processes.values():
            with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
                process.wait(GRACE_SECONDS)
            process.kill()
            process.wait()
        self._folder.cleanup()

    def check(self) -> None:
        """Closing Gazebo's window counts as Ctrl-C."""
        for name, process in self.processes.items():
            if (code := process.poll()) is None:
                continue
            if name == WINDOW and code == 0:
                raise KeyboardInterrupt
            if code == _BAD_INPUT:
                raise InputError(f"the {name} node refused its input")
            how = f"exit code {code}" if code >= 0 else f"signal {-code}"
            if name == WINDOW:
                raise NodeEnded(f"Gazebo's window ended with {how}; --headless runs without it")
            raise NodeEnded(f"the {name} node ended with {how}")


@contextmanager
def _interrupts_put_off() -> Iterator[None]:
    received: list[int] = []
    with signals_handled_by(lambda number, _: received.append(number)):
        yield
    for number in received[:1]:
        signal.raise_signal(number)


def start_node(executable: str, parameters: dict[str, object], ros_args: Sequence[str] = ()) -> subprocess.Popen[bytes]:
    return _start(Process(executable, parameters), ros_args)


def _start(process: Process, ros_args: Sequence[str]) -> subprocess.Popen[bytes]:
    """In a session of its own, so that Ctrl-C reaches only the process that is to end it."""
    command = list(process.arguments) if process.package is None else [*_node_command(process), *ros_args]
    # Nothing is left running even if this process is killed.
    end_with_parent = partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, process.ending) if _LINUX else None
    environment = {**os.environ, **process.environment}
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, env=environment, start_new_session=True, preexec_fn=end_with_parent
    )


def _node_command(node: Process) -> list[str]:
    if node.package == "itpp_ros":
        command = [sys.executable, "-P", "-m", f"itpp_ros.adapters.ros.{node.name}"]
    else:
        command = [f"{get_package_prefix(str(node.package))}/lib/{node.package}/{node.name}"]
    command += [*node.arguments, "--ros-args", *node.ros_arguments, "--params-file", str(config_file("params.yaml"))]
    for name, value in node.parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]  # ROS reads each value as YAML
    return command
