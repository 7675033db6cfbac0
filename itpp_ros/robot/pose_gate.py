"""Believes only those poses to which the motors could have taken the robot."""

import math

from itpp_ros.model.geometry import Pose, wrap
from itpp_ros.model.vehicle import Motion
from itpp_ros.robot.settings import FollowerSettings

_LASTING_SECONDS = 0.25
_UNMOVED_METRES = 0.05
_SPEED_MARGIN = 1.2
_SPEED_NOISE = 0.2
_YAW_NOISE = 0.35
_REACTION_SECONDS = 0.3


class _Shadow:
    """A point that chases the poses as fast as the motors could. A run of leaps shakes it off; noise does not.

    It `has_leapt` if it starts far out of the reach of the one `before`.
    """

    def __init__(
        self, pose: Pose, now: float, motion: Motion, settings: FollowerSettings, before: "_Shadow | None"
    ) -> None:
        self.first = self.position = complex(pose.x, pose.y)
        self.began = self.time = now
        self._yaw, self._speed = pose.yaw, motion.max_speed
        self._motion, self._timeout, self._slack = motion, settings.pose_timeout, settings.max_pose_jump
        self.has_leapt = False
        if before and abs(self.first - before.position) > before._reach(now)[1] + 2 * self._slack:
            self.has_leapt, self._speed = True, before._speed

    def follow(self, pose: Pose, now: float) -> bool:
        """Move after the pose, if that is near enough."""
        motion, (x, y, yaw), (seconds, budget) = self._motion, pose, self._reach(now)
        way = complex(x, y) - self.position
        if (distance := abs(way)) > budget + self._slack:
            return False
        if abs(wrap(yaw - self._yaw)) > _SPEED_MARGIN * motion.max_turn_rate * seconds + _YAW_NOISE:
            return False
        if distance > budget:
            way, distance = way * (budget / distance), budget
        if seconds:
            self._speed = max(distance / seconds, self._speed - 2 * motion.acceleration * seconds)
        self.position, self.time, self._yaw = self.position + way, now, yaw
        return True

    def _reach(self, now: float) -> tuple[float, float]:
        """For how many seconds, and how many metres, the robot may have driven since the last pose."""
        motion = self._motion
        seconds = steered = max(0.0, now - self.time)
        if seconds > self._timeout:  # the follower then stopped the base
            steered = self._timeout
            seconds = min(seconds, steered + _REACTION_SECONDS + self._speed / (2 * motion.acceleration))
        speed = min(_SPEED_MARGIN * motion.max_speed, self._speed + _SPEED_NOISE + motion.acceleration * steered / 2)
        return seconds, speed * seconds


class PoseGate:
    """`jumps` counts the leaps that lasted. Until `doubted_until`, the robot may as well be where it was before."""

    def __init__(self, motion: Motion, settings: FollowerSettings) -> None:
        self.jumps = 0
        self.doubted_until = -math.inf
        self._motion, self._settings = motion, settings
        self._trusted: _Shadow | None = None
        self._suspect: _Shadow | None = None
        self._offset = 0j

    @property
    def has_suspect(self) -> bool:
        """Whether the latest pose was not believed. It may yet turn out to be true."""
        return self._suspect is not None

    def admit(self, pose: Pose, now: float) -> bool:
        """Whether to believe the pose. After a gap, it takes two that agree, of which one may be from before it."""
        if not math.isfinite(pose.x + pose.y + pose.yaw + now):
            return False
        trusted, suspect, timeout = self._trusted, self._suspect, self._settings.pose_timeout
        is_unbroken = trusted and (
            abs(now - trusted.time) <= timeout or abs(complex(pose.x, pose.y) - trusted.position) <= _UNMOVED_METRES
        )
        if suspect and not (0 <= now - suspect.time <= timeout and suspect.follow(pose, now)):
            suspect = None
        # While a leap lasts, the motors could catch up with it. That does not make it true.
        is_leaping = suspect is not None and suspect.has_leapt
        if trusted and is_unbroken and not is_leaping and trusted.follow(pose, now):
            self._suspect = None
            return True
        if suspect is None:
            self._suspect = _Shadow(pose, now, self._motion, self._settings, trusted)
            return False
        if now == suspect.began:  # the same message again
            return False
        if trusted and (is_leaping or not trusted.follow(pose, now)):
            if now - suspect.began < _LASTING_SECONDS:
                return False
            self._jump(suspect.first - trusted.position, now)
        self._trusted, self._suspect = suspect, None
        return True

    def _jump(self, leap: complex, now: float) -> None:
        self.jumps += 1
        before = self._offset if now < self.doubted_until else 0j
        self._offset = before + leap
        came_back = abs(self._offset) < min(abs(before) / 2, 3 * self._settings.max_pose_jump)
        self.doubted_until = -math.inf if came_back else now + self._settings.jump_seconds
