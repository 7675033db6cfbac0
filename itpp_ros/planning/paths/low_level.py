"""The low level of CBS-PC: plans one robot, or a team of them jointly, under the constraints of the high level."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from itpp_ros.planning.distances import Distances
from itpp_ros.planning.instance import NEVER, Instance, Ints
from itpp_ros.planning.pace import Pace
from itpp_ros.planning.paths import multi_label_astar as astar
from itpp_ros.planning.paths.bans import Ban, ban_table
from itpp_ros.planning.paths.labels import labels_of, stops_of
from itpp_ros.planning.paths.moves import Rules, Team, look_ahead
from itpp_ros.planning.paths.open_list import empty_open_list, enlarged
from itpp_ros.planning.shares import Group
from itpp_ros.planning.solution import Path

EFFORT_PER_WORK = 60_000
EFFORT_PER_CALL = 20 * EFFORT_PER_WORK
CALL_WORK = 0.08
FIRST_NODES, MAX_NODES = 1 << 10, 1 << 22

Window = tuple[int, int]
"""The earliest and the latest step."""


class Constraints(NamedTuple):
    """On one robot. Its stops are numbered as `stops_of` gives them, here and in the `stop_times` of its path."""

    stop_windows: tuple[Window, ...]
    finish_window: Window = (0, NEVER)
    bans: tuple[Ban, ...] = ()


class Found(NamedTuple):
    """The paths, if there are any within the limit and the work allowed, and a cost that no paths beat."""

    paths: tuple[Path, ...] | None
    lower_bound: int


class LowLevel:
    def __init__(self, instance: Instance, distance: Distances, group: Group, pace: Pace) -> None:
        self._instance, self._pace = instance, pace
        self._team, self._first_stops = _make_team(instance, distance, group)
        self._free_at = max(int(instance.free_at[robot]) for robot, _ in group)
        self._outlooks: dict[tuple[Window, ...], tuple[Ints, Ints]] = {}
        self.size = len(self._team.edge_stop)
        pace.spend(0.1 + self.size / 5_000)

    def plan(
        self, constraints: Sequence[Constraints], traffic: Sequence[Ints], enough: int, limit: int, work: float
    ) -> Found:
        """The cheapest paths, or any up to cost `enough`. They keep clear of `traffic` where that costs nothing."""
        rules = self._rules(constraints, traffic)
        horizon = max(self._free_at, *map(_last_change, constraints))
        if len(constraints) == 1:  # a lone robot can afford to tell all steps apart, and so to wait for traffic
            horizon = max(horizon, max(map(len, traffic), default=0))
        goal = astar.Goal(self._instance.is_makespan, enough, limit, horizon + 1)
        open_list = empty_open_list(FIRST_NODES, len(constraints))
        effort_left = int(work * EFFORT_PER_WORK)
        while True:
            status, rank, effort = astar.search(self._team, rules, goal, open_list, min(effort_left, EFFORT_PER_CALL))
            effort_left -= effort
            self._pace.spend(CALL_WORK + effort / EFFORT_PER_WORK)
            bound = rank if rank > enough else 0
            if status == astar.FOUND:
                return Found(self._paths(open_list.nodes, int(open_list.heap[0, 1])), bound)
            if status == astar.FULL and len(open_list.nodes) < MAX_NODES:
                open_list = enlarged(open_list, goal.horizon)
            elif status != astar.PAUSED or effort_left <= 0:
                return Found(None, bound)

    def _rules(self, constraints: Sequence[Constraints], traffic: Sequence[Ints]) -> Rules:
        windows = tuple(window for each in constraints for window in each.stop_windows)
        if windows not in self._outlooks:
            if len(self._outlooks) * self.size > 100_000:
                self._outlooks.clear()
            table = np.array(windows, np.int32).reshape(-1, 2)
            self._outlooks[windows] = table, look_ahead(self._team, table)
            self._pace.spend(self.size / 30_000)
        stop_windows, outlook = self._outlooks[windows]
        bans = np.array([(*ban, who) for who, each in enumerate(constraints) for ban in each.bans], np.int32)
        cells, ends = flatten(traffic)
        heads, rows = ban_table(len(self._team.neighbours), bans.reshape(-1, 5), cells, ends)
        self._pace.spend(len(cells) / 50_000 + len(heads) / 2_000_000)
        return Rules(
            stop_windows, np.array([each.finish_window for each in constraints], np.int32), outlook, heads, rows
        )

    def _paths(self, nodes: Ints, last: int) -> tuple[Path, ...]:
        cells, costs, times = astar.trace(self._team, nodes, last)
        first = self._first_stops
        return tuple(
            Path(cells[i, : cost + 1], times[first[i] : first[i + 1]]) for i, cost in enumerate(costs.tolist())
        )


def flatten(paths: Sequence[Ints]) -> tuple[Ints, np.ndarray]:
    """The cells of all paths in one array, and where each path ends."""
    ends, end = np.empty(len(paths), np.intp), 0
    for i, cells in enumerate(paths):
        ends[i] = end = end + len(cells)
    return np.concatenate(paths) if paths else np.empty(0, np.int32), ends


def _last_change(constraints: Constraints) -> int:
    """The last step at which anything becomes allowed or banned, deadlines apart."""
    openings = (earliest for earliest, _ in (*constraints.stop_windows, constraints.finish_window))
    return max([*openings, *(ban.last if ban.last < NEVER else ban.first for ban in constraints.bans)])


def _make_team(instance: Instance, distance: Distances, group: Group) -> tuple[Team, list[int]]:
    """Also gives the number of each robot's first stop, and the count of all."""
    all_stops = [stops_of(instance, share) for _, share in group]
    drops = {
        (stop.task, stop.leg + 1): (member, bit)
        for member, stops in enumerate(all_stops)
        for bit, stop in enumerate(stops)
        if not stop.is_pick
    }
    robots, stop_rows, first_stops = [], [], [0]
    done, first_edges, edge_stops, edge_labels = [], [np.zeros(1, np.int32)], [], []
    label_count = edge_count = 0
    for member, ((robot, _), stops) in enumerate(zip(group, all_stops, strict=True)):
        labels, home = labels_of(instance, robot, stops), int(instance.homes[robot])
        last_label = label_count + len(labels.done) - 1
        robots.append(
            (instance.starts[robot], home, distance.row[home], instance.free_at[robot], label_count, last_label)
        )
        for stop in stops:
            giver = drops.get((stop.task, stop.leg), (-1, 0)) if stop.is_pick else (-1, 0)
            stop_rows.append((stop.cell, distance.row[stop.cell], member, *giver))
        done.append(labels.done)
        first_edges.append(labels.first_edge[1:] + edge_count)
        edge_stops.append(labels.edge_stop + first_stops[-1])
        edge_labels.append(labels.edge_label + label_count)
        label_count, edge_count = last_label + 1, edge_count + len(labels.edge_stop)
        first_stops.append(len(stop_rows))
    team = Team(
        instance.neighbours,
        distance.tables,
        np.array(robots, np.int32),
        np.array(stop_rows, np.int32).reshape(-1, 5),
        np.concatenate(done),
        *(np.concatenate(parts, dtype=np.int32) for parts in (first_edges, edge_stops, edge_labels)),
    )
    return team, first_stops
