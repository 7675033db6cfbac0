"""Turns what robots report while they drive into a Plan, so that a run can be replayed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from itpp_ros.maps.site import Site
from itpp_ros.model.plan import Action, Plan, Route, Step
from itpp_ros.model.roadmap import Cell


class _Event(NamedTuple):
    seconds: float
    robot: str
    cell: Cell
    action: Action
    task: str | None = None


class Recording:
    """Robots start at home, with nothing aboard."""

    def __init__(self, site: Site) -> None:
        self._floor = site.require_floor()
        self._homes = {robot.name: site.robot(robot).home for robot in site.robots}
        self._cells = dict(self._homes)
        self._loads: dict[str, Sequence[str]] = dict.fromkeys(self._homes, ())
        self._events: list[_Event] = []

    @property
    def all_home(self) -> bool:
        return self._cells == self._homes and not any(self._loads.values())

    def observe(self, robot: str, seconds: float, position: tuple[float, float], load: Sequence[str]) -> None:
        cell, before = self._floor.cell_at(*position), self._loads[robot]
        self._events += (_Event(seconds, robot, each, Action.MOVE) for each in _way(self._cells[robot], cell))
        self._events += (_Event(seconds, robot, cell, Action.DROP, task) for task in before if task not in load)
        self._events += (_Event(seconds, robot, cell, Action.PICK, task) for task in load if task not in before)
        self._cells[robot], self._loads[robot] = cell, load

    def plan(self, step_seconds: float) -> Plan:
        """Each event falls on the step nearest its time, or later if its robot or its cell is not free by then."""
        cells = {robot: [home] for robot, home in self._homes.items()}
        handlings: dict[str, list[Step]] = {robot: [] for robot in self._homes}
        left_at: dict[Cell, int] = {}
        events = sorted(self._events, key=lambda event: event.seconds)
        for seconds, robot, cell, action, task in events:
            route = cells[robot]
            t = max(1 + round((seconds - events[0].seconds) / step_seconds), len(route), left_at.get(cell, 0))
            left_at[route[-1]] = t
            route += [route[-1]] * (t - len(route)) + [cell]
            if action != Action.MOVE:
                handlings[robot].append(Step(t, cell, action, task))
        return Plan(tuple(Route(robot, tuple(cells[robot]), tuple(handlings[robot])) for robot in cells))


def _way(start: Cell, end: Cell) -> Iterator[Cell]:
    """The cells after `start`: one, unless reports were missed."""
    row, column = start
    while (row, column) != end:
        if row != end[0]:
            row += 1 if end[0] > row else -1
        else:
            column += 1 if end[1] > column else -1
        yield row, column
