"""The PC of CBS-PC: an object is picked from a transfer cell only after it was dropped there."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from itpp_ros.model.plan import Action
from itpp_ros.planning.exact.distances import Distances
from itpp_ros.planning.exact.paths.conflicts import Branch
from itpp_ros.planning.exact.paths.labels import stops_of_leg
from itpp_ros.planning.exact.paths.low_level import ConstraintSet
from itpp_ros.planning.exact.task_sets import Group
from itpp_ros.planning.search.instance import NEVER, Instance
from itpp_ros.planning.search.solution import Path, Stop, handover_gap


class Handover(NamedTuple):
    """Robot `giver` does its stop `drop` at least `gap` steps before robot `taker` does its stop `pick`."""

    giver: int
    drop: int
    taker: int
    pick: int
    gap: int

    def is_broken(self, paths: Mapping[int, Path]) -> bool:
        dropped, picked = paths[self.giver].stop_times[self.drop], paths[self.taker].stop_times[self.pick]
        return bool(picked < dropped + self.gap)

    def resolutions(self, paths: Mapping[int, Path], constraints: Mapping[int, ConstraintSet]) -> list[Branch]:
        """Either the drop comes earlier than now, or it does not and the pick waits for it."""
        t = int(paths[self.giver].stop_times[self.drop])
        giver, taker = constraints[self.giver], constraints[self.taker]
        return [
            {self.giver: _narrowed(giver, self.drop, 0, t - 1)},
            {
                self.taker: _narrowed(taker, self.pick, t + self.gap, NEVER),
                self.giver: _narrowed(giver, self.drop, t, NEVER),
            },
        ]


def first_constraints(
    instance: Instance, distance: Distances, group: Group
) -> tuple[dict[int, ConstraintSet], list[Handover]]:
    """The windows that releases, deadlines and distances give each stop, and the hand-overs between robots."""
    chains: dict[int, list[tuple[int, int, int, Stop]]] = {}  # each stop with its leg, robot and number
    windows: dict[int, list[tuple[int, int]]] = {}
    for robot, task_set in group:
        stops = [(leg.number, stop) for leg in task_set for stop in stops_of_leg(instance, leg)]
        windows[robot] = [(0, NEVER)] * len(stops)
        for number, (leg, stop) in enumerate(stops):
            chains.setdefault(stop.task, []).append((leg, robot, number, stop))
    handovers, handling = [], instance.handling_steps.tolist()
    for task, chain in chains.items():
        chain.sort()
        gaps = [
            handover_gap(handling[robot])
            if b.action == Action.PICK
            else distance.of(robot, a.cell, b.cell) + handling[robot]
            for (*_, a), (_, robot, _, b) in pairwise(chain)
        ]
        deadline, earliest = int(instance.deadlines[task]), int(instance.releases[task]) + 1
        for i, (_, robot, number, stop) in enumerate(chain):
            if i == 0 or chain[i - 1][1] != robot:
                arrival = int(instance.free_at[robot]) + distance.from_start(robot, stop.cell)
                earliest = max(earliest, arrival + handling[robot])
                if i:
                    handovers.append(Handover(*chain[i - 1][1:3], robot, number, gaps[i - 1]))
            latest = max(deadline - sum(gaps[i:]), -1) if deadline < NEVER else NEVER
            windows[robot][number] = min(earliest, NEVER), latest
            earliest += sum(gaps[i : i + 1])
    return {robot: ConstraintSet(tuple(stop_windows)) for robot, stop_windows in windows.items()}, handovers


def _narrowed(constraints: ConstraintSet, stop: int, earliest: int, latest: int) -> ConstraintSet:
    windows = list(constraints.stop_windows)
    windows[stop] = max(windows[stop][0], earliest), min(windows[stop][1], latest)
    return constraints._replace(stop_windows=tuple(windows))
