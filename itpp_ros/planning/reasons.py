"""Says why a problem has no plan, by solving variants of it: fewer tasks, no deadlines, a robot less.

Every statement rests on a proof or on a plan. A variant that is not settled in time leaves the reason less specific.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from itpp_ros.model.plan import Objective
from itpp_ros.model.problem import MAX_WEIGHT, Problem, Task
from itpp_ros.model.wording import listed
from itpp_ros.planning.methods import search
from itpp_ros.planning.obstacles import plain_obstacle
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import make_instance
from itpp_ros.planning.search.stopping import TimeLimit

SECONDS_PER_VARIANT = 1.0
SECONDS_IN_ALL = 4.0


def explain_infeasible(problem: Problem, max_actions: int | None, max_handovers: int, clock: TimeLimit) -> str:
    variant = _smallest(_Variant(problem, max_actions, max_handovers, clock.part(SECONDS_IN_ALL)))
    claim, remedies = _claim(variant), list(_remedies(variant))
    return f"{claim}. There would be a plan {', or '.join(remedies)}" if remedies else claim


@dataclass(frozen=True)
class _Variant:
    problem: Problem
    max_actions: int | None
    max_handovers: int
    clock: TimeLimit

    def with_tasks(self, tasks: Iterable[Task]) -> "_Variant":
        return replace(self, problem=replace(self.problem, tasks=list(tasks)))

    def has_plan(self) -> bool | None:
        """None if that is not settled in time."""
        if self.clock.is_reached():
            return None
        instance = make_instance(self.problem, Objective.MAKESPAN, self.max_actions, self.max_handovers)
        if plain_obstacle(self.problem, instance):
            return False
        # Any plan will do, so the first one ends the search as if it were proven.
        incumbent = Incumbent(instance, lambda best: best.raise_bound(best.cost if best.solution else 0))
        search(instance, incumbent, self.clock.part(SECONDS_PER_VARIANT), seed=0)
        return incumbent.solution is not None if incumbent.proven else None


def _smallest(variant: _Variant) -> _Variant:
    """Leave out each task, deadline and limit without which there is still no plan."""

    def prefer(easier: _Variant) -> _Variant:
        return easier if easier.has_plan() is False else variant

    for task in variant.problem.tasks:
        variant = prefer(variant.with_tasks(other for other in variant.problem.tasks if other is not task))
    for task in variant.problem.tasks:
        if task.deadline is not None:
            tasks = (replace(task, deadline=None) if other is task else other for other in variant.problem.tasks)
            variant = prefer(variant.with_tasks(tasks))
    return variant if variant.max_actions is None else prefer(replace(variant, max_actions=None))


def _claim(variant: _Variant) -> str:
    problem = variant.problem
    robots, tasks = listed(robot.name for robot in problem.robots), listed(task.id for task in problem.tasks)
    deadlines = listed(f"{task.id} by step {task.deadline}" for task in problem.tasks if task.deadline is not None)
    limit = f" within max_actions {variant.max_actions}" if variant.max_actions else ""
    if deadlines:
        return f"{robots} cannot deliver {tasks} in time ({deadlines}){limit}"
    if limit and tasks:
        return f"{robots} cannot deliver {tasks}{limit}"
    job = f"deliver {tasks} and get home" if tasks else "all get home"
    return f"the way is blocked: {robots} cannot {job} without colliding"


def _remedies(variant: _Variant) -> Iterator[str]:
    problem = variant.problem
    weight = sum(task.weight for task in problem.tasks)
    for robot in problem.robots:
        others = [other for other in problem.robots if other is not robot]
        stronger = [*others, replace(robot, capacity=MAX_WEIGHT)]
        if robot.capacity < weight and replace(variant, problem=replace(problem, robots=stronger)).has_plan():
            yield f"if {robot.name} had a capacity above {robot.capacity:g}"
        is_loaded = any(task.carrier == robot.name for task in problem.tasks)
        if others and not is_loaded and replace(variant, problem=replace(problem, robots=others)).has_plan():
            yield f"if {robot.name}, at home on {problem.floor.text(robot.home)}, were not in the way"
    if problem.transfer_cells and replace(variant, max_handovers=variant.max_handovers + 1).has_plan():
        yield f"with max_handovers {variant.max_handovers + 1}"
