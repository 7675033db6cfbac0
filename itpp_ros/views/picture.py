"""A still picture: the site with its coordinates, and a plan's routes or the places where a run's robots waited."""

import math

from itpp_ros.maps.grid import Floor
from itpp_ros.views.colours import PALETTE, robot_hex
from itpp_ros.views.ground import draw_ground
from itpp_ros.views.scene import Scene
from itpp_ros.views.sheet import Sheet, png
from itpp_ros.views.tracks import Tracks

_ROOM, _MARGINS, _LEAST_WIDTH = (1400, 1000), (64, 104, 56, 84), 1000
_LANES = 5


def picture(scene: Scene) -> bytes:
    sheet = Sheet(scene.layout, _ROOM, _MARGINS, _LEAST_WIDTH)
    draw_ground(sheet, ["station", "home"], scene.waited)
    sheet.text(24, 26, scene.title, 18)
    sheet.text(24, 52, " · ".join(f"{name} {value}" for name, value in scene.figures), 12, "faint")
    _metres(sheet)
    if (grid := scene.layout.grid) and abs(math.remainder(grid.origin[2], math.pi)) < 1e-6:
        _cell_numbers(sheet, grid)
    if scene.tracks and scene.tracks.unit == "step":
        _routes(sheet, scene.tracks)
    if not scene.tracks or scene.tracks.unit == "step":
        for spot in {spot for load in scene.loads for spot in load.via}:
            sheet.goal(spot, "disc")
        for spot in {load.drop for load in scene.loads}:
            sheet.goal(spot)
        for spot in {load.pickup for load in scene.loads}:
            sheet.crate(*sheet.at(spot))
    x, y = 30.0, sheet.height - 24
    for key in scene.legend():
        fill, edge = (PALETTE.get(colour) for colour in (key.fill, key.edge))
        sheet.shape(key.shape, x, y, 6, fill, edge, 1 if fill else 1.5)
        x += sheet.text(x + 12, y, key.name, 11, "faint") + 30
    return png(sheet.finished())


def _routes(sheet: Sheet, tracks: Tracks) -> None:
    lanes = min(len(tracks.poses), _LANES)
    for number, poses in enumerate(tracks.poses):
        shift = (number % lanes - (lanes - 1) / 2) * 0.13 * sheet.unit  # side by side where robots share an aisle
        points = [(x + shift, y + shift) for x, y in map(sheet.at, poses.tolist())]
        sheet.line(points, robot_hex(number), sheet.unit * 0.08)


def _metres(sheet: Sheet) -> None:
    (west, south, east, north), (width, height) = sheet.layout.bounds, sheet.floor_size
    for x in _round_numbers(west, east, _stride(sheet.scale, 40)):
        sheet.text(sheet.at((x, 0))[0], sheet.top + height + 12, str(x), 10, "faint", "mm")
    for y in _round_numbers(south, north, _stride(sheet.scale, 24)):
        sheet.text(sheet.left - 8, sheet.at((0, y))[1], str(y), 10, "faint", "rm")
    sheet.text(sheet.left + width / 2, sheet.top + height + 28, "x (m)", 10, anchor="mm")
    sheet.text(sheet.left - 8, sheet.top - 14, "y (m)", 10, anchor="rm")


def _cell_numbers(sheet: Sheet, grid: Floor) -> None:
    width, height = sheet.floor_size
    first_row, first_column = grid.cell(0)
    for column in _round_numbers(first_column, first_column + grid.columns - 1, _stride(sheet.unit, 40)):
        if sheet.left <= (x := sheet.at(grid.centre((0, column)))[0]) <= sheet.left + width:
            sheet.text(x, sheet.top - 10, str(column), 10, "faint", "mm")
    for row in _round_numbers(first_row, first_row + grid.rows - 1, _stride(sheet.unit, 20)):
        if sheet.top <= (y := sheet.at(grid.centre((row, 0)))[1]) <= sheet.top + height:
            sheet.text(sheet.left + width + 8, y, str(row), 10, "faint")
    sheet.text(sheet.left + width / 2, sheet.top - 26, "column", 10, anchor="mm")
    sheet.text(sheet.left + width + 8, sheet.top - 14, "row", 10)


def _round_numbers(low: float, high: float, stride: int) -> range:
    return range(math.ceil(low / stride) * stride, math.floor(high) + 1, stride)


def _stride(pixels: float, room: float) -> int:
    return next(step * 10**power for power in range(12) for step in (1, 2, 5) if step * 10**power * pixels >= room)
