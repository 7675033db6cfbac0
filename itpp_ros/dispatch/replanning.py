"""One round of planning: who is in the plan, who carries what, who charges, and then everyone's routes."""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from itpp_ros.dispatch.allocation import Allocation
from itpp_ros.dispatch.charging import Charging
from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.obstacles import Obstacles
from itpp_ros.dispatch.parking import Parking
from itpp_ros.dispatch.planner_choice import PlannerChoice
from itpp_ros.dispatch.settings import FleetSettings, Planner
from itpp_ros.execution.holdings import Holdings
from itpp_ros.execution.itinerary import Stop
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.maps.site import Site
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import Cell
from itpp_ros.planning.lifelong.first_run import is_warm
from itpp_ros.planning.lifelong.paths import PathPlanner
from itpp_ros.planning.lifelong.router import ANYWHERE, Rest
from itpp_ros.planning.lifelong.schedule import Goal, Schedule
from itpp_ros.planning.lifelong.sipp import MAX_GOALS, METRES_PER_UNIT
from itpp_ros.planning.lifelong.vehicle_times import MESSAGE_SECONDS
from itpp_ros.planning.search.distance_oracle import NEVER

_ASSIGN_SECONDS, _LONGEST_ASSIGN_SECONDS = 0.5, 1.5
_AVOIDED_TOLL = 90.0
_BLOCKED_SECONDS = 45.0
_ANNOUNCED_STOPS = 4
_SLOW = 2.0
_PARKING_SECONDS = 5.0
_ESTIMATES_A_ROUND = 4
_SEARCHED_PLACES = 2_000_000
_CUT_CORNERS = 0.85
# The work of one round, in expansions and in tries, at the default `planning_seconds`.
_ROUTING_WORK = 30_000
_IMPROVING_WORK_A_ROBOT, _MOST_IMPROVING_WORK = 150, 12_000
_TRIES_A_CHANGE, _TRIES_A_SECOND, _MOST_ASSIGNING_WORK = 200, 60, 40_000
_LEAST_EFFORT, _MOST_EFFORT = 0.1, 4.0


class Replanner:
    """`present` are the robots in the plan. `is_busy` says that a round has left work for the next."""

    def __init__(
        self,
        site: Site,
        holdings: Holdings,
        ledger: Ledger,
        charging: Charging,
        settings: FleetSettings,
        job_numbers: Iterator[int],
    ) -> None:
        self._site, self._floor = site, site.require_floor()
        self._holdings, self._ledger, self._charging, self._settings = holdings, ledger, charging, settings
        self._robots = robots = list(holdings.robots.values())
        motions = [robot.spec.motion for robot in robots]
        self.schedule = Schedule(self._floor, motions, self._floor.clearance(site.robot_radius))
        self.paths = PathPlanner(self.schedule)
        each = 3 if settings.planner == Planner.INTEGRATED else 8
        chargers = [self._floor.index(cell) for cell in charging.chargers if self._floor.is_free(cell)]
        size = settings.tasks_per_solve or max(each * len(robots), 24)
        self.allocation = Allocation(ledger, robots, self.paths.router, chargers, size)
        self.choice = PlannerChoice(site, holdings, ledger, self.allocation, self.paths.router, settings, job_numbers)
        self.present: dict[TrackedRobot, None] = {}
        self.is_busy = False
        self._parking = Parking(site, self.paths.router.lanes.parking_costs)
        self._obstacles = Obstacles(holdings, dict.fromkeys(robots, "joining"))
        self._situation: object = None
        self._obstructions: object = None
        self._outdated: set[TrackedRobot] = set()
        self._reconsidered: set[TrackedRobot] = set()
        self._assign_at = self._assigned_at = -math.inf
        self._is_stream = False
        self._parked_at = -math.inf
        self._tries = 0.0
        self._effort = min(max(settings.planning_seconds / FleetSettings.planning_seconds, _LEAST_EFFORT), _MOST_EFFORT)

    def hurry(self, robot: TrackedRobot | None = None) -> None:
        """Something has changed for this robot, or tasks have come."""
        self._assign_at = -math.inf
        if robot:
            self._outdated.add(robot)

    def reconsider(self, robot: TrackedRobot) -> None:
        """Share out anew all that the robot has not yet picked."""
        self._reconsidered.add(robot)
        self.hurry(robot)

    def least_metres(self) -> Callable[[Cell, Cell], float]:
        """A bound on the way between two places. It searches only as much as one request can wait for."""
        floor, oracle, searches = (
            self._floor,
            self.paths.router.oracle,
            iter(range(_SEARCHED_PLACES // len(self._floor.neighbours))),
        )

        def metres(start: Cell, end: Cell) -> float:
            straight = math.dist(floor.centre(start), floor.centre(end))
            if not (is_warm.is_set() and floor.is_free(start) and floor.is_free(end)):
                return straight
            if not oracle.knows(floor.index(end)) and next(searches, None) is None:
                return straight
            return max(straight, oracle(floor.index(start), floor.index(end)) % NEVER * _CUT_CORNERS * METRES_PER_UNIT)

        return metres

    def stand_by(self, now: float) -> None:
        """While the fleet is paused there are no routes."""
        self._update_presence(dict.fromkeys(self._robots, "paused"), now)
        self.is_busy = False

    def run(self, absent: Mapping[TrackedRobot, str], avoided: Mapping[Cell, float], now: float) -> None:
        self.paths.begin(now)
        entered = self._update_presence(absent, now)
        self._obstruct(absent, avoided, entered, now)
        leftovers = [len(robot.leftovers) for robot in self._robots]
        situation = [(robot, why, set(robot.held_cells())) for robot, why in absent.items()], leftovers
        if is_upset := situation != self._situation:
            self._situation, self._obstacles = situation, Obstacles(self._holdings, absent)
            self.choice.upset()
            self._outdated.update(self.present)
        self.is_busy = False
        if is_upset or now >= self._assign_at or self._assign_at > now + _LONGEST_ASSIGN_SECONDS:
            self._assign(is_upset, now)
        for robot in sorted(self._outdated.intersection(self.present), key=lambda robot: robot.number):
            self._request(robot, now)
        self._outdated.clear()
        improving = min(_IMPROVING_WORK_A_ROBOT * len(self.present), _MOST_IMPROVING_WORK)
        self.is_busy |= not self.paths.plan(_ROUTING_WORK, int(self._effort * improving), now)
        self._give_up_on_blocked(now)

    def stops(self, robot: TrackedRobot, most: int | None = None) -> list[Stop]:
        """What the robot is to do, beyond what is released."""
        stops = self.choice.stops(robot, most)
        charger, handling = self._charging.claims.get(robot), robot.handling
        is_docked = robot.docked if not handling or handling.task else handling.action == Action.DOCK
        if is_docked and (stops or charger != robot.waypoints[-1].cell):
            stops, is_docked = [Stop("", Action.UNDOCK, robot.waypoints[-1].cell), *stops], False
        return [*stops, Stop("", Action.DOCK, charger)] if charger and not is_docked else stops

    def _update_presence(self, absent: Mapping[TrackedRobot, str], now: float) -> list[TrackedRobot]:
        for robot in [robot for robot in self.present if robot in absent or robot.has_left_plan]:
            self.schedule.leave(robot.number, now)
            robot.has_left_plan = robot.unsent = True
            del self.present[robot]
        entered = [robot for robot in self._robots if robot not in absent and robot not in self.present]
        for robot in entered:
            places = [self._floor.index(waypoint.cell) for waypoint in robot.waypoints]
            self.schedule.enter(robot.number, places, robot.handling_seconds, now)
            self.present[robot], robot.has_left_plan = None, False
            self.hurry(robot)
        return entered

    def _obstruct(
        self, absent: Mapping[TrackedRobot, str], avoided: Mapping[Cell, float], entered: list[TrackedRobot], now: float
    ) -> None:
        floor = self._floor
        walls = {floor.index(cell) for robot in absent for cell in robot.held_cells() if floor.contains(cell)}
        tolls = {floor.index(cell): _AVOIDED_TOLL for cell in avoided if floor.contains(cell)}
        if entered or (walls, tolls) != self._obstructions:
            self._obstructions = walls, tolls
            self.paths.obstruct(sorted(walls), tolls, [robot.number for robot in entered], now)

    def _assign(self, is_upset: bool, now: float) -> None:
        allocation, charging, robots = self.allocation, self._charging, self._robots
        assignment, choice = allocation.assignment, self.choice
        changes = self._ledger.take_changed()
        self.is_busy = allocation.sync(changes, self._obstacles, is_upset, now)
        seconds = _ASSIGN_SECONDS / min(self._effort, 1.0) if assignment.slots else math.inf
        self._assign_at = now if self.is_busy else now + min(seconds, _LONGEST_ASSIGN_SECONDS)
        resting, self._reconsidered = self._reconsidered | charging.claims.keys(), set()
        takes_work = [robot in self.present and robot not in resting and robot.stalled_until <= now for robot in robots]
        endurance = np.array([charging.gauges[r].endurance if r in charging.gauges else math.inf for r in robots])
        handling = np.array([robot.handling_seconds + MESSAGE_SECONDS for robot in robots])
        tasks = len(assignment.slots)
        tries = self._take_tries(len(changes) + is_upset * tasks, now)
        changed = assignment.improve(allocation.room(), np.array(takes_work), endurance, handling, tries, now)
        self._outdated.update(robots[number] for number in changed)
        left_out = assignment.left_out
        if charging.gauges:
            work_waits = bool(left_out) or allocation.has_queue or tasks > len(self.present) - len(charging.claims)
            claims = charging.update(self.present, lambda r: not choice.stops(r, 1), self._seconds_to, work_waits, now)
            self._outdated |= claims
            if claims:
                choice.upset()
        was_stream, self._is_stream = self._is_stream, choice.is_stream(now)
        if choice.update(self._obstacles, takes_work, endurance, now) or was_stream != self._is_stream:
            self._outdated.update(self.present)
        if abs(now - self._parked_at) >= _PARKING_SECONDS:  # where it is best to wait depends on much else
            self._parked_at = now
            self._outdated.update(robot for robot in self.present if not self.schedule.stops[robot.number])
        self._outdated.update(robot for robot in choice.followers if robot in self.present)
        self._parking.keep_clear(assignment.places)
        self._annotate(left_out if charging.gauges else [])

    def _take_tries(self, changes: int, now: float) -> int:
        """Each change of a task earns some tries at better tours. They are spread over the next rounds."""
        tasks, seconds, self._assigned_at = len(self.allocation.assignment.slots), now - self._assigned_at, now
        earned = self._effort * (changes * _TRIES_A_CHANGE / 3 + min(abs(seconds), 1.0) * _TRIES_A_SECOND)
        self._tries = min(self._tries + earned, _TRIES_A_CHANGE * tasks)
        tries = int(min(self._tries, max(self._effort, 1.0) * _MOST_ASSIGNING_WORK / (tasks + len(self._robots))))
        self._tries -= tries
        return tries

    def _annotate(self, short_of_charge: list[str]) -> None:
        picks = ((robot, task) for robot in self.present for task in self.choice.picks(robot, _ANNOUNCED_STOPS))
        assigned = {task: robot.name for robot, task in picks}
        assigned |= {each.task: robot.name for robot in self._robots if (each := robot.handling) and each.task}
        reasons = dict.fromkeys(short_of_charge, "no robot has the charge for it yet") | self.allocation.reasons
        self._ledger.annotate(assigned, reasons)
        self._ledger.review_estimates(_ESTIMATES_A_ROUND)

    def _seconds_to(self, robot: TrackedRobot, charger: Cell) -> float:
        """From the end of what it has aboard."""
        floor, cell = self._obstacles.floor, robot.waypoints[-1].cell
        if floor.region(charger) != floor.region(cell):
            return math.inf
        aboard = [self._ledger.open[task].goal for task in self._ledger.aboard[robot.name]]
        units = 0
        for end in (*(goal for goal in aboard if floor.region(goal) == floor.region(cell)), charger):
            units, cell = units + self.paths.router.oracle(floor.index(cell), floor.index(end)), end
        return units * METRES_PER_UNIT / robot.spec.motion.max_speed + len(aboard) * robot.handling_seconds

    def _request(self, robot: TrackedRobot, now: float) -> None:
        stops, floor = self.stops(robot, MAX_GOALS), self._obstacles.floor
        here = robot.waypoints[-1].cell
        ready = self.choice.ready(robot, stops)
        goals = [self._goal(robot, stop) for stop in stops[:ready]]
        is_docked = robot.docked or bool(robot.handling and robot.handling.action == Action.DOCK)
        sent_to = (stops[-1].cell if stops[-1].action == Action.WAIT else None) if stops else robot.sent_to
        if ready < len(stops):
            rest = Rest(floor.index(stops[ready].cell))
        elif goals and goals[-1].stay:
            rest = ANYWHERE
        elif is_docked and not goals:
            rest = Rest(floor.index(here), exactly=True)
        elif sent_to and floor.is_free(sent_to) and sent_to not in self._charging.claims.values():
            rest = Rest(floor.index(sent_to), exactly=True)
        elif self._may_go_home(robot):
            rest = Rest(floor.index(robot.home), exactly=robot.home not in self._charging.claims.values())
        else:
            rest = ANYWHERE
        self.paths.request(robot.number, goals, rest, is_pinned=is_docked)

    def _may_go_home(self, robot: TrackedRobot) -> bool:
        floor = self._obstacles.floor
        is_in_the_way = robot.slowness > _SLOW and bool(self._ledger.open)
        if is_in_the_way or self._is_stream or self._charging.is_low(robot):
            return False
        if any(other.sent_to == robot.home for other in self._robots):
            return False
        return floor.region(robot.home) == floor.region(robot.waypoints[-1].cell)

    def _goal(self, robot: TrackedRobot, stop: Stop) -> Goal:
        handles = stop.task and stop.action != Action.WAIT
        yaw = None if stop.action in (Action.WAIT, Action.UNDOCK) else self._site.yaw_at(stop.cell)
        seconds = MESSAGE_SECONDS + (robot.handling_seconds if handles else 0.0)
        return Goal(
            stop, self._floor.index(stop.cell), seconds, math.nan if yaw is None else yaw, stop.action == Action.DOCK
        )

    def _give_up_on_blocked(self, now: float) -> None:
        """A task that traffic makes impossible holds up only itself."""
        for number, goal in self.paths.take_unreachable(now - _BLOCKED_SECONDS).items():
            robot, stop = self._robots[number], goal.key
            assert isinstance(stop, Stop)
            if stop.task:
                self.allocation.bar(stop.task, number, now)
                self.choice.upset()
            else:
                self._charging.claims.pop(robot, None)
            self.hurry(robot)
