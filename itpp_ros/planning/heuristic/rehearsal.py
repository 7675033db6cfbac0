"""Runs every kernel of the heuristic once, on a toy, so that all are compiled or loaded."""

from itpp_ros.maps.grid import Floor
from itpp_ros.model.plan import Objective
from itpp_ros.model.problem import Problem, Robot, Task
from itpp_ros.planning.anytime import Incumbent
from itpp_ros.planning.heuristic.draft import Draft
from itpp_ros.planning.heuristic.ruler import distances_to_nearest, make_ruler, survey
from itpp_ros.planning.heuristic.schedule import Schedule
from itpp_ros.planning.instance import make_instance


def warm_up() -> None:
    # Robot a has to pass b in a corridor, so that the task is shed and taken on again.
    robots = [Robot("a", (0, 0)), Robot("b", (0, 1), capacity=0)]
    for floor in ("...", "... ..."):
        problem = Problem(Floor.from_text(floor), robots, [Task("t", (0, 0), (0, 2))])
        instance = make_instance(problem, Objective.MAKESPAN, None, 0)
        incumbent, ruler = Incumbent(instance), make_ruler(instance)
        list(survey(ruler))
        draft = Draft(instance, ruler, 0)
        schedule = Schedule(instance, ruler, 0, incumbent)
        for work in (draft.construct(0), draft.anneal(8, 0), schedule.settle(draft.best, 100_000, may_reassign=True)):
            list(work)
    assert incumbent.solution is not None
    schedule.adopt(incumbent.solution)
    list(schedule.polish(4))
    distances_to_nearest(ruler, instance.homes)
