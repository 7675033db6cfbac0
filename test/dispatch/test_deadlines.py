from itpp_ros.dispatch.deadlines import deadline_choices
from itpp_ros.maps.grid import Floor
from itpp_ros.model.problem import Problem, Robot, Task

FLOOR = Floor.from_text("..........")


def choices(tasks, hurried=()):
    problem = Problem(FLOOR, [Robot("a", (0, 0))], tasks)
    return [[task.deadline for task in each.tasks] for each in deadline_choices(problem, hurried)]


def test_a_hopeless_deadline_is_never_tried_and_the_tighter_half_goes_first():
    tasks = [Task(f"t{deadline}", (0, 1), (0, 5), deadline=deadline) for deadline in (6, 7, 30)]
    assert choices(tasks) == [[None, 7, 30], [None, None, 30]]


def test_a_hurried_task_is_due_right_after_the_load_and_gives_way_to_real_deadlines():
    tasks = [Task("aboard", (0, 0), (0, 9), deadline=40, carrier="a"), Task("old", (0, 4), (0, 2))]
    assert choices(tasks, hurried=["old"]) == [[40, 10 + 6 + 3 + 6], [40, None]]
