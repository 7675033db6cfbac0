"""Writes the experiments' trials as raw rows, as tables and as plots. A time-out counts as the time allowed."""

import csv
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean, geometric_mean

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.experiments import EXPERIMENTS, Trial
from benchmarks.planners import ACTION_STEPS, DEFAULT, ENHSP, OPT_ITPP, Outcome
from itpp_ros.model.plan import Objective

COLOURS = {DEFAULT: "#0072b2", ACTION_STEPS: "#e69f00", OPT_ITPP: "#009e73", ENHSP: "#cc79a7"}
LINES = {Objective.MAKESPAN: "-o", Objective.TOTAL_COST: "--s"}


def write_report(trials: Sequence[Trial], seconds: int, folder: Path) -> str:
    """Returns the tables, which are Markdown."""
    with (folder / "experiments.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["experiment", "point", "objective", "seed", "planner", *Outcome._fields])
        rows.writerows([*trial[:4], name, *outcome] for trial in trials for name, outcome in trial.outcomes.items())
    experiments = list(dict.fromkeys(trial.experiment for trial in trials))
    parts = [_summary(trials), *(_table([t for t in trials if t.experiment == name]) for name in experiments)]
    text = "\n\n".join("\n".join(part) for part in parts) + "\n"
    (folder / "experiments.md").write_text(text)

    figure = Figure(figsize=(6 * min(len(experiments), 2), 4 * -(-len(experiments) // 2)), layout="constrained")
    for number, name in enumerate(experiments, 1):
        axes = figure.add_subplot(-(-len(experiments) // 2), min(len(experiments), 2), number)
        _plot(axes, [trial for trial in trials if trial.experiment == name], seconds)
    entries = {
        label: line for axes in figure.axes for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=2 * min(len(experiments), 2))
    figure.savefig(folder / "experiments.png", dpi=80)
    return text


def _summary(trials: Sequence[Trial]) -> Iterator[str]:
    yield "| planner | finished | CPU time against itpp_ros, geometric mean | same cost, where both finished |"
    yield "|---|---|---|---|"
    for name in _planners(trials):
        pairs = [(trial.outcomes[name], trial.outcomes[DEFAULT]) for trial in trials if name in trial.outcomes]
        finished = sum(theirs.finished for theirs, _ in pairs)
        ratio = geometric_mean(theirs.seconds / ours.seconds for theirs, ours in pairs)
        same = [theirs.cost == ours.cost for theirs, ours in pairs if theirs.finished and ours.finished]
        is_understated = finished < len(pairs) and all(ours.finished for _, ours in pairs)
        against = f"{'over ' * is_understated}{ratio:,.0f} times | {sum(same)} of {len(same)}"
        yield f"| {name} | {finished} of {len(pairs)} | {' | ' if name == DEFAULT else against} |"


def _table(trials: Sequence[Trial]) -> Iterator[str]:
    planners = _planners(trials)
    yield f"### {EXPERIMENTS[trials[0].experiment].title}\n"
    yield f"| problem | objective | mean optimum | {' | '.join(planners)} |"
    yield "|---" * (3 + len(planners)) + "|"
    for (point, objective), group in _grouped(trials).items():
        costs = [trial.outcomes[DEFAULT].cost for trial in group]
        cost = "" if None in costs else f"{fmean(costs):g}"
        yield f"| {point} | {objective} | {cost} | {' | '.join(_cell(_outcomes(group, name)) for name in planners)} |"


def _cell(outcomes: Sequence[Outcome]) -> str:
    if not outcomes:
        return ""
    seconds, finished = fmean(it.seconds for it in outcomes), sum(it.finished for it in outcomes)
    mean = f"{seconds:.2g}" if seconds < 10 else f"{seconds:.0f}"
    return mean if finished == len(outcomes) else f"over {mean} ({finished} of {len(outcomes)})"


def _plot(axes: Axes, trials: Sequence[Trial], seconds: int) -> None:
    groups = _grouped(trials)
    points = list(dict.fromkeys(point for point, _ in groups))
    for name in _planners(trials):
        for objective, style in LINES.items():
            outcomes = [_outcomes(groups.get((point, objective), []), name) for point in points]
            if all(outcomes):
                means = [fmean(it.seconds for it in each) for each in outcomes]
                axes.plot(means, style, color=COLOURS[name], label=f"{name}, {objective}")
    axes.axhline(seconds, color="grey", linestyle=":", label="time-out")
    axes.set_xticks(range(len(points)), [point.replace(", ", "\n") for point in points])
    axes.set(title=EXPERIMENTS[trials[0].experiment].title, ylabel="mean CPU seconds", yscale="log")
    axes.grid(axis="y", alpha=0.3)


def _planners(trials: Sequence[Trial]) -> list[str]:
    return [name for name in COLOURS if any(name in trial.outcomes for trial in trials)]


def _grouped(trials: Sequence[Trial]) -> dict[tuple[str, Objective], list[Trial]]:
    groups = defaultdict(list)
    for trial in trials:
        groups[trial.point, trial.objective].append(trial)
    return dict(groups)


def _outcomes(trials: Sequence[Trial], planner: str) -> list[Outcome]:
    return [trial.outcomes[planner] for trial in trials if planner in trial.outcomes]
