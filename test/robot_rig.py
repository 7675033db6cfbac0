"""One follower with real steering on a simulated base. The test takes the planner's place."""

import math
import random
from collections import deque
from dataclasses import replace
from itertools import pairwise

from itpp_ros.execution.protocol import Trajectory, Waypoint
from itpp_ros.model.geometry import Pose, distance_to_segment
from itpp_ros.model.plan import Action
from itpp_ros.model.vehicle import Motion
from itpp_ros.robot.chassis import STILL, Chassis
from itpp_ros.robot.driver import SteeringDriver
from itpp_ros.robot.follower import Follower
from itpp_ros.robot.handling import TimedHandler
from itpp_ros.robot.settings import FollowerSettings
from itpp_ros.simulation.base import Base

DEFAULT = Motion()
HEAVY = Motion(1.2, 0.5, 0.8, 1.0)
NIMBLE = Motion(2.0, 2.5, 3.0, 4.0)
MOVES = {"E": 1, "N": 1j, "W": -1, "S": -1j}
HANDLINGS = {"p": Action.PICK, "d": Action.DROP, "v": Action.VISIT, "c": Action.DOCK, "u": Action.UNDOCK}


def way(steps):
    """Waypoints from (0, 0). A step is a letter of MOVES or HANDLINGS, or a lane as a complex number."""
    waypoints = [Waypoint(0, 0, 0.0, (0, 0), Pose(0.0, 0.0, 0.0), Action.START)]
    for index, step in enumerate(steps, 1):
        last = waypoints[-1]
        if step in HANDLINGS:
            waypoints.append(Waypoint(index, index, 0.0, last.cell, last.pose, HANDLINGS[step], "t", f"h{index}"))
        else:
            lane = complex(MOVES.get(step, step))
            pose = Pose(last.pose.x + lane.real, last.pose.y + lane.imag, math.atan2(lane.imag, lane.real))
            waypoints.append(Waypoint(index, index, 0.0, (round(1e3 * pose.x), round(1e3 * pose.y)), pose, Action.MOVE))
    return tuple(waypoints)


def off_the_way(pose, waypoints):
    points = [waypoint.pose[:2] for waypoint in waypoints]
    return min(distance_to_segment(pose[:2], *lane) for lane in pairwise([points[0], *points]))


class Robot:
    """Commands arrive `delay` ticks late. Poses are up to `noise` metres and radians off, and `error` metres east."""

    def __init__(self, start=(0, 0, 0), motion=DEFAULT, tick=0.05, clearance=0.2, **options):
        self.tick, self.clearance = tick, clearance
        self.noise, self.error, self.blind, self.asleep = options.pop("noise", 0.0), 0.0, False, False
        self.base, self.random = Base(Pose(*start), motion), random.Random(options.pop("seed", 0))
        self.commands = deque([None] * options.pop("delay", 0))
        self.driver = SteeringDriver(Chassis(motion, lag=options.pop("lag", 0.0)), self.commands.append)
        handler, docker = options.pop("handler", TimedHandler(1.0)), options.pop("docker", None)
        self.follower = Follower(self.driver, handler, FollowerSettings(**options), motion, docker)
        self.now, self.sent, self.state, self.states, self.speeds = 0.0, 0, None, [], []
        self.until(lambda: self.state and self.state.settled)

    def give(self, waypoints, released=None, **changes) -> Trajectory:
        self.sent += 1
        released = len(waypoints) if released is None else released
        trajectory = Trajectory(
            epoch=1,
            sequence=self.sent,
            session=self.state.session,
            waypoints=waypoints,
            released=released,
            clearance=self.clearance,
        )
        self.follower.receive(replace(trajectory, **changes))
        return trajectory

    def step(self):
        self.now += self.tick
        self.base.advance(self.tick)
        self.speeds.append(self.base.velocity.linear)
        if not self.asleep:
            if not self.blind:
                x, y, yaw = (value + self.random.uniform(-self.noise, self.noise) for value in self.base.pose)
                self.follower.observe(Pose(x + self.error, y, yaw), self.now)
            if state := self.follower.update(self.now):
                self.state = state
                self.states.append(state)
        if self.commands and (command := self.commands.popleft()):
            self.base.command(command)

    def run(self, seconds):
        """Gives the speed at each tick."""
        ticks = round(seconds / self.tick)
        for _ in range(ticks):
            self.step()
        return self.speeds[-ticks:]

    def until(self, condition, seconds=60):
        """Gives the seconds that it took."""
        began = self.now
        while not condition():
            assert self.now < began + seconds, (self.state, self.base.pose)
            self.step()
        return self.now - began

    def drive(self, waypoints, ahead=99, each_tick=lambda: None):
        """Release `ahead` waypoints past the one reached, until the robot rests on the last. Gives the seconds."""
        session, given = self.state.session, []

        def has_arrived():
            assert self.state.session == session, self.state.fault
            reached = max(self.state.reached, 0)
            if given[-1:] != [reached]:
                given.append(reached)
                self.give(waypoints[reached:], ahead + 1)
            self.claimed = waypoints[reached : reached + ahead + 1]
            if self.state.reached >= 0:
                assert off_the_way(self.base.pose, self.claimed) <= self.clearance
            each_tick()
            return self.state.reached == len(waypoints) - 1 and self.driver.at_rest and self.base.velocity == STILL

        return self.until(has_arrived, 30 * len(waypoints))

    def miss(self, waypoint):
        return math.dist(self.base.pose[:2], waypoint.pose[:2])


EAST = way("E" * 8)


def driving(x=2.5, waypoints=EAST, **options):
    robot = Robot(**options)
    robot.give(waypoints)
    robot.until(lambda: robot.base.pose.x > x)
    return robot


def progress(robot):
    return robot.state.reached, robot.state.claimed
