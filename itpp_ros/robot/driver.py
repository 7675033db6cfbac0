"""What moves a base for the follower. A new kind of base needs a new `Driver`."""

from collections.abc import Callable
from typing import Protocol

from itpp_ros.model.geometry import Pose
from itpp_ros.robot.chassis import Chassis, Velocity
from itpp_ros.robot.path import Path
from itpp_ros.robot.steering import Steering


class Driver(Protocol):
    """Each update of the follower calls `follow` or `halt`. No call may block."""

    @property
    def at_rest(self) -> bool:
        """Whether the base stands, and will until it is given another path."""

    @property
    def stopping_distance(self) -> float:
        """How many more metres of its path the base needs to come to rest. 0 if it only turns, or stands."""

    @property
    def fault(self) -> str:
        """Why it cannot drive at present, or nothing. `follow` is still called, so that it can try again."""

    def follow(self, pose: Pose, path: Path, now: float, age: float) -> None:
        """`pose` was measured `age` seconds ago."""

    def halt(self, now: float) -> None: ...


class SteeringDriver:
    """For a base that takes velocity commands. `send` gets one in each cycle."""

    fault = ""

    def __init__(self, chassis: Chassis, send: Callable[[Velocity], None]) -> None:
        self._steering = Steering(chassis)
        self._send = send

    @property
    def at_rest(self) -> bool:
        return self._steering.at_rest

    @property
    def stopping_distance(self) -> float:
        return self._steering.stopping_distance

    def follow(self, pose: Pose, path: Path, now: float, age: float) -> None:
        self._send(self._steering.follow(pose, path, now, age))

    def halt(self, now: float) -> None:
        self._send(self._steering.halt(now))
