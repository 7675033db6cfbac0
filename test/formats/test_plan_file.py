import json

import pytest
from sample_files import PLAN, SITE, refusal, write

from itpp_ros import Result, Step, check_plan, load_problem
from itpp_ros.formats.plan_file import read_plan, write_plan
from itpp_ros.model.plan import Objective, Status


def test_the_released_format_1_is_still_read():
    result, faults = read_plan(PLAN)
    assert (result.status, result.cost, result.lower_bound, faults) == ("feasible", 14, 10, [])
    assert result.plan.routes[0].handlings == (Step(2, (0, 0), "pick", "t1"), Step(6, (0, 3), "drop", "t1"))
    assert check_plan(load_problem(SITE), result.plan) == []


def test_turns_handling_and_visits_are_further_actions_of_format_1(tmp_path):
    sample = PLAN.with_name("plan-1-primitives.json")
    result, faults = read_plan(sample)
    assert faults + check_plan(load_problem(SITE.with_name("site-1-primitives.yaml")), result.plan) == []
    write_plan(tmp_path / "plan.json", result)
    assert (tmp_path / "plan.json").read_bytes() == sample.read_bytes()


def test_what_is_written_is_the_results_dictionary_and_reads_back(tmp_path):
    limits = {"objective": Objective.TOTAL_COST, "max_actions": 3, "max_handovers": 0}
    without_plan = Result(status=Status.INFEASIBLE, plan=None, lower_bound=None, reason='"Süd"\n', **limits)
    for result in (read_plan(PLAN)[0], without_plan):
        write_plan(path := tmp_path / "plan.json", result)
        assert json.loads(path.read_bytes()) == result.to_dict()
        assert read_plan(path) == (result, [])


@pytest.mark.parametrize(
    ("right", "wrong", "fault"),
    [
        ('"cost": 14', '"cost": 13', "cost is given as 13, but the routes give 14"),
        ("feasible", "optimal", "the status optimal does not go with a cost of 14 and a lower_bound of 10"),
        ('"wait"', '"move"', "step 1 of r2 is called a move, but is a wait"),
    ],
)
def test_a_false_claim_is_a_fault(tmp_path, right, wrong, fault):
    assert read_plan(write(tmp_path / "p.json", PLAN.read_text().replace(right, wrong, 1)))[1] == [fault]


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ('"format": 1', '"format": 2', "reads plan format 1"),
        ('"lower_bound"', '"lowerbound"', "did you mean 'lower_bound'?"),
        ('"t": 3', '"t": 4', "robot 'r1', step 3 has t"),
        ('"wait"', '"dock"', "action must be one of start, move, wait, pick"),
        (', "task": "t1"', "", "names its task"),
        ('"t": 3,', '"t": 3', "line 7: not valid JSON"),
        ('"cost": 14', '"cost": 14, "cost": 14', "'cost' is given twice"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, right, wrong, cause):
    assert cause in refusal(read_plan, write(tmp_path / "p.json", PLAN.read_text().replace(right, wrong, 1)))
