"""`itpp init`: write a starter site file for a map."""

import os
import shlex
from pathlib import Path

import click

from itpp_ros.cli.options import FILE, NumberRange
from itpp_ros.cli.summary import site_summary
from itpp_ros.cli.terminal import say
from itpp_ros.formats import load_site
from itpp_ros.formats.files import FileError, write_file
from itpp_ros.formats.starter_site import starter_site
from itpp_ros.maps.site import Site

_METRES = NumberRange(0.01, 100)


@click.command()
@click.argument("map_file", metavar="MAP", type=FILE)
@click.option("-o", "--output", type=FILE, default="site.yaml", show_default=True, metavar="SITE", help="A new file.")
@click.option("--robots", type=click.IntRange(1, 1000), default=3, show_default=True, metavar="N", help="How many.")
@click.option(
    "--robot-radius", type=_METRES, default=Site.robot_radius, show_default=True, metavar="M", help="Load included."
)
@click.option("--cell-size", type=_METRES, metavar="M", help="By default, a size that keeps the aisles open.")
def command(map_file: Path, output: Path, robots: int, robot_radius: float, cell_size: float | None) -> None:
    """Write a site file that plans as it is, for MAP: a Nav2 map's YAML file or a MovingAI .map file."""
    if os.path.lexists(output):
        raise FileError(f"{output} exists already; remove it, or choose another name with -o")
    write_file(output, starter_site(map_file, output, robots, robot_radius, cell_size))
    site = load_site(output)
    say(f"Wrote {output}: {site_summary(site)}.")
    if len(site.robots) < robots:
        say(f"Warning: the floor has no room to park {robots} robots.", err=True)
    say(f"See it with: itpp view {shlex.quote(str(output))} -o site.html")
