"""A real controller on the real simulator, in one process, with the test in the planner's place."""

import math
import signal
import time
from contextlib import contextmanager

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from rclpy.parameter import Parameter
from robot_rig import HANDLINGS

from itpp_ros import msg
from itpp_ros.adapters.ros.controller import Controller
from itpp_ros.adapters.ros.details import trajectory_detail_message
from itpp_ros.adapters.ros.local_fleet import start_node
from itpp_ros.adapters.ros.messages import robot_state_of, trajectory_message
from itpp_ros.adapters.ros.qos import EVENTS, LATCHED
from itpp_ros.adapters.ros.simulator import Simulator
from itpp_ros.execution.protocol import Trajectory, Waypoint
from itpp_ros.model.geometry import Pose
from itpp_ros.model.plan import Action
from itpp_ros.robot.steering import STILL

SITE = """
map: |
  ........
  ........
  ........
stations: {bench: [2, 1]}
robots:
  - {name: r1, home: [2, 0]}
"""
WAYS = {"E": (0, 1), "N": (-1, 0), "W": (0, -1), "S": (1, 0)}
PATIENCE = 60


def options(remap=(), **parameters):
    return {
        "parameter_overrides": [Parameter(name, value=value) for name, value in parameters.items()],
        "cli_args": ["--ros-args", *(word for rule in remap for word in ("-r", rule))],
    }


def waypoints(way):
    """From the home: E, N, W and S move, and other letters are those of HANDLINGS."""
    cell, yaw = (2, 0), 0.0
    yield Waypoint(0, 0, 0.0, cell, Pose(0.5, 0.5, yaw), Action.START)
    for index, letter in enumerate(way, 1):
        rest = (HANDLINGS.get(letter), "t1", f"h{index}")
        if letter in WAYS:
            down, right = WAYS[letter]
            cell, yaw, rest = (cell[0] + down, cell[1] + right), math.atan2(-down, right), (Action.MOVE,)
        yield Waypoint(index, index, 0.0, cell, Pose(cell[1] + 0.5, 2.5 - cell[0], yaw), *rest)


class Bench:
    def __init__(self, ros, folder, stamped_cmd_vel=False, site=SITE):
        self.ros = ros
        (folder / "site.yaml").write_text(site)
        self._shared = {"site": str(folder / "site.yaml"), "stamped_cmd_vel": stamped_cmd_vel}
        self.world = ros.add(Simulator(**options(speed=40, **self._shared))).world
        self.base = self.world.bodies["r1"]
        self.node = ros.add(Node("bench"))
        self.states, self.commands = [], []
        self.node.create_subscription(msg.RobotState, "r1/robot_state", self._on_state, EVENTS)
        kind = TwistStamped if stamped_cmd_vel else Twist
        self.node.create_subscription(kind, "r1/cmd_vel", lambda message: self.commands.append(message), EVENTS)
        self._trajectories = self.node.create_publisher(msg.Trajectory, "r1/trajectory", LATCHED)
        self._sequence = 0
        self.change = lambda waypoint: waypoint

    @property
    def state(self):
        return self.states[-1]

    def start(self, **parameters):
        self.ros.add(Controller(**options(use_sim_time=True, **self._shared, **parameters)))
        self.until(lambda: self.states)
        return self

    @contextmanager
    def controller_process(self, **parameters):
        """Ended by Ctrl-C."""
        with start_node("controller", {"use_sim_time": True, **self._shared, **parameters}) as process:
            try:
                self.until(lambda: self.states)
                yield
            finally:
                process.send_signal(signal.SIGINT)
        assert process.returncode == 0

    def until(self, condition):
        """Looks after every callback, so that the robot is no further on a fast machine than on a slow one."""
        end = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < end, (self.states[-1:], self.base.pose)
            self.node.executor.spin_once(0.02)

    def run_for(self, seconds):
        end = self.world.seconds + seconds
        self.until(lambda: self.world.seconds >= end)

    def join(self):
        self.until(lambda: self.state.settled and not self.state.fault)
        self.session = self.state.session
        self.states = self.states[-1:]
        return self

    def release(self, way, moves=None):
        self._sequence += 1
        released = 1 + (len(way) if moves is None else moves)
        trajectory = Trajectory(
            epoch=1,
            sequence=self._sequence,
            session=self.session,
            waypoints=tuple(map(self.change, waypoints(way))),
            released=released,
            clearance=0.2,
        )
        if any(waypoint.max_speed for waypoint in trajectory.waypoints):
            detailed = self.node.create_publisher(msg.TrajectoryDetail, "r1/trajectory_detail", LATCHED)
            detailed.publish(trajectory_detail_message(trajectory))
        else:
            self._trajectories.publish(trajectory_message(trajectory))

    def drive(self, way):
        """Release it all, and give the distance from the last centre once the robot stands there."""
        self.release(way)
        self.until(lambda: self.state.reached == len(way) and self.base.velocity == STILL)
        self.run_for(0.2)
        return math.dist(self.base.pose[:2], list(waypoints(way))[-1].pose[:2])

    def faults(self):
        return {state.fault for state in self.states} - {""}

    def _on_state(self, message):
        self.states.append(robot_state_of(message))
