"""What a simulated robot has besides its base: an arm and a battery."""

import math
from collections.abc import Callable

from itpp_ros.execution.protocol import Handling, Outcome
from itpp_ros.model.plan import Action
from itpp_ros.model.vehicle import Battery

DOCKING = (Action.DOCK, Action.UNDOCK)


class Arm:
    """Finishes what it has begun even if the controller dies. `luck` says whether a try works, and what is answered."""

    def __init__(self, seconds: float, handle: Callable[[Handling], None]) -> None:
        self.seconds = seconds
        self.repeatable = False
        self.luck: Callable[[Handling], tuple[bool, Outcome]] = lambda handling: (True, Outcome.DONE)
        self.busy_with: Handling | None = None
        self._handle = handle
        self._end = math.inf
        self._answer = Outcome.NONE
        self._last_done = ""

    def start(self, handling: Handling, now: float) -> None:
        self.busy_with, self._end = handling, now + self.seconds - 1e-6

    def poll(self, now: float) -> tuple[Outcome, str]:
        if self.busy_with:
            return Outcome.RUNNING, ""
        return self._answer, "" if self._answer == Outcome.DONE else "the gripper slipped"

    def work(self, now: float) -> None:
        if self.busy_with is None or now < self._end:
            return
        handling, self.busy_with = self.busy_with, None
        if self.repeatable and handling.id == self._last_done:
            self._answer = Outcome.DONE
            return
        works, self._answer = self.luck(handling)
        if works:
            self._handle(handling)
            self._last_done = handling.id


class Charge:
    """A battery's level, from 0 to 1. It drains `wear` times as fast as the site says.

    Its `gauge` gives the reading for a level, or None for no message at all.
    """

    def __init__(self, battery: Battery, level: float) -> None:
        self.battery = battery
        self.level = self.lowest = level
        self.wear = 1.0
        self.gauge: Callable[[float], float | None] = lambda level: level
        self.is_charging = False

    def advance(self, seconds: float, working: bool, on_charger: bool) -> None:
        self.is_charging = on_charger and not working
        if self.is_charging:
            self.level = min(self.level + self.battery.charge_rate * seconds, 1.0)
            return
        rate = self.battery.run_rate if working else self.battery.idle_rate
        self.level = max(self.level - self.wear * rate * seconds, 0.0)
        self.lowest = min(self.lowest, self.level)
