"""The stops that the ordering encoding orders, and the names that they have in its formula.

A hand-over is one drop and one pick, on whichever transfer cell it takes place. That keeps the times few.
"""

from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from itpp_ros.planning.distances import Distances
from itpp_ros.planning.instance import NOBODY, Instance
from itpp_ros.planning.shares import Leg
from itpp_ros.planning.tasks.smt import all_of, any_of
from itpp_ros.planning.tasks.ways import find_ways


class Visit(NamedTuple):
    """A pick or a drop that a plan may have. `cells` maps each cell it may be on to the Boolean that puts it there."""

    number: int
    task: int
    is_pick: bool
    cells: dict[int, str]

    @property
    def time(self) -> str:
        return f"t{self.number}"

    def made_by(self, robot: int) -> str:
        return f"x{robot}_{self.number}"

    def before(self, other: "Visit") -> str:
        return f"b{self.number}_{other.number}"


class Stage(NamedTuple):
    """An object's ride on one robot. It ends with `handover` if the next stage happens, and else at the goal."""

    carrier: int  # who has the object aboard from the start, and so makes no pick; else NOBODY
    pick: Visit | None
    handover: Visit | None

    @property
    def happens(self) -> str:
        return "true" if self.pick is None else any_of(list(self.pick.cells.values()))

    @property
    def hands_over(self) -> str:
        return "false" if self.handover is None else any_of(list(self.handover.cells.values()))

    def held_by(self, robot: int) -> str:
        return str(robot == self.carrier).lower() if self.pick is None else self.pick.made_by(robot)


@dataclass(frozen=True)
class Chain:
    """The stages that a task may have."""

    task: int
    pickup: int
    goal: int
    stages: list[Stage]
    delivery: Visit

    @property
    def stops(self) -> list[Visit]:
        return [*(stop for stage in self.stages for stop in (stage.pick, stage.handover) if stop), self.delivery]

    @property
    def choices(self) -> list[str]:
        return [name for names in self.choices_by_cell() for name in names]

    def choices_by_cell(self) -> list[list[str]]:
        """For each transfer cell, the Booleans that put one of the hand-overs there."""
        names = defaultdict(list)
        for stage in self.stages:
            for cell, name in stage.handover.cells.items() if stage.handover else ():
                names[cell].append(name)
        return list(names.values())

    def carried(self, robot: int, leg: Leg) -> str:
        if leg.number >= len(self.stages):
            return "false"
        stage = self.stages[leg.number]
        source = "true" if stage.pick is None else stage.pick.cells.get(leg.source, "false")
        if leg.target == self.goal:
            return all_of([stage.held_by(robot), source, f"(not {stage.hands_over})"])
        target = stage.handover.cells.get(leg.target, "false") if stage.handover else "false"
        return all_of([stage.held_by(robot), source, target])

    def aboard_during(self, stop: Visit) -> Iterator[str]:
        """The ways in which the robot that makes another task's stop can have this object aboard then."""
        for stage in self.stages:
            picked = "true" if stage.pick is None else stage.pick.before(stop)
            yield all_of([stage.happens, picked, f"(not {stage.hands_over})", stop.before(self.delivery)])
            if stage.handover is not None:
                yield all_of([picked, stage.hands_over, stop.before(stage.handover)])

    def legs(self, true: Container[str]) -> Iterator[tuple[Leg, Visit]]:
        """The legs that a model has chosen, each with its drop."""
        source = self.pickup
        for number, (_, _, handover) in enumerate(self.stages):
            chosen = [cell for cell, name in handover.cells.items() if name in true] if handover else []
            if handover is None or not chosen:
                yield Leg(self.task, number, source, self.goal), self.delivery
                return
            yield Leg(self.task, number, source, chosen[0]), handover
            source = chosen[0]


def chains_of(instance: Instance, distance: Distances, limit: int) -> list[Chain]:
    """A chain for each task, with the hand-overs that a plan of cost at most `limit` could use."""
    choices: dict[int, dict[int, dict[int, str]]] = defaultdict(lambda: defaultdict(dict))
    for task, number, source, _ in find_ways(instance, distance, limit)[1]:
        if number:
            choices[task][number][source] = f"h{task}_{number}_{source}"
    numbers, chains = count(), []
    tasks = zip(instance.pickups.tolist(), instance.drops.tolist(), instance.carriers.tolist(), strict=True)
    for task, (pickup, goal, carrier) in enumerate(tasks):
        stages = []
        pick = Visit(next(numbers), task, True, {pickup: "true"}) if carrier == NOBODY else None
        for _, cells in sorted(choices[task].items()):
            stages.append(Stage(carrier, pick, Visit(next(numbers), task, False, cells)))
            carrier, pick = NOBODY, Visit(next(numbers), task, True, cells)
        stages.append(Stage(carrier, pick, None))
        chains.append(Chain(task, pickup, goal, stages, Visit(next(numbers), task, False, {goal: "true"})))
    return chains
