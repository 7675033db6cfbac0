"""Text as outlines. Gazebo draws no text of its own, and a texture would be a second file."""

import unicodedata
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from itpp_ros.simulation.gazebo.outlines import Outline, trace

_PIXELS = 64
_CAPITAL_PIXELS = 0.72 * _PIXELS
_TOLERANCE_PIXELS = 0.9


def drawable(text: str) -> str:
    """Our font, like RViz's, has little more than ASCII."""
    letters = (each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return "".join(each if " " <= each <= "~" else "?" for each in letters).strip() or "?"


@cache
def lettering(text: str) -> tuple[Outline, ...]:
    """Closed outlines that never cross, centred on zero, with capitals 1 high. A hole is an outline of its own."""
    text, font = drawable(text), ImageFont.load_default(_PIXELS)
    image = Image.new("L", (int(font.getlength(text)) + 2 * _PIXELS, 2 * _PIXELS))
    ImageDraw.Draw(image).text((_PIXELS, _PIXELS // 4), text, 255, font, stroke_width=1)
    outlines = [_simplified(each) for each in trace(np.array(image) > 127)]
    outlines = [each * (1, -1) / _CAPITAL_PIXELS for each in outlines if len(each) > 3]
    points = np.concatenate(outlines)
    return tuple(each - (points.min(axis=0) + points.max(axis=0)) / 2 for each in outlines)


def width_of(outlines: tuple[Outline, ...]) -> float:
    return float(np.ptp(np.concatenate(outlines)[:, 0]))


def _simplified(line: Outline) -> Outline:
    """Douglas and Peucker's method."""
    offsets, chord = line - line[0], line[-1] - line[0]
    length = np.hypot(*chord)
    errors = abs(offsets @ (chord[1], -chord[0])) / length if length else np.hypot(*offsets.T)
    worst = int(errors.argmax())
    if errors[worst] < _TOLERANCE_PIXELS:
        return line[[0, -1]]
    return np.concatenate([_simplified(line[: worst + 1])[:-1], _simplified(line[worst:])])
