"""The stops that the ordering encoding orders, and the names that they have in its formula.

A hand-over is one drop and one pick, on whichever transfer cell it takes place. That keeps the times few.
"""

from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from itpp_ros.planning.exact.distances import Distances
from itpp_ros.planning.exact.task_sets import Leg
from itpp_ros.planning.exact.tasks.smt import all_of, any_of
from itpp_ros.planning.exact.tasks.transfer_graph import transfer_graph
from itpp_ros.planning.search.instance import NOBODY, Instance


class Event(NamedTuple):
    """A stop that a plan may have. `choices` has a Boolean for each cell it may be on, and count of visits before."""

    number: int
    task: int
    is_pick: bool
    choices: dict[tuple[int, int], str]

    @property
    def cells(self) -> dict[int, str]:
        """For each cell, the formula that puts the stop there."""
        names = defaultdict(list)
        for (cell, _), name in self.choices.items():
            names[cell].append(name)
        return {cell: each[0] if len(each) == 1 else any_of(each) for cell, each in names.items()}

    def precedes_visit(self, visit: int) -> str:
        return any_of([name for (_, visited), name in self.choices.items() if visited <= visit])

    @property
    def time(self) -> str:
        return f"t{self.number}"

    def made_by(self, robot: int) -> str:
        return f"x{robot}_{self.number}"

    def before(self, other: "Event") -> str:
        return f"b{self.number}_{other.number}"


class Stage(NamedTuple):
    """An object's ride on one robot. It ends with `handover` if the next stage happens, and else at the goal."""

    carrier: int  # who has the object aboard from the start, and so makes no pick; else NOBODY
    pick: Event | None
    handover: Event | None

    @property
    def happens(self) -> str:
        return "true" if self.pick is None else any_of(list(self.pick.choices.values()))

    @property
    def hands_over(self) -> str:
        return "false" if self.handover is None else any_of(list(self.handover.choices.values()))

    def held_by(self, robot: int) -> str:
        return str(robot == self.carrier).lower() if self.pick is None else self.pick.made_by(robot)

    def begins_before(self, visit: int) -> str:
        return "true" if self.pick is None else self.pick.precedes_visit(visit)

    def ends_before(self, visit: int) -> str:
        return "false" if self.handover is None else self.handover.precedes_visit(visit)


@dataclass(frozen=True)
class Chain:
    """The stages that a task may have."""

    task: int
    pickup: int
    goal: int
    stages: list[Stage]
    visits: list[Event]
    delivery: Event

    @property
    def stops(self) -> list[Event]:
        ends = (stop for stage in self.stages for stop in (stage.pick, stage.handover) if stop)
        return [*ends, *self.visits, self.delivery]

    @property
    def choices(self) -> list[str]:
        return [name for names in self.choices_by_cell() for name in names]

    def choices_by_cell(self) -> list[list[str]]:
        """For each transfer cell and count of visits, the Booleans that put one of the hand-overs there."""
        names = defaultdict(list)
        for stage in self.stages:
            for cell, name in stage.handover.choices.items() if stage.handover else ():
                names[cell].append(name)
        return list(names.values())

    def carried(self, robot: int, leg: Leg) -> str:
        if leg.number >= len(self.stages):
            return "false"
        stage = self.stages[leg.number]
        source = "true" if stage.pick is None else stage.pick.choices.get((leg.source, leg.visited), "false")
        if leg.target == self.goal:
            return all_of([stage.held_by(robot), source, f"(not {stage.hands_over})"])
        target = (
            stage.handover.choices.get((leg.target, leg.visited + leg.visits), "false") if stage.handover else "false"
        )
        return all_of([stage.held_by(robot), source, target])

    def aboard_during(self, stop: Event) -> Iterator[str]:
        """The ways in which the robot that makes another task's stop can have this object aboard then."""
        for stage in self.stages:
            picked = "true" if stage.pick is None else stage.pick.before(stop)
            yield all_of([stage.happens, picked, f"(not {stage.hands_over})", stop.before(self.delivery)])
            if stage.handover is not None:
                yield all_of([picked, stage.hands_over, stop.before(stage.handover)])

    def legs(self, true: Container[str]) -> Iterator[tuple[Leg, Event]]:
        """The legs that a model has chosen, each with its drop."""
        source, visited = self.pickup, 0
        for number, (_, _, handover) in enumerate(self.stages):
            chosen = [choice for choice, name in handover.choices.items() if name in true] if handover else []
            if handover is None or not chosen:
                yield Leg(self.task, number, source, self.goal, visited, len(self.visits) - visited), self.delivery
                return
            target, done = chosen[0]
            yield Leg(self.task, number, source, target, visited, done - visited), handover
            source, visited = target, done


def chains_of(instance: Instance, distance: Distances, limit: int) -> list[Chain]:
    """A chain for each task, with the hand-overs that a plan of cost at most `limit` could use."""
    choices: dict[int, dict[int, dict[tuple[int, int], str]]] = defaultdict(lambda: defaultdict(dict))
    for task, number, source, _, visited, _ in transfer_graph(instance, distance, limit)[1]:
        if number:
            choices[task][number][source, visited] = f"h{task}_{number}_{source}_{visited}"
    numbers, chains = count(), []
    tasks = zip(instance.pickups.tolist(), instance.drops.tolist(), instance.carriers.tolist(), strict=True)
    for task, (pickup, goal, carrier) in enumerate(tasks):
        stages = []
        pick = Event(next(numbers), task, True, {(pickup, 0): "true"}) if carrier == NOBODY else None
        for _, cells in sorted(choices[task].items()):
            stages.append(Stage(carrier, pick, Event(next(numbers), task, False, cells)))
            carrier, pick = NOBODY, Event(next(numbers), task, True, cells)
        stages.append(Stage(carrier, pick, None))
        fixed = enumerate([*instance.via(task), goal])
        *visits, delivery = (Event(next(numbers), task, False, {(cell, visited): "true"}) for visited, cell in fixed)
        chains.append(Chain(task, pickup, goal, stages, visits, delivery))
    return chains
