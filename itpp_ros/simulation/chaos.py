"""One seeded run in which everything goes wrong, with an operator who does as the manual says.

Faults are drawn whenever a task ends. A fleet that is stuck therefore gets no restart that might free it.
"""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from random import Random

from itpp_ros.dispatch.store import Store, StoreError
from itpp_ros.execution.protocol import Command, FleetStatus, Handling, Outcome
from itpp_ros.maps.site import Site
from itpp_ros.model.roadmap import Cell
from itpp_ros.simulation.network import Network
from itpp_ros.simulation.rig import FIRST_PLANS, Rig
from itpp_ros.simulation.world import Breach

Script = Iterator[float]
"""Yields the seconds until it is to go on."""

STUCK_SECONDS = 600.0
RING_SECONDS = 60.0
_ROUND_SECONDS = 5.0
_SECONDS_PER_TASK_AND_ROBOT = 40.0


class _FillingStore(Store):
    full = False

    def save(self, *changes) -> None:
        if self.full:
            raise StoreError("the disk is full")
        super().save(*changes)


class Chaos:
    """`harshness` is the number of faults per task. `events` counts those that took place."""

    def __init__(self, site: Site, tasks: int, seed: int, harshness: float = 0.2) -> None:
        self.events: Counter[str] = Counter()
        self._random = random = Random(seed)
        self._store = _FillingStore(None)
        network = Network(seed, lost=random.uniform(0.02, 0.2), late=0.05, repeated=0.05)
        self.rig = Rig(replace(site, step_seconds=1.5), FIRST_PLANS, self._store, network)
        self._harshness = harshness
        self._homes = {robot.name: site.locate(robot.home, "home") for robot in site.robots}
        self._cells: list[Cell] = self.rig.free_cells
        self._stations = random.sample(self._cells, 8)
        self._blocked: list[Cell] = []
        self._taken: set[str] = set()
        self._in_ring: dict[str, float] = {}
        self._scripts: list[tuple[float, int, Script]] = []
        self._numbers = count()
        for arm in self.rig.world.arms.values():
            arm.repeatable, arm.luck = random.random() < 0.5, self._luck
        self._start(self._orders(tasks))

    def run(self) -> None:
        """Raises Breach unless every task ends once, as its object shows, and all robots get home."""
        rig, ended, progress_at = self.rig, 0, 0.0
        while self._scripts or rig.open:
            while self._scripts and self._scripts[0][0] <= rig.now:
                self._start(heapq.heappop(self._scripts)[2])
            rig.step()
            if rig.now % _ROUND_SECONDS == 0 and rig.has_planner:
                self._make_rounds(rig.dispatcher.status())
            while ended < rig.ends.total():
                ended, progress_at = ended + 1, rig.now
                if self._random.random() < self._harshness:
                    self._strike()
            if rig.now - progress_at > STUCK_SECONDS:
                raise Breach(f"no task has ended for {STUCK_SECONDS:g} s\n{rig.describe()}")
        rig.finish()
        if {state.id: state for state in rig.dispatcher.tasks()} != rig.states:
            raise Breach("the list of tasks differs from what was announced")

    def _start(self, script: Script) -> None:
        if (seconds := next(script, None)) is not None:
            heapq.heappush(self._scripts, (self.rig.now + seconds, next(self._numbers), script))

    def _strike(self) -> None:
        of_robots = {self._stall: 5, self._lose_contact: 3, self._kill_controller: 4, self._break_down: 1}
        of_robots |= {self._push: 1, self._suspend: 1, self._carry_off: 1}
        others = {self._cancel: 6, self._change_map: 2, self._kill_planner: 2, self._pause: 0.5, self._fill_disk: 0.5}
        faults = of_robots | others
        (fault,) = self._random.choices(list(faults), list(faults.values()))
        robot = self._random.choice(list(self._homes))
        subject = robot if fault in of_robots else fault.__name__
        if subject not in self._taken or fault in (self._cancel, self._change_map):
            self._taken.add(subject)
            self._start(self._alone(subject, fault(robot) if fault in of_robots else fault()))

    def _alone(self, subject: str, script: Script) -> Script:
        yield self._random.uniform(0, 10)
        yield from script
        self._taken.discard(subject)

    def _a_while(self, longest: float = 120.0) -> float:
        return longest ** self._random.random()

    def _wait_for(self, condition: Callable[[], object]) -> Script:
        while not (self.rig.has_planner and condition()):
            yield 1.0

    def _order(self, command: Command, target: str = "") -> Script:
        yield from self._wait_for(lambda: not self._store.full)
        if not (reply := self.rig.dispatcher.operate(command, target)).accepted:
            raise Breach(f"{command} {target} is refused: {reply.message}")

    def _luck(self, handling: Handling) -> tuple[bool, Outcome]:
        draw = self._random.random()
        if draw < (0.6 if handling.attempt > 1 else 0.1 * self._harshness):
            self.events["failed try"] += 1
            return False, Outcome.FAILED
        return (
            (self._random.random() < 0.5, Outcome.UNKNOWN)
            if draw > 1 - 0.03 * self._harshness
            else (True, Outcome.DONE)
        )

    def _orders(self, tasks: int) -> Script:
        """Bursts and lulls. A refused order is tried again with other places."""
        random, number = self._random, 0
        while number < tasks:
            burst = min(round(self._a_while(3 * len(self._homes))), tasks - number)
            for _ in range(burst):
                number += 1
                yield from self._wait_for(lambda: self._submit(f"t{number}"))  # noqa: B023
            yield random.uniform(0.2, 1.4) * burst * _SECONDS_PER_TASK_AND_ROBOT / len(self._homes)

    def _submit(self, task: str) -> bool:
        random = self._random
        pickup, drop = random.choice(self._cells), random.choice(random.choice((self._cells, self._stations)))
        deadline = random.uniform(60, 600) if random.random() < 0.05 else 0.0
        return self.rig.submit(task, pickup, drop, random.choice((1, 1, 1, 2)), deadline).accepted

    def _stall(self, robot: str) -> Script:
        self.events["delay"] += 1
        self.rig.world.bodies[robot].stalled = True
        yield self._a_while()
        self.rig.world.bodies[robot].stalled = False

    def _lose_contact(self, robot: str) -> Script:
        self.events["silence"] += 1
        self.rig.network.cut_off.add(robot)
        yield self._a_while()
        self.rig.network.cut_off.remove(robot)

    def _kill_controller(self, robot: str) -> Script:
        self.events["controller restart"] += 1
        self.rig.kill_controller(robot)
        yield self._a_while(30) - 1
        self.rig.start_controller(robot)

    def _break_down(self, robot: str) -> Script:
        self.events["breakdown"] += 1
        self.rig.world.bodies[robot].fault = "a motor is too hot"
        yield self._a_while()
        self.rig.world.bodies[robot].fault = ""

    def _push(self, robot: str) -> Script:
        """No software can save a robot that is shoved into another, so this one stands well apart."""
        world = self.rig.world
        (row, column), body = world.cell(robot), world.bodies[robot]
        cell = row + self._random.choice((-1, 1)), column
        if world.floor.is_free(cell) and not world.arms[robot].busy_with and self._is_lonely(robot, cell):
            self.events["push"] += 1
            body.put(world.floor.centre(cell))
        yield 0.0

    def _suspend(self, robot: str) -> Script:
        self.events["suspension"] += 1
        yield from self._order(Command.SUSPEND, robot)
        yield self._a_while()
        yield from self._wait_for(lambda: not self._store.full)
        self._unload(robot)

    def _carry_off(self, robot: str) -> Script:
        self.events["clearance"] += 1
        rig, body = self.rig, self.rig.world.bodies[robot]
        yield from self._order(Command.SUSPEND, robot)
        yield 10.0
        yield from self._wait_for(lambda: not rig.world.arms[robot].busy_with)
        rig.kill_controller(robot)
        body.on_floor = False
        yield from self._order(Command.CLEAR, robot)
        rig.world.objects |= dict.fromkeys(rig.world.load(robot), "the workshop")
        yield self._a_while()
        yield from self._order(Command.RESTORE, robot)
        yield 60.0
        yield from self._wait_for(lambda: self._is_lonely(robot, self._homes[robot], cells=0))
        body.put(rig.world.floor.centre(self._homes[robot]))
        rig.start_controller(robot)

    def _is_lonely(self, robot: str, cell: Cell, cells: int = FIRST_PLANS.release_ahead + 2) -> bool:
        centre, bodies = self.rig.world.floor.centre(cell), self.rig.world.bodies
        return all(math.dist(centre, bodies[other].position) > cells + 0.9 for other in bodies if other != robot)

    def _cancel(self) -> Script:
        yield from self._wait_for(lambda: True)
        if self.rig.open:
            oldest = list(self.rig.open)[: 2 * len(self._homes)]
            self.events["cancel"] += self.rig.dispatcher.cancel(self._random.choice(oldest)).accepted

    def _change_map(self) -> Script:
        self.events["map change"] += 1
        row, column = self._random.choice(self._cells)
        height, width = self._random.randint(1, 3), self._random.randint(1, 3)
        cells = [cell for cell in self._cells if 0 <= cell[0] - row < height and 0 <= cell[1] - column < width]
        yield from self._wait_for(lambda: True)
        self._blocked += cells
        self.rig.block(self._blocked)
        yield self._a_while()
        yield from self._wait_for(lambda: True)
        for cell in cells:
            self._blocked.remove(cell)
        self.rig.block(self._blocked)

    def _kill_planner(self) -> Script:
        self.events["planner restart"] += 1
        self.rig.kill_planner()
        yield self._a_while(30) - 1
        while self._store.full:
            yield 1.0
        self.rig.start_planner()
        self.rig.block(self._blocked)

    def _pause(self) -> Script:
        self.events["pause"] += 1
        yield from self._order(Command.PAUSE)
        yield self._a_while(30)
        yield from self._order(Command.RESUME)

    def _fill_disk(self) -> Script:
        self.events["full disk"] += 1
        self._store.full = True
        yield self._a_while(30)
        self._store.full = False

    def _make_rounds(self, status: FleetStatus) -> None:
        if self._store.full:
            return
        self._watch_rings(status)
        for task in status.undecided:
            self._decide(task)
        for robot in status.robots:
            if "unload" in robot.reason and robot.name not in self._taken:
                self._unload(robot.name)

    def _watch_rings(self, status: FleetStatus) -> None:
        """Robots that wait for each other are deadlocked, even while the others still deliver."""
        waits = {robot.name: robot.waits_for for robot in status.robots if robot.waits_for}
        while ends := [name for name, other in waits.items() if other not in waits]:
            for name in ends:
                del waits[name]
        self._in_ring = {name: self._in_ring.get(name, self.rig.now) for name in waits}
        if self.rig.now - min(self._in_ring.values(), default=math.inf) > RING_SECONDS:
            raise Breach(f"robots wait for each other: {waits}\n{self.rig.describe()}")

    def _decide(self, task: str) -> None:
        """Look at the robot, and say what happened."""
        state, world = next(state for state in self.rig.dispatcher.tasks() if state.id == task), self.rig.world
        if not world.arms[state.robot].busy_with:
            self.events["operator's decision"] += 1
            happened = (world.objects[task] == state.robot) == ("'s pick" in state.reason)
            self.rig.dispatcher.operate(Command.CONFIRM if happened else Command.RETRY, task)

    def _unload(self, robot: str) -> None:
        rig = self.rig
        ended = {state.id for state in rig.dispatcher.tasks() if state.state.final}
        rig.world.objects |= dict.fromkeys(ended.intersection(rig.world.load(robot)), "the workshop")
        rig.dispatcher.operate(Command.RESTORE, robot)
