"""`itpp world`: write a site as a Gazebo world."""

from pathlib import Path

import click

from itpp_ros.formats import load_site
from itpp_ros.formats.files import blaming, write_file
from itpp_ros.simulation.gazebo.world import GazeboWorld


@click.command()
@click.argument("site", type=click.Path(path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), metavar="FILE.sdf", help="The world.")
def command(site: Path, output: Path) -> None:
    """Write SITE as a Gazebo world, with its walls, racks, markings and robots."""
    with blaming(site):
        write_file(output, GazeboWorld(load_site(site)).sdf())
