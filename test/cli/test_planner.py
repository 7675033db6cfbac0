"""`itpp planner` as a process of its own, with the commands that talk to it."""

import signal
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager

import pytest
from click.testing import CliRunner
from nav_msgs.msg import Odometry
from planner_bench import PATIENCE, SITE, task

from itpp_ros.cli.main import itpp
from itpp_ros.fleet.motion import Limits
from itpp_ros.fleet.protocol import Stage
from itpp_ros.formats import load_site
from itpp_ros.nodes.client import FleetClient, FleetWatch
from itpp_ros.nodes.local_fleet import LocalFleet
from itpp_ros.nodes.qos import SENSOR
from itpp_ros.nodes.run_log import RunLog


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.yaml").write_text(SITE + "tasks: [{id: own, pickup: [2, 4], drop: dock}]")
    return tmp_path / "site.yaml"


@contextmanager
def running(*arguments):
    command = [sys.executable, "-m", "itpp_ros.cli.main", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def interrupt(process):
    """The output ends only when the process's children have ended too."""
    process.send_signal(signal.SIGINT)
    output = process.communicate(timeout=PATIENCE)[0]
    assert process.returncode == 0, output
    assert "Traceback" not in output


def read_until(process, text):
    assert any(text in line for line in process.stdout), f"the output ended without {text!r}"


def test_a_planner_killed_at_full_speed_resumes_with_nothing_lost_or_picked_twice(ros, site, tmp_path):
    planner = ["planner", site, "--state-dir", tmp_path / "state", "--ros-args", "-p", "use_sim_time:=true"]
    tasks = [task("t1"), task("t2", "bench", "dock"), task("t3", "shelf_end", (7.5, 2.5))]
    client, speeds = FleetClient(ros, timeout=PATIENCE), {}
    watch, log = FleetWatch(client), RunLog(client.node, load_site(site))
    for name in ("r1", "r2"):

        def on_odometry(odometry, name=name):
            speeds[name] = odometry.twist.twist.linear.x

        client.node.create_subscription(Odometry, f"{name}/odom", on_odometry, SENSOR)

    def loaded_at_full_speed():
        carriers = [each.robot for each in watch.tasks.values() if each.state == Stage.CARRIED]
        return any(speeds.get(name, 0) > 0.95 * Limits.speed for name in carriers)

    with LocalFleet(site, speed=8, planner=False):
        with running(*planner):
            assert watch.until(lambda: log.hears_all and watch.is_at_rest, PATIENCE)
            assert client.submit(tasks).accepted
            assert watch.until(loaded_at_full_speed, PATIENCE)
        with running(*planner) as second:
            delivered = [Stage.DELIVERED] * len(tasks)
            assert watch.until(lambda: [each.state for each in watch.tasks.values()] == delivered, PATIENCE), (
                watch.tasks
            )
            assert watch.until(lambda: log.recording.all_home, PATIENCE)
            interrupt(second)
    handlings = Counter(
        (step.task, step.action) for route in log.recording.plan(1.0).routes for step in route.handlings
    )
    assert handlings == {(each.id, action): 1 for each in tasks for action in ("pick", "drop")}
    assert log.contacts == 0


def test_the_commands_submit_list_watch_cancel_and_operate(ros_network, site, tmp_path):
    def run(*arguments, code=0):
        result = CliRunner().invoke(itpp, [*map(str, arguments), "--namespace", "hall", "--timeout", str(PATIENCE)])
        assert result.exit_code == code, result.output
        return result.output

    (tmp_path / "orders.csv").write_text("id,pickup,drop\nrow,bench,dock\n")
    with running("planner", site, "--ros-args", "-r", "__ns:=/hall") as planner:
        assert "task-" in run("submit", "--pickup", "dock", "--drop", "4.5,0.5")
        run("submit", site)
        run("submit", "--tasks", tmp_path / "orders.csv", "--prefix", "monday-")
        assert "too heavy" in run("submit", "--pickup", "dock", "--drop", "bench", "--weight", 6, code=1)
        with (
            running("tasks", "--watch", "--namespace", "hall") as watcher,
            running("submit", site, "--wait", "--namespace", "hall") as waiter,
        ):
            read_until(watcher, "task own queued")
            read_until(waiter, "own queued")
            run("cancel", "own")
            read_until(watcher, "task own cancelled")
            assert waiter.wait(PATIENCE) == 1
            run("operate", "suspend", "r2")
            read_until(watcher, "robot r2 suspended")
            interrupt(watcher)
        rows = [line.split()[:2] for line in run("tasks").splitlines()]
        assert (rows[1], rows[3]) == (["own", "cancelled"], ["monday-row", "queued"])
        interrupt(planner)


def test_without_a_planner_a_command_says_so(ros_network):
    result = CliRunner().invoke(itpp, ["tasks", "--timeout", "0.1"])
    assert result.exit_code == 1
    assert "no planner offers /list_tasks" in result.output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["submit"], "Give a site file"),
        (["submit", "--pickup", "dock"], "both --pickup and --drop"),
        (["tasks", "--timeout", "nan"], "not a number"),
        (["tasks", "--namespace", "hall 1"], "not a valid ROS namespace"),
        (["planner", "nowhere.yaml"], "nowhere.yaml"),
        (["planner", "site.yaml", "--statedir", "x"], "--statedir"),
    ],
)
def test_bad_arguments_are_named(ros_network, arguments, message):
    result = CliRunner().invoke(itpp, arguments)
    assert result.exit_code == 2
    assert message in result.output
