"""A sheet of paper with the floor on it, and the shapes that pictures and animations draw there."""

import copy
import io
import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import TypeAlias

from PIL import Image, ImageDraw, ImageFont

from itpp_ros.views.backdrop import backdrop
from itpp_ros.views.colours import PALETTE, robot_hex
from itpp_ros.views.scene import Mark, Scene

Spot: TypeAlias = tuple[float, float]
"""(row, column), possibly between cells."""

FINE = 2
"""Everything is drawn this many times too large and then reduced, which smooths the edges."""

_LARGEST_CELL = 56
_SMALLEST_LABELLED_CELL = 9
_MOST_LABELS = 60


@cache
def font(size: float) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    try:
        return ImageFont.truetype("DejaVuSans.ttf", round(size * FINE))
    except OSError:
        return ImageFont.load_default(round(size * FINE))


def png(image: Image.Image) -> bytes:
    image.save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def _colour(mark: Mark) -> str:
    return PALETTE[mark.kind] if mark.robot is None else robot_hex(mark.robot)


class Sheet:
    """Lengths are in pixels of the finished image. The floor fits `room`, inside (left, top, right, bottom) margins."""

    def __init__(self, scene: Scene, room: tuple[int, int], margins: tuple[int, int, int, int], least_width: int):
        self.scene, floor = scene, scene.floor
        fit = min(room[0] / floor.columns, room[1] / floor.rows, _LARGEST_CELL)
        self.cell = math.floor(fit) if fit >= 1 else fit
        self.floor_size = width, height = math.ceil(floor.columns * self.cell), math.ceil(floor.rows * self.cell)
        self.width = max(margins[0] + width + margins[2], least_width)
        self.height = margins[1] + height + margins[3]
        self.left, self.top = (self.width - width + margins[0] - margins[2]) // 2, margins[1]
        self.image = Image.new("RGB", (self.width * FINE, self.height * FINE), PALETTE["paper"])
        self._pen = ImageDraw.Draw(self.image)
        ground = backdrop(scene, math.ceil(self.cell * FINE)).convert("RGB")
        ground = ground.resize((width * FINE, height * FINE), Image.Resampling.BOX)
        self.image.paste(ground, (self.left * FINE, self.top * FINE))
        self._draw_grid()

    def copy(self) -> "Sheet":
        other = copy.copy(self)
        other.image = self.image.copy()
        other._pen = ImageDraw.Draw(other.image)
        return other

    def finished(self) -> Image.Image:
        return self.image.reduce(FINE)

    def at(self, spot: Spot) -> tuple[float, float]:
        return self.left + (spot[1] + 0.5) * self.cell, self.top + (spot[0] + 0.5) * self.cell

    def text(self, x: float, y: float, text: str, size: float, colour: str = "ink", anchor: str = "lm") -> float:
        """Returns the text's width."""
        text = " ".join(text.split())
        self._pen.text((x * FINE, y * FINE), text, PALETTE[colour], font(size), anchor)
        return font(size).getlength(text) / FINE

    def line(self, points: Iterable[tuple[float, float]], colour: str, width: float) -> None:
        self._pen.line([(x * FINE, y * FINE) for x, y in points], colour, max(round(width * FINE), 1), "curve")

    def box(self, corners: Sequence[float], fill: str | None, edge: str | None = None, width: float = 1) -> None:
        self._pen.rectangle([length * FINE for length in corners], fill, edge, max(round(width * FINE), 1))

    def shape(
        self, kind: str, x: float, y: float, radius: float, fill: str | None, edge: str | None, width: float = 1
    ) -> None:
        """A "disc", a "square" or a "diamond"."""
        x, y, radius, thickness = x * FINE, y * FINE, radius * FINE, max(round(width * FINE), 1)
        corners = x - radius, y - radius, x + radius, y + radius
        if kind == "disc":
            self._pen.ellipse(corners, fill, edge, thickness)
        elif kind == "square":
            self._pen.rounded_rectangle([round(length) for length in corners], radius // 4, fill, edge, thickness)
        else:
            points = [(x - radius, y), (x, y - radius), (x + radius, y), (x, y + radius)]
            if fill:
                self._pen.polygon(points, fill)
            self._pen.line([*points, *points[:2]], edge, thickness, "curve")

    def crate(self, x: float, y: float) -> None:
        self.shape("square", x, y, max(self.cell * 0.17, 1.5), PALETTE["crate"], PALETTE["edge"], self.cell / 36)

    def goal(self, spot: Spot) -> None:
        self.shape("square", *self.at(spot), max(self.cell * 0.24, 2), None, PALETTE["crate"], self.cell / 20)

    def robot(self, number: int, spot: Spot) -> None:
        self.shape("disc", *self.at(spot), max(self.cell * 0.38, 2), robot_hex(number), None)

    def marks(self) -> None:
        """Stations, transfer cells and homes; crossed out where one is on a blocked cell."""
        for mark in self.scene.marks:
            kind = {"station": "square", "transfer": "diamond", "home": "disc"}[mark.kind]
            (x, y), radius = self.at(mark.cell), max(self.cell * 0.44, 2.5)
            self.shape(kind, x, y, radius, None, _colour(mark), self.cell / 18)
            for side in () if self.scene.floor.free[mark.cell] else (-radius, radius):
                self.line([(x - radius, y - side), (x + radius, y + side)], PALETTE["alert"], 2)

    def labels(self, kinds: Sequence[str]) -> None:
        """Names under or over their marks, clear of the axes if possible. One that would cover another is left out."""
        named = [mark for mark in self.scene.marks if mark.kind in kinds]
        if self.cell < _SMALLEST_LABELLED_CELL and len(named) > _MOST_LABELS:
            return
        width, height = self.floor_size
        taken: list[tuple[float, float, float]] = []
        for mark in named:
            name = mark.name if len(mark.name) <= 24 else mark.name[:23] + "…"
            (x, centre), half = self.at(mark.cell), font(10).getlength(name) / FINE / 2 + 3
            x = min(max(x, self.left + half), self.left + width - half)
            away = (self.cell / 2 + 7) * (1 if mark.kind == "home" else -1)
            sides = sorted((centre + away, centre - away), key=lambda y: not self.top < y < self.top + height)
            for y in sides:
                if all(abs(x - u) >= half + other or abs(y - v) >= 13 for u, v, other in taken):
                    taken.append((x, y, half))
                    self.box((x - half, y - 6, x + half, y + 6), PALETTE["floor"], _colour(mark), 0.5)
                    self.text(x, y, name, 10, anchor="mm")
                    break

    def _draw_grid(self) -> None:
        (width, height), floor = self.floor_size, self.scene.floor
        if self.cell >= 6:
            pen, tint = ImageDraw.Draw(self.image, "RGBA"), PALETTE["wall"] + "28"
            left, top, cell = self.left * FINE, self.top * FINE, self.cell * FINE
            for row in range(1, floor.rows):
                pen.line([left, top + row * cell, left + width * FINE, top + row * cell], tint, FINE)
            for column in range(1, floor.columns):
                pen.line([left + column * cell, top, left + column * cell, top + height * FINE], tint, FINE)
        self.box((self.left - 1, self.top - 1, self.left + width + 0.5, self.top + height + 0.5), None, PALETTE["wait"])
