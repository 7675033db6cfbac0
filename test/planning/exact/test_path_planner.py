from brute_force import optimum
from exact_planner import set_up
from hypothesis import given, settings
from random_problems import objectives, problems

from itpp_ros import Floor, Problem, Robot, Task, check_plan
from itpp_ros.planning.exact.paths.planner import PathPlanner
from itpp_ros.planning.exact.task_sets import Leg
from itpp_ros.planning.search.instance import NEVER
from itpp_ros.planning.search.routes import to_plan


def route(problem, task_sets, objective="makespan", work=1e6):
    instance, distance, budget = set_up(problem, objective)
    planner = PathPlanner(instance, distance, budget)
    routing = planner.plan(task_sets, 0, work)
    while not (routing.solution or routing.ran_out_of_work or routing.lower_bound >= NEVER):
        routing = planner.plan(task_sets, routing.lower_bound, work)  # it had stopped at a bound above the level
    return instance, routing


@settings(max_examples=40)
@given(problems(max_robots=3, max_tasks=1), objectives)
def test_robots_get_home_as_cheaply_as_brute_force_and_nogoods_hold_without_the_others(problem, objective):
    problem = Problem(problem.floor, problem.robots)
    instance, routing = route(problem, ((),) * len(problem.robots), objective)
    assert (routing.solution and routing.solution.cost(instance)) == optimum(problem, objective)
    for nogood in routing.nogoods:
        alone = optimum(Problem(problem.floor, [problem.robots[robot] for robot, _ in nogood.group]), objective)
        assert alone is None or nogood.cost <= alone


def dead_end():
    robots = [Robot("r1", (0, 0)), Robot("r2", (0, 3)), Robot("far", (2, 0))]
    return Problem(Floor.from_text(".... #### ...."), robots, [Task("t1", (0, 0), (0, 3))], [(0, 1)])


def test_an_unsolvable_assignment_ends_with_a_nogood_for_only_those_involved():
    _, routing = route(dead_end(), ((Leg(0, 0, 0, 3),), (), ()))
    assert (routing.solution, routing.lower_bound, routing.ran_out_of_work) == (None, NEVER, False)
    assert [[robot for robot, _ in nogood.group] for nogood in routing.nogoods if nogood.cost == NEVER] == [[0, 1]]


def test_a_spent_budget_excludes_nothing():
    _, routing = route(dead_end(), ((Leg(0, 0, 0, 3),), (), ()), work=0.3)
    assert routing.ran_out_of_work
    assert all(nogood.cost < NEVER for nogood in routing.nogoods)


def test_a_handover_is_picked_only_after_its_drop():
    problem = dead_end()
    instance, routing = route(problem, ((Leg(0, 0, 0, 1),), (Leg(0, 1, 1, 3),), ()))
    plan = to_plan(problem, instance, routing.solution)
    assert check_plan(problem, plan) == []
    assert [[step.t for step in each.handlings] for each in plan.routes] == [[1, 3], [5, 8], []]
