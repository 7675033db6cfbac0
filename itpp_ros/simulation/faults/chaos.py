"""One seeded run in which everything goes wrong.

Faults are drawn whenever a task ends. A fleet that is stuck therefore gets no restart that might free it.
"""

import math
from random import Random
from typing import Any

from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.execution.protocol import Handling, Outcome
from itpp_ros.maps.site import Site
from itpp_ros.simulation.faults.of_robots import OF_ROBOTS
from itpp_ros.simulation.faults.of_site import OF_SITE, cancel
from itpp_ros.simulation.faults.operator import Operator
from itpp_ros.simulation.faults.scripts import FillingStore, Script, Scripts
from itpp_ros.simulation.fleet import TICK
from itpp_ros.simulation.network import Network
from itpp_ros.simulation.rig import FIRST_PLANS, Rig
from itpp_ros.simulation.world import FLAT, Breach

STUCK_SECONDS = 600.0
_TICKS_BETWEEN_ROUNDS = round(5 / TICK)
_STATIONS = 8
_REFUSED_SECONDS = 300.0


class Chaos(Scripts):
    """`harshness` is the number of faults drawn for each task. `events` counts those that took place."""

    def __init__(
        self,
        site: Site,
        seed: int,
        harshness: float = 0.2,
        settings: FleetSettings = FIRST_PLANS,
        store: FillingStore | None = None,
    ) -> None:
        random, store = Random(seed), store or FillingStore(None)
        network = Network(seed, lost=random.uniform(0, 0.4) ** 2, late=0.03, repeated=0.03)
        super().__init__(Rig(site, settings, store, network), store, random)
        self._harshness = harshness
        self._operator = Operator(self)
        self._stations = random.sample(self.cells, min(_STATIONS, len(self.cells)))
        self._faults: dict[Any, float] = {**OF_ROBOTS, **OF_SITE}
        self._ended = 0
        self._progress_at = 0.0
        for arm in self.rig.world.arms.values():
            arm.repeatable, arm.luck = random.random() < 0.5, self._luck

    def run(self, tasks: int) -> None:
        """Raises Breach unless every task ends once, as its object shows, and all robots get home."""
        rig = self.rig
        self.start(self._orders(tasks))
        while self.running or rig.open:
            self.step()
        rig.finish()
        if wrong := [state for state in rig.dispatcher.tasks() if state.state != rig.states[state.id].state]:
            raise Breach(f"the list of tasks differs from what was announced: {wrong}")

    def step(self) -> None:
        rig = self.rig
        self.go_on()
        rig.step()
        if rig.world.steps % _TICKS_BETWEEN_ROUNDS:
            return
        self._operator.make_round()
        for _ in range(self._ended, ended := rig.ends.total()):
            if self.random.random() < self._harshness:
                self._strike()
        if ended > self._ended or not rig.open:
            self._ended, self._progress_at = ended, rig.now
        if rig.now - self._progress_at > STUCK_SECONDS:
            raise Breach(f"no task has ended for {STUCK_SECONDS:g} s\n{rig.describe()}")
        if flat := [name for name, charge in rig.world.charges.items() if not charge.level]:
            raise Breach(f"{flat[0]}: {FLAT}\n{rig.describe()}")

    def submit_any(self, task: str) -> bool:
        """Most tasks are plain and short, and many share a few stations."""
        random, robots = self.random, self.rig.site.robots
        centre, pickup = self.rig.world.floor.centre, random.choice(self.cells)
        drops = random.choices(random.choice((self.cells, self._stations)), k=random.choice((1, 4, 8)))
        drop = min(drops, key=lambda cell: math.dist(centre(cell), centre(pickup)))
        rare: dict[str, Any] = {
            "deadline": random.uniform(30, 300),
            "priority": 1,
            "start_after": random.uniform(0, 20),
            "via": (random.choice(self.cells),),
            "robot": random.choice(robots).name,
            "weight": max(robot.capacity for robot in robots),
        }
        more = {field: value for field, value in rare.items() if random.random() < 0.03}
        if random.random() < 0.01:
            pickup, more = drop, {"robot": rare["robot"], "has_object": False}
        return self.rig.submit(task, pickup, drop, **more).accepted

    def _orders(self, tasks: int) -> Script:
        """Bursts, and now and then a lull. A refused order is tried again with other places."""
        random, robots, number = self.random, len(self.rig.site.robots), 0
        while number < tasks:
            for _ in range(min(round(self.a_while(4 * robots)), tasks - number)):
                number += 1
                yield from self.wait_for(lambda: self.submit_any(f"t{number}"), _REFUSED_SECONDS)  # noqa: B023
            left = 0 if random.random() < 0.03 else random.randint(robots, 3 * robots)
            yield from self.wait_for(lambda: len(self.rig.open) <= left)  # noqa: B023
            yield 0.0 if left else self.a_while()

    def _strike(self) -> None:
        (fault,) = self.random.choices(list(self._faults), list(self._faults.values()))
        robot = self.random.choice(self.rig.site.robots).name
        subject = robot if fault in OF_ROBOTS else fault.__name__
        if fault is cancel:
            self.start(fault(self))
        elif subject not in self.taken:
            self.taken.add(subject)
            self.start(self._alone(subject, fault(self, robot) if fault in OF_ROBOTS else fault(self)))

    def _alone(self, subject: str, script: Script) -> Script:
        yield self.random.uniform(1, 6)
        yield from script
        self.taken.discard(subject)

    def _luck(self, handling: Handling) -> tuple[bool, Outcome]:
        draw = self.random.random()
        if draw < (0.6 if handling.attempt > 1 else 0.1 * self._harshness):
            self.note("failed try", handling.task)
            return False, Outcome.FAILED
        if draw > 1 - 0.03 * self._harshness:
            self.note("unknown outcome", handling.task)
            return self.random.random() < 0.5, Outcome.UNKNOWN
        return True, Outcome.DONE
