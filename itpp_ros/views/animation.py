"""A plan or a recorded run as a GIF that loops."""

import io
from collections import Counter

import numpy as np
from PIL import Image, ImageColor

from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import counted
from itpp_ros.views.colours import PALETTE, robot_hex
from itpp_ros.views.ground import draw_ground
from itpp_ros.views.scene import Scene
from itpp_ros.views.sheet import Sheet
from itpp_ros.views.tracks import Tracks

_ROOM, _MARGINS, _LEAST_WIDTH = (760, 520), (16, 48, 16, 40), 520
_FRAMES_PER_UNIT, _MOST_FRAMES = 4, 240
_FRAME_MS, _LAST_FRAME_MS = 60, 1500
_AHEAD = 4
_COLOURS = 128


def animation(scene: Scene) -> bytes:
    if (tracks := scene.tracks) is None:
        raise InputError("an animation needs a plan; for the site alone, write a .png or an .html file")
    ground = Sheet(scene.layout, _ROOM, _MARGINS, _LEAST_WIDTH)
    draw_ground(ground, ["station"])
    ground.text(_MARGINS[0], 22, scene.title[:30], 14)
    if result := scene.result:
        cost = f"{result.objective.replace('-', ' ')} {counted(result.cost or 0, 'step')}, {result.status}"
        ground.text(ground.width - _MARGINS[2], 22, cost, 12, "faint", "rm")
    count = min(round(tracks.end * _FRAMES_PER_UNIT), _MOST_FRAMES)
    times = [tracks.end * frame / max(count, 1) for frame in range(count + 1)]
    # One palette for all frames, so that each stores only what has moved.
    palette = _palette(_frame(ground, scene, tracks, times[count // 3]), len(tracks.poses))
    first, *rest = (_frame(ground, scene, tracks, t).quantize(palette=palette, dither=Image.Dither.NONE) for t in times)
    durations = [_FRAME_MS] * count + [_LAST_FRAME_MS] if rest else _LAST_FRAME_MS
    first.save(file := io.BytesIO(), "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return file.getvalue()


def _palette(sample: Image.Image, robots: int) -> Image.Image:
    """The pure colours, and the sample's blends of them."""
    pure = [*PALETTE.values(), *map(robot_hex, range(min(robots, _COLOURS // 2)))]
    blends = sample.quantize(_COLOURS - 1 - len(pure), Image.Quantize.MAXCOVERAGE).getpalette() or []
    palette = Image.new("P", (1, 1))
    palette.putpalette([part for colour in pure for part in ImageColor.getrgb(colour)] + blends)
    return palette


def _frame(ground: Sheet, scene: Scene, tracks: Tracks, t: float) -> Image.Image:
    sheet, poses, later = ground.copy(), tracks.at(t).tolist(), tracks.at(t + _AHEAD).tolist()
    open_loads = [(load, where) for load in scene.loads if (where := load.whereabouts(t)) is not None]
    for spot in {spot for load, _ in open_loads for spot in load.via[sum(when <= t for _, when in load.visits) :]}:
        sheet.goal(spot, "disc")
    for spot in {load.drop for load, _ in open_loads}:
        sheet.goal(spot)
    between = slice(*np.searchsorted(tracks.times, [t, t + _AHEAD]))
    for number, way in enumerate(tracks.poses[:, between].tolist()):
        sheet.line(map(sheet.at, [poses[number], *way, later[number]]), robot_hex(number), sheet.unit * 0.07)
    for number, pose in enumerate(poses):
        sheet.robot(number, pose)
    for where, count in Counter(where for _, where in open_loads).items():
        x, y = sheet.at(poses[where] if isinstance(where, int) else where)
        for layer in range(shown := min(count, 3)):
            shift = (layer - (shown - 1) / 2) * sheet.unit * 0.11
            sheet.crate(x + shift, y - shift)
    _footer(sheet, tracks, t, f"{scene.delivered(t)} of {len(scene.loads)} delivered")
    return sheet.finished()


def _footer(sheet: Sheet, tracks: Tracks, t: float, delivered: str) -> None:
    left, right, y = _MARGINS[0] + 84, sheet.width - _MARGINS[2] - 160, sheet.height - 20
    sheet.text(_MARGINS[0], y, tracks.time_text(t), 12, "faint")
    sheet.text(sheet.width - _MARGINS[2], y, delivered, 12, "faint", "rm")
    sheet.box((left, y - 2, right, y + 2), PALETTE["margin"])
    sheet.box((left, y - 2, left + (right - left) * t / max(tracks.end, 1), y + 2), PALETTE["station"])
