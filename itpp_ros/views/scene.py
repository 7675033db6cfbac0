"""What every view shows, in cells and steps."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.aisles import cell_on_map, home_regions
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.plan import Action, Plan, Result
from itpp_ros.model.roadmap import Cell, cell_text
from itpp_ros.model.wording import counted, listed, quoted


class Mark(NamedTuple):
    """A named place. `robot` is the number of the robot whose home it is."""

    kind: Literal["station", "home", "transfer"]
    name: str
    cell: Cell
    robot: int | None = None


class Leg(NamedTuple):
    """One robot's share of carrying an object: picked at the end of step `picked`, and dropped on `cell`."""

    robot: int
    picked: int
    dropped: int
    cell: Cell


@dataclass(frozen=True)
class Load:
    """A task's object, and the legs of its journey in order."""

    id: str
    pickup: Cell
    drop: Cell
    weight: float
    deadline: int | None
    legs: list[Leg] = field(default_factory=list)

    def whereabouts(self, t: float) -> Cell | int | None:
        """The cell it lies on, the number of the robot that carries it, or None once it is delivered."""
        cell = self.pickup
        for leg in self.legs:
            if t < leg.dropped:
                return cell if t < leg.picked else leg.robot
            cell = leg.cell
        return None if self.legs and cell == self.drop else cell


class Scene:
    """Places that are off the map are left out, so that a site with mistakes can still be looked at."""

    def __init__(self, site: Site, plan: Plan | Result | None, title: str) -> None:
        self.site, self.floor, self.title = site, site.require_floor(), title
        self.result = plan if isinstance(plan, Result) else None
        self.plan = plan.plan if isinstance(plan, Result) else plan
        self.marks = list(_marks(site))
        self.loads = list(_loads(site))
        if self.plan is not None:
            self._require_drawable(self.plan)
            _add_legs(self.plan, {load.id: load for load in self.loads})

    def cut_off(self) -> NDArray[np.bool_]:
        """Free cells that no robot can drive to."""
        served = home_regions(self.site)
        return self.floor.free & ~np.isin(self.floor.regions, list(served)) & bool(served)

    def figures(self) -> list[tuple[str, str]]:
        """What to say of it at the top, as names and values."""
        floor, result = self.floor, self.result
        figures = [] if result is None else [("status", str(result.status))]
        if self.plan is not None:
            costs = [("makespan", self.plan.makespan), ("total cost", self.plan.total_cost)]
            if result is not None:
                costs.sort(key=lambda cost: cost[0] != result.objective.replace("-", " "))
                costs.insert(1, ("lower bound", result.lower_bound or 0))
            figures += [(name, f"{value:,}") for name, value in costs]
        figures += [("robots", f"{len(self.site.robots):,}"), ("tasks", f"{len(self.site.orders):,}")]
        if self.plan is not None:
            handovers = sum(leg.cell != load.drop for load in self.loads for leg in load.legs)
            return [*figures, ("hand-overs", f"{handovers:,}")]
        return [
            *figures,
            ("cell size", f"{floor.cell_size:g} m"),
            ("free", counted(int(floor.free.sum()), "cell")),
            ("cut off", counted(int(self.cut_off().sum()), "cell")),
        ]

    def _require_drawable(self, plan: Plan) -> None:
        names = [robot.name for robot in self.site.robots]
        if [route.robot for route in plan.routes] != names:
            raise InputError(f"the plan is for another site: it needs one route for each of {listed(names)}, in order")
        for route in plan.routes:
            if outside := [cell for cell in set(route.cells) if not self.floor.contains(cell)]:
                raise InputError(f"the plan is for another site: {route.robot} is on {cell_text(min(outside))}")


def _marks(site: Site) -> Iterator[Mark]:
    for name in site.stations:
        if cell := cell_on_map(site, name):
            yield Mark("station", name, cell)
    for place in site.transfer:
        if cell := cell_on_map(site, place):
            yield Mark("transfer", "", cell)
    for number, robot in enumerate(site.robots):
        if cell := cell_on_map(site, robot.home):
            yield Mark("home", robot.name, cell, number)


def _loads(site: Site) -> Iterator[Load]:
    for order in site.orders:
        pickup, drop = cell_on_map(site, order.pickup), cell_on_map(site, order.drop)
        if pickup and drop:
            deadline = None if order.deadline is None else site.steps_within(order.deadline)
            yield Load(order.id, pickup, drop, order.weight, deadline)


def _add_legs(plan: Plan, loads: dict[str, Load]) -> None:
    for number, route in enumerate(plan.routes):
        picked: dict[str, int] = {}
        for step in route.handlings:
            if step.task is None or step.task not in loads:
                raise InputError(
                    f"the plan handles the task {quoted(str(step.task))}, which the site does not have; "
                    "if it was made with --tasks, give the same table here"
                )
            if step.action == Action.PICK:
                picked[step.task] = step.t
            else:
                loads[step.task].legs.append(Leg(number, picked.pop(step.task, 0), step.t, step.cell))
        for task, t in picked.items():  # still aboard at the end
            loads[task].legs.append(Leg(number, t, plan.makespan + 1, loads[task].drop))
    for load in loads.values():
        load.legs.sort(key=lambda leg: leg.picked)
