"""RViz's configuration, with the view on a site's whole floor."""

import math

import yaml

from itpp_ros.maps.site import Site

VIEW_PIXELS = (950, 700)
"""The part of the configured window that is surely left for the view."""


def rviz_config(template: str, site: Site) -> str:
    if (floor := site.floor) is None:
        return template
    config = yaml.safe_load(template)
    (x0, y0), (x1, y1) = floor.centre((0, 0)), floor.centre((floor.rows - 1, floor.columns - 1))
    pixels_per_cell = min(VIEW_PIXELS[0] / floor.columns, VIEW_PIXELS[1] / floor.rows)
    config["Visualization Manager"]["Views"]["Current"].update(
        X=(x0 + x1) / 2,
        Y=(y0 + y1) / 2,
        Angle=math.remainder(floor.origin[2], math.tau),
        Scale=pixels_per_cell / floor.cell_size,
    )
    return yaml.safe_dump(config)
