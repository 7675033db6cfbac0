"""A real dispatcher whose robots' reports are written by the test, one at a time."""

from dataclasses import replace
from itertools import count

from fleet_sites import LINE, site_of

from itpp_ros.dispatch.dispatcher import Dispatcher
from itpp_ros.dispatch.settings import FleetSettings, Planner
from itpp_ros.dispatch.store import Store
from itpp_ros.execution.orders import request_of
from itpp_ros.execution.protocol import Outcome, RobotState
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Order
from itpp_ros.model.geometry import Pose


class ScriptedFleet:
    """Each robot has joined at its home, in session 1."""

    def __init__(self, site, capacity=1.0, **settings):
        self.site = site_of(site, capacity) if isinstance(site, str) else site
        self.now, self.store, self.told, self.said = 0.0, Store(None), {}, {}
        self.settings = FleetSettings(**{"planner": Planner.LIFELONG, "planning_seconds": 0.0} | settings)
        self._numbers = count(1)
        self.restart()
        for robot in self.site.robots:
            self.join(robot.name, self.site.locate(robot.home, "home"))
            self.reach(robot.name, 0)

    def restart(self):
        self.dispatcher = Dispatcher(self.site, self.store, self.settings, lambda: self.now)
        self.update()

    def update(self, seconds=0.3):
        self.now += seconds
        self.told |= self.dispatcher.update().trajectories

    def state(self, robot, **fields):
        """As the robot last said, and up to date with what it was told, but for these fields."""
        told = self.told[robot]
        blank = RobotState(
            session=1, sequence=0, epoch=0, trajectory_sequence=0, pose=Pose(0, 0, 0), located=True, settled=False
        )
        fresh = {"sequence": next(self._numbers), "epoch": told.epoch, "trajectory_sequence": told.sequence}
        return replace(self.said.get(robot, blank), **fresh | fields)

    def deliver(self, robot, state):
        self.dispatcher.report(robot, state)
        self.update()

    def say(self, robot, **fields):
        self.said[robot] = self.state(robot, **fields)
        self.deliver(robot, self.said[robot])

    def at(self, place):
        """A cell, or a position in metres."""
        return Pose(*(self.site.floor.centre(place) if isinstance(place[0], int) else place), 0.0)

    def join(self, robot, place, session=1, **fields):
        self.say(robot, session=session, pose=self.at(place), settled=True, reached=-1, claimed=-1, **fields)

    def stray(self, robot, place, session):
        self.say(robot, session=session, pose=self.at(place), settled=False, reached=-1, claimed=-1)

    def reach(self, robot, index, **fields):
        waypoint = next(each for each in self.told[robot].waypoints if each.index == index)
        done = {"handling_id": waypoint.handling_id, "outcome": Outcome.DONE} if waypoint.handling_id else {}
        progress = {"pose": waypoint.pose, "settled": False, "reached": index, "claimed": self.last_released(robot)}
        self.say(robot, **progress | done | fields)

    def drive(self, robot, until=lambda: False):
        """As far as it is released."""
        while not until() and self.said[robot].reached < self.last_released(robot):
            self.reach(robot, self.said[robot].reached + 1)

    def wait(self, seconds, *robots):
        """These robots go on reporting the same."""
        end = self.now + seconds
        while self.now < end:
            self.update(0.5)
            for robot in robots:
                self.say(robot)

    def submit(self, task, pickup, drop, **more):
        reply = self.dispatcher.submit([request_of(Order(task, pickup, drop, **more), self.site)])
        assert reply.accepted, reply.message
        self.update()

    def operate(self, command, target=""):
        reply = self.dispatcher.operate(command, target)
        assert reply.accepted, reply.message
        self.update()

    def block(self, *cells):
        self.dispatcher.set_map(OccupancyMap.of_floor(self.site.grid.without(cells)))
        self.update()

    def last_released(self, robot):
        told = self.told[robot]
        return told.waypoints[0].index + told.released - 1 if told.waypoints else -1

    def released(self, robot):
        return [waypoint.cell for waypoint in self.told[robot].waypoints[: self.told[robot].released]]

    def held(self, robot):
        return set(self.dispatcher._robots[robot].held_cells())

    def status(self, robot):
        return next(each for each in self.dispatcher.status().robots if each.name == robot)

    def task(self, task):
        return next(each for each in self.dispatcher.tasks() if each.id == task)


def driving(site=LINE, **settings):
    fleet = ScriptedFleet(site, **settings)
    fleet.submit("t", (0, 8), (0, 9), robot="a")
    return fleet
