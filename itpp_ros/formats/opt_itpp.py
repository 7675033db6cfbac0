"""The JSON files of the paper's own planner, Opt-ITPP."""

from pathlib import Path
from typing import Any

import numpy as np

from itpp_ros.formats.files import blaming, parse_json
from itpp_ros.formats.limits import MAX_ROBOTS, MAX_TASKS, require_at_most
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.occupancy import OccupancyMap, require_floor_size
from itpp_ros.maps.site import MAX_DEADLINE_SECONDS, Order, Site, SiteRobot
from itpp_ros.model.errors import InputError
from itpp_ros.model.problem import Problem, Robot, Task
from itpp_ros.model.wording import quoted, suggestion

_KEYS = ("world_descriptor", "robots", "capacities", "intermediate_positions", "tasks")


def is_opt_itpp(text: str) -> bool:
    return '"world_descriptor"' in text and text.lstrip().startswith("{")


def parse_opt_itpp(text: str, path: Path) -> Problem:
    with blaming(path):
        content = parse_json(text, path)
        for key, value in content.items():
            if key not in _KEYS:
                raise InputError(f"unknown key {quoted(key)}; {suggestion(key, _KEYS, 'keys')}")
            if not isinstance(value, list):
                raise InputError(f"{key} must be a list")
        homes, tasks = content.get("robots", []), content.get("tasks", [])
        require_at_most(len(homes), MAX_ROBOTS, "robots")
        require_at_most(len(tasks), MAX_TASKS, "tasks")
        capacities = content.get("capacities", [1.0] * len(homes))
        if len(capacities) != len(homes):
            raise InputError(f"there are {len(homes)} robots, but {len(capacities)} capacities")
        return Problem(
            _floor(content.get("world_descriptor", [])),
            [Robot(f"r{number}", *robot) for number, robot in enumerate(zip(homes, capacities, strict=True), 1)],
            [_task(f"t{number}", task) for number, task in enumerate(tasks, 1)],
            content.get("intermediate_positions", []),
        )


def _floor(rows: list[Any]) -> Floor:
    if not rows or not all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        raise InputError("world_descriptor must be a list of rows of equal length")
    require_floor_size(len(rows), len(rows[0]))
    try:
        marks = b"".join(map(bytes, rows))  # several times faster than np.array
    except (TypeError, ValueError):
        marks = b"?"
    if marks.translate(None, b"\0\1"):
        raise InputError("world_descriptor may hold only 0 (free) and 1 (blocked)")
    return Floor(np.frombuffer(marks, np.uint8).reshape(len(rows), len(rows[0])) == 0)


def _task(name: str, task: Any) -> Task:
    if not isinstance(task, list) or len(task) != 4:
        raise InputError(f"task {name} must be [pickup, drop, deadline, weight]")
    pickup, drop, deadline, weight = task
    return Task(name, pickup, drop, weight, None if isinstance(deadline, int | float) and deadline < 0 else deadline)


def site_of(problem: Problem) -> Site:
    """The site whose `problem()` this is."""

    def seconds(steps: int | None) -> float | None:
        return None if steps is None or steps > MAX_DEADLINE_SECONDS / Site.step_seconds else steps * Site.step_seconds

    assert isinstance(problem.floor, Floor)
    return Site(
        robots=tuple(SiteRobot(robot.name, robot.home, robot.capacity) for robot in problem.robots),
        floor=problem.floor,
        occupancy=OccupancyMap.of_floor(problem.floor),
        transfer=tuple(problem.transfer_cells),
        orders=tuple(Order(t.id, t.pickup, t.drop, t.weight, seconds(t.deadline)) for t in problem.tasks),
    )
