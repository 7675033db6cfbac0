"""Runs every kernel of the whole-shift planner once, on a toy, so that all are compiled or loaded."""

from itpp_ros.maps.grid import Floor
from itpp_ros.model.plan import Objective
from itpp_ros.model.problem import Problem, Robot, Task
from itpp_ros.planning.batch.schedule import Schedule
from itpp_ros.planning.batch.vehicle_routing import VehicleRouting
from itpp_ros.planning.search.incumbent import Incumbent
from itpp_ros.planning.search.instance import make_instance
from itpp_ros.planning.search.packed_distances import blank_distances, survey
from itpp_ros.planning.search.straightening import straightened


def warm_up() -> None:
    # Robot a has to pass b in a corridor, so that the task is shed and taken on again.
    robots = [Robot("a", (0, 0)), Robot("b", (0, 1), capacity=0)]
    for floor in ("...", "... ..."):
        problem = Problem(Floor.from_text(floor), robots, [Task("t", (0, 0), (0, 2))])
        instance = make_instance(problem, Objective.MAKESPAN, None, 0)
        incumbent, distances = Incumbent(instance), blank_distances(instance)
        list(survey(instance, distances))
        routing = VehicleRouting(instance, distances, 0)
        schedule = Schedule(instance, distances, 0, incumbent)
        for work in (
            routing.construct(0),
            routing.anneal(8, 0),
            schedule.settle(routing.best, 100_000, may_reassign=True),
        ):
            list(work)
    assert incumbent.solution is not None
    schedule.adopt(incumbent.solution)
    list(schedule.search_neighbourhoods(4))
    straightened(problem, instance, incumbent.solution)
