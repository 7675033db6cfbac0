"""`itpp planner` as a process of its own, with the commands that talk to it."""

import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from datetime import datetime, timedelta

import pytest
from click.testing import CliRunner
from planner_bench import PATIENCE, SITE

from itpp_ros.cli.main import itpp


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
