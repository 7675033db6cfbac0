"""`itpp view`: draw a site, or replay a plan."""

from collections.abc import Iterator
from pathlib import Path

import click

from itpp_ros.cli.options import FILE, tasks_option
from itpp_ros.cli.terminal import say
from itpp_ros.formats import load_site, survey_site
from itpp_ros.formats.files import blaming, require_writable
from itpp_ros.formats.plan_file import read_plan
from itpp_ros.formats.task_file import TaskFile
from itpp_ros.maps.aisles import blocked_stations, closed_aisle_hint, stranded_places
from itpp_ros.maps.site import Site, place_text
from itpp_ros.model.checker import check_plan
from itpp_ros.model.wording import listed
from itpp_ros.views import write_view


@click.command()
@click.argument("site", type=FILE)
@click.argument("plan", type=FILE, required=False)
@tasks_option
@click.option("-o", "--output", required=True, type=FILE, metavar="FILE", help="Ends in .html, .png or .gif.")
def command(site: Path, plan: Path | None, tasks: TaskFile | None, output: Path) -> None:
    """Draw SITE's cells over its map, or replay PLAN on it: as a page, a picture or an animation."""
    require_writable(output, [site, plan, tasks])
    warnings = _view_site(site, tasks, output) if plan is None else _view_plan(site, plan, tasks, output)
    for warning in warnings:
        say(f"Warning: {warning}", err=True)
    say(f"Wrote {output}")


def _view_site(path: Path, tasks: TaskFile | None, output: Path) -> list[str]:
    """Mistakes are drawn and not refused: the picture is how a user finds the right places."""
    site, misfits = survey_site(path, tasks)
    with blaming(path):
        write_view(output, site, title=path.name)
    return [*misfits, *(f"{path}: {doubt}" for doubt in _doubts(site))]


def _doubts(site: Site) -> Iterator[str]:
    if unusable := listed(map(place_text, blocked_stations(site))):
        yield f"not on a free cell: {unusable}"
    if stranded := listed(map(place_text, stranded_places(site))):
        yield f"no robot can reach {stranded}"
    if hint := closed_aisle_hint(site):
        yield hint


def _view_plan(site_path: Path, path: Path, tasks: TaskFile | None, output: Path) -> list[str]:
    site = load_site(site_path, tasks)
    with blaming(site_path):
        problem = site.problem()
    result, faults = read_plan(path)
    with blaming(path):
        write_view(output, site, result, title=site_path.name)
    if result.plan is None:
        return [f"{path} holds no plan, so only the site is drawn"]
    faults += check_plan(problem, result.plan, result.max_actions, result.max_handovers)
    return [f"{path} is not a valid plan for this site: {fault}" for fault in faults[:1]]
