"""The fleet as it will stand at a cut, posed as a problem that leaves out all that cannot be done now."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from itpp_ros.dispatch.cut import Cut
from itpp_ros.dispatch.records import TaskRecord
from itpp_ros.dispatch.track import Track
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Site
from itpp_ros.model.problem import Problem, Robot, Task, weight_units
from itpp_ros.model.roadmap import Cell, cell_text

_NAMES_SHOWN = 3


class Outlook:
    """`absent` says of each robot that cannot be counted on what is wrong. The cells that those hold are walls."""

    def __init__(self, site: Site, cut: Cut, absent: Mapping[Track, str]) -> None:
        self._site = site
        self._cut = cut
        self._absent = {track.name: f"{track.name}, which is {why}" for track, why in absent.items()}
        self._holders = {cell: track.name for track in absent for cell in track.held_cells()}
        self._handlers = {waypoint.task: track.name for track in absent if (waypoint := track.handling)}
        self._map = site.require_floor()
        self._floor = self._map.without(self._holders) if self._holders else self._map
        self._starts = {track.name: track[cut.end(track)].cell for track in cut.steps}

    def sort_out(
        self, records: Iterable[TaskRecord], set_aside: Mapping[str, str]
    ) -> tuple[list[TaskRecord], dict[str, str]]:
        """The tasks that can be planned, as they will be at the cut, and why each of the others must wait."""
        ahead = [record for record in map(self._cut.record, records) if not record.end and not record.undecided]
        reasons = {record.id: why for record in ahead if (why := set_aside.get(record.id) or self._why_stuck(record))}
        strongest: dict[int, int] = {}
        for name, units in self._capacities([record for record in ahead if record.id not in reasons]).items():
            region = self._floor.regions[self._starts[name]]
            strongest[region] = max(strongest.get(region, 0), units)
        for record in ahead:
            if not record.carrier and record.id not in reasons:
                room = strongest.get(self._floor.regions[record.cell])
                if room is None:
                    reasons[record.id] = f"no robot in service can reach it{self._out_of_service()}"
                elif room < weight_units(record.weight):
                    reasons[record.id] = f"no robot that can reach it has room for it{self._out_of_service()}"
        return [record for record in ahead if record.id not in reasons], reasons

    def problem(self, records: Sequence[TaskRecord], max_handovers: int, now: float) -> Problem:
        capacities, homes = self._capacities(records), self._homes()
        robots = [
            Robot(name, homes[name], capacities[name] / weight_units(1), start=self._starts[name], free_at=steps[-1])
            for name, steps in zip(self._starts, self._cut.steps.values(), strict=True)
        ]
        transfer = (self._site.locate(place, "transfer cell") for place in self._site.transfer)
        tasks = [self._task(record, max_handovers, now) for record in records]
        return Problem(self._floor, robots, tasks, list(filter(self._floor.is_free, transfer)))

    def _task(self, record: TaskRecord, max_handovers: int, now: float) -> Task:
        handovers = max_handovers if record.returning else min(record.handovers, max_handovers)
        task = Task(
            record.id, record.cell, record.goal, record.weight, carrier=record.carrier or None, handovers=handovers
        )
        due = record.due
        return task if due is None or due <= now else replace(task, deadline=self._site.steps_within(due - now))

    def _capacities(self, planned: Iterable[TaskRecord]) -> dict[str, int]:
        """What stays aboard without being planned takes up room."""
        units = {track.name: max(spare, 0) for track, spare in self._cut.spare.items()}
        for record in planned:
            if record.carrier:
                units[record.carrier] += weight_units(record.weight)
        return units

    def _why_stuck(self, record: TaskRecord) -> str:
        if record.carrier in self._absent:
            return f"it is aboard {self._absent[record.carrier]}"
        if record.id in self._handlers:
            return f"its pick was released to {self._absent[self._handlers[record.id]]}"
        here, regions = self._starts.get(record.carrier, record.cell), self._floor.regions
        if regions[here] == regions[record.goal] != 0:
            return ""
        for cell in (here, record.goal):
            if not self._map.free[cell]:
                return f"{cell_text(cell)} is blocked on the map"
            if cell in self._holders:
                return f"{cell_text(cell)} is held by {self._absent[self._holders[cell]]}"
        way = f"there is no way from {cell_text(here)} to {cell_text(record.goal)}"
        on_map = self._map.regions[here] != self._map.regions[record.goal]
        return f"{way} on the map" if on_map else f"{way} past the robots that stand still{self._out_of_service()}"

    def _out_of_service(self) -> str:
        shown = list(self._absent.values())[:_NAMES_SHOWN]
        more = f"; and {len(self._absent) - len(shown)} more" if len(self._absent) > len(shown) else ""
        return f" ({'; '.join(shown)}{more})" if shown else ""

    def _homes(self) -> dict[str, Cell]:
        """A robot that is cut off from its home parks on the nearest cell that no other needs for that."""
        regions = self._floor.regions
        homes = {t.name: t.home for t in self._cut.steps if regions[t.home] == regions[self._starts[t.name]]}
        for name, start in self._starts.items():
            if name not in homes:
                homes[name] = _nearest(self._floor, start, set(homes.values()))
        return homes


def _nearest(floor: Floor, start: Cell, taken: set[Cell]) -> Cell:
    if start not in taken:
        return start
    cells = np.argwhere(floor.regions == floor.regions[start])
    nearest = cells[np.argsort(abs(cells - start).sum(axis=1), kind="stable")[: len(taken) + 1]].tolist()
    return next((row, column) for row, column in nearest if (row, column) not in taken)
