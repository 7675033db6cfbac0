"""How full a robot's battery is: its latest reading, carried forward by the site's rates."""

import math

from itpp_ros.model.vehicle import Battery

_ASSUMED_LEVEL = 0.5
_STALE_SECONDS = 30.0
_JUMP_SECONDS = 5.0
_TELLING_CHANGE = 0.04
"""Gauges are coarse, so rates are compared over at least this share of a battery."""
_MARGIN, _SPARE_SHARE, _SPARE_SECONDS = 0.015, 0.1, 8.0
_MOST_WEAR = 20.0


class Gauge:
    """`wear` is how many times faster than the site says the battery is seen to drain."""

    def __init__(self, battery: Battery, now: float) -> None:
        self.battery = battery
        self.level = _ASSUMED_LEVEL
        self.wear = 1.0
        self.fails_to_charge = False
        self._read_at = -math.inf
        self._since = self._time = now
        self._base: float | None = None
        self._expected = 0.0
        self._is_charging = False

    @property
    def endurance(self) -> float:
        """The seconds of work that may be planned."""
        return self.seconds_above_reserve(_MARGIN) * (1 - _SPARE_SHARE) - _SPARE_SECONDS

    def seconds_above_reserve(self, margin: float = 0.0) -> float:
        return (self.level - self.battery.reserve - margin) / (self.battery.run_rate * self.wear)

    def is_read(self, now: float) -> bool:
        return now - self._read_at < _STALE_SECONDS

    def is_overdue(self, now: float) -> bool:
        return now - max(self._read_at, self._since) >= _STALE_SECONDS

    def read(self, level: float, now: float) -> None:
        if not 0 <= level <= 1.05:  # also NaN, which is how ROS says that there is no reading
            return
        self.level, self._read_at = min(level, 1.0), now
        if (
            self._base is not None
            and abs(self._expected) < _TELLING_CHANGE
            and abs(level - self._base) < _TELLING_CHANGE
        ):
            return
        if self._base is not None and self._expected:
            ratio = (level - self._base) / self._expected
            if self._is_charging:
                self.fails_to_charge = ratio < 0.2 and self._expected >= _TELLING_CHANGE and level < 0.9
            elif ratio > 0:
                self.wear = min(max(ratio, (self.wear + ratio) / 2, 1.0), _MOST_WEAR)
        self._base, self._expected = level, 0.0

    def advance(self, is_working: bool, is_charging: bool, now: float) -> None:
        battery, seconds, self._time = self.battery, max(now - self._time, 0.0), now
        if seconds > _JUMP_SECONDS:  # as a simulator's clock does when it is first heard; it tells nothing of rates
            seconds, self._base = min(seconds, max(now - self._read_at, 0.0)), None
        if is_charging != self._is_charging:
            self._is_charging, self._base, self.fails_to_charge = is_charging, None, False
        change = seconds * (
            battery.charge_rate if is_charging else -(battery.run_rate if is_working else battery.idle_rate)
        )
        self._expected += change
        self.level = min(max(self.level + change * (1.0 if is_charging else self.wear), 0.0), 1.0)
