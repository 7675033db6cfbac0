"""The lifelong path planner: keeps every robot's route planned through its next goals, some way ahead of it."""

import logging
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from itpp_ros.planning.lifelong.lns import RouteImprover
from itpp_ros.planning.lifelong.rearrangement import Move, rearrange
from itpp_ros.planning.lifelong.reservation_table import NONE
from itpp_ros.planning.lifelong.router import ANYWHERE, Leg, Rest, Router, SearchLimits
from itpp_ros.planning.lifelong.schedule import Goal, PlannedStop, Schedule
from itpp_ros.planning.lifelong.sipp import MAX_GOALS

_HORIZON_SECONDS = 12.0
_USUAL = SearchLimits(20_000, 1.1)
_GREEDY = SearchLimits(200_000, 2.0)
_BUSY_TOLL, _IDLE_TOLL = 0.2, 2.0
_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 0.2, 4.0
_LONGEST_RETRY_TO_REST = 30.0
_FAILURES_TO_REARRANGE = 2
_FEWEST_STATES, _MOST_STATES = 2_000, 16_000

_log = logging.getLogger("itpp_ros")


@dataclass
class _Request:
    goals: Sequence[Goal] = ()
    rest: Rest = ANYWHERE
    is_pinned: bool = False
    is_new: bool = False
    is_in_doubt: bool = False
    failures: int = 0
    retry_at: float = -math.inf
    blocked_since: float = math.inf


class PathPlanner:
    """The routes are always free of deadlock: one that cannot be replaced is kept."""

    def __init__(self, schedule: Schedule, seed: int = 0) -> None:
        self.schedule = schedule
        self.router = Router(schedule)
        self._unreachable: dict[int, Goal] = {}
        self._requests = [_Request() for _ in schedule.routes]
        self._improver = RouteImprover(self.router, Random(seed))
        self._unplanned: set[int] = set()
        schedule.routes["push_toll"] = _IDLE_TOLL

    def request(self, robot: int, goals: Sequence[Goal], rest: Rest, is_pinned: bool = False) -> None:
        """`goals` are those not yet released. A robot that `is_pinned` is not moved for the sake of others."""
        request, goals = self._requests[robot], goals[:MAX_GOALS]
        if goals != request.goals or rest != request.rest:
            if goals[:1] != request.goals[:1]:
                request.failures, request.retry_at, request.blocked_since = 0, -math.inf, math.inf
            request.is_new |= rest != request.rest or self._kept(robot, goals) < len(self.schedule.stops[robot])
            request.goals, request.rest, request.is_in_doubt = goals, rest, False
            request.retry_at = -math.inf if request.is_new else request.retry_at
            self._unplanned.add(robot)
        request.is_pinned = is_pinned
        self._set_toll(robot)

    def release(self, robot: int, now: float) -> None:
        """The robot's next visit is released."""
        if self.schedule.visits["is_stop"][self.schedule.upcoming(robot)]:
            request = self._requests[robot]
            request.is_pinned, request.goals = request.goals[0].stay, request.goals[1:]
        self.schedule.grant(robot, now)

    def next_goal(self, robot: int) -> Goal | None:
        """The robot's first planned stop, if that is still wanted. None while the next may prove impossible."""
        stops, request = self.schedule.stops[robot], self._requests[robot]
        goals = () if len(stops) == 1 and request.is_in_doubt else request.goals
        return goals[0] if stops and goals and stops[0].goal.key == goals[0].key else None

    def take_unreachable(self, blocked_before: float) -> dict[int, Goal]:
        """The goals that other robots keep a robot from however they move, or have since before that time."""
        found, self._unreachable = self._unreachable, {}
        for robot in self._unplanned:
            request = self._requests[robot]
            if request.blocked_since < blocked_before and request.goals:
                found[robot], request.blocked_since = request.goals[0], math.inf
        return found

    def begin(self, now: float) -> None:
        """Call this before robots enter or leave the schedule, and before planning."""
        if not self.schedule.retime(now):
            _log.error("the routes wait for each other, which is a bug in itpp_ros; all are planned again")
            self._cut_all(now)
            self.schedule.retime(now)

    def obstruct(self, walls: Collection[int], tolls: Mapping[int, float], entered: Sequence[int], now: float) -> None:
        """Keep routes off the `walls`, off the robots that have `entered`, and if possible off places with a toll."""
        lanes, schedule = self.router.lanes, self.schedule
        fresh = [place for place in walls if not lanes.walls[place]]
        lanes.walls[:] = False
        for place in walls:
            lanes.walls[[place, *schedule.roadmap.conflicts.of(place)]] = True
        by_place = np.zeros(len(lanes.walls) + 1)
        by_place[list(tolls)] = list(tolls.values())
        tolled = by_place[lanes.neighbours]
        fresh += np.unique(lanes.neighbours[tolled > lanes.tolls]).tolist()
        lanes.tolls[:] = tolled
        for robot in entered:
            fresh += schedule.chain(schedule.routes["head"][robot])["place"].tolist()
            self._requests[robot].is_new, self._requests[robot].blocked_since = True, math.inf
        self._unplanned.update(entered)
        self._evict(schedule.visitors(fresh), now)
        for request in self._requests:
            request.retry_at = -math.inf

    def plan(self, work: int, improving_work: int, now: float) -> bool:
        """Extend the routes that end soonest, and then improve. False if some had to be left for the next call."""
        router, schedule = self.router, self.schedule
        changed, router.moved = self._unplanned | router.moved, set()
        self._unplanned = {robot for robot in changed if schedule.has(robot) and self._lacks(robot)}
        due = [robot for robot in self._unplanned if self._is_due(robot, now)]
        end = router.work + work
        for robot in sorted(due, key=lambda robot: (not self._requests[robot].is_new, router.finish(robot), robot)):
            while self._lacks(robot) and self._is_due(robot, now):
                if router.work >= end:
                    return False
                self._extend(robot, now)
        self._improver.improve(improving_work, now)
        return True

    def _set_toll(self, robot: int) -> None:
        stops, request = self.schedule.stops[robot], self._requests[robot]
        toll = _BUSY_TOLL if len(request.goals) > len(stops) else _IDLE_TOLL
        toll *= self.schedule.routes["slowness"][robot]
        must_stay = stops[-1].goal.stay if stops else request.is_pinned
        self.schedule.routes["push_toll"][robot] = math.inf if must_stay else toll

    def _kept(self, robot: int, goals: Sequence[Goal]) -> int:
        pairs = list(zip(self.schedule.stops[robot], goals, strict=False))
        return next((at for at, (stop, goal) in enumerate(pairs) if stop.goal.key != goal.key), len(pairs))

    def _lacks(self, robot: int) -> bool:
        request = self._requests[robot]
        if request.is_new or len(self.schedule.stops[robot]) < len(request.goals):
            return True
        return request.rest.exactly and self.schedule.last_place(robot) != request.rest.place

    def _is_due(self, robot: int, now: float) -> bool:
        request = self._requests[robot]
        return request.retry_at <= now and (request.is_new or self.router.finish(robot) < now + _HORIZON_SECONDS)

    def _extend(self, robot: int, now: float) -> None:
        """Plan one more goal, or the way to rest."""
        router, request, schedule = self.router, self._requests[robot], self.schedule
        kept, is_stale = self._kept(robot, request.goals), request.is_new
        goals, request.is_new, request.is_in_doubt = request.goals[kept : kept + 1], False, False
        rest = request.rest if kept + len(goals) == len(request.goals) else ANYWHERE
        if self._route(Leg(robot, kept, goals, rest), now):
            router.rests[robot] = rest
            if goals or not self._lacks(robot):
                request.failures, request.blocked_since = 0, math.inf
                self._set_toll(robot)
                return
        elif is_stale and kept < len(schedule.stops[robot]) and not self._is_at_end(robot):
            request.is_new, request.retry_at = True, now + _RETRY_SECONDS  # it drives on, and there may be a gap soon
            return
        elif is_stale and not self._route(Leg(robot, kept, ()), now):
            self._evict([robot], now)
        router.rests[robot] = ANYWHERE
        self._set_toll(robot)
        request.is_new, request.is_in_doubt = False, bool(goals)
        if goals and not schedule.stops[robot]:
            request.blocked_since = min(request.blocked_since, now)
        request.failures += self._is_at_end(robot)
        longest = _LONGEST_RETRY_SECONDS if goals else _LONGEST_RETRY_TO_REST
        request.retry_at = now + min(_RETRY_SECONDS * 2 ** min(max(request.failures - 1, 0), 10), longest)
        if request.failures >= _FAILURES_TO_REARRANGE:
            self._rearrange(robot, now)
            request.is_in_doubt = robot in self._unreachable

    def _is_at_end(self, robot: int) -> bool:
        """Whether all of its route is released, or all up to its next stop."""
        visit = self.schedule.upcoming(robot)
        return visit == NONE or bool(self.schedule.visits["is_stop"][visit])

    def _route(self, leg: Leg, now: float) -> bool:
        router = self.router
        if router.replan([leg], _USUAL, now) or (router.ran_out and router.replan([leg], _GREEDY, now)):
            return True
        if not (obstacles := [robot for robot in dict.fromkeys(router.obstacles) if robot != leg.robot]):
            return False
        # It has trapped whom it pushed. Let those get clear of its way first, or else go round them.
        costs, trail = router.lanes.parking_costs, router.trail
        usual, costs[trail] = costs[trail], 1e3
        clearing = [router.tail(robot)._replace(rest=ANYWHERE) for robot in obstacles]
        cleared = router.replan([*clearing, leg], _USUAL, now)
        costs[trail] = usual
        return cleared or router.replan([leg], _USUAL._replace(may_push=False), now)

    def _rearrange(self, robot: int, now: float) -> None:
        schedule, request = self.schedule, self._requests[robot]
        goal = next(iter(request.goals[len(schedule.stops[robot]) :]), None)
        if goal is None and not request.rest.exactly:
            return
        ends = {schedule.last_place(other): other for other in range(len(self._requests)) if schedule.has(other)}
        walls, others = self.router.lanes.walls.copy(), []
        for place, other in ends.items():
            if other != robot and schedule.routes["push_toll"][other] == math.inf:
                walls[[place, *schedule.roadmap.conflicts.of(place)]] = True
            elif other != robot:
                others.append(place)
        states = min(_FEWEST_STATES << min(request.failures - _FAILURES_TO_REARRANGE, 10), _MOST_STATES)
        target = goal.place if goal else request.rest.place
        moves, is_impossible = rearrange(schedule.roadmap, walls, schedule.last_place(robot), target, others, states)
        self.router.work += states
        if moves is not None:
            self._append(moves, ends, now)
            if goal:
                schedule.stops[robot].append(PlannedStop(goal, schedule.append(robot, target, goal.seconds, now)))
                self._set_toll(robot)
            request.failures, request.blocked_since = 0, math.inf
        elif is_impossible and goal:
            self._unreachable[robot] = goal

    def _append(self, moves: Sequence[Move], ends: dict[int, int], now: float) -> None:
        for start, end in moves:
            robot = ends[end] = ends.pop(start)
            self.schedule.append(robot, end, 0.0, now)
            self._unplanned.add(robot)

    def _evict(self, robots: Sequence[int], now: float) -> None:
        """End these routes at the commit cut. A robot that is then in the way parks, or else cuts the others short."""
        schedule, queue = self.schedule, list(robots)
        for robot in robots:
            self._cut(robot, now)
        for number, robot in enumerate(queue):
            if number > 3 * len(self._requests):
                self._cut_all(now)
                return
            behind = [other for other in schedule.visitors([schedule.last_place(robot)]) if other != robot]
            if not behind or schedule.upcoming(robot) != NONE:
                continue
            is_pinned = schedule.routes["push_toll"][robot] == math.inf
            if is_pinned or not self.router.replan([Leg(robot, 0, ())], _USUAL._replace(may_push=False), now):
                for other in behind:
                    self._cut(other, now)
                queue += behind

    def _cut(self, robot: int, now: float) -> None:
        self.schedule.cut(robot, now)
        self._set_toll(robot)
        self._requests[robot].is_new, self._requests[robot].retry_at = True, -math.inf
        self._unplanned.add(robot)

    def _cut_all(self, now: float) -> None:
        for robot in filter(self.schedule.has, range(len(self._requests))):
            self._cut(robot, now)
