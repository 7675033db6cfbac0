"""Improves the tours: takes out tasks that lie near each other and inserts them again, or swaps two tours' ends."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.lifelong.reservation_table import NONE
from itpp_ros.planning.lifelong.tours import (
    IMPOSSIBLE,
    LATE_COST,
    MAX_STOPS,
    MOST_PLANNED,
    Tours,
    crowd_cost,
    drive_seconds,
    end_cost,
    end_rate,
    lift,
    outlasts_battery,
    settle,
    stop_seconds,
)
from itpp_ros.planning.search.distance_oracle import Ints
from itpp_ros.planning.search.kernel import inline, inner, lean_kernel

_MOST_REMOVED = 10
_MOST_TOUCHED = 2 * _MOST_REMOVED + 4
_LEFT_OUT_COST = 1e6
_LEAST_GAIN = 1e-3


class Trial(NamedTuple):
    """One try: the tasks that are out, and the robots' orders as they were."""

    removed: Ints
    robots: Ints
    orders: Ints
    lengths: Ints
    counts: NDArray[np.int64]  # of removed tasks and of robots, and the random state
    change: NDArray[np.float64]


def empty_trial() -> Trial:
    rows = [np.zeros(_MOST_TOUCHED, np.int32) for _ in range(3)]
    orders = np.zeros((_MOST_TOUCHED, MAX_STOPS), np.int32)
    return Trial(rows[0], rows[1], orders, rows[2], np.array([0, 0, 1]), np.zeros(1))


@lean_kernel
def refresh(tours: Tours) -> None:
    """Take out what has been done, or no longer fits, and time the rest from where the robots now are."""
    for number in range(len(tours.stops)):
        if tours.tasks[number >> 1].is_open:
            tours.crowd[tours.stops[number].row] = 0.0
    for robot in range(len(tours.robots)):
        _compact(tours, robot)
        settle(tours, robot)
        while tours.is_broken[robot]:
            lift(tours, robot)
            at = tours.lengths[robot] - 1
            while tours.order[robot, at] & 1:
                at -= 1
            tours.tasks[tours.order[robot, at] >> 1].robot = NONE
            _compact(tours, robot)
            settle(tours, robot)


@lean_kernel
def insert_tasks(tours: Tours, trial: Trial, tasks: Ints) -> None:
    for task in tasks:
        trial.counts[1] = 0
        _insert(tours, trial, task)


@lean_kernel
def improve(tours: Tours, trial: Trial, tasks: Ints, rounds: int) -> None:
    """`tasks` are the open ones."""
    for _ in range(rounds):
        trial.counts[0] = trial.counts[1] = 0
        trial.change[0] = 0.0
        task = tasks[_random(trial, len(tasks))]
        if tours.tasks[task].robot != NONE and _random(trial, 3) == 0:
            _swap_ends(tours, trial, tours.tasks[task].robot)
        else:
            _ruin(tours, trial, task)
            for left in range(trial.counts[0], 0, -1):
                at = _random(trial, left)
                task, trial.removed[at] = trial.removed[at], trial.removed[left - 1]
                trial.removed[left - 1] = task
                if not _insert(tours, trial, task):
                    trial.change[0] += _left_out_cost(tours, task)
        if trial.change[0] > -_LEAST_GAIN or _breaks_a_tour(tours, trial):
            _undo(tours, trial)


@inline
def _random(trial: Trial, below: int) -> int:
    trial.counts[2] = (trial.counts[2] * 25214903917 + 11) & 0xFFFFFFFFFFFF
    return (trial.counts[2] >> 17) % below


@inline
def _left_out_cost(tours: Tours, task: int) -> float:
    return (
        IMPOSSIBLE
        if tours.tasks[task].carrier != NONE
        else _LEFT_OUT_COST * (1 + min(tours.stops[2 * task + 1].urgency, 1e3))
    )


@inline
def _breaks_a_tour(tours: Tours, trial: Trial) -> bool:
    is_broken = False
    for at in range(trial.counts[1]):
        is_broken |= tours.is_broken[trial.robots[at]]
    return is_broken


@inner
def _compact(tours: Tours, robot: int) -> None:
    length = 0
    for at in range(tours.lengths[robot]):
        number = tours.order[robot, at]
        task = tours.tasks[number >> 1]
        if task.robot == robot and (number & 1 or task.carrier == NONE):
            tours.order[robot, length] = number
            length += 1
    tours.lengths[robot] = length


@inner
def _open_up(tours: Tours, trial: Trial, robot: int) -> None:
    """Remember the robot's order, and lift it. It is to be settled again."""
    trial.change[0] -= lift(tours, robot)
    for at in range(trial.counts[1]):
        if trial.robots[at] == robot:
            return
    at = trial.counts[1]
    trial.robots[at], trial.lengths[at] = robot, tours.lengths[robot]
    for position in range(tours.lengths[robot]):
        trial.orders[at, position] = tours.order[robot, position]
    trial.counts[1] += 1


@inner
def _undo(tours: Tours, trial: Trial) -> None:
    for at in range(trial.counts[0]):
        tours.tasks[trial.removed[at]].robot = NONE
    for at in range(trial.counts[1]):
        robot = trial.robots[at]
        lift(tours, robot)
        tours.lengths[robot] = trial.lengths[at]
        for position in range(trial.lengths[at]):
            tours.order[robot, position] = trial.orders[at, position]
            tours.tasks[trial.orders[at, position] >> 1].robot = robot
        settle(tours, robot)


@inner
def _ruin(tours: Tours, trial: Trial, task: int) -> None:
    """Take out the task, and a string of stops from each of a few tours that pass near it."""
    stop = 2 * task + (1 if tours.tasks[task].carrier != NONE else _random(trial, 2))
    if tours.tasks[task].robot == NONE:
        trial.removed[0], trial.counts[0] = task, 1
        trial.change[0] -= _left_out_cost(tours, task)
    for string in range(1 + _random(trial, 3)):
        best, best_robot, best_at = math.inf, NONE, 0
        for robot in range(len(tours.robots)):
            for at in range(tours.lengths[robot]):
                other = tours.order[robot, at]
                distance = tours.distances[tours.stops[stop].row, tours.stops[other].exit] + 200.0
                if distance < best or other == stop:
                    distance = 0.0 if other == stop else distance * (1 + _random(trial, 64) / 16)
                    if distance < best:
                        best, best_robot, best_at = distance, robot, at
        if best_robot == NONE:
            return
        _open_up(tours, trial, best_robot)
        size = 1 + _random(trial, 4 if string else 6)
        first = max(best_at - _random(trial, size), 0)
        for at in range(first, min(first + size, tours.lengths[best_robot])):
            taken = tours.order[best_robot, at] >> 1
            if tours.tasks[taken].robot != NONE and trial.counts[0] < _MOST_REMOVED:
                tours.tasks[taken].robot, trial.removed[trial.counts[0]] = NONE, taken
                trial.counts[0] += 1
        _compact(tours, best_robot)
        trial.change[0] += settle(tours, best_robot)


@inner
def _insert(tours: Tours, trial: Trial, task: int) -> bool:
    """Put the task where it costs least."""
    carrier, best, best_robot, best_pick, best_drop = tours.tasks[task].carrier, math.inf, NONE, 0, 0
    for robot in range(len(tours.robots)):
        if carrier == NONE:
            may = tours.robots[robot].takes_work and tours.allowed[task, robot]
            if not may or tours.lengths[robot] + 2 > MOST_PLANNED:
                continue
        elif robot != carrier or tours.lengths[robot] == MAX_STOPS:
            continue
        cost, pick, drop = _cheapest_insertion(tours, robot, task, best)
        if cost < best:
            best, best_robot, best_pick, best_drop = cost, robot, pick, drop
    if best_robot == NONE:
        return False
    _open_up(tours, trial, best_robot)
    _put(tours, best_robot, best_drop, 2 * task + 1)
    if carrier == NONE:
        _put(tours, best_robot, best_pick, 2 * task)
    tours.tasks[task].robot = best_robot
    trial.change[0] += settle(tours, best_robot)
    return True


@inline
def _put(tours: Tours, robot: int, position: int, stop: int) -> None:
    for at in range(tours.lengths[robot], position, -1):
        tours.order[robot, at] = tours.order[robot, at - 1]
    tours.order[robot, position] = stop
    tours.lengths[robot] += 1


@inline
def _resuming(tours: Tours, robot: int, at: int, place: int, time: float) -> float:
    """How much later the robot's stop `at` ends if it comes from `place` at `time`."""
    states = tours.states[robot]
    if at == tours.lengths[robot]:
        return time - states[at].time
    stop = tours.order[robot, at]
    return time + drive_seconds(tours, robot, place, stop) + stop_seconds(tours, robot, stop) - states[at + 1].time


@inner
def _cheapest_insertion(tours: Tours, robot: int, task: int, bound: float) -> tuple[float, int, int]:
    """The cost, and the stops before which the pick and the delivery come."""
    own, states, length = tours.robots[robot], tours.states[robot], tours.lengths[robot]
    pick, drop, is_aboard = 2 * task, 2 * task + 1, tours.tasks[task].carrier != NONE
    weight, end = tours.stops[pick].load, states[length].time
    rate, best_pick, best_drop = end_rate(tours, end), 0, 0
    switched = own.first_stop != NONE and (not length or tours.order[robot, 0] != own.first_stop)
    for i in range(1 if is_aboard else length + 1):
        place, time, delay, fixed = states[i].place, states[i].time, 0.0, 0.0
        if not is_aboard:
            if states[i].load + weight > own.room:
                continue
            driving = drive_seconds(tours, robot, place, pick)
            fixed = crowd_cost(tours, pick, time + driving) if driving else 0.0
            place, time = tours.stops[pick].exit, time + driving + stop_seconds(tours, robot, pick)
            delay = _resuming(tours, robot, i, place, time)
            if delay * (rate + states[i].urgency) - own.switch_cost >= bound:
                continue
        for j in range(i, length + 1):
            if j > i:
                if not is_aboard and states[j].load + weight > own.room:
                    break
                place, time = states[j].place, states[j].time + delay
            driving = drive_seconds(tours, robot, place, drop)
            done = time + driving + stop_seconds(tours, robot, drop)
            later = _resuming(tours, robot, j, tours.stops[drop].exit, done)
            cost = fixed + end_cost(tours, end + later) - end_cost(tours, end) + later * states[j].urgency
            cost += delay * (states[i].urgency - states[j].urgency) + tours.stops[drop].urgency * done
            cost += LATE_COST * max(done - tours.stops[drop].due, 0.0)
            cost += crowd_cost(tours, drop, time + driving) if driving else 0.0
            if own.first_stop != NONE and (j if is_aboard else i) == 0:
                cost += own.switch_cost * (int(own.first_stop != (drop if is_aboard else pick)) - int(switched))
            last = drop if j == length else tours.order[robot, length - 1]
            if cost < bound and (is_aboard or not outlasts_battery(tours, robot, end + later, last)):
                bound, best_pick, best_drop = cost, i, j
            if is_aboard and j < length and states[j + 1].load > own.room:  # the next pick needs its room
                break
    return bound, best_pick, best_drop


@inner
def _swap_ends(tours: Tours, trial: Trial, robot: int) -> None:
    """From a point at which both are empty, let two robots do each other's tasks."""
    length, states = tours.lengths[robot], tours.states[robot]
    cut = _random(trial, length + 1)
    while not states[cut].is_empty:
        cut += 1
    best, best_other, best_cut = math.inf, NONE, 0
    for other in range(len(tours.robots)):
        if other == robot or not tours.robots[other].takes_work:
            continue
        theirs, size = tours.states[other], tours.lengths[other]
        for at in range(size + 1):
            if (
                theirs[at].is_empty
                and (at < size or cut < length)
                and max(cut + size - at, at + length - cut) < MOST_PLANNED
            ):
                own_end = theirs[size].time + _resuming(tours, other, at, states[cut].place, states[cut].time)
                their_end = states[length].time + _resuming(tours, robot, cut, theirs[at].place, theirs[at].time)
                cost = end_cost(tours, own_end) + end_cost(tours, their_end) - end_cost(tours, theirs[size].time)
                cost += _random(trial, 64) / 32
                if cost < best:
                    best, best_other, best_cut = cost, other, at
    if best_other == NONE:
        return
    _open_up(tours, trial, robot)
    _open_up(tours, trial, best_other)
    _take_over(tours, trial, robot, cut, 1, best_cut)
    _take_over(tours, trial, best_other, best_cut, 0, cut)
    trial.change[0] += settle(tours, robot) + settle(tours, best_other)


@inline
def _take_over(tours: Tours, trial: Trial, robot: int, kept: int, source: int, first: int) -> None:
    tours.lengths[robot] = kept + trial.lengths[source] - first
    for at in range(first, trial.lengths[source]):
        tours.order[robot, kept + at - first] = trial.orders[source, at]
        tours.tasks[trial.orders[source, at] >> 1].robot = robot
