"""RViz's configuration, with the view on a site's whole floor."""

import cmath

import numpy as np
import yaml

from itpp_ros.maps.site import Site

VIEW_PIXELS = (950, 700)
"""The part of the configured window that is surely left for the view."""


def rviz_config(template: str, site: Site) -> str:
    if (floor := site.floor) is None:
        return template
    config = yaml.safe_load(template)
    turn = cmath.rect(1, site.grid.origin[2])
    places = (floor.positions[floor.is_open] @ (1, 1j)) / turn
    low, high = (complex(end(places.real), end(places.imag)) for end in (np.min, np.max))
    middle, size = (low + high) / 2 * turn, high - low + (1 + 1j) * site.cell_size
    config["Visualization Manager"]["Views"]["Current"].update(
        X=middle.real,
        Y=middle.imag,
        Angle=cmath.phase(turn),
        Scale=min(VIEW_PIXELS[0] / size.real, VIEW_PIXELS[1] / size.imag),
    )
    return yaml.safe_dump(config)
