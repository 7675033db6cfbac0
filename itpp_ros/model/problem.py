"""What is to be planned: robots and tasks on a floor, at rest or in the middle of a shift."""

import math
import operator
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, cast

from itpp_ros.model.errors import InputError
from itpp_ros.model.roadmap import Cell, Roadmap

MAX_WEIGHT = 1e8
MAX_START_STEP = 100_000
MAX_PRIMITIVE_STEPS = 1_000
COMPASS = {"east": 0.0, "north": math.pi / 2, "west": math.pi, "south": -math.pi / 2}


def weight_units(weight: float) -> int:
    """Weights add up in whole millionths, so that 0.1 and 0.2 fit a capacity of 0.3."""
    return round(weight * 1_000_000)


@dataclass(frozen=True)
class Robot:
    """A robot stands on `start` (its home if left out) up to step `free_at`, and ends at `home`.

    A pick, a visit or a drop takes it `handling_steps`. On a grid, each quarter turn takes it `turn_steps`, and it
    starts facing along the lane that is nearest to `heading`: radians in the map frame, or a point of the compass.
    """

    name: str
    home: Cell
    capacity: float = 1.0
    _: KW_ONLY
    start: Cell | None = None
    free_at: int = 0
    heading: float | str = 0.0
    turn_steps: int = 0
    handling_steps: int = 1

    def __post_init__(self) -> None:
        _require_name(self.name, "a robot's name")
        object.__setattr__(self, "home", _as_cell(self.home, f"robot {self.name}: home"))
        if self.start is not None:
            object.__setattr__(self, "start", _as_cell(self.start, f"robot {self.name}: start"))
        require_weight(self.capacity, f"robot {self.name}: capacity")
        require_count(self.free_at, f"robot {self.name}: free_at", most=MAX_START_STEP)
        object.__setattr__(self, "heading", _as_heading(self.heading, f"robot {self.name}: heading"))
        require_count(self.turn_steps, f"robot {self.name}: turn_steps", most=MAX_PRIMITIVE_STEPS)
        require_count(self.handling_steps, f"robot {self.name}: handling_steps", 1, MAX_PRIMITIVE_STEPS)

    @property
    def first_cell(self) -> Cell:
        return self.home if self.start is None else self.start

    def first_lane(self, floor: Roadmap) -> int:
        """The number of the lane that it faces at the start, on a grid."""
        apart = [abs(math.remainder(heading - float(self.heading), math.tau)) for heading in floor.compass]
        return apart.index(min(apart)) if apart else 0


@dataclass(frozen=True)
class Task:
    """Carry one object to `drop`, by step `deadline` if there is one.

    The object is aboard the robot named `carrier`, or else lies on `pickup` from step `release`, so that its
    pick ends at `release + 1` at the earliest. `handovers` counts those it has been through already.
    On its way the object is taken to each cell of `via`, in order: those that it has still to visit.
    """

    id: str
    pickup: Cell
    drop: Cell
    weight: float = 1.0
    deadline: int | None = None
    _: KW_ONLY
    release: int = 0
    carrier: str | None = None
    handovers: int = 0
    via: Sequence[Cell] = ()

    def __post_init__(self) -> None:
        _require_name(self.id, "a task's id")
        object.__setattr__(self, "pickup", _as_cell(self.pickup, f"task {self.id}: pickup"))
        object.__setattr__(self, "drop", _as_cell(self.drop, f"task {self.id}: drop"))
        if isinstance(self.via, str) or not isinstance(self.via, Iterable):
            raise InputError(f"task {self.id}: via must be a list of cells, not {self.via!r}")
        object.__setattr__(self, "via", tuple(_as_cell(cell, f"task {self.id}: each of via") for cell in self.via))
        require_weight(self.weight, f"task {self.id}: weight")
        if self.deadline is not None:
            require_count(self.deadline, f"task {self.id}: deadline")
        require_count(self.release, f"task {self.id}: release", most=MAX_START_STEP)
        require_count(self.handovers, f"task {self.id}: handovers")
        if self.carrier is not None and self.release:
            raise InputError(f"task {self.id} is aboard {self.carrier}, so it cannot be released later")


@dataclass(frozen=True)
class Problem:
    """Malformed input is refused here. Whether a plan exists is for the planner to say."""

    floor: Roadmap
    robots: Sequence[Robot]
    tasks: Sequence[Task] = ()
    transfer_cells: Sequence[Cell] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "robots", tuple(self.robots))
        object.__setattr__(self, "tasks", tuple(self.tasks))
        cells = (_as_cell(cell, "a transfer cell") for cell in self.transfer_cells)
        object.__setattr__(self, "transfer_cells", tuple(dict.fromkeys(cells)))
        self._check_robots()
        self._check_tasks()
        for cell in self.transfer_cells:
            self.floor.require_free(cell, "transfer cell")

    def _check_robots(self) -> None:
        if not self.robots:
            raise InputError("there must be at least one robot")
        _require_distinct((robot.name for robot in self.robots), "robots are named")
        taken: dict[tuple[str, Cell], str] = {}
        for robot in self.robots:
            for role, cell in (("home", robot.home), ("start", robot.first_cell)):
                self.floor.require_free(cell, f"robot {robot.name}: {role}")
                if (other := taken.setdefault((role, cell), robot.name)) != robot.name:
                    raise InputError(f"robots {other} and {robot.name} share the {role} {self.floor.text(cell)}")
                for near in map(self.floor.cell, self.floor.conflicts.of(self.floor.index(cell))):
                    if (role, near) in taken:
                        raise InputError(
                            f"robots {taken[role, near]} and {robot.name} would touch: their {role}s "
                            f"{self.floor.text(near)} and {self.floor.text(cell)} are too near each other"
                        )

    def _check_tasks(self) -> None:
        _require_distinct((task.id for task in self.tasks), "tasks have the id")
        spare = {robot.name: weight_units(robot.capacity) for robot in self.robots}
        for task in self.tasks:
            if task.carrier is None:
                self.floor.require_free(task.pickup, f"task {task.id}: pickup")
            elif task.carrier not in spare:
                raise InputError(f"task {task.id}: its carrier {task.carrier} is not one of the robots")
            else:
                spare[task.carrier] -= weight_units(task.weight)
                if spare[task.carrier] < 0:
                    raise InputError(f"robot {task.carrier} starts with more than its capacity, counting {task.id}")
            for cell in task.via:
                self.floor.require_free(cell, f"task {task.id}: via")
            self.floor.require_free(task.drop, f"task {task.id}: drop")


def require_weight(value: Any, what: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= MAX_WEIGHT:
        raise InputError(f"{what} must be a number from 0 to {MAX_WEIGHT:,.0f}, not {value!r}")


def require_count(value: Any, what: str, least: int = 0, most: int | None = None) -> None:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}")
    if most is not None and value > most:
        raise InputError(f"{what} must be at most {most:,}, not {value}")


def _require_name(value: Any, what: str) -> None:
    if not isinstance(value, str) or not value:
        raise InputError(f"{what} must be a non-empty text, not {value!r}")


def _require_distinct(names: Iterable[str], phrase: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{count} {phrase} {name}")


def _as_heading(value: Any, what: str) -> float:
    if isinstance(value, str) and value in COMPASS:
        return COMPASS[value]
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(cast(float, value)) < 1e9:
        raise InputError(f"{what} must be an angle in radians or one of {', '.join(COMPASS)}, not {value!r}")
    return float(value)


def _as_cell(value: Any, what: str) -> Cell:
    try:
        row, column = value
        return operator.index(row), operator.index(column)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a cell [row, column], not {value!r}") from None
