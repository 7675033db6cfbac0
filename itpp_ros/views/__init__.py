"""Draws a site, a plan on it or a recorded run: as a page, a picture or an animation."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from itpp_ros.formats.files import FileError, write_file
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Position
from itpp_ros.model.plan import Plan, Result
from itpp_ros.views.animation import animation
from itpp_ros.views.layout import Layout
from itpp_ros.views.page import page
from itpp_ros.views.picture import picture
from itpp_ros.views.recording import Recording
from itpp_ros.views.scene import Scene

__all__ = ["write_view"]

_KINDS: dict[str, Callable[[Scene], str | bytes]] = {".html": page, ".htm": page, ".png": picture, ".gif": animation}


def write_view(
    path: Path,
    site: Site,
    plan: Plan | Result | Recording | None = None,
    title: str = "Site",
    *,
    figures: Sequence[tuple[str, str]] | None = None,
    cut_off: NDArray[np.bool_] | None = None,
    notes: Sequence[tuple[Position, str]] = (),
) -> None:
    """The suffix of `path` chooses the kind. A plan is drawn as it is, whether or not it keeps the rules.

    `figures` replace the usual ones at the top. `cut_off` marks pixels of the site's map, and `notes` point at spots.
    """
    if (draw := _KINDS.get(path.suffix.lower())) is None:
        raise FileError(f"{path}: the name must end in .html (a page), .png (a picture) or .gif (an animation)")
    write_file(path, draw(Scene(Layout(site, cut_off, notes), plan, title, figures)))
