"""Prioritised planning: replaces the routes of a few robots, one after the other, and keeps all of that or none."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from itpp_ros.model.roadmap import NO_CELL
from itpp_ros.planning.lifelong import reservation_table as reservations
from itpp_ros.planning.lifelong.reservation_table import NONE
from itpp_ros.planning.lifelong.schedule import Goal, PlannedStop, Schedule
from itpp_ros.planning.lifelong.sipp import METRES_PER_UNIT, NO_WAY, Lanes, empty_search, find_route
from itpp_ros.planning.search.distance_oracle import NEVER, DistanceOracle

_ORACLE_BYTES = 1e9
_FEWEST_ROWS = 32
_MOST_PUSHING = 8
_CALL_WORK = 60
"""What a search costs before it starts, in expansions."""


class Rest(NamedTuple):
    """Where a robot is to stay after its last goal: on `place`, near it, or anywhere out of the way."""

    place: int = NONE
    exactly: bool = False


ANYWHERE = Rest()


class Leg(NamedTuple):
    """Plan the robot anew after the first `kept` of its planned stops."""

    robot: int
    kept: int
    goals: Sequence[Goal]
    rest: Rest = ANYWHERE


class SearchLimits(NamedTuple):
    """`greed` weights the heuristic. A robot that `may_push` may drive where another's route ends, which then moves."""

    max_expansions: int
    greed: float
    may_push: bool = True


class _Change(NamedTuple):
    robot: int
    anchor: int
    chain: int
    stops: list[PlannedStop]


class Router:
    """`work` counts expansions. `obstacles` are the robots that the last try pushed, and `trail` the pusher's way.

    `moved` collects the robots whose routes have been replaced.
    """

    def __init__(self, schedule: Schedule) -> None:
        roadmap, robots = schedule.roadmap, len(schedule.routes)
        places, lengths = len(roadmap.neighbours), roadmap.lane_lengths
        slowing = np.maximum(schedule.vehicles["speed"].max() / np.maximum(roadmap.speed_limits, 1e-3), 1.0)
        costs = np.where(roadmap.neighbours != NO_CELL, lengths * slowing / METRES_PER_UNIT, 0.0).round().clip(1, 1e6)
        rows = min(places, max(int(_ORACLE_BYTES / 4 / places), _FEWEST_ROWS))
        self.oracle = DistanceOracle(roadmap.neighbours, rows, costs.astype(np.int32))
        self.lanes = Lanes(
            np.array(roadmap.neighbours, np.int32, order="C"),
            np.array(lengths, order="C"),
            np.array(roadmap.lane_headings, order="C"),
            np.array(roadmap.speed_limits, float, order="C"),
            tolls=np.zeros(lengths.shape),
            parking_costs=np.zeros(places),
            walls=np.zeros(places, bool),
            distances=self.oracle.tables,
        )
        self.schedule = schedule
        self.yaws = [0.0] * robots
        self.rests = [ANYWHERE] * robots
        self.work = 0
        self.moved: set[int] = set()
        self.obstacles: list[int] = []
        self.trail = np.zeros(0, np.int32)
        self._longest_lanes = lengths.max(axis=1, initial=0.0)
        self._search = empty_search(places)
        self._query = self._search.query[0]
        self._overrun = np.zeros(robots, bool)

    @property
    def ran_out(self) -> bool:
        """Whether the last search was cut short."""
        return bool(self._query["expansions"] >= self._query["max_expansions"])

    def finish(self, robot: int) -> float:
        """When the robot ends its last planned stop; 0 without one."""
        stops = self.schedule.stops[robot]
        return float(self.schedule.visits["arrive"][stops[-1].visit]) if stops else 0.0

    def tail(self, robot: int) -> Leg:
        return Leg(robot, len(self.schedule.stops[robot]), (), self.rests[robot])

    def replan(self, legs: Sequence[Leg], limits: SearchLimits, now: float, slack: Sequence[float] = ()) -> bool:
        """With `slack`, the first n robots together must finish less than `slack[n - 1]` seconds later than before."""
        schedule, queue, lost = self.schedule, list(legs), 0.0
        before = [self.finish(leg.robot) for leg in legs] if slack else []
        changes = [self._detach(leg, now) for leg in legs]
        self.obstacles = []
        for number, leg in enumerate(queue):
            latest = before[number] + slack[number] - lost if number < len(slack) else math.inf
            anchor = changes[number].anchor
            may_push = limits.may_push and len(self.obstacles) < _MOST_PUSHING
            if (chain := self._find(leg, anchor, limits, may_push, latest, now)) == NO_WAY:
                self._undo(changes, now)
                return False
            if may_push and reservations.overrun(schedule.table, chain, self._overrun):
                if not self.obstacles:
                    self.trail = schedule.chain(chain)["place"]
                for pushed in np.flatnonzero(self._overrun).tolist():
                    self.obstacles.append(pushed)
                    queue.append(self.tail(pushed))
                    changes.append(self._detach(queue[-1], now))
                self._overrun[:] = False
            reservations.attach(schedule.table, anchor, chain)
            schedule.stops[leg.robot] = schedule.stops[leg.robot] + list(
                map(PlannedStop, leg.goals, self._search.stops.tolist())
            )
            if number < len(slack):
                lost += self.finish(leg.robot) - before[number]
        for change in changes:
            reservations.discard(schedule.table, change.chain)
            schedule.routes["version"][change.robot] += 1
            self.moved.add(change.robot)
        return True

    def _detach(self, leg: Leg, now: float) -> _Change:
        schedule, stops = self.schedule, self.schedule.stops[leg.robot]
        anchor = stops[leg.kept - 1].visit if leg.kept else int(schedule.routes["committed"][leg.robot])
        schedule.stops[leg.robot] = stops[: leg.kept]
        return _Change(leg.robot, anchor, reservations.detach(schedule.table, anchor, now), stops)

    def _undo(self, changes: Sequence[_Change], now: float) -> None:
        table = self.schedule.table
        for robot, anchor, chain, stops in reversed(changes):
            reservations.discard(table, reservations.detach(table, anchor, now))
            reservations.attach(table, anchor, chain)
            self.schedule.stops[robot] = stops

    def _find(self, leg: Leg, anchor: int, limits: SearchLimits, may_push: bool, latest: float, now: float) -> int:
        schedule, search, oracle, (rest, exactly) = self.schedule, self._search, self.oracle, leg.rest
        for number, goal in enumerate(leg.goals):
            lane = self._longest_lanes[goal.place]
            search.goals[number] = goal.place, oracle.row(goal.place), goal.seconds, goal.yaw, lane, goal.stay
        if rest != NONE:
            last = leg.goals[-1].place if leg.goals else int(schedule.visits["place"][anchor])
            rest = NONE if oracle(last, rest) == NEVER else rest
        search.query[0] = (
            *(anchor, len(leg.goals), limits.max_expansions),
            *((NONE, 0, False) if rest == NONE else (rest, oracle.row(rest), exactly)),
            *(may_push, now, self.yaws[leg.robot], limits.greed, latest, 0, 0),
        )
        schedule.make_room(min(limits.max_expansions, len(search.nodes)) + 1)
        chain = find_route(schedule.table, self.lanes, schedule.vehicles, search)
        self.work += _CALL_WORK + int(self._query["expansions"])
        return chain
