"""A robot's pose on the map: its odometry, corrected by a localiser's latest fix where odometry alone drifts."""

import math
from collections import deque
from typing import NamedTuple

from itpp_ros.model.geometry import Pose, wrap

_HISTORY_SECONDS = 10.0
_HISTORY_SAMPLES = 2000


class _Sample(NamedTuple):
    stamp: float
    pose: Pose
    odometer: float


class DriftCorrection:
    """A fix is matched with the odometry of its own moment, so it may be rare and late."""

    def __init__(self) -> None:
        self._history: deque[_Sample] = deque(maxlen=_HISTORY_SAMPLES)
        self._waiting: deque[tuple[float, Pose]] = deque(maxlen=_HISTORY_SAMPLES)
        self._odom_in_map: Pose | None = None
        self._odometer_at_fix = 0.0

    @property
    def pose(self) -> Pose | None:
        """None before the first fix."""
        return self._odom_in_map and self._odom_in_map.then(self._history[-1].pose)

    @property
    def metres_since_fix(self) -> float:
        return self._history[-1].odometer - self._odometer_at_fix

    def add_odometry(self, stamp: float, pose: Pose) -> None:
        odometer = 0.0
        if self._history and stamp < self._history[-1].stamp:  # a restarted base counts from a new origin
            self._history.clear()
            self._odom_in_map = None
        if self._history:
            odometer = self._history[-1].odometer + math.dist(self._history[-1].pose[:2], pose[:2])
        self._history.append(_Sample(stamp, pose, odometer))
        while stamp - self._history[0].stamp > _HISTORY_SECONDS:
            self._history.popleft()
        self._apply_fixes()

    def add_fix(self, stamp: float, pose: Pose) -> None:
        """A fix that is ahead of the odometry waits for it. One from before the odometry's history is of no use."""
        if not all(map(math.isfinite, pose)):
            return
        while self._waiting and self._waiting[-1][0] >= stamp:  # one wrong stamp must not hold up all later fixes
            self._waiting.pop()
        self._waiting.append((stamp, pose))
        self._apply_fixes()

    def _apply_fixes(self) -> None:
        while self._waiting and self._history and self._waiting[0][0] <= self._history[-1].stamp:
            stamp, pose = self._waiting.popleft()
            if stamp >= self._history[0].stamp:
                then = self._odometry_at(stamp)
                self._odom_in_map, self._odometer_at_fix = pose.then(then.pose.inverse()), then.odometer

    def _odometry_at(self, stamp: float) -> _Sample:
        after = self._history[-1]
        for before in reversed(self._history):
            if before.stamp <= stamp:
                break
            after = before
        share = (stamp - before.stamp) / (after.stamp - before.stamp) if after is not before else 0.0
        (x, y, yaw), to = before.pose, after.pose
        pose = Pose(x + share * (to.x - x), y + share * (to.y - y), yaw + share * wrap(to.yaw - yaw))
        return _Sample(stamp, pose, before.odometer)
