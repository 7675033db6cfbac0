"""Pages: a replay in one self-contained file, and the dashboard. Users' text reaches them escaped, or as JSON."""

import base64
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader
from numpy.typing import NDArray

from itpp_ros.views.colours import PALETTE, robot_hex
from itpp_ros.views.layout import Layout, chevrons
from itpp_ros.views.scene import Scene
from itpp_ros.views.sheet import png
from itpp_ros.views.tracks import Tracks


def render(template: str, **values: Any) -> str:
    templates = Environment(loader=PackageLoader(__package__), autoescape=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    text = templates.get_template(template).render(palette=PALETTE, **values)
    return text.encode(errors="replace").decode()  # a file name need not be valid Unicode


def page(scene: Scene) -> str:
    data = {
        "layout": layout_data(scene.layout),
        "tracks": scene.tracks and _tracks_data(scene.tracks),
        "loads": [asdict(load, dict_factory=_rounded_dict) for load in scene.loads],
        "waited": [_rounded((*spot, seconds)) for spot, seconds in scene.waited.items() if seconds > 0],
    }
    return render("replay.html", scene=scene, data=data)


def layout_data(layout: Layout) -> dict[str, Any]:
    """What floor.js draws."""
    backdrop, grid = layout.backdrop, layout.grid
    return {
        "palette": PALETTE,
        "unit": layout.unit,
        "bounds": layout.bounds,
        "backdrop": {"png": _base64(png(backdrop.image())), "origin": backdrop.origin, "pixel": backdrop.pixel},
        "grid": grid and {"rows": grid.rows, "columns": grid.columns, "first": grid.cell(0)},
        "lanes": _packed(layout.lanes),
        "arrows": _packed(chevrons(layout.one_way_lanes, layout.unit * 0.16)),
        "marks": [_rounded_dict(mark._asdict().items()) for mark in layout.marks],
        "areas": [_rounded_dict(area._asdict().items()) for area in layout.areas],
        "notes": _rounded(layout.notes),
        "robots": [{"name": robot.name, "colour": robot_hex(n)} for n, robot in enumerate(layout.site.robots)],
    }


def _tracks_data(tracks: Tracks) -> dict[str, Any]:
    columns: dict[str, NDArray[Any]] = {"times": tracks.times, "activities": tracks.activities}
    columns |= zip(("xs", "ys", "yaws"), np.moveaxis(tracks.poses, 2, 0), strict=True)
    return {"unit": tracks.unit} | {name: _packed(column) for name, column in columns.items()}


def _packed(numbers: NDArray[Any]) -> str:
    """Each number's change from the last, in hundredths. With like bytes side by side, that shrinks to very little."""
    changes = np.diff(np.rint(numbers.ravel() * 100.0).astype(np.int64), prepend=0)
    unsigned = ((changes << 1) ^ (changes >> 63)).astype("<u4")
    return _base64(zlib.compress(unsigned.view(np.uint8).reshape(-1, 4).T.tobytes()))


def _rounded(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_rounded, value))
    return round(value, 3) if isinstance(value, float) else value


def _rounded_dict(items: Any) -> dict[str, Any]:
    return {name: _rounded(value) for name, value in items}


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
