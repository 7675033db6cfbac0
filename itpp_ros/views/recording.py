"""What a fleet really did, in metres and seconds, kept small enough to replay."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from itpp_ros.execution.protocol import Stage, TaskState
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Point, Position
from itpp_ros.views.loads import Leg, Load

HEAT_METRES = 0.25
MOST_POSES = 2_000_000
_FINEST_SECONDS, _COARSEST_SECONDS = 0.2, 0.8  # with poses further apart, robots would seem to cut through shelves


class Recording:
    """A long run keeps fewer poses a second, and in the end no more of them. `waited` always covers the whole run.

    Each frame has a row (x, y, yaw, waiting) for each of the site's robots. Times count from the first observation.
    """

    def __init__(self, site: Site, most_poses: int = MOST_POSES) -> None:
        self.times: list[float] = []
        self.frames: list[NDArray[np.float32]] = []
        self.loads: dict[str, Load] = {}
        self.seconds = 0.0
        self.is_cut_short = False
        self._numbers = {robot.name: number for number, robot in enumerate(site.robots)}
        self._most_frames = max(most_poses // len(site.robots), 2)
        self._interval = _FINEST_SECONDS
        self._start: float | None = None
        self._waited: Counter[tuple[int, int]] = Counter()

    @property
    def waited(self) -> dict[Position, float]:
        """The seconds that robots have waited around each spot."""
        return {(x * HEAT_METRES, y * HEAT_METRES): seconds for (x, y), seconds in self._waited.items()}

    def observe(self, t: float, poses: ArrayLike, waiting: Sequence[bool] | NDArray[np.bool_]) -> None:
        """Each robot's (x, y, yaw) at time `t`, in the site's order, and whether it is held up there."""
        t = self._since_start(t)
        frame = np.column_stack([np.asarray(poses), waiting]).astype(np.float32)
        for x, y in np.rint(frame[frame[:, 3] > 0, :2] / HEAT_METRES).astype(int).tolist():
            self._waited[x, y] += t - self.seconds  # type: ignore[assignment]
        self.seconds = t
        if self.is_cut_short:
            return
        if len(self.times) > 1 and self.times[-1] - self.times[-2] < self._interval - 1e-6:
            del self.times[-1], self.frames[-1]  # it was kept only as the latest
        self.times.append(t)
        self.frames.append(frame)
        if len(self.frames) >= self._most_frames:
            self._thin_out()

    def note(self, t: float, task: TaskState) -> None:
        """A task's state has changed at time `t`."""
        t = self._since_start(t)
        if self.is_cut_short or not task.has_object:
            return
        if (load := self.loads.get(task.id)) is None:
            deadline = t + task.deadline if task.deadline else None
            load = Load(task.id, _xy(task.pickup), _xy(task.drop), tuple(map(_xy, task.via)), deadline, appears=t)
            self.loads[task.id] = load
        carrier = self._numbers.get(task.robot) if task.state == Stage.CARRIED else None
        if load.legs and load.legs[-1].dropped is None and load.legs[-1].robot != carrier:
            spot = load.drop if task.state == Stage.DELIVERED else _xy(task.position)
            load.legs[-1] = replace(load.legs[-1], dropped=t, at=spot)
        if carrier is not None and (not load.legs or load.legs[-1].dropped is not None):
            load.legs.append(Leg(carrier, t))
        if load.legs and len(load.visits) < task.visited:
            load.visits.append((load.legs[-1].robot, t))
        if task.state.final and load.ends is None:
            load.ends, load.is_delivered = t, task.state == Stage.DELIVERED

    def _since_start(self, t: float) -> float:
        if self._start is None:
            self._start = t
        return max(t - self._start, self.seconds)

    def _thin_out(self) -> None:
        if self._interval >= _COARSEST_SECONDS:
            self.is_cut_short = True
            return
        self._interval *= 2
        kept = [0]
        for number, t in enumerate(self.times):
            if t - self.times[kept[-1]] >= self._interval - 1e-6:
                kept.append(number)
        self.times, self.frames = [self.times[n] for n in kept], [self.frames[n] for n in kept]


def _xy(point: Point) -> Position:
    return point.x, point.y
