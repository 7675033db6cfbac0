import csv
import json
import re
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


def test_it_says_who_carries_what_and_when_also_as_a_table(tmp_path):
    table = write(tmp_path / "o.csv", "Nr;Von;Nach\n=A1;DOCK;7\n")
    columns = ("--column", "id=Nr", "--column", "pickup=Von", "--column", "drop=Nach")
    run = itpp("plan", SITE, "--tasks", table, *columns, "--time-limit", 100, "-o", tmp_path / "plan.CSV")
    assert "'Von' is pickup, where 'DOCK' is 'dock'" in run.stderr
    assert re.fullmatch(r"r1 +=A1 +dock +2 s +007 +\d+ s", run.stdout.splitlines()[-1])
    (row,) = csv.DictReader((tmp_path / "plan.CSV").read_text().splitlines())
    assert (row["task"], row["robot"], row["to"], row["picked_seconds"]) == ("'=A1", "r1", "007", "2.0")
    assert f"the last drop ends after {float(row['dropped_seconds']):.0f} s" in run.stdout
    assert "a table holds no routes" in itpp("check", SITE, tmp_path / "plan.CSV").stderr


def test_no_tasks_is_not_called_optimal(tmp_path):
    table = write(tmp_path / "o.csv", "pickup,drop\n")
    run = itpp("plan", SITE, "--tasks", table, "-o", tmp_path / "plan.json")
    assert (run.exit_code, run.stdout[:8]) == (0, "no tasks")
    assert "optimal" not in run.output
    assert itpp("check", SITE, tmp_path / "plan.json", "--tasks", table).exit_code == 0


def test_step_seconds_that_do_not_fit_the_motors_are_pointed_out(tmp_path):
    def plan(step_seconds, deadline):
        text = f"step_seconds: {step_seconds}\nmap: |\n  {'.' * 21}\nrobots: [{{name: r1, home: [0, 0]}}]\n"
        text += f"tasks: [{{pickup: [0, 0], drop: [0, 20], deadline: {deadline}}}]"
        return itpp("plan", write(tmp_path / "s.yaml", text), "--time-limit", 100)

    refused = plan(4, 40)
    assert refused.exit_code == 1
    accepted = plan(re.search(r"`step_seconds: ([\d.]+)` gives a plan", refused.stdout)[1], 40)
    assert (accepted.exit_code, "late at that motion" in accepted.stdout) == (0, False)
    assert "gives a plan" not in plan(4, 20).stdout
    assert "late at that motion: t1" in plan(0.5, 20).stdout


def test_what_only_a_running_fleet_heeds_is_named(tmp_path):
    table = write(tmp_path / "o.csv", "pickup,drop,robot,priority\ndock,no,r2,1")
    assert "not made for robot, priority;" in itpp("plan", SITE, "--tasks", table).stderr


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
