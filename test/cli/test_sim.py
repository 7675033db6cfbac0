import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from itpp_ros.msg import RobotState
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from robot_bench import PATIENCE, SITE

from itpp_ros.adapters.ros.qos import LATCHED, SENSOR
from itpp_ros.cli.main import itpp


@pytest.fixture
def site(tmp_path):
    (tmp_path / "my site: #1.yaml").write_text(SITE)
    return str(tmp_path / "my site: #1.yaml")


def sim(site, *arguments):
    command = [sys.executable, "-m", "itpp_ros.cli.main", "sim", site, "--no-planner", *arguments]
    environment = os.environ | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 0), (signal.SIGKILL, -signal.SIGKILL)])
def test_the_nodes_stay_on_this_machine_and_end_with_the_command(ros, site, number, code):
    node, maps, states = ros.add(Node("listener", namespace="hall")), [], []
    node.create_subscription(OccupancyGrid, "map", lambda grid: maps.append(grid), LATCHED)
    node.create_subscription(RobotState, "r1/robot_state", lambda state: states.append(state), SENSOR)
    with sim(site, "--speed", "4", "--ros-args", "-r", "__ns:=/hall") as process:
        try:
            assert ros.spin_until(lambda: maps and states and states[-1].settled, PATIENCE)
            nodes = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
            assert len(nodes) == 3
            for pid in nodes:
                assert b"ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST" in Path(f"/proc/{pid}/environ").read_bytes()
        finally:
            process.send_signal(number)
        output = process.communicate(timeout=PATIENCE)[0]  # returns once every node has closed the pipe too
    assert process.returncode == code
    assert "Traceback" not in output


def test_a_node_that_refuses_its_parameters_ends_the_command(ros_network, site):
    with sim(site, "--ros-args", "-p", "max_speed:=fast") as process:
        output = process.communicate(timeout=PATIENCE)[0]
    assert process.returncode == 2
    assert "parameter max_speed must be a number" in output
    assert "Traceback" not in output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--speed", "0"], "speed must be from"), (["--speed", "nan"], "speed must be from"), (["--sped"], "--sped")],
)
def test_bad_arguments_start_nothing(site, arguments, message):
    result = CliRunner().invoke(itpp, ["sim", site, *arguments])
    assert result.exit_code == 2
    assert message in result.output
