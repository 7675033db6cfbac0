"""The low level of CBS-PC: plans one robot, or a meta-agent of several, under the constraints of the high level."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from itpp_ros.model.plan import Action
from itpp_ros.planning.exact.distances import Distances
from itpp_ros.planning.exact.paths import multi_label_astar as astar
from itpp_ros.planning.exact.paths.constraints import Constraint, constraint_table
from itpp_ros.planning.exact.paths.labels import labels_of, stops_of
from itpp_ros.planning.exact.paths.moves import MetaAgent, Rules, look_ahead
from itpp_ros.planning.exact.paths.open_list import empty_open_list, enlarged
from itpp_ros.planning.exact.task_sets import Group
from itpp_ros.planning.search.instance import NEVER, Instance, Ints
from itpp_ros.planning.search.solution import Path
from itpp_ros.planning.search.work_budget import WorkBudget

EFFORT_PER_WORK = 60_000
EFFORT_PER_CALL = 20 * EFFORT_PER_WORK
CALL_WORK = 0.08
FIRST_NODES, MAX_NODES = 1 << 10, 1 << 22

Window = tuple[int, int]
"""The earliest and the latest step."""


class ConstraintSet(NamedTuple):
    """On one robot. Its stops are numbered as `stops_of` gives them, here and in the `stop_times` of its path."""

    stop_windows: tuple[Window, ...]
    finish_window: Window = (0, NEVER)
    forbidden: tuple[Constraint, ...] = ()


class Found(NamedTuple):
    """The paths, if there are any within the limit and the work allowed, and a cost that no paths beat."""

    paths: tuple[Path, ...] | None
    lower_bound: int


class LowLevel:
    def __init__(self, instance: Instance, distance: Distances, group: Group, budget: WorkBudget) -> None:
        self._instance, self._budget = instance, budget
        self._agent, self._first_stops = _make_meta_agent(instance, distance, group)
        self._free_at = max(int(instance.free_at[robot]) for robot, _ in group)
        self._outlooks: dict[tuple[Window, ...], tuple[Ints, Ints]] = {}
        self.size = len(self._agent.edge_stop) * distance.headings
        budget.spend(0.1 + self.size / 5_000)

    def plan(
        self, constraints: Sequence[ConstraintSet], traffic: Sequence[Ints], enough: int, limit: int, work: float
    ) -> Found:
        """The cheapest paths, or any up to cost `enough`. They keep clear of `traffic` where that costs nothing."""
        rules = self._rules(constraints, traffic)
        horizon = max(self._free_at, *map(_last_change, constraints))
        if len(constraints) == 1:  # a lone robot can afford to tell all steps apart, and so to wait for traffic
            horizon = max(horizon, max(map(len, traffic), default=0))
        goal = astar.Goal(self._instance.objective.is_makespan, enough, limit, horizon + 1)
        open_list = empty_open_list(FIRST_NODES, len(constraints))
        effort_left = int(work * EFFORT_PER_WORK)
        while True:
            status, rank, effort = astar.search(self._agent, rules, goal, open_list, min(effort_left, EFFORT_PER_CALL))
            effort_left -= effort
            self._budget.spend(CALL_WORK + effort / EFFORT_PER_WORK)
            bound = rank if rank > enough else 0
            if status == astar.FOUND:
                return Found(self._paths(open_list.nodes, int(open_list.heap[0, 1])), bound)
            if status == astar.FULL and len(open_list.nodes) < MAX_NODES:
                open_list = enlarged(open_list, goal.horizon)
            elif status != astar.PAUSED or effort_left <= 0 or self._budget.is_over():
                return Found(None, bound)

    def _rules(self, constraints: Sequence[ConstraintSet], traffic: Sequence[Ints]) -> Rules:
        windows = tuple(window for each in constraints for window in each.stop_windows)
        if windows not in self._outlooks:
            if len(self._outlooks) * self.size > 100_000:
                self._outlooks.clear()
            table = np.array(windows, np.int32).reshape(-1, 2)
            self._outlooks[windows] = table, look_ahead(self._agent, table)
            self._budget.spend(self.size / 30_000)
        stop_windows, outlook = self._outlooks[windows]
        forbidden = np.array(
            [(*constraint, who) for who, each in enumerate(constraints) for constraint in each.forbidden], np.int32
        )
        cells, ends = flatten(traffic)
        heads, rows = constraint_table(self._instance.conflicts, forbidden.reshape(-1, 5), cells, ends)
        self._budget.spend(len(cells) / 50_000 + len(heads) / 2_000_000)
        return Rules(
            stop_windows, np.array([each.finish_window for each in constraints], np.int32), outlook, heads, rows
        )

    def _paths(self, nodes: Ints, last: int) -> tuple[Path, ...]:
        cells, costs, times = astar.trace(self._agent, nodes, last)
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


def _last_change(constraints: ConstraintSet) -> int:
    """The last step at which anything becomes allowed or forbidden, deadlines apart."""
    openings = (earliest for earliest, _ in (*constraints.stop_windows, constraints.finish_window))
    return max(
        [
            *openings,
            *(constraint.last if constraint.last < NEVER else constraint.first for constraint in constraints.forbidden),
        ]
    )


def _make_meta_agent(instance: Instance, distance: Distances, group: Group) -> tuple[MetaAgent, list[int]]:
    """Also gives the number of each robot's first stop, and the count of all."""
    all_stops = [stops_of(instance, task_set) for _, task_set in group]
    drops = {
        (stop.task, stop.number + 1): (member, bit)
        for member, stops in enumerate(all_stops)
        for bit, stop in enumerate(stops)
        if stop.action == Action.DROP
    }
    robots, stop_rows, first_stops = [], [], [0]
    done, first_edges, edge_stops, edge_labels = [], [np.zeros(1, np.int32)], [], []
    label_count = edge_count = 0
    for member, ((robot, _), stops) in enumerate(zip(group, all_stops, strict=True)):
        labels, home = labels_of(instance, robot, stops), int(instance.homes[robot])
        last_label = label_count + len(labels.done) - 1
        ends = instance.starts[robot], home, distance.home_row(robot), instance.free_at[robot], label_count, last_label
        robots.append((*ends, instance.turn_steps[robot], instance.handling_steps[robot], instance.headings[robot]))
        for stop in stops:
            giver = drops.get((stop.task, stop.number), (-1, 0)) if stop.action == Action.PICK else (-1, 0)
            stop_rows.append((stop.cell, distance.row(robot, stop.cell), member, *giver))
        done.append(labels.done)
        first_edges.append(labels.first_edge[1:] + edge_count)
        edge_stops.append(labels.edge_stop + first_stops[-1])
        edge_labels.append(labels.edge_label + label_count)
        label_count, edge_count = last_label + 1, edge_count + len(labels.edge_stop)
        first_stops.append(len(stop_rows))
    agent = MetaAgent(
        instance.neighbours,
        instance.conflicts,
        distance.tables,
        distance.headings,
        np.array(robots, np.int32),
        np.array(stop_rows, np.int32).reshape(-1, 5),
        np.concatenate(done),
        np.concatenate(first_edges, dtype=np.int32),
        np.concatenate(edge_stops, dtype=np.int32),
        np.concatenate(edge_labels, dtype=np.int32),
    )
    return agent, first_stops
