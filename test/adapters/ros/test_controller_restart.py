"""`kill -9` of a controller's process, with the real planner and a second robot that keeps working."""

import math

import pytest
from handling_server import HandlingServer
from itpp_ros.msg import Contacts
from robot_bench import options

from itpp_ros.adapters.ros.client import FleetClient, FleetWatch
from itpp_ros.adapters.ros.controller import Controller
from itpp_ros.adapters.ros.geometry import pose_of
from itpp_ros.adapters.ros.local_fleet import start_node
from itpp_ros.adapters.ros.messages import task_message
from itpp_ros.adapters.ros.qos import LATCHED
from itpp_ros.adapters.ros.simulator import Simulator
from itpp_ros.execution.protocol import Condition, Stage
from itpp_ros.maps.site import Order
from itpp_ros.model.vehicle import Motion
from itpp_ros.simulation import pacing

# Only r1 can carry a weight of 2. The robots share the one aisle.
SITE = """
map: |
  ..######..
  ..........
  ..######..
stations: {west: [1, 0], east: [1, 9], north: [0, 1], south: [2, 8]}
robots:
  - {name: r1, home: [0, 0], capacity: 2}
  - {name: r2, home: [2, 0]}
"""
PATIENCE = 240  # a first start of the planner compiles its kernels


class Fleet:
    def __init__(self, ros, site):
        self._shared = {"site": site, "use_sim_time": True}
        self._planner = start_node("planner", self._shared | {"state_dir": "", "silent_seconds": 20.0})
        self.start_r1()
        self.bases = ros.add(Simulator(**options(site=site, speed=20))).world.bodies
        ros.add(Controller(**options(robots="r2", handler="action", **self._shared)))
        self.client = FleetClient(ros, timeout=PATIENCE)
        self.watch = FleetWatch(self.client)
        self.handled, self.misses, self.contacts, self.answer = [], [], [], "done"
        self._servers = [HandlingServer(self.client.node, robot, self._handle) for robot in self.bases]
        self.client.node.create_subscription(Contacts, "contacts", lambda each: self.contacts.append(each), LATCHED)

    def start_r1(self):
        self._r1 = start_node("controller", self._shared | {"robots": "r1", "handler": "action"})

    def kill_r1(self):
        self._r1.kill()
        self._r1.wait()

    def close(self):
        self.kill_r1()
        self._planner.terminate()
        self._planner.wait()

    def until(self, condition):
        assert self.watch.until(condition, PATIENCE), (self.watch.status, self.watch.tasks)

    def conditions(self):
        return [robot.condition for robot in self.watch.status.robots] if self.watch.status else []

    def submit(self, *orders):
        self.until(lambda: self.conditions() == [Condition.IDLE] * 2)
        assert self.client.submit([task_message(order) for order in orders]).accepted

    def deliver(self, *tasks):
        known = self.watch
        self.until(lambda: all(task in known.tasks and known.tasks[task].state.final for task in tasks))
        assert {known.tasks[task].state for task in tasks} == {Stage.DELIVERED}
        assert self.contacts[-1].count == 0
        assert max(self.misses) < 0.1

    def _handle(self, goal):
        self.handled.append((goal.task, goal.action))
        self.misses.append(math.dist(self.bases[goal.robot].pose[:2], pose_of(goal.pose.pose)[:2]))
        return self.answer


@pytest.fixture
def fleet(ros, tmp_path, monkeypatch):
    monkeypatch.setattr(pacing, "PATIENCE_SECONDS", 0.5)
    (tmp_path / "site.yaml").write_text(SITE)
    fleet = Fleet(ros, str(tmp_path / "site.yaml"))
    yield fleet
    fleet.close()


def test_after_a_kill_at_full_speed_everything_is_delivered_and_nothing_is_picked_twice(fleet):
    fleet.submit(Order("heavy", "west", "east", weight=2), Order("light", "north", "south"))
    r1 = fleet.bases["r1"]
    fleet.until(lambda: ("heavy", "pick") in fleet.handled and r1.velocity.linear == Motion.max_speed)
    fleet.kill_r1()
    assert r1.velocity.linear == Motion.max_speed
    fleet.until(lambda: fleet.conditions()[0] == Condition.SILENT)
    fleet.start_r1()
    fleet.deliver("heavy", "light")
    assert sorted(fleet.handled) == [("heavy", "drop"), ("heavy", "pick"), ("light", "drop"), ("light", "pick")]


def test_after_a_kill_during_a_pick_the_operator_decides(fleet):
    fleet.answer = "hang"
    fleet.submit(Order("heavy", "west", "east", weight=2))
    fleet.until(lambda: fleet.handled)
    fleet.kill_r1()
    fleet.answer = "done"
    fleet.start_r1()
    fleet.until(lambda: fleet.watch.status.undecided == ("heavy",))
    assert not fleet.watch.until(lambda: len(fleet.handled) > 1, 1.0)
    assert fleet.client.operate("confirm", "heavy").accepted
    fleet.deliver("heavy")
    assert fleet.handled == [("heavy", "pick"), ("heavy", "drop")]
