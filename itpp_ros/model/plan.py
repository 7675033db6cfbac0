"""What planning gives: a route per robot, and how good the whole is."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from itpp_ros.model.roadmap import Cell

PLAN_FORMAT = 1


class Objective(StrEnum):
    MAKESPAN = "makespan"
    TOTAL_COST = "total-cost"


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    TIMEOUT = "timeout"


class Action(StrEnum):
    START = "start"
    MOVE = "move"
    WAIT = "wait"
    PICK = "pick"
    DROP = "drop"
    TURN = "turn"
    HANDLE = "handle"
    VISIT = "visit"
    DOCK = "dock"  # this and the next only in a live fleet
    UNDOCK = "undock"


STOPS = (Action.PICK, Action.VISIT, Action.DROP)
PREPARATIONS = (Action.TURN, Action.HANDLE)


class Step(NamedTuple):
    """After doing `action`, the robot is on `cell` at step `t`."""

    t: int
    cell: Cell
    action: Action
    task: str | None = None


@dataclass(frozen=True)
class Route:
    """One robot's cell at each step from 0 to its cost, and what it does in those steps in which it stands.

    `handlings` are the steps that end a pick, a visit or a drop. `preparations` are its steps of `turn` and `handle`.
    """

    robot: str
    cells: tuple[Cell, ...]
    handlings: tuple[Step, ...] = ()
    preparations: tuple[Step, ...] = ()

    @property
    def cost(self) -> int:
        return len(self.cells) - 1

    def steps(self) -> Iterator[Step]:
        standing = {step.t: step for step in (*self.preparations, *self.handlings)}
        yield Step(0, self.cells[0], Action.START)
        for t, cell in enumerate(self.cells[1:], 1):
            yield standing.get(t) or Step(t, cell, Action.WAIT if cell == self.cells[t - 1] else Action.MOVE)


@dataclass(frozen=True)
class Plan:
    """A route for every robot, in the problem's order."""

    routes: tuple[Route, ...]

    @property
    def makespan(self) -> int:
        return max(route.cost for route in self.routes)

    @property
    def total_cost(self) -> int:
        return sum(route.cost for route in self.routes)

    def cost(self, objective: Objective) -> int:
        return self.makespan if objective == Objective.MAKESPAN else self.total_cost


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of a solve. No plan within the two limits costs less than `lower_bound`."""

    status: Status
    objective: Objective
    plan: Plan | None
    lower_bound: int | None
    max_actions: int | None
    max_handovers: int
    reason: str | None = None

    @property
    def cost(self) -> int | None:
        return self.plan.cost(self.objective) if self.plan else None

    def to_dict(self) -> dict[str, Any]:
        """The plan file's content."""
        routes = self.plan.routes if self.plan else ()
        return file_heading(self) | {"robots": [{"name": each.robot, "steps": _step_dicts(each)} for each in routes]}


def file_heading(result: Result) -> dict[str, Any]:
    """The plan file's content without its robots."""
    return {
        "format": PLAN_FORMAT,
        "status": result.status.value,
        "objective": result.objective.value,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "makespan": result.plan.makespan if result.plan else None,
        "total_cost": result.plan.total_cost if result.plan else None,
        "max_actions": result.max_actions,
        "max_handovers": result.max_handovers,
        "reason": result.reason,
    }


def step_dict(step: Step) -> dict[str, Any]:
    entry = {"t": step.t, "cell": list(step.cell), "action": str(step.action)}
    return entry if step.task is None else entry | {"task": step.task}


def _step_dicts(route: Route) -> list[dict[str, Any]]:
    """As from `route.steps()`, but several times as fast."""
    cells = route.cells
    steps: list[dict[str, Any]] = [
        {"t": t, "cell": [*cell], "action": "wait" if cell == cells[t - 1] else "move"} for t, cell in enumerate(cells)
    ]
    steps[0]["action"] = "start"
    for step in (*route.preparations, *route.handlings):
        if 0 < step.t < len(steps):
            steps[step.t] = step_dict(step)
    return steps
