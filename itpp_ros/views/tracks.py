"""Where each robot is, and what it does, over time: from a plan in steps, or from a recording in seconds."""

import math
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import wrap
from itpp_ros.model.plan import Action, Plan, Route
from itpp_ros.model.roadmap import Roadmap
from itpp_ros.model.wording import duration_text
from itpp_ros.views.recording import Recording

_STILL_METRES, _STILL_RADIANS = 0.005, 0.02


class Activity(IntEnum):
    STANDS = 0
    DRIVES = 1
    WAITS = 2
    TURNS = 3
    HANDLES = 4


_ACTIVITIES = {
    Action.START: Activity.STANDS,
    Action.MOVE: Activity.DRIVES,
    Action.WAIT: Activity.WAITS,
    Action.TURN: Activity.TURNS,
}


@dataclass(frozen=True)
class Tracks:
    """`poses[robot, k]` is (x, y, yaw) at `times[k]`, and `activities[robot, k]` what led there. No yaw jumps by 2π."""

    unit: Literal["step", "second"]
    times: NDArray[np.float64]
    poses: NDArray[np.float64]
    activities: NDArray[np.int8]

    @classmethod
    def of_plan(cls, site: Site, plan: Plan) -> "Tracks":
        poses = np.zeros((len(plan.routes), plan.makespan + 1, 3))
        activities = np.zeros(poses.shape[:2], np.int8)
        for number, (robot, route) in enumerate(zip(site.robots, plan.routes, strict=True)):
            done = [_ACTIVITIES.get(step.action, Activity.HANDLES) for step in route.steps()]
            way = _poses(site.require_floor(), route, done, robot.heading)
            poses[number, : len(way)], poses[number, len(way) :] = way, way[-1]
            activities[number, : len(done)] = done
        return cls("step", np.arange(plan.makespan + 1.0), poses, activities)

    @classmethod
    def of_recording(cls, recording: Recording) -> "Tracks":
        frames = np.stack(recording.frames, axis=1)
        poses = frames[..., :3].astype(np.float64)
        poses[..., 2] = np.unwrap(poses[..., 2])
        change = np.abs(np.diff(poses, axis=1, prepend=poses[:, :1]))
        tests = [change[..., :2].max(axis=2) > _STILL_METRES, change[..., 2] > _STILL_RADIANS, frames[..., 3] > 0]
        activities = np.select(tests, [Activity.DRIVES, Activity.TURNS, Activity.WAITS], Activity.STANDS)
        return cls("second", np.array(recording.times), poses, activities.astype(np.int8))

    @property
    def end(self) -> float:
        return float(self.times[-1])

    def at(self, t: float) -> NDArray[np.float64]:
        """Each robot's pose."""
        after = min(int(np.searchsorted(self.times, t)), len(self.times) - 1)
        if after == 0 or t >= self.end:
            return self.poses[:, after]
        start, end = self.poses[:, after - 1], self.poses[:, after]
        share = np.full(start.shape, (t - self.times[after - 1]) / (self.times[after] - self.times[after - 1]))
        if self.unit == "step":  # a free turn takes no time
            share[self.activities[:, after] == Activity.DRIVES, 2] = min(share[0, 0] * 4, 1)
        return start + (end - start) * share

    def time_text(self, t: float) -> str:
        return f"step {int(t)}" if self.unit == "step" else duration_text(t)


def _poses(floor: Roadmap, route: Route, activities: list[Activity], heading: float) -> NDArray[np.float64]:
    """A robot faces the way it drives. The turns between two moves share the angle between them."""
    spots = floor.positions[[floor.index(cell) for cell in route.cells]]
    yaws = np.full(len(spots), heading)
    moves = np.flatnonzero((spots[1:] != spots[:-1]).any(axis=1)) + 1
    for last, move in pairwise([0, *moves.tolist()]):
        east, north = spots[move] - spots[move - 1]
        angle = wrap(math.atan2(north, east) - heading)
        if move > last + 1:
            turned = np.cumsum([activity == Activity.TURNS for activity in activities[last + 1 : move]])
            yaws[last + 1 : move] = heading + angle * turned / max(turned[-1], 1)
        yaws[move] = heading = heading + angle
    if len(moves):
        yaws[moves[-1] :] = heading
    return np.column_stack([spots, yaws])
