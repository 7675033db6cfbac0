"""What the scripts of faults share: the fleet, the dice, a clock, and ways to wait and to give orders."""

import heapq
import math
from collections import Counter, deque
from collections.abc import Callable, Iterator
from itertools import count
from random import Random
from typing import Any, TypeAlias

from itpp_ros.dispatch.store import Store, StoreError
from itpp_ros.execution.protocol import Command
from itpp_ros.model.geometry import Position
from itpp_ros.model.roadmap import Cell
from itpp_ros.simulation.rig import Rig
from itpp_ros.simulation.world import Breach

Script: TypeAlias = Iterator[float]
"""Yields the seconds until it is to go on."""


class FillingStore(Store):
    full = False

    def save(self, *changes: Any, **more: Any) -> None:
        if self.full:
            raise StoreError("the disk is full")
        super().save(*changes, **more)


class Scripts:
    """`taken` has the robots, and the other things, that a fault is at work on. `blocked` places are on the map."""

    def __init__(self, rig: Rig, store: FillingStore, random: Random) -> None:
        self.rig, self.store, self.random = rig, store, random
        self.cells = rig.free_cells
        self.events: Counter[str] = Counter()
        self.latest: deque[tuple[float, str, str]] = deque(maxlen=15)
        self.taken: set[str] = set()
        self.blocked: list[Cell] = []
        self._waiting: list[tuple[float, int, Script]] = []
        self._numbers = count()

    @property
    def running(self) -> bool:
        return bool(self._waiting)

    def start(self, script: Script) -> None:
        if (seconds := next(script, None)) is not None:
            heapq.heappush(self._waiting, (self.rig.now + seconds, next(self._numbers), script))

    def go_on(self) -> None:
        while self._waiting and self._waiting[0][0] <= self.rig.now + 1e-9:
            self.start(heapq.heappop(self._waiting)[2])

    def note(self, event: str, subject: object = "") -> None:
        self.events[event] += 1
        self.latest.append((self.rig.now, event, str(subject)))

    def a_while(self, longest: float = 40.0) -> float:
        """From one second up, short whiles more often than long ones."""
        return longest ** self.random.random()

    def wait_for(self, condition: Callable[[], object] = lambda: True, seconds: float = math.inf) -> Script:
        """And for the planner to be up. It is a breach if that takes longer than `seconds`."""
        end = self.rig.now + seconds
        while not (self.rig.has_planner and condition()):
            if self.rig.now > end:
                raise Breach(f"{condition.__qualname__} is not so after {seconds:g} s\n{self.rig.describe()}")
            yield 0.5

    def order(self, command: Command, target: str = "") -> Script:
        yield from self.wait_for(lambda: not self.store.full)
        if not (reply := self.rig.dispatcher.operate(command, target)).accepted:
            raise Breach(f"{command} {target} is refused: {reply.message}")

    def is_clear(self, position: Position, metres: float, of_all_but: str = "") -> bool:
        """Whether no robot on the floor is that near."""
        others = (body for name, body in self.rig.world.bodies.items() if name != of_all_but and body.on_floor)
        return all(math.dist(position, body.position) > metres for body in others)

    def is_shown_truly(self, robot: str) -> bool:
        """Whether an operator's screen has the robot where it is."""
        shown = self.rig.robot(robot).position
        return math.dist((shown.x, shown.y), self.rig.world.bodies[robot].position) < 0.15

    def publish_map(self) -> Script:
        yield from self.wait_for()
        self.rig.block(self.blocked)
