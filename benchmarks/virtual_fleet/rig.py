"""Steps a dispatcher, its followers and the world together, and holds what is announced against what is so."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

from benchmarks.virtual_fleet.network import Network
from benchmarks.virtual_fleet.world import Breach, World
from itpp_ros.dispatch.dispatcher import Dispatcher
from itpp_ros.dispatch.job import Answer, PlanningJob
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.store import Store
from itpp_ros.execution.protocol import Condition, Reply, RobotStatus, Stage, TaskRequest, TaskState, Trajectory
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Point, Pose
from itpp_ros.model.roadmap import Cell
from itpp_ros.robot.follower import Follower
from itpp_ros.robot.settings import FollowerSettings

TICK = 0.5
FIRST_PLANS = FleetSettings(planning_seconds=0.0)
"""Each solve ends at its first plan, so that a run does not depend on the machine's speed."""


class Rig:
    """`states` has what was last announced of each task. An answer is adopted `solve_seconds` after its job."""

    def __init__(
        self,
        site: Site,
        settings: FleetSettings = FIRST_PLANS,
        store: Store | None = None,
        network: Network | None = None,
    ) -> None:
        self.now = 0.0
        self.site, self.settings = site, settings
        self.store = store or Store(None)
        self.network = network or Network()
        self.world = World(site)
        self.plan: Callable[[PlanningJob], Answer] = PlanningJob.run
        self.solve_seconds = TICK
        self.solves = 0
        self.states: dict[str, TaskState] = {}
        self.ends: Counter[Stage] = Counter()
        self.open: dict[str, tuple[Cell, Cell]] = {}
        self.latched: dict[str, Trajectory] = {}
        self.followers: dict[str, Follower] = {}
        self.dispatcher: Dispatcher | None = None
        self._answer: tuple[float, Answer] | None = None
        self.start_planner()
        for name in self.world.bodies:
            self.start_controller(name)

    def start_planner(self) -> None:
        """It knows only what the store holds. A client that has missed a task's end finds it in the list."""
        self.dispatcher, self._answer = Dispatcher(self.site, self.store, self.settings, lambda: self.now), None
        for state in self.dispatcher.tasks():
            if state != self.states.get(state.id):
                self._hear(state)
        if lost := [task for task in self.open if not self.dispatcher.knows(task)]:
            raise Breach(f"the restart has lost {lost}")

    def kill_planner(self) -> None:
        self.dispatcher = None

    def start_controller(self, robot: str) -> None:
        self.followers[robot] = Follower(self.world.bodies[robot], self.world.arms[robot], FollowerSettings())
        if robot in self.latched:
            self.network.send(robot, self.latched[robot], self.now)

    def kill_controller(self, robot: str) -> None:
        self.followers.pop(robot, None)
        self.world.bodies[robot].halt(self.now)

    def request(self, task: str, pickup: Cell, drop: Cell, weight: float = 1.0, deadline: float = 0.0) -> TaskRequest:
        start, end = (Point(*self.world.floor.centre(cell)) for cell in (pickup, drop))
        return TaskRequest(id=task, pickup=start, drop=end, weight=weight, deadline=deadline)

    def submit(self, task: str, pickup: Cell, drop: Cell, weight: float = 1.0, deadline: float = 0.0) -> Reply:
        reply = self.dispatcher.submit([self.request(task, pickup, drop, weight, deadline)])
        if reply.accepted and task not in self.world.objects:
            self.open[task], self.world.objects[task], self.world.weights[task] = (pickup, drop), pickup, weight
        return reply

    def block(self, cells: Iterable[Cell]) -> None:
        """Publish the site's map with these cells closed."""
        self.dispatcher.set_map(OccupancyMap.of_floor(self.world.floor.without(cells)))

    def robot(self, name: str) -> RobotStatus:
        return next(robot for robot in self.dispatcher.status().robots if robot.name == name)

    def step(self) -> None:
        self.now = now = self.now + TICK
        self.world.advance(TICK, now)
        for name, follower in self.followers.items():
            if (body := self.world.bodies[name]).on_floor:
                follower.observe(Pose(*body.position, 0.0), now)
            if state := follower.update(now):
                self.network.send(name, state, now)
        self._deliver()
        if self.dispatcher:
            self._dispatch(self.dispatcher)
            self._deliver()

    def run(self, seconds: float) -> None:
        for _ in range(math.ceil(seconds / TICK)):
            self.step()

    def until(self, condition: Callable[[], object], seconds: float = 600.0) -> None:
        end = self.now + seconds
        while not condition():
            if self.now >= end:
                raise Breach(f"still waiting after {seconds:g} s\n{self.describe()}")
            self.step()

    def finish(self, seconds: float = 600.0) -> None:
        """Run until every task has ended and every robot is idle at home."""
        self.until(lambda: not self.open, seconds)
        self.until(lambda: all(self._is_parked(robot.name, robot.home) for robot in self.site.robots), seconds)

    def forget_ended(self) -> None:
        for task in [task for task in self.world.objects if task not in self.open]:
            del self.states[task], self.world.objects[task], self.world.weights[task], self.world.picks[task]

    def describe(self) -> str:
        if self.dispatcher is None:
            return "the planner is down"
        status = self.dispatcher.status()
        tasks = [self.states.get(task, task) for task in self.open]
        return "\n".join(map(str, [replace(status, robots=()), *status.robots, *tasks[:20]]))

    def _is_parked(self, name: str, home: Cell) -> bool:
        return self.world.cell(name) == self.site.locate(home, "home") and self.robot(name).condition == Condition.IDLE

    def _deliver(self) -> None:
        for name, message in self.network.arrivals(self.now):
            if isinstance(message, Trajectory):
                if follower := self.followers.get(name):
                    follower.receive(message)
            elif self.dispatcher:
                self.dispatcher.report(name, message)

    def _dispatch(self, dispatcher: Dispatcher) -> None:
        if self._answer and self.now >= self._answer[0]:
            dispatcher.adopt(self._answer[1])
            self._answer = None
        update = dispatcher.update()
        if update.job:
            self.solves += 1
            self._answer = self.now + self.solve_seconds, self.plan(update.job)
        for name, trajectory in update.trajectories.items():
            if not all(
                dispatcher.site.floor.free[ahead.cell]
                for ahead in trajectory.waypoints[1 : trajectory.released]
                if not ahead.task
            ):
                raise Breach(f"{name} is released into a blocked cell")
            self.latched[name] = trajectory
            self.network.send(name, trajectory, self.now)
        for state in update.task_states:
            self._hear(state)

    def _hear(self, state: TaskState) -> None:
        if state.id not in self.open:
            raise Breach(f"{state} follows {self.states.get(state.id, 'no acceptance')}")
        self.states[state.id] = state
        if not state.state.final:
            return
        (pickup, drop), place = self.open.pop(state.id), self.world.objects[state.id]
        self.ends[state.state] += 1
        if state.state == Stage.FAILED:
            if not state.reason:
                raise Breach(f"{state.id} has failed without a reason")
        elif place != (drop if state.state == Stage.DELIVERED else pickup):
            raise Breach(f"{state.id} counts as {state.state}, but its object is at {place}")
