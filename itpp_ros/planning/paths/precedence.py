"""The PC of CBS-PC: an object is picked from a transfer cell only after it was dropped there."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from itpp_ros.planning.distances import Distances
from itpp_ros.planning.instance import NEVER, Instance
from itpp_ros.planning.paths.conflicts import Branch
from itpp_ros.planning.paths.labels import stops_of
from itpp_ros.planning.paths.low_level import Constraints
from itpp_ros.planning.shares import HANDOVER_STEPS, Group
from itpp_ros.planning.solution import Path, Stop


class Handover(NamedTuple):
    """Robot `giver` does its stop `drop` before robot `taker` does its stop `pick`."""

    giver: int
    drop: int
    taker: int
    pick: int

    def is_broken(self, paths: Mapping[int, Path]) -> bool:
        dropped, picked = paths[self.giver].stop_times[self.drop], paths[self.taker].stop_times[self.pick]
        return bool(picked < dropped + HANDOVER_STEPS)

    def resolutions(self, paths: Mapping[int, Path], constraints: Mapping[int, Constraints]) -> list[Branch]:
        """Either the drop comes earlier than now, or it does not and the pick waits for it."""
        t = int(paths[self.giver].stop_times[self.drop])
        giver, taker = constraints[self.giver], constraints[self.taker]
        return [
            {self.giver: _narrowed(giver, self.drop, 0, t - 1)},
            {
                self.taker: _narrowed(taker, self.pick, t + HANDOVER_STEPS, NEVER),
                self.giver: _narrowed(giver, self.drop, t, NEVER),
            },
        ]


def first_constraints(
    instance: Instance, distance: Distances, group: Group
) -> tuple[dict[int, Constraints], list[Handover]]:
    """The windows that releases, deadlines and distances give each stop, and the hand-overs between robots."""
    chains: dict[int, list[tuple[Stop, int, int]]] = {}
    windows: dict[int, list[tuple[int, int]]] = {}
    for robot, share in group:
        stops = stops_of(instance, share)
        windows[robot] = [(0, NEVER)] * len(stops)
        for number, stop in enumerate(stops):
            chains.setdefault(stop.task, []).append((stop, robot, number))
    handovers = []
    for task, chain in chains.items():
        chain.sort(key=lambda link: (link[0].leg, not link[0].is_pick))
        gaps = [HANDOVER_STEPS if b.is_pick else distance(a.cell, b.cell) + 1 for (a, *_), (b, *_) in pairwise(chain)]
        deadline, earliest = int(instance.deadlines[task]), int(instance.releases[task]) + 1
        for i, (stop, robot, number) in enumerate(chain):
            if i == 0 or chain[i - 1][1] != robot:
                arrival = int(instance.free_at[robot]) + distance(stop.cell, int(instance.starts[robot]))
                earliest = max(earliest, arrival + 1)
                if i:
                    handovers.append(Handover(*chain[i - 1][1:], robot, number))
            windows[robot][number] = min(earliest, NEVER), deadline - sum(gaps[i:]) if deadline < NEVER else NEVER
            earliest += sum(gaps[i : i + 1])
    return {robot: Constraints(tuple(stop_windows)) for robot, stop_windows in windows.items()}, handovers


def _narrowed(constraints: Constraints, stop: int, earliest: int, latest: int) -> Constraints:
    windows = list(constraints.stop_windows)
    windows[stop] = max(windows[stop][0], earliest), min(windows[stop][1], latest)
    return constraints._replace(stop_windows=tuple(windows))
