"""Draws a layout on a sheet. Names belong to the ground, so that routes and robots pass over them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from PIL import Image

from itpp_ros.model.geometry import Pose, Position
from itpp_ros.views.colours import PALETTE, robot_hex
from itpp_ros.views.layout import Mark, chevrons
from itpp_ros.views.sheet import FINE, Sheet, text_width

_SMALLEST_LANED_UNIT = 6
_SMALLEST_LABELLED_UNIT = 9
_MOST_LABELS = 60
_SHAPES = {"station": "square", "transfer": "diamond", "home": "disc"}


def draw_ground(sheet: Sheet, named: Sequence[str], waited: Mapping[Position, float] | None = None) -> None:
    """`named` are the kinds of mark that get their names."""
    _map(sheet)
    _lanes(sheet)
    for area in sheet.layout.areas:
        colour = PALETTE["alert" if area.is_closed else area.colour]
        sheet.polygon([sheet.at(corner) for corner in area.corners], colour + "22", colour, 1)
    _frame(sheet)
    longest = max((waited or {}).values(), default=0)
    for spot, seconds in waited.items() if waited and longest else ():
        opacity = round(215 * math.sqrt(seconds / longest))
        sheet.shape("disc", *sheet.at(spot), max(sheet.unit * 0.5, 3), f"{PALETTE['heat']}{opacity:02x}", None)
    for mark in sheet.layout.marks:
        _mark(sheet, mark)
    _labels(sheet, named)


def _map(sheet: Sheet) -> None:
    backdrop, (west, _, _, north) = sheet.layout.backdrop, sheet.layout.bounds
    # Sampled at least as finely as the map, or thin walls would be lost.
    oversampling = min(math.ceil(1 / (backdrop.pixel * sheet.scale * FINE)), 3)
    step = 1 / (sheet.scale * FINE * oversampling)
    first, right, below = (
        np.array(backdrop.pixel_at(west + u * step, north - v * step)) for u, v in ((0, 0), (1, 0), (0, 1))
    )
    to_map = np.column_stack([right - first, below - first, first]).ravel().tolist()
    width, height = (length * FINE * oversampling for length in sheet.floor_size)
    source = backdrop.image().convert("RGB")
    ground = source.transform((width, height), Image.Transform.AFFINE, to_map, fillcolor=PALETTE["paper"])
    sheet.image.paste(ground.reduce(oversampling), (sheet.left * FINE, sheet.top * FINE))


def _frame(sheet: Sheet) -> None:
    """Wipes off the lines and zones that reach beyond the floor."""
    left, top, (width, height) = sheet.left, sheet.top, sheet.floor_size
    right, bottom = left + width, top + height
    for strip in ((0, 0, left, sheet.height), (0, 0, sheet.width, top)):
        sheet.box(strip, PALETTE["paper"])
    for corner in ((right, 0), (0, bottom)):
        sheet.box((*corner, sheet.width, sheet.height), PALETTE["paper"])
    sheet.box((left - 1, top - 1, right + 0.5, bottom + 0.5), None, PALETTE["wait"])


def _lanes(sheet: Sheet) -> None:
    layout = sheet.layout
    if sheet.unit < _SMALLEST_LANED_UNIT:
        return
    if grid := layout.grid:
        lines = [((0, row), (grid.columns, row)) for row in range(1, grid.rows)]
        lines += [((column, 0), (column, grid.rows)) for column in range(1, grid.columns)]
        for ends in lines:
            spots = (layout.backdrop.origin.then(Pose(u * grid.cell_size, v * grid.cell_size, 0)) for u, v in ends)
            sheet.line(map(sheet.at, spots), PALETTE["wall"] + "20", 0.5)
    for lane in layout.lanes.tolist():
        sheet.line([sheet.at(lane[:2]), sheet.at(lane[2:])], PALETTE["lane"], sheet.unit / 24)
    for points in chevrons(layout.one_way_lanes, layout.unit * 0.16).tolist():
        sheet.line(map(sheet.at, points), PALETTE["arrow"], sheet.unit / 18)


def _colour(mark: Mark) -> str:
    return PALETTE[mark.kind] if mark.robot is None else robot_hex(mark.robot)


def _mark(sheet: Sheet, mark: Mark) -> None:
    """Crossed out if no robot can stand there."""
    (x, y), radius = sheet.at(mark.at), max(sheet.unit * 0.44, 2.5)
    if mark.kind == "charger":
        sheet.shape("bolt", x, y, radius * 0.75, _colour(mark), None)
    else:
        sheet.shape(_SHAPES[mark.kind], x, y, radius, None, _colour(mark), sheet.unit / 18)
    if mark.yaw is not None:
        sheet.pointer(x, y, mark.yaw, radius, radius * 1.5, _colour(mark))
    for side in (-radius, radius) if mark.is_blocked else ():
        sheet.line([(x - radius, y - side), (x + radius, y + side)], PALETTE["alert"], 2)


def _labels(sheet: Sheet, kinds: Sequence[str]) -> None:
    """A name that would cover another, or a mark, is left out."""
    layout, (width, height), gap = sheet.layout, sheet.floor_size, max(sheet.unit * 0.46, 3)
    named = [mark for mark in layout.marks if mark.kind in kinds]
    if sheet.unit < _SMALLEST_LABELLED_UNIT and len(named) > _MOST_LABELS:
        named = []
    taken = [(*sheet.at(mark.at), gap - 1, gap - 1) for mark in layout.marks if named]

    def label(text: str, at: Position, sides: Sequence[tuple[int, int]], colour: str, needed: bool = False) -> None:
        (x, y), half = sheet.at(at), text_width(text, 10) / 2 + 3
        spots = [(x + east * (gap + half + 1), y - north * (gap + 7)) for east, north in sides]
        spots = [(min(max(u, sheet.left + half), sheet.left + width - half), v) for u, v in spots]
        for u, v in spots:
            is_clear = all(abs(u - p) >= half + wide or abs(v - q) >= 6.5 + high for p, q, wide, high in taken)
            if (is_clear and sheet.top + 5 < v < sheet.top + height - 5) or (needed and (u, v) == spots[-1]):
                taken.append((u, v, half, 6.5))
                sheet.box((u - half, v - 6, u + half, v + 6), PALETTE["floor"] + "e6")
                sheet.text(u, v, text, 10, colour, "mm")
                return

    for at, text in layout.notes:
        sheet.shape("disc", *sheet.at(at), gap + 6, None, PALETTE["alert"], 2)
        label(text, at, ((0, 2), (0, -2), (1, 0)), "alert", needed=True)
    for area in layout.areas:
        middle = np.mean(area.corners, axis=0).tolist()
        rule, colour = ("closed", "alert") if area.is_closed else (area.rule, area.colour)
        if text := f"{area.name} {rule}".strip():
            label(text, middle, ((0, 0), (0, 1), (0, -1)), colour)
    for mark in named:
        name = mark.name if len(mark.name) <= 24 else mark.name[:23] + "…"
        label(name, mark.at, mark.sides, "station" if mark.kind == "station" else "ink")
