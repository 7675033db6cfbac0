"""The integrated planner, the paper's Algorithm 1.

Take the cheapest assignment that was not tried, plan its paths, exclude it, and repeat until no assignment can beat
the best plan. An assignment whose paths were not settled waits in a backlog, and counts in the lower bound meanwhile.
"""

from collections.abc import Callable

from itpp_ros.planning.exact.backlog import Backlog
from itpp_ros.planning.exact.paths.planner import PathPlanner
from itpp_ros.planning.exact.tasks.planner import TaskPlanner
from itpp_ros.planning.search.incumbent import Incumbent


def integrated_planner(
    task_planner: TaskPlanner,
    path_planner: PathPlanner,
    backlog: Backlog,
    incumbent: Incumbent,
    should_stop: Callable[[], bool],
) -> None:
    """Unless it is stopped, it proves the incumbent optimal, or that there is no plan."""
    while not should_stop():
        incumbent.raise_bound(min(task_planner.lower_bound, backlog.lower_bound))
        if incumbent.proven:
            return
        assignment = backlog.next_before(task_planner.lower_bound) or task_planner.next_assignment()
        if assignment is None:
            continue
        routing = path_planner.plan(assignment.task_sets, assignment.cost, backlog.work_for(assignment))
        for nogood in routing.nogoods:
            task_planner.exclude(nogood)
        if routing.solution is not None:
            incumbent.offer(routing.solution)
        else:
            backlog.postpone(assignment, routing)
