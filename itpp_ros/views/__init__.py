"""Draws a site, or a plan on it: as a page, a picture or an animation."""

from collections.abc import Callable
from pathlib import Path

from itpp_ros.formats.files import FileError, write_file
from itpp_ros.maps.site import Site
from itpp_ros.model.plan import Plan, Result
from itpp_ros.views.animation import animation
from itpp_ros.views.page import page
from itpp_ros.views.picture import picture
from itpp_ros.views.scene import Scene

__all__ = ["write_view"]

_KINDS: dict[str, Callable[[Scene], str | bytes]] = {".html": page, ".htm": page, ".png": picture, ".gif": animation}


def write_view(path: Path, site: Site, plan: Plan | Result | None = None, title: str = "Site") -> None:
    """The suffix of `path` chooses the kind. The plan is drawn as it is, whether or not it keeps the rules."""
    if (draw := _KINDS.get(path.suffix.lower())) is None:
        raise FileError(f"{path}: the name must end in .html (a page), .png (a picture) or .gif (an animation)")
    write_file(path, draw(Scene(site, plan, title)))
