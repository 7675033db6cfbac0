"""Who carries what, and in which order. The tours last from call to call, and a task may change robots until picked."""

import math
from collections.abc import Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.lifelong import ruin_and_recreate
from itpp_ros.planning.lifelong.rematching import rematch
from itpp_ros.planning.lifelong.reservation_table import NONE
from itpp_ros.planning.lifelong.router import Router
from itpp_ros.planning.lifelong.sipp import MAX_GOALS, METRES_PER_UNIT
from itpp_ros.planning.lifelong.tours import empty_tours
from itpp_ros.planning.lifelong.vehicle_times import ANGLE_STEPS
from itpp_ros.planning.search.distance_oracle import NEVER

_WAIT_COST = 0.02
"""Of one task's second of waiting, where a robot's second costs about 1."""
_PRIORITY_FACTOR = 60.0
_MOST_PRIORITY_STEPS = 3
_SHORTEST_SCALE = 60.0
_CORNERS_A_LEG = 1.7
_KEPT_DELAY = 0.7
_MOST_PROPORTIONAL = 0.7
_MOST_REMATCHED, _REMATCH_SECONDS = 160, 0.4
_INSERTION_WORK = 300_000


class Load(NamedTuple):
    """A task in places. It lies on `pickup`, unless it has a `carrier`. Without an object, it is only driven to."""

    pickup: int
    via: Sequence[int]
    drop: int
    weight: int = 0
    carrier: int = NONE
    priority: int = 0
    due: float = math.inf
    has_object: bool = True


class Assignment:
    """`leg_seconds` are what a start, corners and a stop add to a leg, and `usual_delay` what traffic adds."""

    def __init__(self, router: Router, size: int, chargers: Sequence[int]) -> None:
        robots, vehicles = len(router.yaws), router.schedule.vehicles
        self.slots: dict[str, int] = {}
        self.usual_delay = 0.0
        self._router = router
        self._chargers = chargers
        self._tours = tours = empty_tours(size, robots, router.oracle.tables)
        self._trial = ruin_and_recreate.empty_trial()
        self._tasks = [""] * size
        self._unused = list(range(size))[::-1]
        self._priorities, self._entered, self._dues = np.zeros((3, size))
        self._seen = np.full((robots, MAX_GOALS), NONE, np.int32)
        self._changed: set[int] = set()
        self._turn, self._random, self._rematched_at = 0, Random(0), -math.inf
        self.leg_seconds = (
            vehicles["start_loss"] + vehicles["stop_loss"] + _CORNERS_A_LEG * vehicles["corner"][:, ANGLE_STEPS // 2]
        )
        tours.robots["leg_seconds"] = self.leg_seconds

    @property
    def room(self) -> int:
        return len(self._unused)

    @property
    def places(self) -> NDArray[np.int32]:
        """Those of the stops to come."""
        return self._tours.stops["entry"][np.repeat(self._tours.tasks["is_open"], 2)]

    @property
    def lowest_priority(self) -> float:
        return float(self._priorities[self._tours.tasks["is_open"]].min(initial=math.inf))

    @property
    def left_out(self) -> list[str]:
        """The tasks that fit no tour."""
        tasks = self._tours.tasks
        return [self._tasks[slot] for slot in np.flatnonzero(tasks["is_open"] & (tasks["robot"] == NONE)).tolist()]

    def put(self, task: str, load: Load, allowed: NDArray[np.bool_], now: float) -> None:
        """Add a task, or bring it up to date. `allowed` says which robots may pick it."""
        tours, oracle = self._tours, self._router.oracle
        if (slot := self.slots.get(task)) is None:
            slot = self.slots[task] = self._unused.pop()
            self._tasks[slot], self._entered[slot] = task, now
        robot, was_carried = tours.tasks["robot"][slot], tours.tasks["carrier"][slot] != NONE
        if robot != NONE:
            self._changed.add(int(robot))
            stays = robot == load.carrier or (load.carrier == NONE and allowed[robot] and not was_carried)
            robot = robot if stays else NONE
        tours.tasks[slot], tours.allowed[slot] = (robot, load.carrier, True), allowed
        way = [*load.via, load.drop]
        inner = sum(oracle(start, end) for start, end in pairwise(way))
        to_charger = min((oracle(load.drop, charger) for charger in self._chargers), default=0) % NEVER
        pickup, handlings = load.pickup if load.carrier == NONE else way[0], len(way) * load.has_object
        tours.stops[2 * slot] = pickup, oracle.row(pickup), pickup, 1, 0, 0, load.weight, 0.0, math.inf
        tours.stops[2 * slot + 1] = (
            way[0],
            oracle.row(way[0]),
            load.drop,
            handlings,
            inner,
            to_charger,
            -load.weight,
            0,
            0,
        )
        self._priorities[slot], self._dues[slot] = load.priority, load.due

    def remove(self, task: str) -> None:
        if (slot := self.slots.pop(task, None)) is not None:
            if (robot := self._tours.tasks["robot"][slot]) != NONE:
                self._changed.add(int(robot))
            self._tours.tasks[slot] = NONE, NONE, False
            self._unused.append(slot)

    def tour(self, robot: int, most: int | None = None) -> list[tuple[str, bool]]:
        """Each stop's task, and whether it is the delivery."""
        stops = self._tours.order[robot, : self._tours.lengths[robot]][:most].tolist()
        return [(self._tasks[stop >> 1], bool(stop & 1)) for stop in stops]

    def robot_of(self, task: str) -> int:
        return int(self._tours.tasks["robot"][self.slots[task]]) if task in self.slots else NONE

    def improve(
        self,
        room: NDArray[np.int64],
        takes_work: NDArray[np.bool_],
        endurance: NDArray[np.float64],
        handling: NDArray[np.float64],
        rounds: int,
        now: float,
    ) -> set[int]:
        """For each robot: the weight that it can still take, and its seconds of battery and for a handling.

        Gives the robots whose first stops have changed.
        """
        tours, robots = self._tours, self._tours.robots
        robots["room"], robots["takes_work"], robots["endurance"] = room, takes_work, endurance
        robots["handling"] = handling
        if not (self.slots or self._changed):
            return set()
        tasks = np.flatnonzero(tours.tasks["is_open"]).astype(np.int32)
        self._keep_rows(tasks)
        self._locate_robots(now)
        self._weigh(tasks, now)
        ruin_and_recreate.refresh(tours)
        self._insert_new(tasks)
        if len(tasks) and rounds:
            if len(tasks) < _MOST_REMATCHED or abs(now - self._rematched_at) >= _REMATCH_SECONDS:
                self._rematched_at = now
                self._rematch(takes_work)
            ruin_and_recreate.improve(tours, self._trial, tasks, rounds)
        first = np.where(np.arange(MAX_GOALS) < tours.lengths[:, None], tours.order[:, :MAX_GOALS], NONE)
        changed = self._changed.union(np.flatnonzero((first != self._seen).any(axis=1)).tolist())
        self._seen, self._changed = first, set()
        return changed

    def _rematch(self, takes_work: NDArray[np.bool_]) -> None:
        """In a large fleet, those near one robot take their turn."""
        tours, robots, random = self._tours, np.flatnonzero(takes_work).astype(np.int32), self._random
        if len(robots) > _MOST_REMATCHED:
            positions = self._router.schedule.roadmap.positions[tours.robots["place"][robots]]
            robots = robots[np.argsort(np.hypot(*(positions - random.choice(positions)).T))[:_MOST_REMATCHED]]
        for seconds in (random.uniform(0.1, 1.0) * tours.scale[0], 0.0) if len(robots) > 1 else ():
            rematch(tours, robots, seconds)

    def _keep_rows(self, tasks: NDArray[np.int32]) -> None:
        """On a large floor the oracle forgets the goals that were not asked for."""
        oracle, stops = self._router.oracle, self._tours.stops
        if oracle.tables.shape[0] < oracle.tables.shape[1]:
            numbers = np.concatenate([2 * tasks, 2 * tasks + 1])
            stops["row"][numbers] = list(map(oracle.row, stops["entry"][numbers].tolist()))

    def _locate_robots(self, now: float) -> None:
        """A robot is free from the commit cut on. Most of the delay on its present way would hold on another too."""
        tours, schedule = self._tours, self._router.schedule
        robots, present = tours.robots, schedule.routes["committed"] != NONE
        committed = schedule.visits[np.where(present, schedule.routes["committed"], 0)]
        robots["place"] = np.where(present, committed["place"], 0)
        slowness = schedule.routes["slowness"]
        holding_up = np.sqrt(np.maximum(slowness, 1.0))  # a crawling robot also costs those behind it
        robots["pace"] = METRES_PER_UNIT / schedule.vehicles["speed"] * slowness * holding_up
        first = np.maximum(self._seen[:, 0], 0)
        task = tours.tasks[first >> 1]
        is_bound = (self._seen[:, 0] != NONE) & (task["robot"] == np.arange(len(robots)))
        is_bound &= (first & 1 == 1) | (task["carrier"] == NONE)
        robots["first_stop"] = np.where(is_bound, first, NONE)
        planned = np.array([stops[0].visit if stops else NONE for stops in schedule.stops])
        ready = np.where(present, np.maximum(committed["arrive"] - now, 0.0), 0.0)
        stop, visit = tours.stops[first], schedule.visits[planned]
        unhindered = tours.distances[stop["row"], robots["place"]] * robots["pace"] + robots["leg_seconds"]
        delay = visit["arrive"] - now - ready - unhindered - robots["handling"]
        is_delayed = is_bound & (planned != NONE) & (visit["place"] == stop["entry"]) & (delay > 0)
        robots["ready"] = ready + np.where(is_delayed, _KEPT_DELAY * delay, 0.0)
        # A new route has to fit in among all the others, which costs the more the denser they are.
        self.usual_delay = _middle(delay[is_delayed])
        robots["switch_cost"] = self.leg_seconds + self.usual_delay

    def _weigh(self, tasks: NDArray[np.int32], now: float) -> None:
        """A task's wait costs more and more as it ages, so that none waits for ever."""
        tours = self._tours
        ends = tours.states["time"][np.arange(len(tours.lengths)), tours.lengths][tours.lengths > 0]
        tours.scale[0] = scale = max(_middle(ends), _SHORTEST_SCALE)
        workers = max(int(tours.robots["takes_work"].sum()), 1)
        tours.scale[1] = _MOST_PROPORTIONAL * min(max(2 * len(tasks) / workers - 1.8, 0.0), 1.0)
        levels = sorted(set(self._priorities[tasks].tolist()))
        steps = np.array(levels).searchsorted(self._priorities[tasks]) * min(
            1.0, _MOST_PRIORITY_STEPS / max(len(levels) - 1, 1)
        )
        ages = np.minimum((now - self._entered[tasks]) / (1.5 * scale), 6.0)
        tours.stops["urgency"][2 * tasks + 1] = _WAIT_COST * (1 + ages**2 + ages**6) * _PRIORITY_FACTOR**steps
        # A deadline that is long past is given up, so that it holds up no other task.
        dues = self._dues[tasks] - now
        tours.stops["due"][2 * tasks + 1] = np.where(dues > 0, dues, math.inf)

    def _insert_new(self, tasks: NDArray[np.int32]) -> None:
        """Objects aboard come first, then the most urgent. If there are very many, they take turns."""
        tours = self._tours
        new = tasks[tours.tasks["robot"][tasks] == NONE]
        if not len(new):
            return
        is_lying = tours.tasks["carrier"][new] == NONE
        lying = new[is_lying][np.argsort(-tours.stops["urgency"][2 * new[is_lying] + 1], kind="stable")]
        most = max(_INSERTION_WORK // (len(tours.lengths) + int(tours.lengths.sum())), 8)
        if len(lying) > most:
            self._turn += most
            lying = np.roll(lying, -self._turn)[:most]
        ruin_and_recreate.insert_tasks(tours, self._trial, np.concatenate([new[~is_lying], lying]))


def _middle(values: NDArray[np.float64]) -> float:
    """The median, or 0. NumPy's own costs more than the rest of a small round."""
    return float(np.sort(values)[len(values) // 2]) if len(values) else 0.0
