import re
import signal
import time
from pathlib import Path

import pytest
from rclpy.node import Node

from itpp_ros.adapters.ros.running import Runner
from itpp_ros.model.errors import InputError


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_lets_the_running_callback_finish(ros, number):
    finished = []

    def callback():
        signal.raise_signal(number)
        finished.append(True)

    ros.add(Node("node")).create_timer(0.01, callback)
    with pytest.raises(KeyboardInterrupt):
        ros.spin_until(lambda: False, 30)
    assert finished


def test_spinning_gives_up_in_the_end(ros):
    assert not ros.spin_until(lambda: False, 0.01)


def test_bad_ros_arguments_are_bad_input(ros_network):
    with pytest.raises(InputError, match="ROS cannot start"), Runner(["--ros-args", "--params-file", "missing.yaml"]):
        pass


def test_a_node_with_more_work_than_time_still_lets_the_condition_be_checked(ros):
    calls = []
    ros.add(Node("busy")).create_timer(0.001, lambda: calls.append(time.sleep(0.005 if len(calls) < 1000 else 0)))
    assert ros.spin_until(lambda: calls, 60)
    assert len(calls) < 1000


def test_a_node_uses_no_shared_memory_transport_which_a_kill_can_break(ros, ros_network):
    if not ros_network:
        pytest.skip("without a network namespace, discovery must stay on LOCALHOST")
    before = shared_memory_ports()
    ros.add(Node("probe"))
    assert shared_memory_ports() <= before


def shared_memory_ports():
    return set(re.findall(r"/dev/shm/fast\w+_port\d+", Path("/proc/self/maps").read_text()))
