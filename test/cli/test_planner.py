"""`itpp planner` as a process of its own, with the commands that talk to it."""

import json
import re
import signal
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager
from datetime import datetime, timedelta

import pytest
from click.testing import CliRunner
from nav_msgs.msg import OccupancyGrid, Odometry
from planner_bench import PATIENCE, SITE, task
from sample_files import PUBLIC_MAPS, needs_public_maps

from itpp_ros.adapters.ros.client import FleetClient, FleetWatch
from itpp_ros.adapters.ros.local_fleet import LocalFleet
from itpp_ros.adapters.ros.qos import LATCHED, SENSOR
from itpp_ros.adapters.ros.run_log import RunLog
from itpp_ros.cli.main import itpp
from itpp_ros.execution.protocol import Stage
from itpp_ros.formats import load_site
from itpp_ros.model.vehicle import Motion

DEPOT = PUBLIC_MAPS / "nav2" / "depot.yaml"
ON_SIMULATED_TIME = ["--ros-args", "-p", "use_sim_time:=true", "-p", "silent_seconds:=100"]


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


def delivered(watch):
    return sum(each.state == Stage.DELIVERED for each in watch.tasks.values())


def test_a_planner_killed_at_full_speed_resumes_with_nothing_lost_or_picked_twice(ros, site, tmp_path):
    planner = ["planner", site, "--state-dir", tmp_path / "state", *ON_SIMULATED_TIME]
    tasks = [task("t1"), task("t2", "bench", "dock"), task("t3", "shelf_end", (7.5, 2.5))]
    client, speeds = FleetClient(ros, timeout=PATIENCE), {}
    watch, log = FleetWatch(client), RunLog(client.node, load_site(site))
    for name in ("r1", "r2"):

        def on_odometry(odometry, name=name):
            speeds[name] = odometry.twist.twist.linear.x

        client.node.create_subscription(Odometry, f"{name}/odom", on_odometry, SENSOR)

    def loaded_at_full_speed():
        carriers = [each.robot for each in watch.tasks.values() if each.state == Stage.CARRIED]
        return any(speeds.get(name, 0) > 0.95 * Motion.max_speed for name in carriers)

    with LocalFleet(site, speed=8, planner=False):
        with running(*planner):
            assert watch.until(lambda: log.hears_all and watch.is_at_rest, PATIENCE)
            assert client.submit(tasks).accepted
            assert watch.until(loaded_at_full_speed, PATIENCE)
        with running(*planner) as second:
            assert watch.until(lambda: delivered(watch) == len(tasks), PATIENCE), watch.tasks
            assert watch.until(lambda: log.recording.all_home, PATIENCE)
            interrupt(second)
    handlings = Counter(
        (step.task, step.action) for route in log.recording.plan(1.0).routes for step in route.handlings
    )
    assert handlings == {(each.id, action): 1 for each in tasks for action in ("pick", "drop")}
    assert log.contacts == 0


@needs_public_maps
def test_five_robots_serve_the_depot_from_a_map_that_comes_only_by_topic_at_5_cm(ros, tmp_path):
    robots = "robots:\n" + "".join(f"  - {{name: r{n}, home: [{2 * n}, 1], capacity: 2}}\n" for n in range(1, 6))
    (tmp_path / "planner.yaml").write_text(robots)
    (tmp_path / "floor.yaml").write_text(f"map: {json.dumps(str(DEPOT))}\n{robots}")
    tasks = [task(f"t{n}", (-3.5 + 2 * n, 1.5), (1.5 + n % 5, -5.5 + n)) for n in range(10)]
    client, maps = FleetClient(ros, timeout=PATIENCE), []
    watch, log = FleetWatch(client), RunLog(client.node, load_site(tmp_path / "floor.yaml"))
    client.node.create_subscription(OccupancyGrid, "map", lambda grid: maps.append(grid.info), LATCHED)
    with (
        LocalFleet(tmp_path / "floor.yaml", speed=20, planner=False),
        running("planner", tmp_path / "planner.yaml", *ON_SIMULATED_TIME),
    ):
        assert watch.until(lambda: maps and log.hears_all and watch.is_at_rest, PATIENCE)
        assert (maps[0].resolution, maps[0].width) == (pytest.approx(0.05), 604)
        assert (reply := client.submit(tasks)).accepted, reply.message
        assert watch.until(lambda: delivered(watch) == len(tasks) and log.recording.all_home, PATIENCE), watch.tasks
    assert log.contacts == 0


def test_the_commands_submit_list_watch_cancel_and_operate(ros_network, site, tmp_path):
    def run(*arguments, code=0):
        result = CliRunner().invoke(itpp, [*map(str, arguments), "--namespace", "hall", "--timeout", str(PATIENCE)])
        assert result.exit_code == code, result.output
        return result.output

    due = datetime.now() + timedelta(2)
    (tmp_path / "orders.csv").write_text(f"Order,From,To,Due\nrow,BENCH,[2, 4],{due:%Y-%m-%d %H:%M}\n")
    with running("planner", site, "--state-dir", tmp_path, "--ros-args", "-r", "__ns:=/hall") as planner:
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
        assert "monday-row" in run("submit", tmp_path / "orders.csv", "--prefix", "monday-")  # its Due is nearer now
        run("operate", "pause")
        run("submit", "--pickup", "{x: 4.5, y: 0.5}", "--drop", "DOCK", "--id", "last", "--start-after", "10 min")
        listing = run("tasks")
        assert re.search(r"\nlast +queued +\(x=4.5, y=0.5\) +dock", listing)
        rows = [line.split()[:2] for line in listing.splitlines()]
        assert (rows[1], rows[3]) == (["own", "cancelled"], ["monday-row", "queued"])
        eventually_paused = (run("tasks") for _ in range(20))  # the status comes twice a second
        assert any("The fleet is paused." in listing for listing in eventually_paused)
        interrupt(planner)
    report = CliRunner().invoke(itpp, ["report", str(tmp_path)]).output
    assert "4 accepted, 0 delivered, 1 cancelled" in report
    assert re.search("command +r2 +suspend", report)


def test_without_a_planner_a_command_says_so(ros_network):
    result = CliRunner().invoke(itpp, ["tasks", "--timeout", "0.1"])
    assert result.exit_code == 1
    assert "no planner offers /list_task" in result.output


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
