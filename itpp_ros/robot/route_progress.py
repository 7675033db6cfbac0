"""How far a robot has come along its waypoints, and how far it may go. Points of the plane are complex numbers."""

import cmath
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile

from itpp_ros.execution.protocol import NOT_STARTED, Trajectory, Waypoint
from itpp_ros.model.cornering import SHARPEST_BEND
from itpp_ros.model.geometry import off_segment, wrap
from itpp_ros.model.plan import Action
from itpp_ros.robot.path import Path

# A place counts as reached a little within the clearance, so that noise in the next pose does not look like straying.
_NOISE_METRES = 0.04
_ALONG_RADIANS = 0.8


class RouteProgress:
    """The planner has `released` waypoints up to that one. The robot drives up to `limit`, since it may be too fast to
    stop sooner. It has promised to touch nothing past `claimed`, and nothing before `reached`.
    """

    def __init__(self, trajectory: Trajectory, position: complex) -> None:
        self.reached = self.released = self.limit = self.claimed = NOT_STARTED
        self._clearance = trajectory.clearance
        self._near = max(self._clearance - _NOISE_METRES, 0.8 * self._clearance)
        self._waypoints: Sequence[Waypoint] = trajectory.waypoints
        self._coming_from: complex | None = position
        self._may_turn = True
        self._path: Path | None = None
        self._lane: tuple[complex, complex, float] | None = None

    def __getitem__(self, index: int) -> Waypoint:
        return self._waypoints[index - self._waypoints[0].index]

    def point(self, index: int) -> complex:
        x, y, _ = self[max(index, 0)].pose
        return complex(x, y)

    def fits(self, trajectory: Trajectory) -> bool:
        """Whether the trajectory holds the stretch that the robot is on."""
        waypoints, here = trajectory.waypoints, max(self.reached, 0)
        if not waypoints or not waypoints[0].index <= here <= max(here, self.claimed) <= waypoints[-1].index:
            return False
        start = waypoints[0].index
        return all(waypoints[index - start].cell == self[index].cell for index in range(here, self.claimed + 1))

    @staticmethod
    def last_released(trajectory: Trajectory) -> int:
        return trajectory.waypoints[0].index + min(trajectory.released, len(trajectory.waypoints)) - 1

    def take(self, trajectory: Trajectory, stop: int) -> None:
        """Go on by a trajectory that fits, and at least up to `stop`."""
        released = self.last_released(trajectory)
        if released != self.released:
            self._may_turn = released > self.released
        self._waypoints, self.released = trajectory.waypoints, released
        self.limit = max(released, stop)
        self.claimed = max(self.claimed, self.limit)
        self._changed()

    def first_stop(self, position: complex, metres: float) -> int:
        """The first waypoint that is at least this far along the way."""
        for index in range(self.reached + 1, self.limit):
            point = self.point(index)
            metres, position = metres - abs(point - position), point
            if metres <= 0:
                return index
        return self.limit

    def give_up(self) -> None:
        """Claim no more than is released."""
        self.limit = self.claimed = max(self.released, self.reached)
        self._changed()

    def next_released(self) -> Waypoint | None:
        return self[self.reached + 1] if self.reached < self.limit else None

    def complete_handling(self, done: bool) -> None:
        self.reached += 1
        self._may_turn = done
        self._changed()

    def come_back_from(self, position: complex) -> None:
        """The robot may be off its place, as after undocking. It drives straight back to it first."""
        self._coming_from = position
        self._changed()

    def path(self) -> Path:
        """From the place last reached, through those to drive before the next pick or drop."""
        if self._path is None:
            start = self._waypoints[0].index
            first = last = max(self.reached, 0) - start
            ahead, end = self._waypoints, self.limit - start
            if self._coming_from is None:
                while last < end and not ahead[last + 1].handling_id:
                    last += 1
            way = ahead[first : last + 1]
            yaw, exact = None, False
            if self._coming_from is None and last + 1 < len(ahead) and (self._may_turn or last < end):
                after = ahead[last + 1]
                exact = bool(after.handling_id)
                yaw = after.pose.yaw if exact else _heading(way[-1], after)
            points, max_speeds = tuple([each.pose[:2] for each in way]), tuple([each.max_speed for each in way])
            self._path = Path(points, max_speeds, self._clearance, first + start, yaw, exact)
        return self._path

    def is_inside(self, position: complex) -> bool:
        """Whether the robot is wholly on the place last reached."""
        return abs(position - self.point(self.reached)) <= self._clearance

    def holds(self, position: complex, first: int, last: int) -> bool:
        """Whether the robot is within the lanes between these waypoints, or on its way to the very first."""
        points = [self.point(index) for index in range(first, last + 1)]
        if first == NOT_STARTED and self._coming_from is not None:
            points = [self._coming_from, *points]
        return any(off_segment(position, *lane) <= self._clearance for lane in pairwise([points[0], *points]))

    def moves_from(self, first: int, last: int) -> Iterator[int]:
        """The indices from `first` up to the next pick or drop, or to `last`."""
        indices = range(first, min(last, self._waypoints[-1].index) + 1)
        return takewhile(lambda index: not self[index].handling_id, indices)

    def handling_after(self, index: int) -> Waypoint | None:
        return self[index + 1] if index < self._waypoints[-1].index and self[index + 1].handling_id else None

    def advance(self, position: complex, yaw: float | None) -> bool:
        """Count the places that the robot has left. False if it is not within its claim. `yaw` is None at rest."""
        if self._lane is not None:
            start, back, length = self._lane
            local = (position - start) * back
            if 0 <= local.real < length and abs(local.imag) <= self._clearance:
                return True
        if self._coming_from is not None:
            if not (self.claimed >= 0 and abs(position - self.point(self.reached)) <= self._near):
                return off_segment(position, self._coming_from, self.point(self.reached)) <= self._clearance
            self._coming_from = None
            self.reach(max(self.reached, 0))
        index = self.reached
        while self._off_lane(index, position) > self._clearance:  # it may have crossed a whole lane since the last pose
            if not self._leads_on(index):
                return False
            index += 1
        while self._leads_on(index) and self._has_entered(index + 1, position, yaw):
            index += 1
        if index > self.reached:
            self.reach(index)
        if self._lane is None and self._leads_on(index) and (lane := self.point(index + 1) - self.point(index)):
            # Nothing can change this far before the lane's end, whichever way the next one leads.
            self._lane = self.point(index), lane.conjugate() / abs(lane), abs(lane) - 3 * self._clearance
        return True

    def _leads_on(self, index: int) -> bool:
        return index < self.claimed and not self[index + 1].handling_id

    def _off_lane(self, index: int, position: complex) -> float:
        """The distance from the claimed lane that leaves this place, or from the place if there is none."""
        return off_segment(position, self.point(index), self.point(index + self._leads_on(index)))

    def _has_entered(self, index: int, position: complex, yaw: float | None) -> bool:
        """A robot that rounds a corner passes the place at a distance. It is then on the lane that leaves it."""
        before, point = self.point(index - 1), self.point(index)
        # At the end of a short lane, a robot may be only passing on its way to the lane's start.
        askew = yaw is not None and abs(wrap(cmath.phase(point - before) - yaw)) > _ALONG_RADIANS
        if askew and abs(position - before) <= self._clearance:
            return False
        if abs(position - point) <= self._near:
            return True
        if not self._leads_on(index) or point == before:
            return False
        after = self.point(index + 1)
        off = off_segment(position, point, after)
        if off > self._near or off >= off_segment(position, before, point):
            return False
        return abs(cmath.phase((after - point) / (point - before))) <= SHARPEST_BEND

    def reach(self, index: int) -> None:
        self.reached, self.limit = index, max(self.limit, index)
        self._changed()

    def _changed(self) -> None:
        self._path = self._lane = None


def _heading(start: Waypoint, end: Waypoint) -> float | None:
    lane = complex(end.pose.x - start.pose.x, end.pose.y - start.pose.y)
    return cmath.phase(lane) if lane and end.action == Action.MOVE else None
