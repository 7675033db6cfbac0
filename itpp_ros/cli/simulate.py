"""`itpp simulate`: how many orders an hour a floor and a fleet will do."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from itpp_ros.cli.options import FILE, NumberRange, tasks_option
from itpp_ros.cli.startup import load_planner
from itpp_ros.cli.terminal import say
from itpp_ros.cli.trial_summary import comparison, headline_figures, shortfall, summary
from itpp_ros.formats import load_site
from itpp_ros.formats.files import FileError, blaming, require_writable, write_file
from itpp_ros.formats.task_file import TaskFile
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import counted, duration_text
from itpp_ros.simulation.figures import Figures, Replay
from itpp_ros.simulation.fleet import Cost, Fleet
from itpp_ros.simulation.log_files import EVENTS, POSES, LogFiles
from itpp_ros.simulation.trial import Observer, Trial
from itpp_ros.views import write_view
from itpp_ros.views.fleet_sizes import FleetSize, fleet_sizes_page

NOT_DELIVERED = 1

_PAGES, _PICTURES = (".html", ".htm"), (".png", ".gif")
_SECONDS_BETWEEN_LINES = 10.0


@dataclass(frozen=True)
class _Options:
    backlog: int | None
    delays: float
    cost: str


def _sizes(context: click.Context, parameter: click.Parameter, text: str | None) -> list[int]:
    try:
        sizes = sorted({int(part) for part in text.split(",")}) if text is not None else []
    except ValueError:
        sizes = [0]
    if sizes and sizes[0] < 1:
        raise click.BadParameter(f"{text!r} is not a list of fleet sizes, such as 4,8,16.")
    return sizes


@click.command()
@click.argument("site_file", metavar="SITE", type=FILE)
@tasks_option
@click.option("--backlog", type=click.IntRange(1), metavar="N", help="Hold the next order back while N are open.")
@click.option("--robots", callback=_sizes, metavar="N,N,...", help="Compare fleets made of the site's first robots.")
@click.option("--delays", type=NumberRange(0, 0.9), default=0.0, metavar="SHARE", help="Hold robots up at random.")
@click.option("--record", type=FILE, metavar="DIR", help=f"Write {POSES} and {EVENTS} there.")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="A replay (.html, .gif), or a heat map (.png).")
@click.option(
    "--cost",
    type=click.Choice([cost.value for cost in Cost]),
    default=Cost.REAL.value,
    show_default=True,
    envvar="ITPP_SIMULATE_COST",
    help="What planning costs the fleet: the time that it took, its CPU time, or a fixed time.",
)
def command(
    site_file: Path, tasks: TaskFile | None, robots: list[int], record: Path | None, output: Path | None, **more: Any
) -> None:
    """Run SITE's whole fleet, without ROS and as fast as it can, until every task has ended.

    Ctrl-C keeps the figures so far. Exits with 0 if all were delivered, 1 if not, and 2 on bad input.
    """
    site, options = load_site(site_file, tasks), _Options(**more)
    with blaming(site_file):
        site.require_floor()
        if robots and robots[-1] > len(site.robots):
            raise InputError(f"--robots asks for {robots[-1]:,} robots, but the site has {len(site.robots):,}")
    if not site.orders:
        raise FileError(f"{tasks or site_file} has no tasks to simulate" + ("" if tasks else "; give --tasks FILE"))
    several, inputs = len(robots) > 1, [site_file, tasks]
    if output:
        suffixes = _PAGES if several else _PAGES + _PICTURES
        if output.suffix.lower() not in suffixes:
            raise FileError(f"{output}: the name must end in {' or '.join(suffixes)}")
        require_writable(output, inputs)
    for name in (POSES, EVENTS) if record and record.is_dir() else ():
        require_writable(record / name, inputs)  # type: ignore[operator]
    load_planner()
    sizes, complete = [], True
    for size in robots or [len(site.robots)]:
        replay = output.with_stem(f"{output.stem}-{size}") if output and several else output
        folder = record / str(size) if record and several else record
        with blaming(site_file):
            trial, figures = _run(replace(site, robots=site.robots[:size]), options, folder, replay, site_file.stem)
        link = replay.name if replay else ""
        sizes.append(FleetSize(size, figures.per_hour, len(figures.waits), figures.mean_wait, figures.wait(95), link))
        if not several:
            say(summary(trial, figures))
        if text := shortfall(trial, figures):
            complete = False
            say(f"With {counted(size, 'robot')}, {text}", err=True)
        if trial.was_interrupted:
            break
    if several:
        say(comparison(sizes))
        if output:
            write_file(output, fleet_sizes_page(site_file.stem, sizes))
    if written := [str(path) for path in (record, output) if path]:
        say(f"Wrote {' and '.join(written)}")
    if not complete:
        sys.exit(NOT_DELIVERED)


def _run(site: Site, options: _Options, folder: Path | None, output: Path | None, title: str) -> tuple[Trial, Figures]:
    fleet = Fleet(site, cost=Cost(options.cost), delays=options.delays)
    figures, replay = Figures(site), Replay(site)
    observers: list[Observer] = [figures, replay] if output else [figures]
    with ExitStack() as stack:
        if folder:
            observers.append(stack.enter_context(closing(LogFiles(folder, site))))
        trial = Trial(fleet, site.orders, options.backlog, observers)
        trial.run(stack.enter_context(_progress(fleet, figures)))
    if output:
        write_view(output, site, replay.recording, title, figures=headline_figures(figures))
    return trial, figures


@contextmanager
def _progress(fleet: Fleet, figures: Figures) -> Iterator[Callable[[], None]]:
    """One line that redraws itself on a terminal; elsewhere a plain line now and then."""
    robots, orders = counted(len(fleet.site.robots), "robot"), len(fleet.site.orders)
    shown_at = time.monotonic()

    def text() -> str:
        return f"{robots}: {len(figures.waits):,} of {orders:,} delivered after {duration_text(fleet.now)}"

    def plain() -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at >= _SECONDS_BETWEEN_LINES:
            shown_at = time.monotonic()
            say(text(), err=True)

    if not sys.stderr.isatty():
        yield plain
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    columns = BarColumn(20), TextColumn("{task.description}"), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        line = bar.add_task(text(), total=orders)
        yield lambda: bar.update(line, completed=fleet.audit.ends.total(), description=text())
