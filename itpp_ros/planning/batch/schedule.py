"""An assignment together with its paths: the Python side of the routing kernels."""

import numpy as np

from itpp_ros.model.plan import Action
from itpp_ros.planning.batch import annealing, neighbourhood_search, prioritised
from itpp_ros.planning.batch.open_nodes import MOST_NODES, make_scratch
from itpp_ros.planning.batch.tour_log import Listing, empty_listing
from itpp_ros.planning.batch.tours import make_tours
from itpp_ros.planning.batch.tuning import tuning_for
from itpp_ros.planning.batch.vehicle_routing import LONGEST_SLICE, Work, ticks_since_asked
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import NEVER, NOBODY, Instance
from itpp_ros.planning.search.packed_distances import PackedDistances
from itpp_ros.planning.search.records import make_dice
from itpp_ros.planning.search.reservation_table import make_reservation_table, read_paths, with_room, write_paths
from itpp_ros.planning.search.solution import Assignment, Path, Solution, Stop

AIM = 0.96
"""As without collisions, but lower, since traffic scatters the robots' costs."""

NODES_PER_STEP = 120
EXPORT_TICKS_PER_ITEM = 3_000

_ACTIONS = Action.PICK, Action.DROP, Action.VISIT


def _least_greed(instance: Instance, distances: PackedDistances) -> int:
    """Landmarks understate distances, and no distance counts turns. A little greed makes up for that."""
    return 3 if not len(distances.between) or instance.turn_steps.any() else 0


class Schedule:
    """`cost` is NEVER unless every robot has a path. Better solutions are offered to the incumbent."""

    def __init__(self, instance: Instance, distances: PackedDistances, seed: int, incumbent: Incumbent) -> None:
        self._distances, self._incumbent = distances, incumbent
        self._objective, self._tuning = instance.objective, tuning_for(instance)
        self._tours = make_tours(instance, distances)
        self._table = make_reservation_table(instance, len(self._tours.stops))
        self._scratch = make_scratch(self._tours, len(instance.neighbours), 1, _least_greed(instance, distances))
        self._dice, self._pool = make_dice(seed), annealing.make_pool()
        self._legs = int(self._tours.totals["legs"][0])
        self.cost = NEVER

    def listing_of(self, assignment: Assignment) -> Listing | None:
        """None if the kernels have no room for it."""
        stops = [stop for tour in assignment for stop in tour]
        lengths = np.array([len(tour) for tour in assignment], np.int64)
        legs = max((stop.number + 1 for stop in stops if stop.action != Action.VISIT), default=0)
        if legs > self._legs or lengths.max() > self._tours.totals["most_stops"][0]:
            return None
        rows, first_visits = np.empty((len(stops), 2), np.int64), self._tours.tasks["first_visit"].tolist()
        rows[:, 0] = [
            first_visits[task] + number
            if action == Action.VISIT
            else 2 * (task * self._legs + number) + (action == Action.DROP)
            for task, _, action, number in stops
        ]
        rows[:, 1] = self._distances.cells.searchsorted([stop.cell for stop in stops])
        return Listing(lengths, rows)

    def listing(self) -> Listing:
        listing = empty_listing(self._tours)
        annealing.save(self._tours, listing)
        return listing

    def adopt(self, solution: Solution) -> None:
        """Go on from this solution, if the kernels can hold it."""
        if (listing := self.listing_of(solution.assignment)) is None:
            return
        self.cost = NEVER
        if not annealing.load(self._tours, self._distances, listing):
            return
        cells = np.concatenate([path.cells for path in solution.paths]).astype(np.int32)
        costs = np.array([path.cost for path in solution.paths], np.int64)
        while not read_paths(self._table, cells, costs):
            self._table = with_room(self._table)
        self._make_room()
        times = np.concatenate([path.stop_times for path in solution.paths])
        self._table.stop_times[listing.rows[:, 0]] = times[:, None]
        self.cost = self._fleet_cost()

    def settle(self, listing: Listing, ticks: int, may_reassign: bool) -> Work:
        """Find paths for these tours, and for any tasks that they lack. Gives up after so many ticks of no progress."""
        tours, self.cost = self._tours, NEVER
        if not annealing.load(tours, self._distances, listing):
            return
        costs = tours.robots["cost"]
        tours.totals["target"] = self._tuning.target(int(costs.max()), NEVER)
        self._make_room()
        prioritised.queue_all(tours, self._table, self._tuning.priorities(costs))
        fewest, idle = (1, 0), 0
        while waiting := int(self._table.counts["waiting"][0]):
            if (stuck := self._advance()) != NOBODY:
                if not may_reassign:
                    return
                prioritised.shed(tours, self._table, self._distances, self._dice, stuck)
            yield (used := ticks_since_asked(tours))
            progress = -self._missing, waiting
            fewest, idle = (progress, 0) if progress < fewest else (fewest, idle + used)
            if idle > ticks:
                return
        prioritised.conclude(tours, self._table, self._distances)
        idle = 0
        while (missing := self._missing) and idle < 4 * ticks:
            prioritised.take_on(tours, self._table, self._distances, self._dice, self._pool)
            while True:
                stuck = self._advance()
                yield (used := ticks_since_asked(tours))
                idle += used
                if stuck != NOBODY or not self._table.counts["waiting"][0]:
                    break
            prioritised.conclude(tours, self._table, self._distances)
            idle *= self._missing == missing
        if not self._missing:
            self.cost = self._fleet_cost()
            yield self._offer()

    def search_neighbourhoods(self, ticks: int) -> Work:
        """Cool once. Ends early at the bound."""
        tours, spent, least = self._tours, 0, self.cost
        (hot, cold), gathering = self._tuning.real_heats, self._tuning.gathers_gains(len(tours.stops))
        while spent < ticks and (bound := self._incumbent.lower_bound) < self.cost < NEVER:
            heat = hot * (cold / hot) ** (spent / ticks)
            tours.totals["target"] = self._tuning.target(max(bound, int(least * AIM) - 1), NEVER)
            wanted = bound if gathering else max(bound, self._incumbent.cost - 1)
            size = min(ticks // 4, LONGEST_SLICE) * (1 + len(tours.stops) // 500 if gathering else 1)
            self.cost = neighbourhood_search.improve(
                self._scratch, tours, self._table, self._distances, self._dice, self._pool, heat, wanted, size
            )
            self._table, least = with_room(self._table), min(least, self.cost)
            spent += (used := ticks_since_asked(tours) + self._offer())
            yield used

    @property
    def _missing(self) -> int:
        return int(self._tours.totals["missing"][0])

    def _advance(self) -> int:
        stuck = prioritised.settle(self._scratch, self._tours, self._table, self._distances, self._dice, LONGEST_SLICE)
        self._make_room()
        return stuck

    def _make_room(self) -> None:
        self._table = with_room(self._table)
        effort = int(self._scratch.query["effort"][0])
        nodes = min(NODES_PER_STEP * (150 + int(self._tours.slots["tail"][:, 0].max())) << effort, MOST_NODES)
        if nodes > len(self._scratch.nodes):
            query = self._scratch.query
            self._scratch = make_scratch(self._tours, len(self._distances.neighbours), nodes, 0)._replace(query=query)

    def _fleet_cost(self) -> int:
        return self._objective.of(self._table.agents["cost"].tolist())

    def _offer(self) -> int:
        if self.cost >= self._incumbent.cost:
            return 0
        self._incumbent.offer(self._solution())
        return EXPORT_TICKS_PER_ITEM * (len(self._tours.tasks) + len(self._tours.robots))

    def _solution(self) -> Solution:
        listing, sizes = self.listing(), self._table.agents["cost"] + 1
        numbers, places = listing.rows[: listing.lengths.sum()].T
        tasks, is_visit = self._tours.stops["task"][numbers], numbers >= self._tours.totals["first_visit"]
        counts = np.where(is_visit, numbers - self._tours.tasks["first_visit"][tasks], (numbers >> 1) % self._legs)
        actions = map(_ACTIONS.__getitem__, np.where(is_visit, 2, numbers & 1).tolist())
        stops = list(map(Stop, tasks.tolist(), self._distances.cells[places].tolist(), actions, counts.tolist()))
        times, cells = self._table.stop_times[numbers, 0].astype(np.int32), np.empty(sizes.sum(), np.int32)
        write_paths(self._table, cells)
        tours, paths, row, step = [], [], 0, 0
        for length, size in zip(listing.lengths.tolist(), sizes.tolist(), strict=True):
            tours.append(tuple(stops[row : row + length]))
            paths.append(Path(cells[step : step + size], times[row : row + length]))
            row, step = row + length, step + size
        return Solution(tuple(tours), tuple(paths))
