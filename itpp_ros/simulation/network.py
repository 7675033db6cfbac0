"""Carries messages between the dispatcher and the robots, and may lose, delay, reorder and repeat them."""

import heapq
from collections.abc import Iterator
from itertools import count
from random import Random
from typing import Generic, TypeVar

from itpp_ros.execution.protocol import RobotState, Trajectory

Message = TypeVar("Message")

MESSAGE_SECONDS = 0.02
LONGEST_DELAY = 30.0


class Link(Generic[Message]):
    """One direction of a network."""

    def __init__(self, network: "Network") -> None:
        self._network = network
        self._under_way: list[tuple[float, int, str, Message]] = []
        self._numbers = count()

    def send(self, robot: str, message: Message, now: float) -> None:
        if robot not in self._network.cut_off:
            for delay in self._network.delays():
                self.post(robot, message, now + delay)

    def post(self, robot: str, message: Message, due: float) -> None:
        heapq.heappush(self._under_way, (due, next(self._numbers), robot, message))

    def arrivals(self, now: float) -> Iterator[tuple[str, Message]]:
        while self._under_way and self._under_way[0][0] <= now + 1e-9:
            _, _, robot, message = heapq.heappop(self._under_way)
            if robot not in self._network.cut_off:
                yield robot, message


class Network:
    """`lost`, `late` and `repeated` are shares of all messages. Nothing passes to or from a robot that is `cut_off`.

    `up` carries the robots' states and their batteries' levels, and `down` their trajectories.
    """

    def __init__(self, seed: int = 0, lost: float = 0.0, late: float = 0.0, repeated: float = 0.0) -> None:
        self.cut_off: set[str] = set()
        self.up: Link[RobotState | float] = Link(self)
        self.down: Link[Trajectory] = Link(self)
        self.lost, self.late, self.repeated = lost, late, repeated
        self._random = Random(seed).random

    def delays(self) -> tuple[float, ...]:
        """The seconds that each copy of the next message takes."""
        if self.lost and self._random() < self.lost:
            return ()
        first = self._long_delay() if self.late and self._random() < self.late else MESSAGE_SECONDS
        return (first, self._long_delay()) if self.repeated and self._random() < self.repeated else (first,)

    def _long_delay(self) -> float:
        return MESSAGE_SECONDS + LONGEST_DELAY * self._random() ** 4
