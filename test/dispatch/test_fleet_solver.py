import time
from contextlib import closing

from itpp_ros import Floor, Problem, Robot, Task
from itpp_ros.dispatch import fleet_solver
from itpp_ros.dispatch.job import PlanningJob
from itpp_ros.dispatch.settings import FleetSettings

PROBLEM = Problem(
    Floor.from_text(f"{'.' * 30} " * 30),
    [Robot(f"r{row}", (row, 0), 3) for row in range(6)],
    [Task(f"t{n}", (n % 30, 1 + 7 * n % 29), (11 * n % 30, 1 + n // 4)) for n in range(90)],
)
"""Too large to prove."""


class Hang:
    """Stops the process that unpickles it from reading any further."""

    def __reduce__(self):
        return time.sleep, (3600,)


def test_a_hung_solver_is_replaced_and_a_hurried_one_still_gives_a_plan(monkeypatch):
    def answer(job):
        solver.start(job)
        solver.hurry()
        end = time.monotonic() + 600
        while not (found := solver.poll()) and time.monotonic() < end:
            time.sleep(0.01)
        return found

    with closing(fleet_solver.FleetSolver(print)) as solver:
        assert "starting" in solver.problem
        with monkeypatch.context() as patch:
            patch.setattr(fleet_solver, "SPARE_SECONDS", 0)
            hung = answer(PlanningJob(1, Hang(), FleetSettings(planning_timeout=0.01, planning_seconds=0)))
        assert (hung.number, hung.plan, hung.reason) == (1, None, "the solver process ended with signal 9")
        plan = answer(PlanningJob(2, PROBLEM, FleetSettings(planning_seconds=3600))).plan
        assert sum(len(route.handlings) for route in plan.routes) == 2 * len(PROBLEM.tasks)
        assert solver.problem == ""
