"""A simulated fleet over ROS, a process for each node, with a planner that the test starts and kills."""

import subprocess
import sys
from collections import Counter, defaultdict
from contextlib import contextmanager
from functools import partial

from planner_bench import PATIENCE, running

from itpp_ros import msg
from itpp_ros.adapters.ros.client import FleetClient, FleetWatch
from itpp_ros.adapters.ros.geometry import seconds_of
from itpp_ros.adapters.ros.qos import EVENTS, LATCHED
from itpp_ros.execution.protocol import Stage


class LiveFleet:
    """`picks` has the times at which each task's object came aboard a robot, by the robots' own reports."""

    def __init__(self, ros, robots):
        self.client = FleetClient(ros, timeout=PATIENCE)
        self.watch = FleetWatch(self.client)
        self.picks, self.drops, self.reports, self.contacts = defaultdict(list), Counter(), {}, None
        self._robots = robots
        self.client.node.create_subscription(msg.Contacts, "contacts", self._on_contacts, LATCHED)
        for name in robots:
            self.client.node.create_subscription(
                msg.RobotState, f"{name}/robot_state", partial(self._on_state, name), EVENTS
            )

    @contextmanager
    def planner(self, site, *options, planner="auto"):
        """It ends by `kill -9`."""
        command = [sys.executable, "-m", "itpp_ros.cli.main", "planner", site, *options]
        command += ["--ros-args", "-p", "use_sim_time:=true", "-p", "silent_seconds:=100", "-p", f"planner:={planner}"]
        with running(command, stdin=subprocess.DEVNULL) as process:
            yield process

    def until(self, condition):
        assert self.watch.until(condition, PATIENCE), (self.watch.status, self.watch.tasks)

    def wait_for_rest(self):
        self.until(
            lambda: self.watch.is_at_rest and self.contacts is not None and len(self.reports) == len(self._robots)
        )

    def submit(self, *tasks):
        assert (reply := self.client.submit(tasks)).accepted, reply.message

    def has_delivered(self, *tasks):
        return all(task in self.watch.tasks and self.watch.tasks[task].state == Stage.DELIVERED for task in tasks)

    def robot(self, name):
        return next((robot for robot in self.watch.status.robots if robot.name == name), None)

    def _on_contacts(self, contacts):
        self.contacts = contacts.count

    def _on_state(self, robot, state):
        before, self.reports[robot] = set(self.reports[robot].load if robot in self.reports else ()), state
        self.drops.update(before - set(state.load))
        for task in set(state.load) - before:
            self.picks[task].append(seconds_of(state.header.stamp))
