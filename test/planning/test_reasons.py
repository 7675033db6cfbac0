import pytest

from itpp_ros import Floor, Problem, Robot, Task, solve
from itpp_ros.planning import reasons


@pytest.fixture(autouse=True)
def _ample_time(monkeypatch):
    monkeypatch.setattr(reasons, "SECONDS_PER_VARIANT", 120)
    monkeypatch.setattr(reasons, "SECONDS_IN_ALL", 120)


def reason(floor, robots, tasks=(), transfer_cells=(), **limits):
    result = solve(Problem(Floor.from_text(floor), robots, tasks, transfer_cells), time_limit=120, **limits)
    assert (result.status, result.plan) == ("infeasible", None)
    return result.reason


def test_a_wall_between_pickup_and_drop():
    text = reason("..#.", [Robot("r1", (0, 0))], [Task("t1", (0, 1), (0, 3))])
    assert text == "task t1 is unreachable: there is no way from its pickup [0, 1] to its drop [0, 3]"


def test_a_robot_cut_off_from_its_home():
    assert reason("..#.", [Robot("r1", (0, 3), start=(0, 0))]) == "r1 has no way from [0, 0] to its home [0, 3]"


def test_only_a_weak_robot_can_reach_the_object():
    text = reason("..#.", [Robot("weak", (0, 0), 1), Robot("strong", (0, 3), 9)], [Task("t1", (0, 0), (0, 1), 5)])
    assert text == "task t1 is too heavy: it weighs 5, and the largest capacity that can reach it is 1 (weak)"


def test_a_deadline_that_is_one_step_too_early():
    text = reason("....", [Robot("r1", (0, 0))], [Task("t1", (0, 1), (0, 3), deadline=4)])
    assert "t1 cannot meet its deadline at step 4" in text
    assert "r1, would deliver it at step 5" in text


def test_too_few_actions():
    text = reason("...", [Robot("r1", (0, 0))], [Task(name, (0, 1), (0, 2)) for name in "ab"], max_actions=4)
    assert text == "max_actions 4 lets r1 pick and drop only 1 object in all, too few for a, b"


def test_deadlines_that_clash_name_only_their_tasks_and_the_capacity():
    tasks = [
        Task("a", (0, 0), (0, 3), deadline=7),
        Task("other", (0, 1), (0, 2)),
        Task("b", (0, 0), (0, 3), deadline=7),
    ]
    assert reason("....", [Robot("r1", (0, 0))], tasks) == (
        "r1 cannot deliver a, b in time (a by step 7, b by step 7). There would be a plan if r1 had a capacity above 1"
    )


def test_a_robot_in_a_dead_end_is_named():
    robots = [Robot("r1", (0, 0), 2), Robot("r2", (0, 2), 1)]
    text = reason("...", robots, [Task("t1", (0, 0), (0, 2), 2)])
    assert text.startswith("the way is blocked: r1, r2 cannot deliver t1 and get home without colliding")
    assert "if r2, at home on [0, 2], were not in the way" in text


def test_robots_that_cannot_pass_each_other():
    text = reason("...", [Robot("r1", (0, 0), start=(0, 2)), Robot("r2", (0, 2), start=(0, 0))])
    assert text.startswith("the way is blocked: r1, r2 cannot all get home without colliding")


def test_a_handover_limit_that_is_too_low():
    robots = [Robot("r1", (0, 0)), Robot("r2", (0, 4))]
    assert "with max_handovers 1" in reason(".....", robots, [Task("t1", (0, 0), (0, 4))], [(0, 2)], max_handovers=0)
