"""Ctrl-C, as a terminal sends it, at each stage of a simulation's start."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from tools import require

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.processes import ROS_BRIDGE, installed
from itpp_ros.simulation.gazebo.install import find_gazebo


def has_loaded(pid, library):
    with suppress(OSError):
        return library in Path(f"/proc/{pid}/maps").read_text()


def children(pid):
    return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()


STAGES = {
    "importing": lambda pid: has_loaded(pid, "numpy") or has_loaded(pid, "yaml"),
    "starting processes": children,
    "nodes starting": lambda pid: any(has_loaded(child, "librmw_fastrtps_cpp") for child in children(pid)),
}


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize(
    "arguments",
    [
        ["sim"],
        pytest.param(["demo", "--simulator", "gazebo", "--headless"], marks=pytest.mark.gazebo),
    ],
    ids=["sim", "demo in Gazebo"],
)
def test_everything_ends_without_a_traceback(ros_network, tmp_path, arguments, stage):
    require("gazebo" not in arguments or find_gazebo(installed(ROS_BRIDGE)), "Gazebo")
    command = [sys.executable, "-m", "itpp_ros", *arguments, config_file("warehouse.yaml")]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not STAGES[stage](process.pid):
            time.sleep(0.002)
        os.killpg(process.pid, signal.SIGINT)
        output = process.communicate(timeout=120)[0]  # returns once every process has closed the pipe
    assert process.returncode in (0, 1, -signal.SIGINT)
    assert "Traceback" not in output
    assert "Error" not in output
