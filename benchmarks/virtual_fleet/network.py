"""Carries messages between the dispatcher and the robots, as badly as asked."""

import heapq
from collections.abc import Iterator
from itertools import count
from random import Random

from itpp_ros.execution.protocol import RobotState, Trajectory

Message = RobotState | Trajectory

LONGEST_DELAY = 30.0


class Network:
    """`lost`, `late` and `repeated` are shares of all messages. Nothing passes to or from a robot that is `cut_off`."""

    def __init__(self, seed: int = 0, lost: float = 0.0, late: float = 0.0, repeated: float = 0.0) -> None:
        self.cut_off: set[str] = set()
        self._random = Random(seed).random
        self._lost, self._late, self._repeated = lost, late, repeated
        self._under_way: list[tuple[float, int, str, Message]] = []
        self._numbers = count()

    def send(self, robot: str, message: Message, now: float) -> None:
        if robot in self.cut_off or self._random() < self._lost:
            return
        self._post(robot, message, now + self._delay() if self._random() < self._late else now)
        if self._random() < self._repeated:
            self._post(robot, message, now + self._delay())

    def arrivals(self, now: float) -> Iterator[tuple[str, Message]]:
        while self._under_way and self._under_way[0][0] <= now:
            _, _, robot, message = heapq.heappop(self._under_way)
            if robot not in self.cut_off:
                yield robot, message

    def _delay(self) -> float:
        return LONGEST_DELAY * self._random() ** 4

    def _post(self, robot: str, message: Message, due: float) -> None:
        heapq.heappush(self._under_way, (due, next(self._numbers), robot, message))
