"""`itpp roadmap`: write a site's places and lanes as a Nav2 route graph."""

from pathlib import Path

import click

from itpp_ros.cli.options import FILE
from itpp_ros.cli.terminal import say
from itpp_ros.formats import survey_site
from itpp_ros.formats.files import blaming, require_writable, write_file
from itpp_ros.formats.route_graph import route_graph_text
from itpp_ros.model.roadmap import NO_CELL
from itpp_ros.model.wording import counted


@click.command()
@click.argument("site_file", metavar="SITE", type=FILE)
@click.option("-o", "--output", type=FILE, required=True, metavar="FILE.geojson", help="Where to write it.")
def command(site_file: Path, output: Path) -> None:
    """Write the site's lanes as a Nav2 route graph, to edit and then name as the site's roadmap."""
    require_writable(output, [site_file])
    site, _ = survey_site(site_file)
    with blaming(site_file):
        text = route_graph_text(site)
    write_file(output, text)
    edges = int((site.require_floor().neighbours != NO_CELL).sum())
    say(f"Wrote {output}: {counted(edges, 'edge')}, each driven one way.")
