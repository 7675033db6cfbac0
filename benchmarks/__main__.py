"""Runs the paper's experiments, and every module of this folder that defines a `main`."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import click

from benchmarks.experiments import EXPERIMENTS, run_experiment
from benchmarks.planners import available_planners
from benchmarks.report import write_report
from itpp_ros.planning.warm_up import warm_up

FOLDER = Path(__file__).resolve().parent


def topics(folder: Path) -> dict[str, str]:
    """Each module that defines a `main`, and its docstring's first line. They are not imported: some need ROS."""
    found = {}
    for path in sorted(folder.glob("[!_]*.py")):
        module = ast.parse(path.read_text())
        if any(isinstance(node, ast.FunctionDef) and node.name == "main" for node in module.body):
            found[path.stem] = (ast.get_docstring(module) or "").partition("\n")[0]
    return found


def run_topic(folder: Path, name: str, out: Path) -> bool:
    """In a process of its own, so that its memory, ROS settings and faults stay its own. Whether it succeeded."""
    command = [sys.executable, "-u", "-m", f"{folder.name}.{name}"]
    environment = os.environ | {"ITPP_BENCH_OUT": str(out.resolve())}
    with (
        (out / f"{name}.txt").open("w") as log,
        subprocess.Popen(command, cwd=folder.parent, env=environment, stdout=subprocess.PIPE, text=True) as process,
    ):
        for line in process.stdout:
            click.echo(line, nl=False)
            log.write(line)
    return process.returncode == 0


def run_experiments(names: list[str], opt_itpp: Path | None, seeds: int, seconds: int, out: Path) -> bool:
    """Whether the planners that must agree on the optimum did."""
    planners = available_planners(opt_itpp, click.echo)
    warm_up(click.echo)
    trials = []
    for name in names:
        for trial in run_experiment(name, planners, seeds, seconds):
            trials.append(trial)
            outcomes = (
                f"{who} {it.cost} in {it.seconds:.3f} s" if it.finished else f"{who} unfinished"
                for who, it in trial.outcomes.items()
            )
            fault = " FAULT: the optima differ" * trial.is_faulty()
            click.echo(f"{name}, {trial.point}, {trial.objective}, seed {trial.seed}: {'; '.join(outcomes)}{fault}")
        tables = write_report(trials, seconds, out)  # after each, so that a run cut short keeps its results
    click.echo(f"\n{tables}")
    return not any(trial.is_faulty() for trial in trials)


@click.command(context_settings={"show_default": True})
@click.argument("parts", nargs=-1)
@click.option("--list", "only_list", is_flag=True, help="Name the parts, and run nothing.")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default="build/bench", help="Results folder.")
@click.option(
    "--opt-itpp",
    type=click.Path(exists=True, dir_okay=False, executable=True, resolve_path=True, path_type=Path),
    help="Opt-ITPP's itmpPlanner, to compare with.",
)
@click.option("--seconds", type=click.IntRange(1), default=5, help="CPU seconds per planner and problem.")
@click.option("--seeds", type=click.IntRange(1), default=2, help="Problems per point of an experiment.")
def main(parts: tuple[str, ...], only_list: bool, out: Path, opt_itpp: Path | None, seconds: int, seeds: int) -> None:
    """Run these PARTS of the benchmarks, or all. `paper` stands for the paper's four experiments."""
    known = {name: experiment.title for name, experiment in EXPERIMENTS.items()} | topics(FOLDER)
    if only_list:
        click.echo("\n".join(f"{name:17} {summary}" for name, summary in known.items()))
        return
    chosen = dict.fromkeys(name for part in parts or known for name in (EXPERIMENTS if part == "paper" else [part]))
    if unknown := [name for name in chosen if name not in known]:
        raise click.UsageError(f"there is no part {unknown[0]!r}; choose from paper, {', '.join(known)}")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise click.UsageError(f"cannot make the folder {out}: {error.strerror}") from None
    failed = []
    experiments = [name for name in chosen if name in EXPERIMENTS]
    if experiments and not run_experiments(experiments, opt_itpp, seeds, seconds, out):
        failed.append("the experiments")
    for name in chosen:
        if name not in EXPERIMENTS:
            click.echo(f"\n== {name}: {known[name]}")
            if not run_topic(FOLDER, name, out):
                failed.append(name)
    click.echo(f"The results are in {out}.")
    if failed:
        raise click.ClickException(f"these parts found a fault or broke down: {', '.join(failed)}")


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
