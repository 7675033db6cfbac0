"""A sheet of paper over the map frame, and the shapes that pictures and animations draw there."""

import copy
import io
import math
from collections.abc import Iterable, Sequence
from functools import cache

from PIL import Image, ImageDraw, ImageFont

from itpp_ros.model.geometry import Position
from itpp_ros.views.colours import PALETTE, robot_hex
from itpp_ros.views.layout import Layout

FINE = 2
"""Everything is drawn this many times too large and then reduced, which smooths the edges."""

_LARGEST_UNIT = 56
_OUTLINES = {
    "diamond": ((-1, 0), (0, -1), (1, 0), (0, 1)),
    "bolt": ((0.3, -1), (-0.65, 0.2), (-0.05, 0.2), (-0.3, 1), (0.65, -0.2), (0.05, -0.2)),
}


@cache
def font(size: float) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    try:
        return ImageFont.truetype("DejaVuSans.ttf", round(size * FINE))
    except OSError:
        return ImageFont.load_default(round(size * FINE))


def text_width(text: str, size: float) -> float:
    return font(size).getlength(" ".join(text.split())) / FINE


def png(image: Image.Image) -> bytes:
    image.save(file := io.BytesIO(), "PNG")
    return file.getvalue()


class Sheet:
    """Lengths are in pixels of the finished image. The floor fits `room`, inside (left, top, right, bottom) margins.

    `scale` is the pixels to a metre, and `unit` those to the layout's unit. A colour may end in two digits of opacity.
    """

    def __init__(self, layout: Layout, room: tuple[int, int], margins: tuple[int, int, int, int], least_width: int):
        self.layout, (west, south, east, north) = layout, layout.bounds
        self.scale = min(room[0] / (east - west), room[1] / (north - south), _LARGEST_UNIT / layout.unit)
        self.unit = self.scale * layout.unit
        width, height = (math.ceil(metres * self.scale - 1e-6) for metres in (east - west, north - south))
        self.floor_size = width, height
        self.width = max(margins[0] + width + margins[2], least_width)
        self.height = margins[1] + height + margins[3]
        self.left, self.top = (self.width - width + margins[0] - margins[2]) // 2, margins[1]
        self.image = Image.new("RGB", (self.width * FINE, self.height * FINE), PALETTE["paper"])
        self._pen = ImageDraw.Draw(self.image, "RGBA")

    def copy(self) -> "Sheet":
        other = copy.copy(self)
        other.image = self.image.copy()
        other._pen = ImageDraw.Draw(other.image, "RGBA")
        return other

    def finished(self) -> Image.Image:
        return self.image.reduce(FINE)

    def at(self, spot: Sequence[float]) -> Position:
        west, _, _, north = self.layout.bounds
        return self.left + (spot[0] - west) * self.scale, self.top + (north - spot[1]) * self.scale

    def text(self, x: float, y: float, text: str, size: float, colour: str = "ink", anchor: str = "lm") -> float:
        """Returns the text's width."""
        self._pen.text((x * FINE, y * FINE), " ".join(text.split()), PALETTE[colour], font(size), anchor)
        return text_width(text, size)

    def line(self, points: Iterable[Position], colour: str, width: float) -> None:
        self._pen.line([(x * FINE, y * FINE) for x, y in points], colour, max(round(width * FINE), 1), "curve")

    def polygon(self, points: Sequence[Position], fill: str | None, edge: str | None = None, width: float = 1) -> None:
        if fill:
            self._pen.polygon([(x * FINE, y * FINE) for x, y in points], fill)
        if edge:
            self.line([*points, *points[:2]], edge, width)

    def box(self, corners: Sequence[float], fill: str | None, edge: str | None = None, width: float = 1) -> None:
        self._pen.rectangle([length * FINE for length in corners], fill, edge, max(round(width * FINE), 1))

    def shape(
        self, kind: str, x: float, y: float, radius: float, fill: str | None, edge: str | None, width: float = 1
    ) -> None:
        """A "disc", a "square", a "diamond" or a "bolt"."""
        corners = [length * FINE for length in (x - radius, y - radius, x + radius, y + radius)]
        thickness = max(round(width * FINE), 1)
        if kind == "disc":
            self._pen.ellipse(corners, fill, edge, thickness)
        elif kind == "square":
            self._pen.rounded_rectangle(list(map(round, corners)), radius * FINE // 4, fill, edge, thickness)
        else:
            self.polygon([(x + u * radius, y + v * radius) for u, v in _OUTLINES[kind]], fill, edge, width)

    def pointer(self, x: float, y: float, yaw: float, base: float, tip: float, colour: str) -> None:
        """A triangle that points along `yaw`, between two distances from (x, y)."""
        cos, sin, half = math.cos(yaw), -math.sin(yaw), (tip - base) * 0.9
        corners = (base, half), (tip, 0), (base, -half)
        self.polygon([(x + u * cos - v * sin, y + u * sin + v * cos) for u, v in corners], colour)

    def crate(self, x: float, y: float) -> None:
        self.shape("square", x, y, max(self.unit * 0.15, 1.5), PALETTE["crate"], PALETTE["edge"], self.unit / 36)

    def goal(self, spot: Position, kind: str = "square") -> None:
        self.shape(kind, *self.at(spot), max(self.unit * 0.24, 2), None, PALETTE["crate"], self.unit / 20)

    def robot(self, number: int, pose: Sequence[float]) -> None:
        (x, y), radius = self.at(pose), max(self.unit * 0.38, 2)
        self.shape("disc", x, y, radius, robot_hex(number), None)
        self.pointer(x, y, pose[2], radius * 0.5, radius * 0.92, PALETTE["floor"])
