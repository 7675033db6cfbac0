"""The paper's four experiments: which problems they pose, and every planner's outcome on each."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from benchmarks.instances import generate
from benchmarks.planners import DEFAULT, OPT_ITPP, Case, Outcome, Planner
from itpp_ros.model.plan import Objective


class Point(NamedTuple):
    side: int
    robots: int
    tasks: int
    max_actions: int
    transfer_cells: int = 0


class Experiment(NamedTuple):
    title: str
    label: str  # a point's name, formatted with its fields
    points: list[Point]
    objectives: tuple[Objective, ...] = tuple(Objective)


def _balanced(side: int, robots: int, tasks: int) -> Point:
    """With the least Z that allows a plan, which makes every robot work."""
    return Point(side, robots, tasks, 1 + 2 * -(-tasks // robots))


EXPERIMENTS = {
    "floor-size": Experiment(
        "Floor size: 2 robots, 2 tasks, Z = 5",
        "{side}x{side}",
        [Point(side, 2, 2, 5) for side in (10, 30, 50, 100)],
    ),
    "fleet-size": Experiment(
        "Fleet size: 9x9 cells, the least Z",
        "{robots} robots, {tasks} tasks",
        [_balanced(9, robots, tasks) for robots, tasks in ((2, 3), (3, 3), (4, 4), (3, 5), (5, 7))],
    ),
    "hand-overs": Experiment(
        "Hand-overs: 9x9 cells, one transfer cell",
        "{robots} robots, {tasks} tasks, Z = {max_actions}",
        [Point(9, size, size, z, transfer_cells=1) for size, z in ((2, 5), (3, 5), (4, 7))],
    ),
    "scale": Experiment(
        "Scale: 100x100 cells, a task per robot, Z = 3",
        "{robots} robots",
        [_balanced(100, size, size) for size in (5, 10, 19)],
        (Objective.MAKESPAN,),
    ),
}


class Trial(NamedTuple):
    """One problem, and how each planner that offers the objective did on it."""

    experiment: str
    point: str
    objective: Objective
    seed: int
    outcomes: dict[str, Outcome]

    def dissenters(self) -> list[str]:
        """The planners that finished with another cost than ours."""
        ours = self.outcomes[DEFAULT]
        return [name for name, it in self.outcomes.items() if ours.finished and it.finished and it.cost != ours.cost]

    def is_faulty(self) -> bool:
        """Opt-ITPP's rules differ a little from ours. The others solve the same problem, so they must agree."""
        return any(name != OPT_ITPP for name in self.dissenters())


def run_experiment(name: str, planners: Mapping[str, Planner], seeds: int, seconds: int) -> Iterator[Trial]:
    experiment = EXPERIMENTS[name]
    for point in experiment.points:
        problems = [generate(point.side, point.robots, point.tasks, point.transfer_cells, s) for s in range(seeds)]
        for objective in experiment.objectives:
            for seed, problem in enumerate(problems):
                case = Case(problem, objective, point.max_actions)
                outcomes = {who: outcome for who, run in planners.items() if (outcome := run(case, seconds))}
                yield Trial(name, experiment.label.format(**point._asdict()), objective, seed, outcomes)
