"""The launch files, run by the real `ros2` tools."""

import os
import select
import shutil
import signal
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest
from tools import require

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.processes import ROS_BRIDGE, installed
from itpp_ros.simulation.gazebo.install import conda_folder, find_gazebo

HERE = Path(__file__).parent

pytestmark = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")), reason="launch_ros and the ros2 command are not installed"
)


@pytest.fixture(autouse=True)
def _isolated(ros_network, monkeypatch, tmp_path):
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    monkeypatch.setenv("GZ_PARTITION", f"test{os.getpid()}")
    monkeypatch.setenv("ITPP_GAZEBO", str(conda_folder()))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    monkeypatch.setenv("PYTHONPATH", str(HERE.parents[1]), prepend=os.pathsep)
    for display in "DISPLAY", "WAYLAND_DISPLAY":
        monkeypatch.delenv(display, raising=False)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would pass it on as ignored
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def launch():
    """Starts `ros2 launch itpp_ros ...`, and ends it after the test or after five minutes."""
    started = []

    def start(*arguments):
        command = ["timeout", "--foreground", "--signal=INT", "300", "ros2", "launch", "itpp_ros", *map(str, arguments)]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        started.append(subprocess.Popen(command, text=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.send_signal(signal.SIGINT)
        process.communicate()


def read_until(process, text):
    lines = []
    for line in process.stdout:
        lines.append(line)
        if text in line:
            return "".join(lines)
    pytest.fail(f"it ended without printing {text!r}:\n{''.join(lines)}")


def children(parent):
    return [int(each) for each in Path(f"/proc/{parent}/task/{parent}/children").read_text().split()]


def ros2(*arguments):
    return subprocess.run(["ros2", *arguments], capture_output=True, text=True, timeout=120, check=True).stdout


@pytest.mark.skipif(not shutil.which("launch_test"), reason="launch_testing is not installed")
@pytest.mark.parametrize(("simulator", "speed"), [("builtin", 4), pytest.param("gazebo", 2, marks=pytest.mark.gazebo)])
def test_the_demo_warehouse_runs_from_launch_to_ctrl_c(simulator, speed):
    require(simulator == "builtin" or find_gazebo(installed(ROS_BRIDGE)), "Gazebo")
    command = ["launch_test", HERE / "warehouse_run.py", f"simulator:={simulator}", f"speed:={speed}"]
    assert subprocess.run(command, stdin=subprocess.DEVNULL, check=False).returncode == 0


def test_without_gazebo_it_says_so_and_runs_the_demo_on_the_built_in_simulator(launch, monkeypatch, tmp_path):
    (tmp_path / "gz").write_text("#!/bin/sh\necho topic\n")  # as the bridge alone installs it
    (tmp_path / "gz").chmod(0o755)
    monkeypatch.delenv("ITPP_GAZEBO")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    printed = read_until(launch("warehouse.launch.py", "demo:=true", "namespace:=north"), "the site's 8 tasks")
    assert "so this is the built-in simulator" in printed
    assert "ros2 service call /north/submit_tasks" in printed
    assert "id='t8'" in ros2("service", "call", "/north/list_tasks", "itpp_ros/srv/ListTasks")


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("site:=missing.yaml", "missing.yaml"),
        ("speed:=fast", "speed must be a number, not 'fast'"),
        ("params_file:=missing.yaml", "params_file: missing.yaml is not a file"),
    ],
)
def test_a_mistake_is_named_and_nothing_starts(launch, argument, message):
    process = launch("warehouse.launch.py", argument)
    printed = process.stdout.read()
    assert (process.wait(), message in printed, "process started" in printed) == (1, True, False)


@pytest.mark.skipif(not shutil.which("setpriv"), reason="setpriv is not installed")
def test_no_process_outlives_a_launch_that_is_killed(launch):
    process = launch("warehouse.launch.py")
    read_until(process, "process has finished cleanly")  # the greeter, once the fleet is ready
    (ros2_launch,) = children(process.pid)
    started = [os.pidfd_open(each) for each in children(ros2_launch)]
    os.kill(ros2_launch, signal.SIGKILL)
    assert len(started) >= 4
    for each in started:
        assert select.select([each], [], [], 120)[0]
        os.close(each)


def test_a_real_fleet_gets_its_planner_back_with_its_tasks(launch, tmp_path):
    site = config_file("warehouse.yaml")
    process = launch("fleet.launch.py", f"site:={site}", f"state_dir:={tmp_path / 'state'}", "robots:=r1,r3")
    started = "[planner-1]: process started with pid ["
    planner = int(read_until(process, started).split(started)[1].split("]")[0])
    request = "{tasks: [{id: kept, pickup_station: inbound, drop_station: bench}]}"
    assert "accepted=True" in ros2("service", "call", "/submit_tasks", "itpp_ros/srv/SubmitTasks", request)
    os.kill(planner, signal.SIGKILL)
    read_until(process, started)
    assert "id='kept'" in ros2("service", "call", "/list_tasks", "itpp_ros/srv/ListTasks")


def test_vda_5050_vehicles_get_their_own_process_beside_the_controller_and_the_dashboard(launch, tmp_path):
    (site := tmp_path / "site.yaml").write_text(
        "{map: '...', robots: [{name: r1, home: [0, 0]},"
        " {name: v1, home: [0, 2], vda5050: {manufacturer: acme, serial: '17'}}]}"
    )
    process = launch("fleet.launch.py", f"site:={site}", "planner:=false", "dashboard:=true", "broker:=nonsense")
    printed = process.stdout.read()  # a refused input ends the launch
    assert all(f"[{name}]: process started" in printed for name in ("dashboard-1", "controller-2", "vda5050-3"))
    assert (process.wait(), "vda5050-3 ended with exit code 2" in printed) == (1, True)
