"""What a trial shows: deliveries, waits, how each robot spends its time, and where robots are held up."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.execution.protocol import Stage, TaskState
from itpp_ros.maps.site import Site
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import Cell
from itpp_ros.simulation.equipment import DOCKING
from itpp_ros.simulation.fleet import TICK, Fleet
from itpp_ros.simulation.trial import Observer
from itpp_ros.views.recording import Recording

_DRIVING_SPEED, _TURNING_RATE = 0.02, 0.05
_TICKS_BETWEEN_LOOKS = 5


class TimeSplit(NamedTuple):
    """Shares of the run."""

    driving: float
    turning: float
    handling: float
    standing: float


class Figures(Observer):
    """`waits` are the seconds from each delivered task's acceptance to its drop. `held_up` is in robot-seconds."""

    def __init__(self, site: Site) -> None:
        self.waits: list[float] = []
        self.late: list[str] = []
        self.undelivered: dict[str, str] = {}
        self.held_up: Counter[Cell] = Counter()
        self.last_delivery = 0.0
        self._robots = [robot.name for robot in site.robots]
        self._driving, self._turning, self._handling = np.zeros((3, len(site.robots)))
        self._ticks = 0
        self._accepted: dict[str, float] = {}
        self._dropped: dict[str, float] = {}

    @property
    def per_hour(self) -> float:
        return 3600 * len(self.waits) / self.last_delivery if self.waits else 0.0

    def wait(self, percentile: float) -> float:
        return float(np.percentile(self.waits, percentile)) if self.waits else math.nan

    @property
    def mean_wait(self) -> float:
        return float(np.mean(self.waits)) if self.waits else math.nan

    def splits(self) -> dict[str, TimeSplit]:
        shares = np.stack([self._driving, self._turning, self._handling], -1) / max(self._ticks, 1)
        rows = zip(self._robots, shares.tolist(), strict=True)
        return {
            name: TimeSplit(drive, turn, work, max(1 - drive - turn - work, 0)) for name, (drive, turn, work) in rows
        }

    def poses(self, poses: NDArray[np.float64]) -> None:
        change = np.diff(poses, axis=0) / TICK
        driving = np.hypot(change[..., 0], change[..., 1]) > _DRIVING_SPEED
        self._driving += driving.sum(axis=0)
        self._turning += (~driving & (np.abs(change[..., 2]) > _TURNING_RATE)).sum(axis=0)
        self._ticks += len(change)

    def tick(self, fleet: Fleet) -> None:
        for number, arm in enumerate(fleet.world.arms.values()):
            if arm.busy_with and arm.busy_with.action not in DOCKING:
                self._handling[number] += 1
        if fleet.world.steps % _TICKS_BETWEEN_LOOKS == 0:
            for name in self._robots:
                if is_held_up(fleet, name):
                    self.held_up[fleet.world.cell(name)] += _TICKS_BETWEEN_LOOKS * TICK  # type: ignore[assignment]

    def event(self, seconds: float, event: str, task: str, robot: str) -> None:
        if event == "accepted":
            self._accepted[task] = seconds
        elif event == Action.DROP:
            self._dropped[task] = seconds
        elif event == Stage.DELIVERED:
            self.last_delivery = self._dropped.pop(task, seconds)
            self.waits.append(self.last_delivery - self._accepted.pop(task))

    def state(self, seconds: float, state: TaskState) -> None:
        if state.state.final and state.late:
            self.late.append(state.id)
        if state.state.final and state.state != Stage.DELIVERED:
            self.undelivered[state.id] = state.reason


class Replay(Observer):
    def __init__(self, site: Site) -> None:
        self.recording = Recording(site)

    def tick(self, fleet: Fleet) -> None:
        if fleet.world.steps % 2 == 0:
            bodies = fleet.world.bodies
            held_up = [is_held_up(fleet, name) for name in bodies]
            self.recording.observe(fleet.now, [body.pose for body in bodies.values()], held_up)

    def state(self, seconds: float, state: TaskState) -> None:
        self.recording.note(seconds, state)


def is_held_up(fleet: Fleet, robot: str) -> bool:
    """Whether it stands, and handles nothing, although it has a load or somewhere to go."""
    body, trajectory = fleet.world.bodies[robot], fleet.latched.get(robot)
    if trajectory is None or any(body.velocity) or fleet.world.arms[robot].busy_with:
        return False
    if (charge := fleet.world.charges.get(robot)) and charge.is_charging:
        return False
    return body.held or (trajectory.released <= 1 and bool(trajectory.load or len(trajectory.waypoints) > 1))
