"""The benchmark runner, the problems it generates, and the models it gives to other planners."""

import csv
import json
import sys
from dataclasses import replace

import pytest
from click.testing import CliRunner
from PIL import Image

from benchmarks import __main__ as runner
from benchmarks import planners
from benchmarks.experiments import EXPERIMENTS, Experiment, Point, Trial
from benchmarks.instances import generate
from benchmarks.planners import ACTION_STEPS, DEFAULT, OPT_ITPP, Case, Outcome
from benchmarks.report import write_report
from itpp_ros import Floor, Problem, Robot, Task, load_problem
from itpp_ros.model.plan import Objective

PLENTY = 120


@pytest.fixture
def run_tiny(monkeypatch, tmp_path):
    monkeypatch.setitem(EXPERIMENTS, "tiny", Experiment("Tiny", "{robots} robots", [Point(5, 2, 1, 3)]))
    monkeypatch.setattr(planners, "enhsp_jar", lambda: None)
    return lambda: CliRunner().invoke(runner.main, ["tiny", "--seeds=1", f"--seconds={PLENTY}", f"--out={tmp_path}"])


def test_an_experiment_writes_rows_a_table_and_a_plot(run_tiny, tmp_path):
    result = run_tiny()
    assert result.exit_code == 0, result.output
    assert "Skipped ENHSP" in result.output
    rows = list(csv.DictReader((tmp_path / "experiments.csv").read_text().splitlines()))
    assert [(row["planner"], row["finished"]) for row in rows] == [(DEFAULT, "True"), (ACTION_STEPS, "True")] * 2
    assert f"| 2 robots | makespan | {rows[0]['cost']} |" in (tmp_path / "experiments.md").read_text()
    with Image.open(tmp_path / "experiments.png") as plot:
        assert plot.format == "PNG"


def test_optima_that_differ_fail_the_run(run_tiny, monkeypatch):
    monkeypatch.setattr(planners, "run_action_steps", lambda case, seconds: Outcome(0.1, True, 1))
    result = run_tiny()
    assert result.exit_code == 1
    assert "FAULT" in result.output


def test_a_time_out_counts_as_the_time_allowed(tmp_path):
    trials = [
        Trial("scale", "5 robots", Objective.MAKESPAN, seed, {DEFAULT: Outcome(0.1, True, 20), OPT_ITPP: theirs})
        for seed, theirs in enumerate([Outcome(1.0, True, 19), Outcome(4, False)])
    ]
    text = write_report(trials, 4, tmp_path)
    assert "| Opt-ITPP | 1 of 2 | over 20 times | 0 of 1 |" in text
    assert "| 5 robots | makespan | 20 | 0.1 | over 2.5 (1 of 2) |" in text
    assert not trials[0].is_faulty()


def test_an_unknown_part_is_refused_with_the_choices():
    result = CliRunner().invoke(runner.main, ["flor-size"])
    assert result.exit_code == 2
    assert "'flor-size'" in result.output
    assert "floor-size" in result.output


def test_a_topic_runs_in_a_process_of_its_own(tmp_path):
    folder = tmp_path / "topics"
    folder.mkdir()
    (folder / "helper.py").write_text("def measure(): ...")
    (folder / "broken.py").write_text('"""It fails.\n\nAlways."""\ndef main(): print("so far"); exit(3)\nmain()')
    assert runner.topics(folder) == {"broken": "It fails."}
    assert not runner.run_topic(folder, "broken", tmp_path)
    assert (tmp_path / "broken.txt").read_text() == "so far\n"


def test_a_program_is_stopped_when_its_cpu_time_is_up(tmp_path):
    program = tmp_path / "endless"
    program.write_text(f"#!{sys.executable}\nwhile True: pass")
    program.chmod(0o755)
    case = Case(generate(5, 1, 1, 0, seed=0), Objective.MAKESPAN, 3)
    assert planners.run_opt_itpp(program, case, 1) == Outcome(1, False)


@pytest.mark.parametrize("seed", range(2))
def test_a_generated_problem_is_connected_repeatable_and_survives_the_peers_format(seed, tmp_path):
    problem = generate(9, robots=5, tasks=7, transfer_cells=1, seed=seed)
    assert problem.floor.regions.max() == 1
    assert 50 < problem.floor.free.sum() < 81
    (tmp_path / "problem.json").write_text(json.dumps(planners.opt_itpp_content(problem)))
    for twin in (generate(9, 5, 7, 1, seed), load_problem(tmp_path / "problem.json")):
        assert (twin.floor.free == problem.floor.free).all()
        assert replace(twin, floor=problem.floor) == problem


@pytest.mark.skipif(not planners.enhsp_jar(), reason="needs Java and the enhsp extra")
@pytest.mark.parametrize(
    ("floor", "homes", "task", "transfer_cells"),
    [
        pytest.param("..... ##.##", [(0, 0), (0, 2)], Task("t", (0, 1), (0, 4), 2), [], id="a robot steps aside"),
        pytest.param(".....", [(0, 0), (0, 3)], Task("t", (0, 0), (0, 4)), [(0, 1)], id="only a hand-over serves"),
        pytest.param(".. ..", [(0, 0), (1, 1)], Task("t", (0, 1), (1, 0), 1, 5), [], id="a deadline is just met"),
        pytest.param(".. ..", [(0, 0), (1, 1)], Task("t", (0, 1), (1, 0), 1, 4), [], id="a deadline is missed"),
    ],
)
def test_the_pddl_model_has_our_optimum(floor, homes, task, transfer_cells):
    problem = Problem(Floor.from_text(floor), [Robot("r1", homes[0], 2), Robot("r2", homes[1])], [task], transfer_cells)
    case = Case(problem, Objective.TOTAL_COST, 3)
    assert planners.run_enhsp(planners.enhsp_jar(), case, PLENTY)[1:] == planners.run_default(case, PLENTY)[1:]
