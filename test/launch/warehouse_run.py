"""The demo warehouse as a user runs it: `ros2 launch`, `ros2 service call`, Ctrl-C.

It is a launch_testing file, which test_launch_files.py runs once per simulator.
"""

import json
import math
import os
import re
import shlex
import signal
import subprocess
import threading
import time
import unittest
from contextlib import suppress
from pathlib import Path

import rclpy
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, SetLaunchConfiguration
from launch.substitutions import LaunchConfiguration
from launch_testing import post_shutdown_test
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from benchmarks.witness import Witness
from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.geometry import pose_of
from itpp_ros.adapters.ros.processes import ROS_BRIDGE, installed
from itpp_ros.formats import load_site
from itpp_ros.simulation.base import COMMAND_TIMEOUT

SITE = load_site(config_file("warehouse.yaml"))
PATIENCE = 300
PAUSE_SECONDS = 12
MARK = f"STARTED_BY_TEST_{os.getpid()}"


def generate_test_description():
    passed_on = [[f"{name}:=", LaunchConfiguration(name)] for name in ("simulator", "speed")]
    command = ["ros2", "launch", "itpp_ros", "warehouse.launch.py", "headless:=true", *passed_on]
    ros2_launch = ExecuteProcess(cmd=command, output="screen", additional_env={"PYTHONUNBUFFERED": "1", MARK: "1"})
    return LaunchDescription(
        [
            DeclareLaunchArgument("simulator"),
            DeclareLaunchArgument("speed", default_value="1"),
            SetLaunchConfiguration("sigterm_timeout", "60"),
            ros2_launch,
            ReadyToTest(),
        ]
    ), {"ros2_launch": ros2_launch}


def printed(proc_output):
    return b"".join(chunk.text for chunk in list(proc_output)).decode()


def process_ids(proc_output):
    found = re.findall(r"\[(\w+)-\d+\]: process started with pid \[(\d+)\]", printed(proc_output))
    return {name: int(number) for name, number in found}


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=True).stdout


def pause_through_the_service(node):
    """With ros_gz_bridge, the world's control service holds the clock for as long as one likes."""
    from ros_gz_interfaces.msg import WorldControl
    from ros_gz_interfaces.srv import ControlWorld

    def control(**fields):
        assert client.call(ControlWorld.Request(world_control=WorldControl(**fields)), PATIENCE).success

    client = node.create_client(ControlWorld, "/world/warehouse/control")
    assert client.wait_for_service(PATIENCE)
    control(pause=True)
    paused_at = node.seconds()
    time.sleep(PAUSE_SECONDS)  # longer than any node would wait for another
    assert node.seconds() - paused_at < 0.5
    control(pause=False)


def marked_processes():
    """The commands of all that the launch started, however indirectly."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if f"{MARK}=1".encode() in (process / "environ").read_bytes().split(b"\0"):
                found.append((process / "cmdline").read_text())
    return found


def wait_for(what, condition):
    end = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < end, f"gave up waiting for {what}"
        time.sleep(0.02)


def submit_with_ros2(orders):
    tasks = [{"id": each.id, "pickup_station": each.pickup, "drop_station": each.drop} for each in orders]
    answer = run("ros2", "service", "call", "/submit_tasks", "itpp_ros/srv/SubmitTasks", json.dumps({"tasks": tasks}))
    assert "accepted=True" in answer, answer


class TestTheRun(unittest.TestCase):
    """The tests follow one run, in the order of their names."""

    @classmethod
    def setUpClass(cls):
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        cls.witness, cls.executor = Witness(SITE), SingleThreadedExecutor()
        cls.executor.add_node(cls.witness)
        cls.ended = Future()
        cls.spinner = threading.Thread(target=cls.executor.spin_until_future_complete, args=[cls.ended])
        cls.spinner.start()

    @classmethod
    def tearDownClass(cls):
        cls.ended.set_result(True)
        cls.executor.wake()
        cls.spinner.join()
        cls.witness.destroy_node()
        rclpy.shutdown()

    def test_1_the_robots_deliver_every_task_with_a_hand_over_and_touch_nothing(self, proc_output, test_args):
        witness = self.witness
        wait_for("the fleet", lambda: "The fleet is ready" in printed(proc_output) and witness.sees_everything())
        submit_with_ros2(SITE.orders)
        if test_args["simulator"] == "gazebo" and installed(ROS_BRIDGE):
            wait_for("a pick", lambda: any(task.state == "carried" for task in list(witness.tasks.values())))
            pause_through_the_service(witness)
        wait_for("the deliveries", witness.all_ended)
        verdict = witness.verdict()
        print(verdict)
        assert {task.state for task in witness.tasks.values()} == {"delivered"}
        assert (verdict.delivered, verdict.contacts, witness.faults) == (len(SITE.orders), 0, set())
        assert verdict.handovers >= 1
        assert verdict.largest_handling_error < 0.1
        assert verdict.longest_unseen_seconds < 0.5

    def test_2_the_printed_service_call_works(self, proc_output):
        call = re.search("ros2 service call .*", printed(proc_output)).group()
        assert "accepted=True" in run(*shlex.split(call))

    def test_3_robots_stop_when_their_controller_dies(self, proc_output):
        def speed(robot):
            return abs(self.witness.latest(robot.name).twist.twist.linear.x)

        def wait_simulated(seconds):
            end = self.witness.seconds() + seconds
            wait_for("simulated time", lambda: self.witness.seconds() > end)

        def positions():
            return [pose_of(self.witness.latest(robot.name).pose.pose)[:2] for robot in SITE.robots]

        wait_for("a robot at full speed", lambda: max(map(speed, SITE.robots)) > 0.9)
        os.kill(process_ids(proc_output)["controller"], signal.SIGKILL)
        wait_simulated(2 * COMMAND_TIMEOUT + SITE.motion.max_speed / SITE.motion.acceleration)
        stopped = positions()
        wait_simulated(3)
        assert max(map(math.dist, stopped, positions())) < 0.005


@post_shutdown_test()
class TestCtrlC(unittest.TestCase):
    def test_it_ends_cleanly_and_leaves_no_process(self, proc_info, proc_output, ros2_launch):
        assertExitCodes(proc_info, process=ros2_launch)
        assert "Traceback" not in printed(proc_output)
        assert re.findall(r"\[(\w+)-\d+\]: process has died", printed(proc_output)) == ["controller"]
        assert "planner" in process_ids(proc_output)
        assert not marked_processes()
