"""How far a robot has come along its waypoints, and how far it may go."""

import math
from collections.abc import Sequence

from itpp_ros.execution.protocol import NOT_STARTED, Trajectory, Waypoint
from itpp_ros.model.geometry import Pose, Position
from itpp_ros.model.plan import Action

# A cell counts as entered a little past its edge, so that noise in the next pose does not look like straying.
_ENTERED = 0.75


class RouteProgress:
    """The robot drives up to waypoint `limit`. It has promised to touch nothing past `claimed`."""

    def __init__(self, trajectory: Trajectory, joined_at: Pose) -> None:
        self.reached = self.limit = self.claimed = NOT_STARTED
        self.clearance = trajectory.clearance
        self._waypoints: Sequence[Waypoint] = trajectory.waypoints
        self._joined_at = joined_at

    def __getitem__(self, index: int) -> Waypoint:
        return self._waypoints[index - self._waypoints[0].index]

    def fits(self, trajectory: Trajectory) -> bool:
        """Whether the trajectory holds the stretch that the robot is on."""
        waypoints, here = trajectory.waypoints, max(self.reached, 0)
        if not waypoints or not waypoints[0].index <= here <= waypoints[-1].index:
            return False
        kept = waypoints[here - waypoints[0].index :]
        return self.claimed <= kept[-1].index and all(
            new.cell == self[new.index].cell for new in kept[: self.claimed + 1 - here]
        )

    def take(self, trajectory: Trajectory, stop: int) -> None:
        """Go on by a trajectory that fits, and at least up to `stop`."""
        self._waypoints = trajectory.waypoints
        released = self._waypoints[0].index + min(trajectory.released, len(self._waypoints)) - 1
        self.limit = max(released, stop)
        self.claimed = max(self.claimed, self.limit)

    def first_stop(self, pose: Pose, braking_distance: float) -> int:
        """The first waypoint on which the robot can come to rest."""
        for index in range(self.reached + 1, self.limit):
            if math.dist(pose[:2], self[index].pose[:2]) >= braking_distance:
                return index
        return self.limit

    def next_handling(self) -> Waypoint | None:
        waypoint = self[self.reached + 1] if self.reached < self.limit else None
        return waypoint if waypoint and waypoint.handling_id else None

    def centres(self) -> list[Position]:
        """Those of the cell last reached, and of the cells to drive through before the next pick or drop."""
        here = max(self.reached, 0)
        centres = [self[here].pose[:2]]
        for index in range(here + 1, self.limit + 1):
            if self.reached == NOT_STARTED or self[index].action != Action.MOVE:
                break
            centres.append(self[index].pose[:2])
        return centres

    def advance(self, pose: Pose) -> None:
        """Count the cells that the robot has entered. It may have crossed a whole one since the last pose."""
        near = _ENTERED * self.clearance
        while self.reached < self.claimed and not (waypoint := self[self.reached + 1]).handling_id:
            ahead, aside = _offsets(waypoint, pose)
            entered = ahead >= -near if waypoint.action == Action.MOVE else abs(ahead) <= near
            if not entered or abs(aside) > near:
                break
            self.reached += 1
        self.limit = max(self.limit, self.reached)

    def is_inside(self, pose: Pose) -> bool:
        """Whether the robot is wholly inside the cell last reached."""
        return max(map(abs, _offsets(self[max(self.reached, 0)], pose))) <= self.clearance

    def holds(self, pose: Pose) -> bool:
        """Whether the robot is within its claimed cells."""
        if self.is_inside(pose):
            return True
        if self.reached == NOT_STARTED:
            return self._is_between(self._joined_at, self[0], pose)
        stretch = range(self.reached, self.claimed)
        return any(self._is_between(self[index].pose, self[index + 1], pose) for index in stretch)

    def _is_between(self, start: Pose, end: Waypoint, pose: Pose) -> bool:
        return all(
            min(far, 0) - self.clearance <= offset <= max(far, 0) + self.clearance
            for far, offset in zip(_offsets(end, start), _offsets(end, pose), strict=True)
        )


def _offsets(waypoint: Waypoint, pose: Pose) -> tuple[float, float]:
    """How far the pose lies past the waypoint and to its left. A waypoint always faces along the grid."""
    x, y, yaw = waypoint.pose
    east, north, cos, sin = pose.x - x, pose.y - y, math.cos(yaw), math.sin(yaw)
    return east * cos + north * sin, north * cos - east * sin
