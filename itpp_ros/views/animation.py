"""A plan as a GIF that loops."""

import io
from collections import Counter

from PIL import Image, ImageColor

from itpp_ros.model.errors import InputError
from itpp_ros.model.plan import Plan, Route
from itpp_ros.views.colours import PALETTE, robot_hex
from itpp_ros.views.scene import Scene
from itpp_ros.views.sheet import Sheet, Spot

_ROOM, _MARGINS, _LEAST_WIDTH = (760, 520), (16, 48, 16, 40), 480
_FRAMES_PER_STEP, _MOST_FRAMES = 4, 240
_FRAME_MS, _LAST_FRAME_MS = 60, 1500
_STEPS_AHEAD = 5
_COLOURS = 128


def animation(scene: Scene) -> bytes:
    if scene.plan is None:
        raise InputError("an animation needs a plan; for the site alone, write a .png or an .html file")
    ground = Sheet(scene, _ROOM, _MARGINS, _LEAST_WIDTH)
    ground.marks()
    ground.labels(["station"])
    ground.text(_MARGINS[0], 22, scene.title[:30], 14)
    if result := scene.result:
        cost = f"{result.objective.replace('-', ' ')} {result.cost}, {result.status}"
        ground.text(ground.width - _MARGINS[2], 22, cost, 12, "faint", "rm")
    count = min(scene.plan.makespan * _FRAMES_PER_STEP, _MOST_FRAMES)
    times = [scene.plan.makespan * frame / max(count, 1) for frame in range(count + 1)]
    # One palette for all frames, so that each stores only what has moved.
    palette = _palette(_frame(ground, scene.plan, times[count // 3]), len(scene.plan.routes))
    first, *rest = (_frame(ground, scene.plan, t).quantize(palette=palette, dither=Image.Dither.NONE) for t in times)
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


def _frame(ground: Sheet, plan: Plan, t: float) -> Image.Image:
    sheet, loads = ground.copy(), ground.scene.loads
    spots = [_spot(route, t) for route in plan.routes]
    open_loads = [(load, where) for load in loads if (where := load.whereabouts(t)) is not None]
    for cell in {load.drop for load, _ in open_loads}:
        sheet.goal(cell)
    for number, route in enumerate(plan.routes):
        ahead = [spots[number], *route.cells[int(t) + 1 : int(t) + _STEPS_AHEAD], _spot(route, t + _STEPS_AHEAD - 1)]
        sheet.line(map(sheet.at, ahead), robot_hex(number), sheet.cell * 0.07)
    for number, spot in enumerate(spots):
        sheet.robot(number, spot)
    for where, count in Counter(where for _, where in open_loads).items():
        x, y = sheet.at(spots[where] if isinstance(where, int) else where)
        for layer in range(shown := min(count, 3)):
            shift = (layer - (shown - 1) / 2) * sheet.cell * 0.11
            sheet.crate(x + shift, y - shift)
    _footer(sheet, t, plan.makespan, f"{len(loads) - len(open_loads)} of {len(loads)} delivered")
    return sheet.finished()


def _footer(sheet: Sheet, t: float, makespan: int, delivered: str) -> None:
    left, right, y = _MARGINS[0] + 70, sheet.width - _MARGINS[2] - 160, sheet.height - 20
    sheet.text(_MARGINS[0], y, f"step {int(t)}", 12, "faint")
    sheet.text(sheet.width - _MARGINS[2], y, delivered, 12, "faint", "rm")
    sheet.box((left, y - 2, right, y + 2), PALETTE["margin"])
    sheet.box((left, y - 2, left + (right - left) * t / max(makespan, 1), y + 2), PALETTE["station"])


def _spot(route: Route, t: float) -> Spot:
    (row, column), (next_row, next_column) = (route.cells[min(int(t) + ahead, route.cost)] for ahead in (0, 1))
    return row + (next_row - row) * (t % 1), column + (next_column - column) * (t % 1)
