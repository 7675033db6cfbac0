"""An exact matching of robots and the ends of tours. Each tour is cut where its robot is empty."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from itpp_ros.planning.lifelong.reservation_table import NONE
from itpp_ros.planning.lifelong.tours import (
    IMPOSSIBLE,
    MOST_PLANNED,
    Tours,
    drive_seconds,
    end_cost,
    lift,
    outlasts_battery,
    settle,
    stop_seconds,
)
from itpp_ros.planning.search.distance_oracle import Ints
from itpp_ros.planning.search.kernel import inline, lean_kernel


def rematch(tours: Tours, robots: Ints, seconds: float) -> None:
    """Cut these robots' tours at the first chance after that many seconds. The result is kept if it costs less."""
    cuts, costs = np.empty(len(robots), np.int32), np.empty((len(robots), len(robots)))
    _price_ends(tours, robots, seconds, cuts, costs)
    sources = linear_sum_assignment(costs)[1].astype(np.int32)
    orders, lengths = tours.order[robots], tours.lengths[robots]
    if _exchange_ends(tours, robots, cuts, sources, orders, lengths) > 0:
        _exchange_ends(tours, robots, cuts, np.arange(len(robots), dtype=np.int32), orders, lengths)


@lean_kernel
def _price_ends(tours: Tours, robots: Ints, seconds: float, cuts: Ints, costs: NDArray[np.float64]) -> None:
    """`costs[i, j]` is for robot i to go on with the end of robot j's tour."""
    for i in range(len(robots)):
        states, cuts[i] = tours.states[robots[i]], 0
        while cuts[i] < tours.lengths[robots[i]] and not (states[cuts[i]].is_empty and states[cuts[i]].time >= seconds):
            cuts[i] += 1
    for j in range(len(robots)):
        for i in range(len(robots)):
            costs[i, j] = _price(tours, robots[i], cuts[i], robots[j], cuts[j])


@inline
def _price(tours: Tours, robot: int, cut: int, owner: int, first: int) -> float:
    own, state, theirs, length = (
        tours.robots[robot],
        tours.states[robot, cut],
        tours.states[owner],
        tours.lengths[owner],
    )
    stop = tours.order[owner, first] if first < length else NONE
    cost = own.switch_cost if cut == 0 and own.first_stop != NONE and own.first_stop != stop else 0.0
    if stop == NONE:
        return cost + end_cost(tours, state.time)
    driving = drive_seconds(tours, robot, state.place, stop)
    done = state.time + driving + stop_seconds(tours, robot, stop)
    end = done + (theirs[length].time - theirs[first + 1].time) * own.pace / tours.robots[owner].pace
    if robot != owner:
        if not own.takes_work or cut + length - first > MOST_PLANNED:
            return IMPOSSIBLE
        if outlasts_battery(tours, robot, end, tours.order[owner, length - 1]):
            return IMPOSSIBLE
        for at in range(first, length):
            if not tours.allowed[tours.order[owner, at] >> 1, robot]:
                return IMPOSSIBLE
            if state.load + theirs[at + 1].load - theirs[first].load > own.room:
                return IMPOSSIBLE
        cost += 0.01  # among equals, nothing changes
    return cost + end_cost(tours, end) + theirs[first].urgency * done


@lean_kernel
def _exchange_ends(tours: Tours, robots: Ints, cuts: Ints, sources: Ints, orders: Ints, lengths: Ints) -> float:
    """Give robot i the end of `orders[sources[i]]`, and say by how much the cost has changed."""
    change = 0.0
    for i in range(len(robots)):
        robot, source = robots[i], sources[i]
        change -= lift(tours, robot)
        tours.lengths[robot] = cuts[i] + lengths[source] - cuts[source]
        for at in range(cuts[source], lengths[source]):
            tours.order[robot, cuts[i] + at - cuts[source]] = orders[source, at]
            tours.tasks[orders[source, at] >> 1].robot = robot
        change += settle(tours, robot)
    return change
