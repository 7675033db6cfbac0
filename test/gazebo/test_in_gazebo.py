"""The real Gazebo, as `itpp sim` and `itpp demo` run it."""

import json
import math
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from geometry_msgs.msg import Twist
from itpp_ros.msg import Contacts
from PIL import ImageGrab
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Int32
from tools import require

from benchmarks.witness import Witness
from itpp_ros.adapters.ros.client import FleetClient
from itpp_ros.adapters.ros.geometry import pose_of
from itpp_ros.adapters.ros.local_fleet import LocalFleet
from itpp_ros.adapters.ros.processes import ROS_BRIDGE, installed
from itpp_ros.adapters.ros.qos import LATCHED, LATEST
from itpp_ros.adapters.ros.running import Runner
from itpp_ros.execution.orders import request_of
from itpp_ros.formats import load_site
from itpp_ros.simulation.gazebo.bridge import KEYS_TOPIC
from itpp_ros.simulation.gazebo.crates import crate_size
from itpp_ros.simulation.gazebo.install import find_gazebo
from itpp_ros.simulation.gazebo.world import GazeboWorld

pytestmark = pytest.mark.gazebo

PATIENCE = 400
SITE = """
map: |
  ......
  .##...
  ......
stations: {dock: [0, 5], "<%= 6 * 7 %> Büro::": [2, 2]}
chargers: [[2, 0]]
robots:
  - {name: r1, home: [0, 0], motion: {max_speed: 0.6}, battery: {run_minutes: 10}}
  - {name: r2, home: [2, 0], heading: north, charge: 0.5, battery: {charge_minutes: 10}}
zones: [{name: ramp, area: [[2, 3], [2, 5]], one_way: west}]
tasks: [{id: t1, pickup: dock, drop: [2, 2], robot: r1}]
"""


@pytest.fixture
def gazebo(ros_network, monkeypatch):
    found = find_gazebo(installed(ROS_BRIDGE))
    require(found, "Gazebo")
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    monkeypatch.setenv("GZ_PARTITION", f"test{os.getpid()}")
    return found


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.yaml").write_text(SITE)
    return tmp_path / "site.yaml"


class Run:
    def __init__(self, fleet, runner, site, gazebo):
        self.fleet, self.runner, self.site, self._gazebo = fleet, runner, site, gazebo
        self.witness = runner.add(Witness(site))

    def until(self, condition):
        assert self.runner.spin_until(lambda: self.fleet.check() or condition(), PATIENCE)

    def let_pass(self, seconds):
        end = self.witness.seconds() + seconds
        self.until(lambda: self.witness.seconds() >= end)

    def pose(self, robot):
        return pose_of(self.witness.latest(robot).pose.pose)

    def entities(self, prefix):
        """The (x, y, z) of those whose names start so. That of a link is relative to its model."""
        command = ["gz", "topic", "--echo", "--num", "1", "--json-output", "--topic", "/world/warehouse/pose/info"]
        answer = subprocess.check_output(command, env=os.environ | self._gazebo.command, text=True, timeout=PATIENCE)
        poses = json.loads(answer.splitlines()[0])["pose"]
        return [[each["position"].get(axis, 0) for axis in "xyz"] for each in poses if each["name"].startswith(prefix)]

    def crates_on_robots(self):
        return sum(round((z - 0.9 * self.site.robot_radius) / crate_size(self.site)) for *_, z in self.entities("load"))

    def cells_with_crates(self):
        return [self.site.floor.cell_at(x, y) for x, y, z in self.entities("crate-") if z > 0]


@contextmanager
def running(site, gazebo, **options):
    with LocalFleet(site, speed=4, gazebo=gazebo, **options) as fleet, Runner([]) as runner:
        run = Run(fleet, runner, load_site(site), gazebo)
        run.until(run.witness.sees_all_robots)
        yield run


def test_the_demo_delivers_eight_of_eight_and_gazebo_senses_no_contact(gazebo, tmp_path):
    command = [sys.executable, "-m", "itpp_ros", "demo", "--simulator", "gazebo", "--headless"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=2 * PATIENCE)
    assert run.returncode == 0, run.stdout + run.stderr
    assert re.search(r"^8 delivered in \d+ simulated seconds, with [1-9] hand-overs? and 0 contacts", run.stdout, re.M)
    assert "Traceback" not in run.stderr


def test_time_waits_for_a_controller_that_is_held_up_and_the_load_is_seen_to_ride(gazebo, site):
    with running(site, gazebo) as run:
        witness, controller = run.witness, run.fleet.processes["controller"]
        keys = witness.create_publisher(Int32, KEYS_TOPIC, LATEST)
        run.until(lambda: witness.sees_everything() and keys.get_subscription_count())
        assert FleetClient(run.runner, timeout=PATIENCE).submit([request_of(run.site.orders[0], run.site)]).accepted
        run.until(lambda: witness.latest("r1").twist.twist.linear.x > 0.5)
        controller.send_signal(signal.SIGSTOP)
        run.runner.spin_until(lambda: False, 1)
        held_at = witness.seconds()
        run.runner.spin_until(lambda: False, 2)
        assert witness.seconds() - held_at < 0.5  # a world that ran freely would be seconds ahead
        assert run.pose("r1")[0] < 2.5
        controller.send_signal(signal.SIGCONT)
        run.until(lambda: "t1" in witness.tasks and witness.tasks["t1"].state == "carried")
        run.let_pass(2)
        keys.publish(Int32(data=ord(" ")))
        assert run.crates_on_robots() == 1
        keys.publish(Int32(data=ord(" ")))
        run.until(witness.all_ended)
        run.until(lambda: run.cells_with_crates() == [(2, 2)] and not run.crates_on_robots())
        verdict = witness.verdict()
    assert (verdict.delivered, verdict.contacts, witness.sensed_contacts, witness.faults) == (1, 0, 0, set())


def test_motors_batteries_the_command_time_out_and_the_bumpers(gazebo, site):
    with running(site, gazebo, planner=False) as run:
        node, levels, contacts = run.witness, {}, []
        controller = run.fleet.processes.pop("controller")
        controller.terminate()
        controller.wait()
        for name in "r1", "r2":
            node.create_subscription(BatteryState, f"{name}/battery_state", keep(levels, name), LATEST)
        node.create_subscription(
            Contacts, "contacts", lambda message: contacts.extend(message.latest[len(contacts) :]), LATCHED
        )
        motors = {name: node.create_publisher(Twist, f"{name}/cmd_vel", LATEST) for name in ("r1", "r2")}
        run.until(lambda: len(levels) == 2 and all(each.get_subscription_count() >= 2 for each in motors.values()))
        assert run.pose("r2") == pytest.approx((0.5, 0.5, math.pi / 2), abs=0.01)

        def drive(robot, speed, until):
            command = Twist()
            command.linear.x = speed
            run.until(lambda: until() or motors[robot].publish(command))

        before, began = dict(levels), node.seconds()
        drive("r1", 5.0, lambda: run.pose("r1")[0] > 2.5)
        assert node.latest("r1").twist.twist.linear.x == pytest.approx(0.6, abs=0.02)
        run.let_pass(2)
        assert run.pose("r1")[0] == pytest.approx(2.5 + 0.6 * 0.5 + 0.6**2 / 2.4, abs=0.15)
        assert before["r1"] - levels["r1"] == pytest.approx(4.1 / 600, rel=0.15)
        assert levels["r2"] - before["r2"] == pytest.approx((node.seconds() - began) / 600, abs=1.5 / 600)
        assert not contacts
        drive("r1", -0.6, lambda: contacts)
        drive("r2", 1.0, lambda: any(each.other for each in contacts))
    assert (contacts[0].robot, contacts[0].other, round(contacts[0].position.x, 1)) == ("r1", "", 0.3)
    assert {contacts[-1].robot, contacts[-1].other} == {"r1", "r2"}


def keep(levels, robot):
    return lambda battery: levels.update({robot: battery.percentage})


@pytest.fixture
def screen(monkeypatch, gazebo):
    require(shutil.which("Xvfb") and shutil.which("xdotool"), "Xvfb or xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-nolisten", "unix"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        yield
        server.terminate()


def test_time_starts_with_the_window_which_shows_the_robots_and_pauses_on_the_space_bar(gazebo, site, screen):
    def shows_r1():
        colours = ImageGrab.grab(xdisplay=os.environ["DISPLAY"]).resize((171, 96)).getcolors(171 * 96)
        return any(red > 150 and max(green, blue) < 90 for _, (red, green, blue) in colours)

    def stands_still():
        before = run.witness.seconds()
        return not run.runner.spin_until(lambda: run.witness.seconds() > before, 3)

    with running(site, gazebo, planner=False, window=True) as run:
        subprocess.run(["xdotool", "search", "--onlyvisible", "--name", "Gazebo"], check=True)
        while not shows_r1():
            run.let_pass(1)
            assert run.witness.seconds() < 200
        subprocess.run(["xdotool", "mousemove", "200", "200", "click", "1", "key", "space"], check=True)
        assert any(stands_still() for _ in range(200))
        subprocess.run(["xdotool", "key", "space"], check=True)
        run.let_pass(0.5)


def test_gazebo_finds_the_file_valid(gazebo, site):
    (path := site.with_suffix(".sdf")).write_text(GazeboWorld(load_site(site)).sdf())
    check = subprocess.run(
        ["gz", "sdf", "--check", path], env=os.environ | gazebo.command, capture_output=True, text=True
    )
    assert (check.stdout.strip(), check.stderr) == ("Valid.", "")
