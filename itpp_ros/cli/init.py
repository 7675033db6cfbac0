"""`itpp init`: write a starter site file for a map."""

import os
import shlex
from itertools import count
from pathlib import Path

import click

from itpp_ros.cli.options import FILE, NumberRange
from itpp_ros.cli.summary import site_summary
from itpp_ros.cli.terminal import say
from itpp_ros.formats import load_site
from itpp_ros.formats.files import FileError, require_writable, write_file
from itpp_ros.formats.starter_site import starter_site
from itpp_ros.formats.values import parse_number
from itpp_ros.maps.refusals import point_text
from itpp_ros.maps.room import CLEARANCE
from itpp_ros.maps.site import Site
from itpp_ros.maps.survey import Survey
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point, Position
from itpp_ros.views import write_view

_METRES = NumberRange(0.01, 100)
_LITTLE_GREY = 1.0  # square metres


def _point(_context: click.Context, _option: click.Parameter, text: str | None) -> Point | None:
    if text is None:
        return None
    try:
        x, y = (parse_number(part, "it") for part in text.split(","))
    except (InputError, ValueError):
        raise click.BadParameter("give metres in the map frame, as 1.5,-2") from None
    return Point(x, y)


@click.command()
@click.argument("map_file", metavar="MAP", type=FILE)
@click.option("-o", "--output", type=FILE, default="site.yaml", show_default=True, metavar="SITE", help="A new file.")
@click.option("--robots", type=click.IntRange(1, 1000), default=3, show_default=True, metavar="N", help="How many.")
@click.option(
    "--robot-radius", type=_METRES, default=Site.robot_radius, show_default=True, metavar="M", help="Load included."
)
@click.option("--start", callback=_point, metavar="X,Y", help="Park the robots near here; by default, indoors.")
@click.option("--cell-size", type=_METRES, metavar="M", help="Drive on a grid of this size, not on lanes that fit.")
def command(
    map_file: Path, output: Path, robots: int, robot_radius: float, start: Point | None, cell_size: float | None
) -> None:
    """Write a site file that plans as it is, for MAP: a Nav2 map's YAML file or a MovingAI .map file."""
    if os.path.lexists(output):
        raise FileError(f"{output} exists already; remove it, or choose another name with -o")
    require_writable(output)
    starter = starter_site(map_file, output, robots, robot_radius, cell_size, start)
    write_file(output, starter.text)
    site = load_site(output)
    say(f"Wrote {output}: {site_summary(site)}.")
    if starter.survey is not None:
        _report(starter.survey, site, output)
    if starter.grey_square_metres >= _LITTLE_GREY:
        say(
            f"Warning: {starter.grey_square_metres:,.0f} m² are in the grey of unmapped space, which this map's "
            f"free_thresh counts as free, so robots may drive there. Set free_thresh: 0.196 in {map_file}.",
            err=True,
        )
    if len(site.robots) < robots:
        say(f"Warning: the floor has no room to park {robots} robots.", err=True)
    say(f"See it with: itpp view {shlex.quote(str(output))} -o site.html")


def _report(survey: Survey, site: Site, output: Path) -> None:
    kept, lost = survey.kept_square_metres, survey.lost_square_metres
    share = f"{kept / max(kept + lost, 1e-9):.0%}"
    say(f"Robots reach {kept:,.0f} m², {share} of the floor that they fit on; {lost:,.0f} m² are cut off.")
    doors = {part.door: f"{part.door.width:.2f} m wide" for part in survey.largest_lost if part.door}
    for part in survey.largest_lost:
        cause = "has no way in that is nearly wide enough" if site.network else "has no way in on these cells"
        if part.door is not None:
            cause = f"is behind a door {doors[part.door]} at {_near(part.door.position)}"
            cause += f"; robots need {2 * (site.robot_radius + CLEARANCE):g} m"
        say(f"  {part.square_metres:,.0f} m² around {_near(part.position)} {cause}")
    names = (output.with_name(f"{output.stem}{f'-{number}' if number > 1 else ''}.png") for number in count(1))
    picture = next(name for name in names if not os.path.lexists(name))
    figures = [("reached", f"{kept:,.0f} m² ({share})"), ("cut off", f"{lost:,.0f} m²")]
    notes = [(door.position, f"door {width}") for door, width in doors.items()]
    write_view(picture, site, title=output.name, figures=figures, cut_off=survey.cut_off, notes=notes)
    say(f"Wrote {picture}, which shows that.")


def _near(position: Position) -> str:
    return point_text(round(position[0], 1), round(position[1], 1))
