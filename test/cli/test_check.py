import pytest
from sample_files import PLAN, SITE, SITE_TEXT, itpp, write


def test_a_valid_plan():
    run = itpp("check", SITE, PLAN)
    assert (run.exit_code, run.stdout) == (0, "valid: makespan 14, total cost 24\n")


@pytest.mark.parametrize(
    ("right", "wrong", "fault"),
    [
        ('"t": 3, "cell": [0, 1]', '"t": 3, "cell": [1, 1]', "not free floor"),
        ('"max_actions": null', '"max_actions": 2', "more than max_actions 2"),
        ('"total_cost": 24', '"total_cost": 20', "the routes give 24"),
        ('"t2"', '"A2"', "give the same table here"),
    ],
)
def test_an_invalid_plan_exits_with_1(tmp_path, right, wrong, fault):
    run = itpp("check", SITE, write(tmp_path / "p.json", PLAN.read_text().replace(right, wrong)))
    assert run.exit_code == 1
    assert fault in run.stdout


def test_the_sites_deadlines_count(tmp_path):
    run = itpp("check", write(tmp_path / "s.yaml", SITE_TEXT.replace("121", "14.9")), PLAN)
    assert "after its deadline at step 5" in run.stdout


def test_files_in_the_wrong_order_are_bad_input():
    run = itpp("check", PLAN, SITE)
    assert (run.exit_code, run.stdout) == (2, "")
    assert "this is a plan, not a site file" in run.stderr
