import json

import pytest
from sample_files import refusal, write

from itpp_ros import Robot, Task, load_problem

CONTENT = {
    "world_descriptor": [[0, 0, 0], [0, 1, 0]],
    "robots": [[0, 0], [1, 2]],
    "capacities": [2, 3],
    "intermediate_positions": [[0, 1]],
    "tasks": [[[1, 0], [0, 2], 9, 2], [[0, 2], [0, 0], -1, 1], [[0, 2], [0, 0], 0, 1]],
}


def test_names_deadlines_and_the_map_frame(tmp_path):
    problem = load_problem(write(tmp_path / "p.json", json.dumps(CONTENT)))
    assert problem.robots == (Robot("r1", (0, 0), 2), Robot("r2", (1, 2), 3))
    assert problem.tasks[0] == Task("t1", (1, 0), (0, 2), 2, 9)
    assert [task.deadline for task in problem.tasks] == [9, None, 0]
    assert problem.transfer_cells == ((0, 1),)
    assert problem.floor.centre((0, 2)) == (2.5, 1.5)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"task": []}, "did you mean 'tasks'?"),
        ({"capacities": [1]}, "2 robots, but 1 capacities"),
        ({"world_descriptor": [[0, 2]]}, "only 0 (free) and 1"),
        ({"world_descriptor": [[0], [0, 0]]}, "equal length"),
        ({"robots": [[0, 0], [1, 1]]}, "robot r2: home [1, 1] is in a wall"),
        ({"tasks": [[[0, 0], [0, 1]]]}, "task t1 must be"),
    ],
)
def test_a_mistake_is_named(tmp_path, change, cause):
    message = refusal(load_problem, write(tmp_path / "p.json", json.dumps(CONTENT | change)))
    assert "p.json: " in message
    assert cause in message
