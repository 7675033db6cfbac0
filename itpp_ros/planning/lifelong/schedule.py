"""The fleet's routes as they are being driven: what is released, what is reached, and when the rest will be."""

import math
from collections import deque
from collections.abc import Hashable, Iterable, Sequence
from statistics import median_low
from typing import NamedTuple

import numpy as np

from itpp_ros.model.roadmap import NO_CELL, Roadmap
from itpp_ros.model.vehicle import Motion
from itpp_ros.planning.lifelong import reservation_table as reservations
from itpp_ros.planning.lifelong.reservation_table import GAP_SECONDS, NONE, Records
from itpp_ros.planning.lifelong.retiming import retime
from itpp_ros.planning.lifelong.vehicle_times import ANGLE_STEPS, vehicle_times

_SAMPLES = 7
_NOTICEABLE, _PLAIN = 1.2, 2.5


class Goal(NamedTuple):
    """Stand on `place` for `seconds`, facing `yaw` if that is a number. The caller knows it by `key`."""

    key: Hashable
    place: int
    seconds: float
    yaw: float = math.nan
    stay: bool = False


class PlannedStop(NamedTuple):
    goal: Goal
    visit: int


class Schedule:
    """Robots and places go by number. `stops[robot]` are the goals on its route that are not yet released."""

    def __init__(self, roadmap: Roadmap, motions: Sequence[Motion], clearance: float) -> None:
        self.roadmap = roadmap
        self.vehicles = vehicle_times(motions, clearance)
        self.table = reservations.empty_table(len(motions), roadmap.conflicts)
        self.routes = self.table.routes
        self.stops: list[list[PlannedStop]] = [[] for _ in motions]
        lanes = roadmap.lane_lengths[roadmap.neighbours != NO_CELL]
        self.lane_length = float(np.median(lanes)) if len(lanes) else 1.0
        self._longest_lane = float(lanes.max(initial=0.0))
        for robot in range(len(motions)):
            self.set_slowness(robot, 1.0)
        self._samples: list[deque[float]] = [deque(maxlen=_SAMPLES) for _ in motions]
        self._scratch = np.empty((2, len(motions)), np.int32)
        self._numbers = np.empty(0, np.int32)
        self.make_room(1)

    def make_room(self, visits: int) -> None:
        if self.table.unused[0] < visits:
            self.table = reservations.with_room(self.table, visits)
            self.visits = self.table.visits
            self._numbers = np.empty(len(self.visits), np.int32)

    def has(self, robot: int) -> bool:
        return bool(self.routes["head"][robot] != NONE)

    def enter(self, robot: int, places: Sequence[int], stop_seconds: float, now: float) -> None:
        """The robot is on the first place, and holds the others. A place that comes twice in a row is a stop."""
        for place in places:
            self.append(robot, place, stop_seconds, now, is_held=True)

    def append(self, robot: int, place: int, stop_seconds: float, now: float, is_held: bool = False) -> int:
        """Add a move from rest to rest, or a stop, behind all that is planned there."""
        self.make_room(1)
        last, vehicle = self.routes["last"][robot], self.vehicles[robot]
        before = place if last == NONE else int(self.visits["place"][last])
        east, north = self.roadmap.positions[place] - self.roadmap.positions[before]
        is_stop = last != NONE and before == place
        seconds = stop_seconds if is_stop else math.hypot(east, north) / vehicle["speed"] + vehicle["brake_lead"]
        seconds = max(float(seconds), 2 * GAP_SECONDS)
        number = reservations.append(self.table, robot, place, bool(is_stop), seconds, is_held, now)
        self.visits["heading"][number] = self.visits["heading"][last] if is_stop else math.atan2(north, east)
        self.visits["driving"][number] = math.hypot(east, north) / vehicle["speed"]
        return number

    def leave(self, robot: int, now: float) -> None:
        self.cut(robot, now)
        while self.has(robot):
            reservations.pass_head(self.table, robot, now)

    def cut(self, robot: int, now: float) -> None:
        """End the route at the commit cut: the last place that is released. Others may be planned through there."""
        anchor = int(self.routes["committed"][robot])
        reservations.discard(self.table, reservations.detach(self.table, anchor, now))
        reservations.attach(self.table, anchor, NONE)
        self.stops[robot] = []
        self.routes["version"][robot] += 1

    def upcoming(self, robot: int) -> int:
        """The first visit that is not released, or NONE."""
        return int(self.visits["next"][self.routes["committed"][robot]])

    def waits_for(self, visit: int) -> int:
        return reservations.waits_for(self.table, visit)

    def grant(self, robot: int, now: float) -> None:
        number = self.upcoming(robot)
        visit = self.visits[number]
        self.routes["committed"][robot], visit["granted_at"] = number, now
        visit["enter"] = min(visit["enter"], now)
        if visit["is_stop"]:
            del self.stops[robot][0]

    def advance(self, robot: int, visits: int, now: float) -> None:
        if visits == 1:
            self._measure(robot, now)
        for _ in range(visits):
            reservations.pass_head(self.table, robot, now)

    def retime(self, now: float) -> bool:
        return retime(self.table, now, *self._scratch)

    def chain(self, first: int, most: int | None = None) -> Records:
        """A copy of this visit and those after it."""
        return self.visits[self._numbers[: reservations.list_chain(self.table, first, self._numbers[:most])]]

    def visitors(self, places: Iterable[int]) -> list[int]:
        """The robots that are planned through these places, and not yet released into them."""
        found = np.zeros(len(self.routes), bool)
        for place in places:
            reservations.visitors(self.table, place, found)
        return np.flatnonzero(found).tolist()

    def last_place(self, robot: int) -> int:
        return int(self.visits["place"][self.routes["last"][robot]])

    def set_slowness(self, robot: int, slowness: float) -> None:
        vehicle, route = self.vehicles[robot], self.routes[robot]
        getting_away = vehicle["start"][ANGLE_STEPS] + vehicle["stop_loss"]
        route["slowness"], route["exit_seconds"] = (
            slowness,
            getting_away + slowness * self._longest_lane / vehicle["speed"],
        )

    def forgive(self, robot: int) -> None:
        """Forget how slow the robot was, so that it gets another try."""
        self._samples[robot].clear()
        self.set_slowness(robot, 1.0)

    def _measure(self, robot: int, now: float) -> None:
        """Learn the robot's real speed from the lane that it has just driven."""
        head = self.visits[self.routes["head"][robot]]
        arrived, visit = float(head["arrive"]), self.visits[head["next"]]
        granted, driving, travel = float(visit["granted_at"]), float(visit["driving"]), float(visit["travel"])
        if not driving:
            return
        seen = 1 + (now - max(arrived, granted) - travel) / driving
        # Starting, or braking for a place that came late, hides all but a great slowness.
        if granted > arrived - driving / 2 and seen < 2 + self.vehicles["start"][robot, ANGLE_STEPS] / driving:
            if self.routes["slowness"][robot] < _NOTICEABLE:
                return
            seen = 1.0
        samples = self._samples[robot]
        samples.append(seen)
        seen, known = median_low(samples), self.routes["slowness"][robot]
        if len(samples) < _SAMPLES and seen < _PLAIN and known == 1:
            return
        if 1 / _NOTICEABLE < seen < _NOTICEABLE:
            seen = 1.0
        if seen != known and (seen == 1 or not known / _NOTICEABLE < seen < known * _NOTICEABLE):
            self.set_slowness(robot, max(seen, 0.25))
