"""One self-contained page that shows a site and replays a plan. Users' text reaches it escaped, or as JSON."""

import base64
from itertools import pairwise
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader

from itpp_ros.views.backdrop import backdrop, native_scale
from itpp_ros.views.colours import PALETTE, robot_hex
from itpp_ros.views.scene import Scene
from itpp_ros.views.sheet import png


def page(scene: Scene) -> str:
    templates = Environment(loader=PackageLoader(__package__), autoescape=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    text = templates.get_template("page.html").render(
        title=scene.title,
        figures=scene.figures(),
        reason=scene.result and scene.result.reason,
        has_plan=scene.plan is not None,
        palette=PALETTE,
        backdrop=_base64(png(backdrop(scene, native_scale(scene)))),
        data=_data(scene),
    )
    return text.encode(errors="replace").decode()  # a file name need not be valid Unicode


def _data(scene: Scene) -> dict[str, Any]:
    """Cells are given by their number, row * columns + column."""
    floor, index = scene.floor, scene.floor.index
    return {
        "palette": PALETTE,
        "floor": {
            "rows": floor.rows,
            "columns": floor.columns,
            "cellSize": floor.cell_size,
            "origin": floor.origin,
            "free": _base64(np.packbits(floor.free).tobytes()),
            "cutOff": _base64(np.packbits(scene.cut_off()).tobytes()),
        },
        "stepSeconds": scene.site.step_seconds,
        "marks": [mark._asdict() | {"cell": index(mark.cell)} for mark in scene.marks],
        "robots": [{"name": robot.name, "colour": robot_hex(n)} for n, robot in enumerate(scene.site.robots)],
        "moves": [
            [after - before for before, after in pairwise([0, *map(index, route.cells)])]
            for route in (scene.plan.routes if scene.plan else ())
        ],
        "loads": [
            vars(load)
            | {"pickup": index(load.pickup), "drop": index(load.drop)}
            | {"legs": [leg._asdict() | {"cell": index(leg.cell)} for leg in load.legs]}
            for load in scene.loads
        ],
    }


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
