"""A still picture: the site with its coordinates, and a plan's routes if there is one."""

import math

from itpp_ros.model.plan import Plan
from itpp_ros.views.colours import PALETTE, robot_hex
from itpp_ros.views.scene import Scene
from itpp_ros.views.sheet import Sheet, png

_ROOM, _MARGINS, _LEAST_WIDTH = (1400, 1000), (56, 104, 72, 84), 920
_LANES = 5
_LEGEND = (
    ("square", "floor", "wait", "free"),
    ("square", "wall", "wall", "obstacle"),
    ("square", "margin", "wait", "too close"),
    ("square", "unknown", "wait", "unmapped"),
    ("square", "cutoff", "wait", "cut off"),
    ("square", None, "station", "station"),
    ("disc", None, "ink", "home"),
    ("diamond", None, "transfer", "transfer"),
    ("square", "crate", "edge", "pickup"),
    ("square", None, "crate", "drop"),
)


def picture(scene: Scene) -> bytes:
    sheet = Sheet(scene, _ROOM, _MARGINS, _LEAST_WIDTH)
    sheet.text(24, 26, scene.title, 18)
    sheet.text(24, 52, " · ".join(f"{name} {value}" for name, value in scene.figures()), 12, "faint")
    _axes(sheet)
    if scene.plan is not None:
        _routes(sheet, scene.plan)
    sheet.marks()
    for cell in {load.drop for load in scene.loads}:
        sheet.goal(cell)
    for cell in {load.pickup for load in scene.loads}:
        sheet.crate(*sheet.at(cell))
    sheet.labels(["station", "home"])
    _legend(sheet)
    return png(sheet.finished())


def _routes(sheet: Sheet, plan: Plan) -> None:
    lanes = min(len(plan.routes), _LANES)
    for number, route in enumerate(plan.routes):
        shift = (number % lanes - (lanes - 1) / 2) * 0.13  # side by side where robots share an aisle
        points = [sheet.at((row + shift, column + shift)) for row, column in route.cells]
        sheet.line(points, robot_hex(number), sheet.cell * 0.08)


def _axes(sheet: Sheet) -> None:
    """Cell numbers at the top and the left; metres at the bottom and the right, unless the map is turned."""
    floor, (width, height) = sheet.scene.floor, sheet.floor_size
    in_metres = abs(math.remainder(floor.origin[2], math.pi)) < 1e-6
    for column in range(0, floor.columns, _stride(sheet.cell, 40)):
        x = sheet.at((0, column))[0]
        sheet.text(x, sheet.top - 10, str(column), 10, "faint", "mm")
        if in_metres:
            sheet.text(x, sheet.top + height + 12, _metres(floor.centre((0, column))[0]), 10, "faint", "mm")
    for row in range(0, floor.rows, _stride(sheet.cell, 20)):
        y = sheet.at((row, 0))[1]
        sheet.text(sheet.left - 8, y, str(row), 10, "faint", "rm")
        if in_metres:
            sheet.text(sheet.left + width + 8, y, _metres(floor.centre((row, 0))[1]), 10, "faint")
    sheet.text(sheet.left + width / 2, sheet.top - 26, "column", 10, anchor="mm")
    sheet.text(sheet.left - 8, sheet.top - 10, "row", 10, anchor="rm")
    if in_metres:
        sheet.text(sheet.left + width / 2, sheet.top + height + 28, "x (m)", 10, anchor="mm")
        sheet.text(sheet.left + width + 8, sheet.top - 10, "y (m)", 10)


def _stride(cell: float, room: float) -> int:
    return next(step * 10**power for power in range(10) for step in (1, 2, 5) if step * 10**power * cell >= room)


def _metres(length: float) -> str:
    return f"{round(length, 2) + 0.0:g}"


def _legend(sheet: Sheet) -> None:
    x, y = 30.0, sheet.height - 24
    for kind, fill, edge, name in _LEGEND:
        sheet.shape(kind, x, y, 6, fill and PALETTE[fill], PALETTE[edge], 1 if fill else 1.5)
        x += sheet.text(x + 12, y, name, 11, "faint") + 36
