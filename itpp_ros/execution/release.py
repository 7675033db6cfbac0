"""Gives each robot its next waypoints, in the order of the action dependency graph (Hönig et al. 2019).

It takes back those that are no longer safe. Times chose the order, and play no part here.
"""

import math
from collections.abc import Callable
from itertools import pairwise

from itpp_ros.execution.holdings import Holdings
from itpp_ros.execution.itinerary import Itineraries, Stop
from itpp_ros.execution.joining import Joining
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.model.cornering import braking_distance
from itpp_ros.model.plan import Action
from itpp_ros.planning.lifelong.paths import PathPlanner
from itpp_ros.planning.lifelong.reservation_table import NONE

_REACTION_SECONDS = 0.1
_VDA5050_REACTION_SECONDS = 2.0


class Releases:
    """`may_stop` says whether a stop still makes sense, and `on_stop` hears that it is released.

    With `release_ahead` 0, each robot is given as much as it needs to brake in.
    """

    def __init__(
        self,
        holdings: Holdings,
        paths: PathPlanner,
        itineraries: Itineraries,
        release_ahead: int,
        may_stop: Callable[[TrackedRobot, Stop], bool],
        on_stop: Callable[[TrackedRobot, Stop], None],
    ) -> None:
        self._holdings = holdings
        self._paths, self._schedule = paths, paths.schedule
        self._itineraries = itineraries
        self._release_ahead = release_ahead
        self._may_stop, self._on_stop = may_stop, on_stop
        clearance = holdings.floor.clearance(holdings.radius)
        self._metres = [_metres_ahead(robot, clearance) for robot in holdings.robots.values()]

    def release(self, robot: TrackedRobot, now: float) -> bool:
        """True if the robot has all that it can use until it next reports progress."""
        schedule = self._schedule
        while not (robot.handling or self._has_enough(robot)):
            if (visit := schedule.upcoming(robot.number)) == NONE:
                return False
            if schedule.visits["is_stop"][visit]:
                # Only to a robot on its place, so that at most one for each robot can ever be in doubt.
                if robot.granted > robot.reached:
                    return True
                if not self._release_stop(robot, now):
                    return False
            elif schedule.waits_for(visit) != NONE or not self._release_move(robot, now):
                return False
        return True

    def _has_enough(self, robot: TrackedRobot) -> bool:
        """It must be able to brake even if nothing more comes until it has reported the next waypoint."""
        if self._release_ahead:
            return robot.granted - robot.reached >= self._release_ahead
        metres = sum(math.dist(start.pose[:2], end.pose[:2]) for start, end in pairwise(robot.waypoints[1:]))
        return metres >= self._metres[robot.number]

    def _release_move(self, robot: TrackedRobot, now: float) -> bool:
        if self._holdings.is_closed(self._itineraries.ahead(robot, now)[0].cell, robot):
            return False
        self._grant(robot, now)
        return True

    def _release_stop(self, robot: TrackedRobot, now: float) -> bool:
        goal = self._paths.next_goal(robot.number)
        if not (goal and isinstance(stop := goal.key, Stop) and self._may_stop(robot, stop)):
            return False
        if stop.action == Action.WAIT:
            self._paths.release(robot.number, now)
            self._schedule.advance(robot.number, 1, now)
        else:
            self._grant(robot, now)
        self._on_stop(robot, stop)
        return True

    def _grant(self, robot: TrackedRobot, now: float) -> None:
        if robot.granted == robot.reached:
            robot.progressed_at = now
        self._holdings.grant(robot, self._itineraries.ahead(robot, now).pop(0))
        self._paths.release(robot.number, now)
        robot.released, robot.is_standing = robot.granted, False


def _metres_ahead(robot: TrackedRobot, clearance: float) -> float:
    reaction = _VDA5050_REACTION_SECONDS if robot.spec.vda5050 else _REACTION_SECONDS
    return max(
        braking_distance(robot.spec.motion, clearance) + reaction * robot.spec.motion.max_speed - clearance, 0.01
    )


def revoke(holdings: Holdings, joining: Joining, robot: TrackedRobot, everything: bool) -> None:
    """Take back the release from the first closed place or lane, or all of it. A handling is always seen through."""
    if robot.released == robot.reached or robot.handling:
        return
    for index in range(robot.reached + 1, robot.released + 1):
        if everything or _is_barred(holdings, joining, robot, index):
            robot.released, robot.revoked_at = index - 1, robot.sequence + 1
            robot.unsent = robot.has_left_plan = True
            return


def _is_barred(holdings: Holdings, joining: Joining, robot: TrackedRobot, index: int) -> bool:
    cell = robot[index].cell
    if index == robot.off_lane:
        return not joining.may_end_on(robot, cell)
    return holdings.holder(cell, robot) is not None or not holdings.floor.has_lane(robot[index - 1].cell, cell)
