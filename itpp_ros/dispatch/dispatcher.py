"""Runs a fleet: takes requests and reports, and gives trajectories, task states and jobs for the integrated planner.

Nothing is accepted, released or announced before it is in the store. Each call plans for a few milliseconds at most.
Call it from one thread at a time.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from itpp_ros.dispatch import commands
from itpp_ros.dispatch.execution_manager import ExecutionManager
from itpp_ros.dispatch.job import Answer, PlanningJob
from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.memory import Memory
from itpp_ros.dispatch.records import TaskRecord
from itpp_ros.dispatch.requests import Admission, points_of
from itpp_ros.dispatch.roster import homes_of, require_changeable, restore, roster
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.status import fleet_status
from itpp_ros.dispatch.store import Store, StoreError
from itpp_ros.execution.protocol import (
    Command,
    Condition,
    FleetStatus,
    Reply,
    RobotState,
    RobotStatus,
    TaskRequest,
    TaskState,
    Trajectory,
)
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.roadmap import Cell
from itpp_ros.model.wording import counted, quoted
from itpp_ros.planning import lifelong

_NO_MAP = "there is no map yet: the planner waits for one on the map topic"
_POINTS_BETWEEN_SWEEPS = 200
_TASKS_A_SLICE = 500


@dataclass(frozen=True)
class Update:
    """What to publish, and a job to run, whose answer goes to `adopt`. While it is `busy`, call again soon."""

    trajectories: dict[str, Trajectory] = field(default_factory=dict)
    task_states: list[TaskState] = field(default_factory=list)
    job: PlanningJob | None = None
    busy: bool = False


class Dispatcher:
    """With `warm_in_background`, it takes tasks and reports while the planner's kernels are still being compiled."""

    def __init__(
        self,
        site: Site,
        store: Store,
        settings: FleetSettings,
        clock: Callable[[], float],
        warm_in_background: bool = False,
    ) -> None:
        if warm_in_background:
            threading.Thread(target=lifelong.warm_up, daemon=True).start()
        else:
            lifelong.warm_up()
        self._settings, self._clock = settings, clock
        self._memory = memory = Memory(store, site)
        self._ledger = Ledger(memory.fleet.serial, settings.max_finished_tasks, clock)
        for record in memory.take_tasks():
            self._ledger.enter(record)
        self._manager: ExecutionManager | None = None
        self._points_added = 0
        self.site = memory.resume(site, bool(self._ledger.open))
        if self.site.floor is not None:
            self._begin(self.site)

    def submit(self, requests: Sequence[TaskRequest]) -> Reply:
        """Accept all of the tasks or none."""
        return next(reply for reply in self.submitting(requests) if reply is not None)

    def submitting(self, requests: Sequence[TaskRequest]) -> Iterator[Reply | None]:
        """The same in slices, between which any other call may be made. Gives None after each, and then the reply."""
        ledger, judged_on, now = self._ledger, self.site, self._clock()
        ids: list[str] = []
        new: list[TaskRecord] = []
        try:
            manager = self._require_manager()
            if not requests:
                raise InputError("the request holds no task")
            site = self.site.with_points(points_of(requests)) if self.site.network else self.site
            admission = Admission(site, list(self._robots.values()), ledger, manager.replanner.least_metres())
            if len(requests) > _TASKS_A_SLICE:
                ledger.serial += len(requests)  # whatever comes meanwhile is numbered after these
            for task_id, record in admission.admit(requests, self._room, now):
                if ids and not len(ids) % _TASKS_A_SLICE:
                    yield None
                ids.append(task_id)
                if record:
                    new.append(record)
            if self.site is not judged_on or len(new) > max(self._room, 0) or any(ledger.find(r.id) for r in new):
                yield self.submit(requests)  # the verdict is out of date
                return
            self._save(new)
        except InputError as error:
            yield Reply(False, str(error))
            return
        if site is not self.site:
            self._points_added += 1
            self._change_site(site)
        if new:
            manager.replanner.choice.expect_tasks(now)
            manager.hurry()
        known = f", {len(ids) - len(new):,} of them known already" if len(new) < len(ids) else ""
        yield Reply(True, f"accepted {counted(len(ids), 'task')}{known}", tuple(ids))

    def cancel(self, task_id: str) -> Reply:
        try:
            record = commands.find_task(self._ledger, task_id)
            if (cancelled := commands.cancelled(record, self._robots.values())) is not record:
                self._require_manager().upset()
                self._save([self._ledger.numbered(cancelled)])
        except InputError as error:
            return Reply(False, str(error))
        return Reply(True, f"task {task_id} is cancelled" + ("" if cancelled.end else "; it goes back to its pickup"))

    def operate(self, command: str, target: str = "") -> Reply:
        """Carry out a `Command`."""
        try:
            if command not in list(Command):
                raise InputError(f"there is no command {quoted(command)}; the commands are {', '.join(Command)}")
            message = self._obey(Command(command), target)
        except InputError as error:
            return Reply(False, str(error))
        if self._manager:
            self._manager.upset()
        return self._stored(message)

    def set_map(self, occupancy: OccupancyMap, drawn: Site | None = None) -> None:
        """`drawn` is `site.with_map(occupancy)`, if the caller has it. Zones and points may have changed since."""
        site = drawn or self.site.with_map(occupancy)
        if drawn and self._manager:
            site = self._memory.with_zones(site).with_points(self._points(site))
        if self._manager is None:
            self._begin(site)
        elif site.require_floor().is_same_as(self.site.require_floor()):
            self.site = site
            return
        else:
            self._change_site(site)
        self._memory.remember_map(occupancy)

    def set_site(self, site: Site) -> Reply:
        """Work on with other robots, stations, chargers and zones, or refuse the site whole."""
        try:
            if self._manager:
                require_changeable(self.site, site, self._robots, self._ledger)
                site = self._memory.carry_over(self.site, site)
                homes_of(site := site.with_points(self._points(site)))
                self._memory.forget_robots(self._robots.keys() - {robot.name for robot in site.robots})
                self._change_site(site)
            elif site.floor is not None:
                self._begin(site)
        except InputError as error:
            return Reply(False, f"the site stays as it was: {error}")
        self.site = self.site if self._manager else site
        figures = counted(len(site.robots), "robot"), counted(len(site.stations), "station")
        return self._stored(f"the site now has {', '.join(figures)} and {counted(len(site.chargers), 'charger')}")

    def report(self, robot: str, state: RobotState) -> None:
        if self._manager and state.epoch == self._memory.fleet.epoch and robot in self._robots:
            now = self._clock()
            self._ledger.mark_late(now)
            self._manager.report(self._robots[robot], state, self._memory.paused, now)

    def report_battery(self, robot: str, level: float) -> None:
        """`level` is from 0 to 1. Anything else counts as no reading."""
        if (
            self._manager
            and robot in self._robots
            and (gauge := self._manager.charging.gauges.get(self._robots[robot]))
        ):
            gauge.read(level, self._clock())

    def adopt(self, answer: Answer) -> None:
        self._require_manager().adopt(answer)

    def update(self) -> Update:
        """Call this often. While the store fails it gives nothing, and robots halt where their release ends."""
        manager, now = self._manager, self._clock()
        if manager is None:
            return Update()
        self._ledger.mark_late(now)
        manager.update(self._memory.paused, now)
        job = manager.take_job()
        try:
            self._save()
        except StoreError:
            return Update(job=job)
        news = self._ledger.take_news(self.site)
        return Update(manager.trajectories(now), news, job, manager.replanner.is_busy or self._ledger.has_news)

    def start_planning_over(self) -> None:
        """After a fault in `update`. What is released stays released, and all beyond that is planned anew."""
        self._change_site(self.site)

    def knows(self, task_id: str) -> bool:
        return self._ledger.find(task_id) is not None

    def tasks(self) -> list[TaskState]:
        """The latest finished tasks, then the open ones; each oldest first."""
        return list(self.each_task())

    def each_task(self, ids: Sequence[str] = ()) -> Iterator[TaskState]:
        """The same, or those of `ids`, for a caller that takes a long list in slices."""
        with suppress(StoreError):  # `status` tells of it
            self._save()
        site = self.site if self.site.floor else self._memory.last_site(self.site)
        return self._ledger.states(site, ids) if site.floor else iter(())

    def status(self) -> FleetStatus:
        ledger, memory = self._ledger, self._memory
        if self._manager:
            return fleet_status(self._manager, ledger, self.site, memory.paused, memory.error, self._clock())
        robots = tuple(RobotStatus(name=robot.name, condition=Condition.JOINING) for robot in self.site.robots)
        late = sum(record.late for record in ledger.open.values())
        return FleetStatus(
            paused=memory.paused, robots=robots, open_tasks=len(ledger.open), late_tasks=late, error=_NO_MAP
        )

    @property
    def _room(self) -> int:
        return self._settings.max_open_tasks - len(self._ledger.open)

    @property
    def _robots(self) -> dict[str, TrackedRobot]:
        return self._manager.holdings.robots if self._manager else {}

    def _begin(self, site: Site) -> None:
        memory, now = self._memory, self._clock()
        homes_of(site)
        stored = memory.begin(site, len(self._ledger.open))
        robots = roster(site, {})
        for robot in robots:
            if record := stored.pop(robot.name, None):
                restore(robot, record, now)
        for stranger in stored.values():
            commands.write_off_stranger(self._ledger, stranger)
        memory.forget_robots(stored)
        self.site = site.with_points(self._points(site, robots)) if site.network else site
        self._manager = ExecutionManager(self.site, robots, self._ledger, self._settings, memory.fleet.epoch, now)

    def _change_site(self, site: Site) -> None:
        if self._points_added >= _POINTS_BETWEEN_SWEEPS:
            site, self._points_added = site.with_only_points(self._points(site)), 0
        self.site = site
        self._require_manager().set_site(site, roster(site, self._robots), self._clock())

    def _points(self, site: Site, robots: Iterable[TrackedRobot] = ()) -> list[Point]:
        """Off the grid, the places that open tasks and robots still need."""
        cells: set[Cell] = {cell for record in self._ledger.open.values() for cell in record.cells}
        cells.update(cell for robot in (*robots, *self._robots.values()) for cell in robot.held_cells())
        return [Point(*site.require_floor().centre(cell)) for cell in sorted(cells)] if site.network else []

    def _require_manager(self) -> ExecutionManager:
        if self._manager is None:
            raise InputError(_NO_MAP)
        return self._manager

    def _obey(self, command: Command, target: str) -> str:
        if command in (Command.PAUSE, Command.RESUME):
            if target:
                raise InputError(f"{command} is for the whole fleet; for one robot, use suspend and restore")
            self._memory.paused = command == Command.PAUSE
            return "the fleet is paused" if self._memory.paused else "the fleet is running"
        if command == Command.RELOAD:
            raise InputError("this fleet has no site file to reload")
        manager, ledger = self._require_manager(), self._ledger
        if command in (Command.CLOSE, Command.OPEN):
            if (site := self.site.with_zone(target, command == Command.CLOSE)) is not self.site:
                self._memory.zones[target] = command == Command.CLOSE
                self._change_site(site)
            return f"the zone {quoted(target)} is {'closed' if command == Command.CLOSE else 'open'}"
        if command in (Command.CONFIRM, Command.RETRY):
            return commands.decide(
                manager.holdings, ledger, commands.find_task(ledger, target), command == Command.CONFIRM
            )
        robot = commands.find_robot(manager.holdings, target)
        if command == Command.CLEAR:
            return commands.clear(manager.holdings, ledger, robot, manager.supervisor.trouble(robot, self._clock()))
        return commands.suspend(robot) if command == Command.SUSPEND else commands.restore(manager.holdings, robot)

    def _stored(self, message: str) -> Reply:
        try:
            self._save()
        except StoreError as error:
            return Reply(False, f"{error}; the command takes effect once it can be stored")
        return Reply(True, message)

    def _save(self, new: Sequence[TaskRecord] = ()) -> None:
        self._memory.save(self._ledger, self._robots.values(), new)
