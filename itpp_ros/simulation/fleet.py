"""A whole fleet in one process: the dispatcher, each robot's controller, the network between them, and the world."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from random import Random

from itpp_ros.dispatch.dispatcher import Dispatcher
from itpp_ros.dispatch.job import Answer, PlanningJob
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.store import Store
from itpp_ros.execution.orders import request_of
from itpp_ros.execution.protocol import Reply, RobotState, TaskState, Trajectory
from itpp_ros.maps.site import Order, Site
from itpp_ros.robot.settings import FollowerSettings
from itpp_ros.simulation.audit import Audit
from itpp_ros.simulation.controller import Controller
from itpp_ros.simulation.network import MESSAGE_SECONDS, Network
from itpp_ros.simulation.world import Breach, World

TICK = 0.1
UPDATE_SECONDS = 0.02
"""Between two updates of a dispatcher that has planning left to do, as in the planner node."""

_TICKS_A_SECOND = round(1 / TICK)
_TICKS_BETWEEN_CHECKS = 20


class Cost(StrEnum):
    """How long the planner's work holds the simulated fleet up."""

    REAL = "real"  # as long as it took
    CPU = "cpu"  # as long as it would have taken with a core to itself
    FIXED = "fixed"  # a job takes `solve_seconds` and all else no time, so that a run can be repeated exactly


_STOPWATCHES: dict[Cost, Callable[[], float]] = {
    Cost.REAL: time.perf_counter,
    Cost.CPU: time.thread_time,
    Cost.FIXED: lambda: 0.0,
}


@dataclass
class PlanningTime:
    """The seconds that the fleet was charged."""

    updates: float = 0.0
    longest_update: float = 0.0
    jobs: float = 0.0


class Fleet:
    """Raises Breach at a contact, or if what is announced of a task is not so.

    A driving robot is held for a second with the chance `delays`, each second. `before_update` is called in each tick
    in which the planner is free, and is the place to submit from.
    """

    def __init__(
        self,
        site: Site,
        settings: FleetSettings | None = None,
        store: Store | None = None,
        network: Network | None = None,
        cost: Cost = Cost.REAL,
        delays: float = 0.0,
        seed: int = 0,
    ) -> None:
        self.now = 0.0
        self.site, self.settings, self.following = site, settings or FleetSettings(), FollowerSettings()
        self.store, self.network = store or Store(None), network or Network()
        self.world = World(site, TICK)
        self.audit = Audit(self.world)
        self.plan: Callable[[PlanningJob], Answer] = PlanningJob.run
        self.before_update: Callable[[], None] = lambda: None
        self.on_state: Callable[[TaskState], None] = lambda state: None
        self.solve_seconds = 0.5
        self.solves = 0
        self.charged = PlanningTime()
        self.latched: dict[str, Trajectory] = {}
        self.controllers: dict[str, list[Controller]] = {}
        self._dispatcher: Dispatcher | None = None
        self._cost, self._stopwatch = cost, _STOPWATCHES[cost]
        self._delays, self._random = delays, Random(seed).random
        self._planner_time = 0.0
        self._answer: tuple[float, Answer] | None = None
        self.start_planner()
        for name in self.world.bodies:
            self.start_controller(name)

    @property
    def dispatcher(self) -> Dispatcher:
        assert self._dispatcher, "the planner is down"
        return self._dispatcher

    @property
    def has_planner(self) -> bool:
        return self._dispatcher is not None

    def clock(self) -> float:
        """The planner's. It is ahead of the tick by the time that messages and its own work take."""
        return max(self.now, self._planner_time)

    def start_planner(self) -> None:
        """It knows only what the store holds."""
        self._dispatcher, self._answer = Dispatcher(self.site, self.store, self.settings, self.clock), None
        self.audit.check_restart(self._dispatcher)

    def kill_planner(self) -> None:
        self._dispatcher = None

    def start_controller(self, robot: str, beside_the_old: bool = False) -> None:
        controller = Controller(self.world.bodies[robot], self.world.arms[robot], self.following)
        self.controllers[robot] = [*(self.controllers.get(robot, ()) if beside_the_old else ()), controller]
        if robot in self.latched:
            self.network.down.send(robot, self.latched[robot], self.now)

    def kill_controller(self, robot: str) -> None:
        """Its base drives on until its last command times out."""
        self.controllers.pop(robot, None)

    def send(self, orders: Sequence[Order]) -> Reply:
        reply = self.dispatcher.submit([request_of(order, self.site) for order in orders])
        if reply.accepted:
            for order in orders:
                self.audit.accept(order, self.dispatcher.site)
        return reply

    def step(self) -> None:
        world, network = self.world, self.network
        world.step()
        self.now = now = world.seconds
        for name, trajectory in network.down.arrivals(now):
            for controller in self.controllers.get(name, ()):
                controller.receive(trajectory)
        for name, controllers in self.controllers.items():
            for controller in controllers:
                if state := controller.cycle(now):
                    network.up.send(name, state, now)
        if world.steps % _TICKS_A_SECOND == 1:
            self._each_second()
        self._planner_time = max(self._planner_time, now + MESSAGE_SECONDS)
        while self._planner_time < now + TICK - 1e-9 and self._dispatch():
            pass
        if world.steps % _TICKS_BETWEEN_CHECKS == 0:
            self.check_contacts()

    def check_contacts(self) -> None:
        if contacts := self.world.contacts():
            raise Breach(str(contacts[0]))

    def _each_second(self) -> None:
        for name, charge in self.world.charges.items():
            if (reading := charge.gauge(charge.level)) is not None:
                self.network.up.send(name, reading, self.now)
        for body in self.world.bodies.values() if self._delays else ():
            body.held = self._random() < self._delays

    def _dispatch(self) -> bool:
        """One update, after the messages that have come. Whether the planner wants another."""
        dispatcher, now = self._dispatcher, self._planner_time
        arrivals = list(self.network.up.arrivals(now))
        if dispatcher is None:
            return False
        began = self._stopwatch()
        for name, message in arrivals:
            if isinstance(message, RobotState):
                dispatcher.report(name, message)
            else:
                dispatcher.report_battery(name, message)
        self.before_update()
        if self._answer and now >= self._answer[0]:
            dispatcher.adopt(self._answer[1])
            self._answer = None
        update = dispatcher.update()
        took = self._stopwatch() - began
        self.charged.updates += took
        self.charged.longest_update = max(self.charged.longest_update, took)
        for name, trajectory in update.trajectories.items():
            self._publish(name, trajectory, now + took)
        for state in update.task_states:
            self.audit.hear(state)
            self.on_state(state)
        if update.job:
            self._solve(update.job, now + took)
        self._planner_time = now + max(took, UPDATE_SECONDS)
        return update.busy

    def _publish(self, robot: str, trajectory: Trajectory, now: float) -> None:
        self.latched[robot] = trajectory
        self.network.down.send(robot, trajectory, now)

    def _solve(self, job: PlanningJob, now: float) -> None:
        """The node gives a job to another process, so the dispatcher works on meanwhile."""
        began = self._stopwatch()
        answer = self.plan(job)
        took = self.solve_seconds if self._cost == Cost.FIXED else self._stopwatch() - began
        self.solves += 1
        self.charged.jobs += took
        self._answer = now + took, answer
