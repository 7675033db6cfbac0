"""Each robot's order of picks and deliveries, and what it costs in seconds if no other robot is in the way.

Task t has the stops 2t, its pick, and 2t + 1, its delivery by way of all its visits. Times count from now. While there
is work for all, the cost is mostly the robots' time. Without, it is the cube of each robot's end, which has them end
together. To that come each task's wait, its lateness, and the time for which two robots would want one station.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.lifelong.reservation_table import NONE, Records
from itpp_ros.planning.search.distance_oracle import NEVER, Ints
from itpp_ros.planning.search.kernel import inline, inner

MAX_STOPS = 64
MOST_PLANNED = MAX_STOPS - 8
"""This leaves room for objects that come aboard."""
LATE_COST = 20.0
IMPOSSIBLE = 1e11

_CROWD_SECONDS = 96
_CROWD_WEIGHT = 0.6

STOP = np.dtype(
    [
        *((name, np.int32) for name in ("entry", "row", "exit", "handlings")),  # `row` is the entry's, in the oracle
        *((name, np.int64) for name in ("inner", "to_charger", "load")),  # two distances, and the change of weight
        *((name, np.float64) for name in ("urgency", "due")),
    ],
    align=True,
)
TASK = np.dtype([("robot", np.int32), ("carrier", np.int32), ("is_open", np.bool_)], align=True)
ROBOT = np.dtype(
    [
        *((name, np.int32) for name in ("place", "first_stop")),  # where it will be ready, and what it is driving to
        ("takes_work", np.bool_),
        ("room", np.int64),
        *((name, np.float64) for name in ("ready", "pace", "leg_seconds", "handling", "endurance", "switch_cost")),
    ],
    align=True,
)
_STATE = np.dtype(
    [
        *((name, np.int32) for name in ("place", "slot")),
        ("load", np.int64),
        ("time", np.float64),
        ("urgency", np.float64),  # of the stops from here on
        ("is_empty", np.bool_),  # each stop from here on is of a task that is picked from here on
    ],
    align=True,
)


class Tours(NamedTuple):
    """`states[robot, i]` is how it stands before its stop i. `crowd[row, second]` is what arriving there costs."""

    stops: Records
    tasks: Records
    robots: Records
    allowed: NDArray[np.bool_]
    order: Ints
    lengths: Ints
    states: Records
    costs: NDArray[np.float64]
    is_broken: NDArray[np.bool_]  # by a pick that the robot has no room, leave or battery for
    crowd: NDArray[np.float32]
    distances: Ints
    scale: NDArray[np.float64]  # a usual end, and the share of the cost that grows with it only in proportion


def empty_tours(tasks: int, robots: int, distances: Ints) -> Tours:
    tours = Tours(
        np.zeros(2 * tasks, STOP),
        np.zeros(tasks, TASK),
        np.zeros(robots, ROBOT),
        np.zeros((tasks, robots), bool),
        np.zeros((robots, MAX_STOPS), np.int32),
        np.zeros(robots, np.int32),
        np.zeros((robots, MAX_STOPS + 1), _STATE),
        np.zeros(robots),
        np.zeros(robots, bool),
        np.zeros((len(distances), _CROWD_SECONDS), np.float32),
        distances,
        np.array([1.0, 0.0]),
    )
    tours.tasks["robot"] = tours.tasks["carrier"] = tours.robots["first_stop"] = NONE
    return tours


@inline
def drive_seconds(tours: Tours, robot: int, place: int, stop: int) -> float:
    distance = tours.distances[tours.stops[stop].row, place]
    if distance == NEVER:
        return 1e4
    return tours.robots[robot].leg_seconds + distance * tours.robots[robot].pace if distance else 0.0


@inline
def stop_seconds(tours: Tours, robot: int, stop: int) -> float:
    own, handlings = tours.robots[robot], tours.stops[stop].handlings
    return handlings * own.handling + max(handlings - 1, 0) * own.leg_seconds + tours.stops[stop].inner * own.pace


@inline
def end_cost(tours: Tours, end: float) -> float:
    return tours.scale[1] * end + (1 - tours.scale[1]) * end**3 / (3 * tours.scale[0] ** 2)


@inline
def end_rate(tours: Tours, end: float) -> float:
    """What a second more costs."""
    return tours.scale[1] + (1 - tours.scale[1]) * (end / tours.scale[0]) ** 2


@inline
def crowd_cost(tours: Tours, stop: int, arrival: float) -> float:
    return tours.crowd[tours.stops[stop].row, int(arrival)] if arrival < _CROWD_SECONDS else 0.0


@inline
def outlasts_battery(tours: Tours, robot: int, end: float, last_stop: int) -> bool:
    return end + tours.stops[last_stop].to_charger * tours.robots[robot].pace > tours.robots[robot].endurance


@inner
def settle(tours: Tours, robot: int) -> float:
    """Work out a robot's states, and enter its arrivals in the crowd. Gives the cost that it adds."""
    own, states, length = tours.robots[robot], tours.states[robot], tours.lengths[robot]
    place, time, load, cost, picks = own.place, own.ready, 0, 0.0, 0
    is_broken = False
    for at in range(length):
        number = tours.order[robot, at]
        stop, driving = tours.stops[number], drive_seconds(tours, robot, place, number)
        states[at].place, states[at].time, states[at].load = place, time, load
        states[at].slot = int(time + driving) if driving and time + driving < _CROWD_SECONDS else NONE
        place, time, load = stop.exit, time + driving + stop_seconds(tours, robot, number), load + stop.load
        cost += stop.urgency * time + LATE_COST * max(time - stop.due, 0.0)
        if not number & 1:
            picks += 1
            is_broken |= load > own.room or not (own.takes_work and tours.allowed[number >> 1, robot])
    states[length].place, states[length].time, states[length].load = place, time, load
    states[length].urgency, states[length].is_empty, aboard = 0.0, True, 0
    for at in range(length - 1, -1, -1):
        number = tours.order[robot, at]
        is_tight = states[at + 1].time > tours.stops[number].due - own.leg_seconds
        aboard += 1 if number & 1 else -1
        states[at].urgency = states[at + 1].urgency + tours.stops[number].urgency + LATE_COST * is_tight
        states[at].is_empty = aboard == 0
    if picks and outlasts_battery(tours, robot, time, tours.order[robot, length - 1]):
        is_broken = True
    if own.first_stop != NONE and (not length or tours.order[robot, 0] != own.first_stop):
        cost += own.switch_cost
    tours.costs[robot], tours.is_broken[robot] = cost + end_cost(tours, time) + IMPOSSIBLE * is_broken, is_broken
    added = tours.costs[robot] + _crowding(tours, robot)
    _spread(tours, robot, 1.0)
    return added


@inner
def lift(tours: Tours, robot: int) -> float:
    """The reverse of `settle`, to be called before a robot's order changes."""
    _spread(tours, robot, -1.0)
    return tours.costs[robot] + _crowding(tours, robot)


@inline
def _crowding(tours: Tours, robot: int) -> float:
    cost = 0.0
    for at in range(tours.lengths[robot]):
        if tours.states[robot, at].slot != NONE:
            cost += tours.crowd[tours.stops[tours.order[robot, at]].row, tours.states[robot, at].slot]
    return cost


@inline
def _spread(tours: Tours, robot: int, sign: float) -> None:
    """Two arrivals cost the seconds by which the second would have to wait for the first."""
    service = math.ceil(tours.robots[robot].handling + 1.5 * tours.robots[robot].leg_seconds + 2)
    for at in range(tours.lengths[robot]):
        slot = tours.states[robot, at].slot
        if slot != NONE:
            row = tours.stops[tours.order[robot, at]].row
            for second in range(max(slot - service + 1, 0), min(slot + service, _CROWD_SECONDS)):
                tours.crowd[row, second] += sign * _CROWD_WEIGHT * (service - abs(second - slot))
