"""What of the dispatcher's state is in the store, and what has yet to get there."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from itpp_ros.dispatch.floors import floor_record, map_record, same_names, stored_maps
from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.records import FleetRecord, RobotRecord, TaskRecord
from itpp_ros.dispatch.roster import robot_record
from itpp_ros.dispatch.store import Store, StoreError
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import counted


class Memory:
    """`fleet` is as last saved. `zones` are those that an operator has closed or opened. `error` is the last save's."""

    def __init__(self, store: Store, site: Site) -> None:
        self._store, self._stored = store, store.load()
        self.fleet = self._stored.fleet
        self.paused, self.zones = self.fleet.paused, dict(self.fleet.zones)
        self.error = ""
        self._first = floor_record(site, has_own_map=True) if site.floor else None
        self._map: OccupancyMap | None = None
        self._unsaved: dict[type, object] = {}
        self._forgotten: list[tuple[str, str]] = []

    def take_tasks(self) -> list[TaskRecord]:
        tasks, self._stored = self._stored.tasks, replace(self._stored, tasks=[])
        return tasks

    def resume(self, site: Site, has_work: bool) -> Site:
        """The site on the last map, with its zones as they were left. An idle site with no map is laid out afresh."""
        stored = self._stored
        maps = stored_maps(site, stored.floor, stored.map) if stored.floor and (site.floor or has_work) else []
        for occupancy in maps:
            site = site.with_map(occupancy)
            self._first = self._first or floor_record(site, has_own_map=False)
        if maps:
            self.remember_map(maps[-1])
        elif stored.map:
            self._forgotten.append(("map", ""))
        return self.with_zones(site)

    def last_site(self, site: Site) -> Site:
        """For a site that still waits for its map: the floor on which the stored tasks were done."""
        for occupancy in stored_maps(site, self._stored.floor, self._stored.map) if self._stored.floor else ():
            site = site.with_map(occupancy)
        return site

    def begin(self, site: Site, open_tasks: int) -> dict[str, RobotRecord]:
        """Note the site's first floor. Gives the stored robots, unless their cells were those of another."""
        first, stored = self._first or floor_record(site, has_own_map=False), self._stored
        fits = stored.floor is None or same_names(first, stored.floor)
        if not fits and open_tasks:
            raise StoreError(
                f"the store {self._store.name} has {counted(open_tasks, 'open task')} on a floor of another size, "
                "origin, cell size or roadmap; finish the work on that site, or choose another state directory"
            )
        self._first = self._unsaved[type(first)] = first
        if not fits:
            self.forget_robots(stored.robots)
        return dict(stored.robots) if fits else {}

    def carry_over(self, old: Site, new: Site) -> Site:
        """A site that was read anew, on the present map and with the present zones."""
        assert self._first
        if new.floor is None and self._first.drawn_on:
            raise InputError("it has no map")
        if (new.network is None) != (old.network is None):
            raise InputError("the kind of roadmap can be changed only with a restart")
        if self._map and new.occupancy is not self._map:
            new = new.with_map(self._map)
        if new.floor is None or not _cells_agree(old, new):
            raise InputError("a map of another size or origin takes a restart, or must come on the map topic")
        return self.with_zones(new)

    def remember_map(self, occupancy: OccupancyMap) -> None:
        record = map_record(occupancy)
        self._map, self._unsaved[type(record)] = occupancy, record

    def forget_robots(self, names: Iterable[str]) -> None:
        self._forgotten += [("robot", name) for name in names]

    def save(self, ledger: Ledger, robots: Iterable[TrackedRobot], new: Sequence[TaskRecord]) -> None:
        """Store every change so far in one transaction. `new` records take effect only if that succeeds."""
        changed = [robot for robot in robots if robot.unsaved]
        serial = max([ledger.serial, *(record.serial for record in new)])
        records: list[object] = [*map(robot_record, changed), *filter(None, ledger.unsaved.values()), *new]
        records += self._unsaved.values()
        fleet = self.fleet
        if (serial, self.paused, self.zones) != (fleet.serial, fleet.paused, fleet.zones) or self.error:
            fleet = FleetRecord(epoch=fleet.epoch, serial=serial, paused=self.paused, zones=dict(self.zones))
            records.append(fleet)
        if not (records or ledger.unsaved or self._forgotten):
            return
        try:
            old_tasks = [("task", task) for task, record in ledger.unsaved.items() if record is None]
            self._store.save(records, [*old_tasks, *self._forgotten])
        except StoreError as error:
            self.error = str(error)
            raise
        self.fleet, self.error, self._unsaved, self._forgotten = fleet, "", {}, []
        ledger.unsaved.clear()
        for robot in changed:
            robot.unsaved = False
        for record in new:
            ledger.enter(record)

    def with_zones(self, site: Site) -> Site:
        for name, closed in self.zones.items():
            with suppress(InputError):  # the site file no longer has it
                site = site.with_zone(name, closed)
        return site


def _cells_agree(old: Site, new: Site) -> bool:
    probes = [(0, 0), (1, 1)]
    near = (
        abs(a - b) < 1e-6 for cell in probes for a, b in zip(old.grid.centre(cell), new.grid.centre(cell), strict=True)
    )
    return old.network is not None or all(near)
