"""Who charges, where, and for how long."""

import heapq
import math
from collections.abc import Callable, Collection, Mapping, Sequence

from itpp_ros.dispatch.batteries import Gauge
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.model.roadmap import Cell, Roadmap
from itpp_ros.model.wording import listed

_FULL = 0.99
# Shares of the charge above the reserve.
_TOP_UP_BELOW = 0.85  # an idle robot
_EARLY_BELOW = 0.6  # a working one, if it would else have to queue later
_ENOUGH_FOR_WORK = 0.9
_ENOUGH_TO_SHARE = 0.6
_BROKEN_SECONDS = 600.0
_LAST_JOB_SECONDS = 45.0
_LONG_STINT_SECONDS = 1800.0
_CHANGEOVER_SECONDS = 30.0


class Charging:
    """`claims` has the charger of each robot that is to charge. Such a robot gets no new task."""

    def __init__(self) -> None:
        self.gauges: dict[TrackedRobot, Gauge] = {}
        self.claims: dict[TrackedRobot, Cell] = {}
        self.chargers: Sequence[Cell] = ()
        self._broken: dict[Cell, float] = {}

    def set_fleet(self, robots: Collection[TrackedRobot], chargers: Sequence[Cell], now: float) -> None:
        gauges, self.gauges, self.chargers = self.gauges, {}, chargers
        for robot in robots:
            if battery := robot.spec.battery:
                self.gauges[robot] = gauges.get(robot) or Gauge(battery, now)
                self.gauges[robot].battery = battery
        claims = self.claims | {robot: robot.cell for robot in robots if robot.docked and robot not in gauges}
        self.claims = {robot: cell for robot, cell in claims.items() if robot in self.gauges and cell in chargers}

    def give_up_on(self, robot: TrackedRobot, charger: Cell, now: float) -> None:
        self._broken[charger] = now + _BROKEN_SECONDS
        self.claims.pop(robot, None)

    def is_low(self, robot: TrackedRobot) -> bool:
        return robot in self.gauges and self.gauges[robot].endurance < _LAST_JOB_SECONDS

    def warning(self, floor: Roadmap, now: float) -> str:
        unread = [r.name for r, gauge in self.gauges.items() if gauge.is_overdue(now) and not r.cleared]
        broken = [floor.text(cell) for cell, until in self._broken.items() if until > now]
        remarks = [
            unread and f"no battery reading from {listed(unread)}; the charge is estimated",
            broken and f"the charger on {listed(broken)} does not charge, and is left out for a while",
        ]
        return "; ".join(remark for remark in remarks if remark)

    def update(
        self,
        present: Collection[TrackedRobot],
        is_idle: Callable[[TrackedRobot], bool],
        seconds_to: Callable[[TrackedRobot, Cell], float],
        work_waits: bool,
        now: float,
    ) -> set[TrackedRobot]:
        """Gives the robots whose claims have changed. `seconds_to` is infinite for a charger out of reach."""
        before = dict(self.claims)
        for robot, charger in before.items():
            if robot.docked and self.gauges[robot].fails_to_charge:
                self.give_up_on(robot, charger, now)
            elif not self._can_keep(robot, robot in present, seconds_to, now):
                del self.claims[robot]
        others = sorted((r for r in present if r in self.gauges and r not in self.claims), key=self._endurance)
        self._end_charges(present, sum(map(self.is_low, others)), work_waits, now)
        for robot in others:
            free, share = self._free(now), self._share(robot)
            if work_waits and self._has_a_long_stint(robot) and not (free and self._would_queue(others, now)):
                continue
            in_a_lull = free and share < (_FULL - 0.01 if work_waits else _TOP_UP_BELOW) and is_idle(robot)
            if in_a_lull or (free and share < _EARLY_BELOW and (self.is_low(robot) or self._would_queue(others, now))):
                self._claim(robot, free, seconds_to, now)
        return {robot for robot, _ in before.items() ^ self.claims.items()}

    def _can_keep(
        self, robot: TrackedRobot, is_present: bool, seconds_to: Callable[[TrackedRobot, Cell], float], now: float
    ) -> bool:
        if is_present:
            return seconds_to(robot, self.claims[robot]) < math.inf
        return not robot.cleared and (robot.docked or now - robot.progressed_at < _CHANGEOVER_SECONDS)

    def _endurance(self, robot: TrackedRobot) -> float:
        return self.gauges[robot].endurance

    def _has_a_long_stint(self, robot: TrackedRobot) -> bool:
        """Whether its charge is worth so much work that the way to the charger and back hardly counts."""
        return self._endurance(robot) >= _LONG_STINT_SECONDS

    def _share(self, robot: TrackedRobot) -> float:
        gauge = self.gauges[robot]
        return (gauge.level - gauge.battery.reserve) / max(1 - gauge.battery.reserve, 1e-6)

    def _working(self, now: float) -> list[Cell]:
        return [cell for cell in self.chargers if self._broken.get(cell, now) <= now]

    def _free(self, now: float) -> list[Cell]:
        taken = set(self.claims.values())
        return [cell for cell in self._working(now) if cell not in taken]

    def _end_charges(self, present: Collection[TrackedRobot], low: int, work_waits: bool, now: float) -> None:
        """The fullest robots make way for those that can work no more."""
        queue = low - (len(self._working(now)) - len(self.claims))
        for robot in sorted((r for r in self.claims if r.docked and r in present), key=self._share, reverse=True):
            enough = _ENOUGH_TO_SHARE if queue > 0 else _ENOUGH_FOR_WORK if work_waits else math.inf
            is_enough = self._share(robot) >= enough or (work_waits and self._has_a_long_stint(robot))
            if self.gauges[robot].level >= _FULL or (is_enough and not self.is_low(robot)):
                del self.claims[robot]
                queue -= 1

    def _claim(
        self, robot: TrackedRobot, free: Sequence[Cell], seconds_to: Callable[[TrackedRobot, Cell], float], now: float
    ) -> None:
        """Rather than fall below its reserve on the way to a free charger, it waits for a nearer one."""
        seconds, charger = min((seconds_to(robot, cell), cell) for cell in free)
        nearest = min(seconds_to(robot, cell) for cell in self._working(now))
        if seconds < math.inf and (seconds <= max(nearest, 0.8 * self.gauges[robot].seconds_above_reserve())):
            self.claims[robot] = charger

    def _would_queue(self, robots: Sequence[TrackedRobot], now: float) -> bool:
        """Whether one of these, the emptiest first, would find no charger if all worked on as long as they can."""
        seconds: Mapping[TrackedRobot, float] = {
            robot: _CHANGEOVER_SECONDS + max(_ENOUGH_FOR_WORK - self._share(robot), 0.0) * self._filling(robot)
            for robot in self.claims
        }
        free_at = sorted([*seconds.values(), *[0.0] * (len(self._working(now)) - len(seconds))])
        for robot in robots:
            if robot not in self.claims:
                due = self._endurance(robot) - _LAST_JOB_SECONDS
                if free_at[0] > due:
                    return True
                start = max(free_at[0], _CHANGEOVER_SECONDS)
                heapq.heapreplace(free_at, start + _CHANGEOVER_SECONDS + _ENOUGH_FOR_WORK * self._filling(robot))
        return False

    def _filling(self, robot: TrackedRobot) -> float:
        """The seconds from the reserve to full."""
        battery = self.gauges[robot].battery
        return (1 - battery.reserve) / battery.charge_rate
