"""An assignment together with its paths: the Python side of the routing kernels."""

import numpy as np

from itpp_ros.planning.anytime import Incumbent
from itpp_ros.planning.heuristic import annealing, polishing, routing
from itpp_ros.planning.heuristic.draft import LONGEST_SLICE, Work, ticks_since_asked
from itpp_ros.planning.heuristic.open_nodes import MOST_NODES, make_scratch
from itpp_ros.planning.heuristic.records import make_dice
from itpp_ros.planning.heuristic.ruler import Ruler
from itpp_ros.planning.heuristic.timetable import make_timetable, read_paths, with_room, write_paths
from itpp_ros.planning.heuristic.tours import Listing, empty_listing, make_tours
from itpp_ros.planning.instance import NEVER, NOBODY, Instance
from itpp_ros.planning.solution import Assignment, Path, Solution, Stop

AIM = 0.96
"""As for a draft, but lower, since traffic scatters the robots' costs."""

NODES_PER_STEP = 120
EXPORT_TICKS_PER_ITEM = 3_000


class Schedule:
    """`cost` is NEVER unless every robot has a path. Better solutions are offered to the incumbent."""

    def __init__(self, instance: Instance, ruler: Ruler, seed: int, incumbent: Incumbent) -> None:
        self._ruler, self._is_makespan, self._incumbent = ruler, instance.is_makespan, incumbent
        self._tours = make_tours(instance, ruler)
        self._table = make_timetable(instance, len(self._tours.stops))
        self._scratch = make_scratch(self._tours, len(instance.neighbours), 1)
        self._dice, self._pool = make_dice(seed), annealing.make_pool()
        self._legs = int(self._tours.totals["legs"][0])
        self.cost = NEVER

    def listing_of(self, assignment: Assignment) -> Listing | None:
        """None if the kernels have no room for it."""
        stops = [stop for tour in assignment for stop in tour]
        lengths = np.array([len(tour) for tour in assignment], np.int64)
        if any(stop.leg >= self._legs for stop in stops) or lengths.max() > self._tours.totals["most_stops"][0]:
            return None
        rows = np.empty((len(stops), 2), np.int64)
        rows[:, 0] = [2 * (stop.task * self._legs + stop.leg) + (not stop.is_pick) for stop in stops]
        rows[:, 1] = self._ruler.cells.searchsorted([stop.cell for stop in stops])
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
        if not annealing.load(self._tours, self._ruler, listing):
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
        if not annealing.load(tours, self._ruler, listing):
            return
        costs = tours.robots["cost"]
        if self._is_makespan:
            tours.totals["target"] = costs.max()
        self._make_room()
        # The longest tours decide the makespan. Total cost is kept down by leaving robots that are done in peace.
        routing.queue_all(tours, self._table, np.argsort(costs if self._is_makespan else -costs, kind="stable"))
        fewest, idle = (1, 0), 0
        while waiting := int(self._table.counts["waiting"][0]):
            if (stuck := self._advance()) != NOBODY:
                if not may_reassign:
                    return
                routing.shed(tours, self._table, self._ruler, self._dice, stuck)
            yield (used := ticks_since_asked(tours))
            progress = -self._missing, waiting
            fewest, idle = (progress, 0) if progress < fewest else (fewest, idle + used)
            if idle > ticks:
                return
        routing.conclude(tours, self._table, self._ruler)
        idle = 0
        while (missing := self._missing) and idle < 4 * ticks:
            routing.take_on(tours, self._table, self._ruler, self._dice, self._pool)
            while True:
                stuck = self._advance()
                yield (used := ticks_since_asked(tours))
                idle += used
                if stuck != NOBODY or not self._table.counts["waiting"][0]:
                    break
            routing.conclude(tours, self._table, self._ruler)
            idle *= self._missing == missing
        if not self._missing:
            self.cost = self._fleet_cost()
            yield self._share()

    def polish(self, ticks: int) -> Work:
        """Cool once. Ends early at the bound."""
        tours, spent, least = self._tours, 0, self.cost
        hot, cold = (10.0, 1.5) if self._is_makespan else (1.0, 0.2)
        while spent < ticks and (bound := self._incumbent.lower_bound) < self.cost < NEVER:
            heat = hot * (cold / hot) ** (spent / ticks)
            if self._is_makespan:
                tours.totals["target"] = max(bound, int(least * AIM) - 1)
            # A large solution takes long to hand over, so its small gains are gathered.
            gathering = not self._is_makespan and len(tours.stops) > 100
            wanted = bound if gathering else max(bound, self._incumbent.cost - 1)
            size = min(ticks // 4, LONGEST_SLICE) * (1 + len(tours.stops) // 500 if gathering else 1)
            self.cost = polishing.polish(
                self._scratch, tours, self._table, self._ruler, self._dice, self._pool, heat, wanted, size
            )
            self._table, least = with_room(self._table), min(least, self.cost)
            spent += (used := ticks_since_asked(tours) + self._share())
            yield used

    @property
    def _missing(self) -> int:
        return int(self._tours.totals["missing"][0])

    def _advance(self) -> int:
        stuck = routing.settle(self._scratch, self._tours, self._table, self._ruler, self._dice, LONGEST_SLICE)
        self._make_room()
        return stuck

    def _make_room(self) -> None:
        self._table = with_room(self._table)
        effort = int(self._scratch.query["effort"][0])
        nodes = min(NODES_PER_STEP * (150 + int(self._tours.slots["tail"][:, 0].max())) << effort, MOST_NODES)
        if nodes > len(self._scratch.nodes):
            query = self._scratch.query
            self._scratch = make_scratch(self._tours, len(self._ruler.neighbours), nodes)._replace(query=query)

    def _fleet_cost(self) -> int:
        costs = self._table.drivers["cost"]
        return int(costs.max() if self._is_makespan else costs.sum())

    def _share(self) -> int:
        if self.cost >= self._incumbent.cost:
            return 0
        self._incumbent.offer(self._solution())
        return EXPORT_TICKS_PER_ITEM * (len(self._tours.tasks) + len(self._tours.robots))

    def _solution(self) -> Solution:
        listing, sizes = self.listing(), self._table.drivers["cost"] + 1
        numbers, places = listing.rows[: listing.lengths.sum()].T
        tasks, legs = np.divmod(numbers >> 1, self._legs)
        columns = tasks, self._ruler.cells[places], numbers & 1 == 0, legs
        stops = list(map(Stop._make, zip(*(column.tolist() for column in columns), strict=True)))
        times, cells = self._table.stop_times[numbers, 0].astype(np.int32), np.empty(sizes.sum(), np.int32)
        write_paths(self._table, cells)
        tours, paths, row, step = [], [], 0, 0
        for length, size in zip(listing.lengths.tolist(), sizes.tolist(), strict=True):
            tours.append(tuple(stops[row : row + length]))
            paths.append(Path(cells[step : step + size], times[row : row + length]))
            row, step = row + length, step + size
        return Solution(tuple(tours), tuple(paths))
