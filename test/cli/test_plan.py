import json
import signal
import subprocess
import sys

import pytest
from sample_files import PLAN, SITE, SITE_TEXT, itpp, write, write_two_rooms

from itpp_ros.formats.plan_file import read_plan
from itpp_ros.planning import solve as solving


def test_the_plan_is_summed_up_in_plain_text_and_passes_the_check(tmp_path):
    run = itpp("plan", SITE, "--objective", "total-cost", "--time-limit", 100, "-o", tmp_path / "plan.json")
    assert run.exit_code == 0
    assert run.stdout.startswith("optimal: total cost 18; ")
    assert "\x1b" not in run.output
    assert itpp("check", SITE, tmp_path / "plan.json").exit_code == 0


def test_a_new_process_plans_and_can_still_use_scipy_and_the_garbage_collector():
    code = f"from itpp_ros.cli.main import itpp; itpp(['plan', {str(SITE)!r}], standalone_mode=False)\n"
    code += "import gc, scipy.linalg.cython_blas; print('collecting:', gc.isenabled())"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=600)
    assert "makespan 10" in printed
    assert "collecting: True" in printed


def test_a_table_and_the_limits_reach_the_plan(tmp_path):
    table, plan = write(tmp_path / "o.csv", "id;pickup;drop\nA1;dock;007\n"), tmp_path / "plan.json"
    itpp("plan", SITE, "--tasks", table, "--max-actions", 3, "--max-handovers", 0, "--time-limit", 100, "-o", plan)
    content = json.loads(plan.read_bytes())
    assert (content["cost"], content["max_actions"], content["max_handovers"]) == (8, 3, 0)
    assert itpp("check", SITE, plan, "--tasks", table).exit_code == 0


def test_no_plan_exits_with_1_and_blames_the_cell_size(tmp_path):
    run = itpp("plan", write_two_rooms(tmp_path))
    assert run.exit_code == 1
    assert run.stdout.startswith("infeasible: task t1")
    assert "it is open at cell_size 0.8" in run.stdout


@pytest.mark.parametrize(
    "options",
    [["--time-limit", "nan"], ["--max-actions", 0], ["--tasks", "none.csv"], ["-o", "none/p"], ["-o", "s.yaml"]],
)
def test_bad_input_exits_with_2_before_planning(tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    site = write(tmp_path / "s.yaml", SITE_TEXT)
    run = itpp("plan", site, *options)
    assert (run.exit_code, run.stdout, site.read_bytes()) == (2, "", SITE.read_bytes())
    assert "Planning" not in run.stderr


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_keeps_the_best_plan_so_far(tmp_path, monkeypatch, presses):
    best = read_plan(PLAN)[0]

    def endless_solve(problem, on_progress, cancel, **_):
        on_progress(solving.Progress(14, 10, 0.1, lambda: best))
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        assert cancel.is_set()
        assert presses == 1
        return best

    monkeypatch.setattr(solving, "solve", endless_solve)
    run = itpp("plan", SITE, "-o", tmp_path / "plan.json")
    assert (run.exit_code, read_plan(tmp_path / "plan.json")[0]) == (0, best)
    assert "0.1 s: makespan 14, bound 10" in run.stderr
    assert "a better plan saves at most 28.6%" in run.stdout
    assert "stopped by Ctrl-C" in run.stdout
