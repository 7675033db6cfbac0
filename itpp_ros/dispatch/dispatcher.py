"""Runs a fleet: takes requests and reports, and gives trajectories, task states and planning jobs.

Nothing is accepted, released or announced before it is in the store. No call blocks on planning. Call it from one
thread at a time.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from itpp_ros.dispatch import commands
from itpp_ros.dispatch.floors import checksum, floor_record, same_cells, stored_floor
from itpp_ros.dispatch.job import Answer, PlanningJob
from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.records import FleetRecord, TaskRecord
from itpp_ros.dispatch.requests import admit
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.shift import Shift
from itpp_ros.dispatch.status import robot_status
from itpp_ros.dispatch.store import Store, StoreError
from itpp_ros.execution.protocol import (
    Command,
    Condition,
    FleetStatus,
    Reply,
    RobotState,
    RobotStatus,
    Stage,
    TaskRequest,
    TaskState,
    Trajectory,
)
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.plan import Action
from itpp_ros.model.wording import counted, quoted

_NO_MAP = "there is no map yet: the planner waits for one on the map topic"


@dataclass(frozen=True)
class Update:
    """What to publish, and a job to run. Its answer goes to `adopt`, and there is no other job until then."""

    trajectories: dict[str, Trajectory] = field(default_factory=dict)
    task_states: list[TaskState] = field(default_factory=list)
    job: PlanningJob | None = None


class Dispatcher:
    def __init__(self, site: Site, store: Store, settings: FleetSettings, clock: Callable[[], float]) -> None:
        self.site = site
        self._store = store
        self._settings = settings
        self._clock = clock
        stored = store.load()
        self._saved, self._paused = stored.fleet, stored.fleet.paused
        self._stored_robots = stored.robots
        self._stored_floor = stored.floor and stored_floor(stored.floor)
        self._drawn_on = checksum(site.floor)
        self._floor_unsaved = False
        self._strangers: list[str] = []
        self._store_error = ""
        self._shift: Shift | None = None
        self._ledger = Ledger(stored.fleet.serial, settings.max_finished_tasks)
        for record in stored.tasks:
            self._ledger.enter(record)
        if self._stored_floor and stored.floor and stored.floor.drawn_on == self._drawn_on:
            # The last map still holds. Without open tasks, though, a site that has no map may be laid out afresh.
            resumed = same_cells(site.floor, self._stored_floor) if site.floor else bool(self._ledger.open)
            site = replace(site, floor=self._stored_floor) if resumed else site
        if site.floor is not None:
            self._begin(site)

    def submit(self, requests: Sequence[TaskRequest]) -> Reply:
        """Accept all of the tasks or none."""
        room = self._settings.max_open_tasks - len(self._ledger.open)
        try:
            shift = self._require_shift()
            if not requests:
                raise InputError("the request holds no task")
            ids, new = admit(self.site, shift.robots(), self._ledger, requests, room, self._clock())
            self._save(new)
        except InputError as error:
            return Reply(False, str(error))
        shift.replanner.batch.expect(new)
        known = f", {len(ids) - len(new):,} of them known already" if len(new) < len(ids) else ""
        return Reply(True, f"accepted {counted(len(ids), 'task')}{known}", ids)

    def cancel(self, task_id: str) -> Reply:
        try:
            record = commands.find_task(self._ledger, task_id)
            if record.end and record.end != Stage.CANCELLED:
                raise InputError(f"task {task_id} cannot be cancelled: it has ended as {record.end}")
            if not record.returning:
                record = self._cancelled(record)
                self._save([self._ledger.numbered(record)])
                self._require_shift().traffic.upsets += 1
        except InputError as error:
            return Reply(False, str(error))
        return Reply(True, f"task {task_id} is cancelled" + ("" if record.end else "; it goes back to its pickup"))

    def operate(self, command: str, target: str = "") -> Reply:
        """Carry out a `Command`."""
        try:
            if command not in list(Command):
                raise InputError(f"there is no command {quoted(command)}; the commands are {', '.join(Command)}")
            message = self._obey(Command(command), target)
        except InputError as error:
            return Reply(False, str(error))
        try:
            self._save()
        except StoreError as error:
            return Reply(False, f"{error}; the command takes effect once it can be stored")
        return Reply(True, message)

    def set_map(self, occupancy: OccupancyMap) -> None:
        site = self.site.with_map(occupancy)
        if self._shift is None:
            self._begin(site)
            return
        self.site, floor = site, site.require_floor()
        if not np.array_equal(floor.free, self._shift.traffic.floor.free):
            self._shift.traffic.set_floor(floor)
            self._floor_unsaved = True

    def report(self, robot: str, state: RobotState) -> None:
        if self._shift and state.epoch == self._saved.epoch:
            now = self._clock()
            self._ledger.mark_late(now)
            self._shift.reports.take(self._shift.traffic.tracks[robot], state, self._paused, now)

    def adopt(self, answer: Answer) -> None:
        self._require_shift().replanner.adopt(answer, self._clock())

    def update(self) -> Update:
        """Call this often. While the store fails it gives nothing, and robots halt where their release ends."""
        shift, now = self._shift, self._clock()
        if shift is None:
            return Update()
        self._ledger.mark_late(now)
        absent = shift.direct(self._paused, now)
        job = None if self._paused or self._store_error else shift.next_job(self.site, absent, now)
        try:
            self._save()
        except StoreError:
            return Update(job=job)
        return Update(shift.trajectories(now), self._ledger.take_news(shift.traffic.floor), job)

    def knows(self, task_id: str) -> bool:
        return self._ledger.find(task_id) is not None

    def tasks(self) -> list[TaskState]:
        """The latest finished tasks, then the open ones; each oldest first."""
        with suppress(StoreError):  # `status` tells of it
            self._save()
        floor = self.site.floor or self._stored_floor
        return self._ledger.states(floor) if floor else []

    def status(self) -> FleetStatus:
        shift, ledger, now = self._shift, self._ledger, self._clock()
        if shift is None:
            robots = [RobotStatus(name=robot.name, condition=Condition.JOINING) for robot in self.site.robots]
        else:
            robots = [
                robot_status(shift.traffic, ledger, track, shift.trouble(track, now), self._paused)
                for track in shift.traffic.tracks.values()
            ]
        return FleetStatus(
            paused=self._paused,
            robots=tuple(robots),
            open_tasks=len(ledger.open),
            late_tasks=sum(record.late for record in ledger.open.values()),
            undecided=tuple(ledger.undecided.values()),
            warning=shift.replanner.warning if shift else "",
            error=self._store_error if shift else _NO_MAP,
        )

    def _begin(self, site: Site) -> None:
        robots = self._stored_robots
        if self._stored_floor and not same_cells(site.require_floor(), self._stored_floor):
            if self._ledger.open:
                raise StoreError(
                    f"the store {self._store.name} has {counted(len(self._ledger.open), 'open task')} on a floor of "
                    "another size, origin or cell size; finish the work on that site, or choose another state directory"
                )
            robots = {}
        shift = Shift(site, self._ledger, robots, self._settings, self._saved.epoch, self._clock())
        self._strangers = [name for name in self._stored_robots if name not in shift.traffic.tracks]
        for name in self._strangers:
            commands.write_off_stranger(self._ledger, self._stored_robots[name])
        self.site, self._shift, self._floor_unsaved = site, shift, True

    def _require_shift(self) -> Shift:
        if self._shift is None:
            raise InputError(_NO_MAP)
        return self._shift

    def _cancelled(self, record: TaskRecord) -> TaskRecord:
        if record.undecided == Action.DROP and record.cell == record.drop:
            raise InputError(f"task {record.id} cannot be cancelled: it may be delivered; confirm or retry it first")
        for track in self._require_shift().traffic.tracks.values():
            if (handling := track.handling) and handling.task == record.id:
                if handling.action == Action.DROP and handling.cell == record.drop:
                    raise InputError(f"task {record.id} cannot be cancelled: {track.name} is delivering it now")
                return replace(record, returning=True)
        return record.cancelled()

    def _obey(self, command: Command, target: str) -> str:
        if command in (Command.PAUSE, Command.RESUME):
            if target:
                raise InputError(f"{command} is for the whole fleet; for one robot, use suspend and restore")
            self._paused = command == Command.PAUSE
            return "the fleet is paused" if self._paused else "the fleet is running"
        shift = self._require_shift()
        traffic, ledger = shift.traffic, self._ledger
        if command in (Command.CONFIRM, Command.RETRY):
            return commands.decide(traffic, ledger, commands.find_task(ledger, target), command == Command.CONFIRM)
        track = commands.find_robot(traffic, target)
        if command == Command.CLEAR:
            return commands.clear(traffic, ledger, track, shift.trouble(track, self._clock()))
        return commands.suspend(track) if command == Command.SUSPEND else commands.restore(traffic, track)

    def _save(self, new: Sequence[TaskRecord] = ()) -> None:
        """Store every change so far in one transaction. `new` records take effect only if that succeeds."""
        ledger = self._ledger
        tracks = [track for track in self._shift.traffic.tracks.values() if track.unsaved] if self._shift else []
        records: list[object] = [*(track.record() for track in tracks), *filter(None, ledger.unsaved.values()), *new]
        serial = max([ledger.serial, *(record.serial for record in new)])
        fleet = FleetRecord(epoch=self._saved.epoch, serial=serial, paused=self._paused)
        if fleet != self._saved or self._store_error:
            records.append(fleet)
        if self._floor_unsaved:
            records.append(floor_record(self.site.require_floor(), self._drawn_on))
        if not records and not ledger.unsaved:
            return
        try:
            old_tasks = [task for task, record in ledger.unsaved.items() if record is None]
            self._store.save(records, old_tasks, self._strangers)
        except StoreError as error:
            self._store_error = str(error)
            raise
        self._saved, self._floor_unsaved, self._store_error, self._strangers = fleet, False, "", []
        ledger.unsaved.clear()
        for track in tracks:
            track.unsaved = False
        for record in new:
            ledger.enter(record)
