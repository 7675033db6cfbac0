"""Large neighbourhood search over the routes (MAPF-LNS, Li et al. 2021).

A delayed robot is planned again ahead of those in its way. That is kept if they all finish sooner, taken together.
"""

import math
from random import Random

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.lifelong.reservation_table import NONE, Records, Table
from itpp_ros.planning.lifelong.router import Leg, Router, SearchLimits
from itpp_ros.planning.lifelong.sipp import METRES_PER_UNIT, Lanes
from itpp_ros.planning.search.distance_oracle import Ints
from itpp_ros.planning.search.kernel import lean_kernel

_LEAST_GAIN, _LEAST_GAIN_SHARE = 0.1, 0.03
_LEAST_DELAY = 0.5
_MOST_OTHERS = 3
_MAX_EXPANSIONS = 3000
_PATIENCE = 0.7
"""A try that fails makes the same robot this much less likely, until its delay grows."""


class RouteImprover:
    def __init__(self, router: Router, random: Random) -> None:
        robots = len(router.yaws)
        self._router = router
        self._random = random
        self._delays = np.zeros(robots)
        self._accepted = np.zeros(robots)
        self._in_way = np.empty(64, np.int32)

    def improve(self, work: int, now: float) -> None:
        router, schedule, random = self._router, self._router.schedule, self._random
        _measure_delays(schedule.table, now, self._delays)
        delays, accepted, end = self._delays, self._accepted, router.work + work
        np.minimum(accepted, delays, out=accepted)
        accepted *= 0.95
        while router.work < end:
            chances = np.where(delays - accepted > _LEAST_DELAY, delays - accepted, 0.0).cumsum()
            if not chances[-1]:
                return
            robot = int(chances.searchsorted(random.random() * chances[-1], "right"))
            if self._try(robot, now):
                _measure_delays(schedule.table, now, delays)
            accepted[robot] = delays[robot] - _PATIENCE * (delays[robot] - accepted[robot])

    def _try(self, robot: int, now: float) -> bool:
        router, schedule, random = self._router, self._router.schedule, self._random
        router.work += 20
        if not schedule.stops[robot]:
            return False
        rows = np.array([router.oracle.row(stop.goal.place) for stop in schedule.stops[robot]], np.int32)
        count = _find_obstacles(
            schedule.table, router.lanes, schedule.vehicles, robot, rows, now, random.getrandbits(30), self._in_way
        )
        others = [other for other in dict.fromkeys(self._in_way[:count].tolist()) if schedule.stops[other]]
        first = random.randrange(len(others)) if others and random.random() < 0.5 else 0
        others = others[first : first + random.randint(0, _MOST_OTHERS)]
        random.shuffle(others)
        group = [robot, *others]
        legs = [Leg(each, 0, [stop.goal for stop in schedule.stops[each]], router.rests[each]) for each in group]
        # Those still to come can make up for no more than their own delays.
        gain = _LEAST_GAIN + _LEAST_GAIN_SHARE * self._delays[robot]
        slack = [sum(self._delays[other] for other in group[at + 1 :]) - gain for at in range(len(group))]
        slack[0] = -gain
        return router.replan(legs, SearchLimits(_MAX_EXPANSIONS, 1.05 + 0.2 * random.random()), now, slack)


@lean_kernel
def _measure_delays(table: Table, now: float, delays: NDArray[np.float64]) -> None:
    """The seconds that each robot spends on waits and corners, from its last released place to its last stop."""
    for robot in range(len(delays)):
        route, delays[robot], delay = table.routes[robot], 0.0, 0.0
        if route.committed == NONE:
            continue
        previous = table.visits[route.committed]
        while previous.next != NONE:
            visit = table.visits[previous.next]
            if visit.is_stop:
                delays[robot] = delay
            else:
                least = visit.travel if previous.is_stop else (visit.travel + visit.driving) / 2
                least += visit.driving * (route.slowness - 1)
                delay += max(visit.arrive - max(previous.arrive, now) - least, 0.0)
            previous = visit


@lean_kernel
def _find_obstacles(
    table: Table, lanes: Lanes, vehicles: Records, robot: int, rows: Ints, now: float, seed: int, found: Ints
) -> int:
    """List the robots that this one would meet on a shortest way to its stops, in that order, and count them."""
    route, vehicle = table.routes[robot], vehicles[robot]
    stop = table.visits[route.committed]
    place, time, heading, count = stop.place, max(stop.arrive, now), stop.heading, 0
    for row in rows:
        stop = table.visits[stop.next]
        while not stop.is_stop:
            stop = table.visits[stop.next]
        while place != stop.place:
            best, best_cost = NONE, math.inf
            for lane in range(lanes.neighbours.shape[1]):
                end = lanes.neighbours[place, lane]
                if end != NONE and lanes.distances[row, end] < lanes.distances[row, place]:
                    seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF
                    cost = lanes.distances[row, end] * METRES_PER_UNIT + lanes.lengths[place, lane]
                    cost += seed / 2**31 * 0.3 + 0.2 * (abs(lanes.headings[place, lane] - heading) > 0.1)
                    if cost < best_cost:
                        best, best_cost = lane, cost
            if best == NONE:
                return count
            seconds = lanes.lengths[place, best] / vehicle.speed * route.slowness
            place, heading = lanes.neighbours[place, best], lanes.headings[place, best]
            enter, time = time - vehicle.brake_lead, time + 1.05 * seconds
            leave = time + seconds + (stop.travel + route.exit_seconds / 2 if place == stop.place else 0.0)
            for rival in range(table.rival_starts[place], table.rival_starts[place + 1]):
                number = table.first[table.rivals[rival]]
                while number != NONE and table.visits[number].enter < leave:
                    visit = table.visits[number]
                    if visit.robot != robot and visit.leave > enter and visit.granted_at == math.inf:
                        if count == len(found):
                            return count
                        found[count] = visit.robot
                        count += 1
                    number = visit.after
        time += stop.travel + route.exit_seconds / 3
    return count
