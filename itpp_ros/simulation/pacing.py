"""Holds simulated time back for nodes that a busy machine has delayed, so that load never looks like a fault."""

from collections.abc import Hashable

from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.model.errors import InputError

STEP_SECONDS = 0.05
SLOWEST, FASTEST = 0.01, 100.0
PATIENCE_SECONDS = 3.0
"""Wall time after which whoever holds the simulation up counts as dead, until it is heard again."""


def require_speed(speed: float) -> None:
    """Refuse a number of simulated seconds per second that the simulator cannot be paced at."""
    if not SLOWEST <= speed <= FASTEST:
        raise InputError(f"speed must be from {SLOWEST:g} to {FASTEST:g} times real time, not {speed:g}")


def planner_patience(speed: float) -> dict[str, float]:
    """Planner parameters for that speed. Time does not wait for the planner, which must not blame robots for that."""
    return {name: getattr(FleetSettings, name) * speed for name in ("silent_seconds", "late_seconds") if speed > 1}


class Pacing:
    """Knows by which simulated step each sender is next due."""

    def __init__(self, patience: float | None = None) -> None:
        self._patience = patience
        self._due: dict[Hashable, int] = {}

    def expect(self, sender: Hashable, step: int) -> None:
        """Go no further than `step` without hearing from `sender` again."""
        self._due[sender] = step

    def excuse(self, sender: Hashable) -> None:
        self._due.pop(sender, None)

    def holds_up(self, sender: Hashable, step: int) -> bool:
        return self._due.get(sender, step + 1) <= step

    def may_leave(self, step: int, waited: float) -> bool:
        """Whether time may move on from `step`, after `waited` seconds of wall time there."""
        if waited > (self._patience or PATIENCE_SECONDS):
            self._due = {sender: due for sender, due in self._due.items() if due > step}
        return all(due > step for due in self._due.values())
