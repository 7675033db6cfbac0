"""A simulated run in a few lines."""

from collections.abc import Sequence

import numpy as np

from itpp_ros.cli.figures_text import wait_figures, wait_lines
from itpp_ros.maps.site import Site, place_text
from itpp_ros.model.geometry import Point
from itpp_ros.model.roadmap import Cell
from itpp_ros.model.wording import counted, duration_text
from itpp_ros.simulation.figures import Figures, TimeSplit
from itpp_ros.simulation.trial import Trial
from itpp_ros.views.fleet_sizes import FleetSize

_BAR = 30
_PLACES_SHOWN = 5
_TASKS_SHOWN = 10


def headline_figures(figures: Figures) -> list[tuple[str, str]]:
    return wait_figures(figures.per_hour, figures.waits, figures.late)


def summary(trial: Trial, figures: Figures) -> str:
    site, splits = trial.fleet.site, figures.splits()
    lines = [
        f"{figures.per_hour:,.0f} deliveries an hour: {len(figures.waits):,} of {counted(len(site.orders), 'task')} "
        f"by {counted(len(site.robots), 'robot')} in {duration_text(figures.last_delivery or trial.fleet.now)}",
        *wait_lines(figures.waits, figures.late),
    ]
    if charges := trial.fleet.world.charges:
        name = min(charges, key=lambda name: charges[name].lowest)
        lines.append(f"  lowest battery: {charges[name].lowest:.0%} ({name})")
    rows = [*splits.items(), ("all robots", TimeSplit(*np.mean(list(splits.values()), axis=0)))]
    width = max(len(name) for name, _ in rows)
    lines += ["", " " * width + "".join(f"{title:>10}" for title in TimeSplit._fields)]
    lines += [f"{name:{width}}" + "".join(f"{share:10.0%}" for share in split) for name, split in rows]
    if busiest := [(cell, seconds) for cell, seconds in figures.held_up.most_common(_PLACES_SHOWN) if seconds >= 1]:
        lines += ["", "Busiest places, by the time that robots were held up there:"]
        lines += [f"  {duration_text(seconds):>12}  {_place(site, cell)}" for cell, seconds in busiest]
    return "\n".join(lines)


def comparison(sizes: Sequence[FleetSize]) -> str:
    most = max(size.per_hour for size in sizes) or 1.0
    lines = [f"robots  {'deliveries an hour':{_BAR + 7}}{'mean wait':>13}{'95th percentile':>17}"]
    for size in sizes:
        bar = "#" * round(_BAR * size.per_hour / most)
        waits = f"{duration_text(size.mean_wait):>13}{duration_text(size.long_wait):>17}"
        lines.append(f"{size.robots:6,}  {size.per_hour:6,.0f} {bar:{_BAR}}{waits}")
    return "\n".join(lines)


def shortfall(trial: Trial, figures: Figures) -> str:
    """What was not delivered, and why. Nothing if all went well."""
    fleet = trial.fleet
    missing = len(fleet.site.orders) - len(figures.waits)
    if not missing and not trial.problem:
        return ""
    lines = [f"{counted(missing, 'task')} {'was' if missing == 1 else 'were'} not delivered."]
    if trial.problem:
        lines.append(f"After {duration_text(fleet.now)}, {trial.problem}.")
    causes = [f"refused: {reason}" for reason in trial.refusals.values()]
    causes += [f"task {task} has failed: {reason}" for task, reason in figures.undelivered.items()]
    if trial.problem and not trial.was_interrupted:
        status = fleet.dispatcher.status()
        causes += filter(None, (status.error, status.warning))
        states = (state for state in fleet.dispatcher.tasks() if state.reason and not state.state.final)
        causes += [f"task {state.id} is {state.state}: {state.reason}" for state in states][: _TASKS_SHOWN // 2]
        causes += [f"{robot.name} is {robot.condition}: {robot.reason}" for robot in status.robots if robot.reason]
    more = ["and more"] if len(causes) > _TASKS_SHOWN else []
    return "\n  ".join([*lines, *causes[:_TASKS_SHOWN], *more])


def _place(site: Site, cell: Cell) -> str:
    where, station = place_text(Point(*site.require_floor().centre(cell))), site.station_at(cell)
    return f"{where}, {place_text(station)}" if station else where
