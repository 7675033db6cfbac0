import pytest
from exact_planner import set_up

from itpp_ros import Floor, Problem, Robot, Task
from itpp_ros.planning.exact.task_sets import Leg
from itpp_ros.planning.exact.tasks.encoding import TooLarge
from itpp_ros.planning.exact.tasks.transfer_graph import transfer_graph
from itpp_ros.planning.search.instance import NEVER


def legs(width, transfer_columns, max_handovers, limit):
    task, cells = Task("t1", (0, 1), (0, 3)), [(0, column) for column in transfer_columns]
    problem = Problem(Floor.from_text("." * width), [Robot("r1", (0, 0))], [task], cells)
    instance, distance, _ = set_up(problem, max_handovers=max_handovers)
    return set(transfer_graph(instance, distance, limit)[1])


def test_the_pickup_the_goal_and_a_cell_too_far_for_the_limit_take_no_handover():
    assert legs(9, [1, 2, 3, 8], 1, 11) == {Leg(0, 0, 1, 3), Leg(0, 0, 1, 2), Leg(0, 1, 2, 3)}


def test_too_many_ways_are_given_up_on():
    with pytest.raises(TooLarge):
        legs(200, range(200), 3, NEVER - 1)
