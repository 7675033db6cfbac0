"""A site as an SDF world. The world's frame is the map frame, and the file refers to nothing outside itself."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import jinja2
import numpy as np
from numpy.typing import NDArray

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Site
from itpp_ros.model.roadmap import Cell
from itpp_ros.simulation.base import BASE_LIMITS
from itpp_ros.simulation.gazebo import bridge
from itpp_ros.simulation.gazebo.crates import CRATE_NAMES, STACK_HEIGHT, crate_size, hidden_pose
from itpp_ros.views.colours import robot_colour

PHYSICS_STEP = 0.02
"""Seconds. Gazebo sends a clock message at each step, so the step sets the cost of every node too."""
ODOMETRY_RATE = 25
CAMERA_PITCH = 1.0
CAMERA_ASPECT = 16 / 9

STATION_COLOUR = (0.35, 0.4, 0.45)
TRANSFER_COLOUR = (1.0, 0.8, 0.1)


@dataclass(frozen=True)
class Box:
    """A rectangle of cells, between two corner cells that both belong to it."""

    first: Cell
    last: Cell

    def centre(self, floor: Floor) -> tuple[float, float]:
        (x0, y0), (x1, y1) = floor.centre(self.first), floor.centre(self.last)
        return (x0 + x1) / 2, (y0 + y1) / 2

    def size(self, floor: Floor) -> tuple[float, float]:
        rows, columns = (last - first + 1 for first, last in zip(self.first, self.last, strict=True))
        return columns * floor.cell_size, rows * floor.cell_size


class Mark(NamedTuple):
    """A square painted on a cell. `share` is its part of the cell's width: smaller ones lie on top."""

    name: str
    cell: Cell
    colour: tuple[float, float, float]
    share: float


def world_sdf(site: Site, speed: float = 1.0) -> str:
    """The world, in ASCII. `speed` is the multiple of real time that Gazebo aims for."""
    floor = site.require_floor()
    homes = {robot.name: robot.home for robot in site.problem().robots}
    ground = Box((-1, -1), (floor.rows, floor.columns))
    return _render(
        floor=floor,
        ground=ground,
        shelves=merge_cells(~floor.free),
        marks=_marks(site, homes),
        homes=homes,
        colours=[robot_colour(number) for number in range(len(homes))],
        radius=site.robot_radius,
        crate=crate_size(site),
        crate_names=CRATE_NAMES,
        hidden=hidden_pose(site),
        stack_height=STACK_HEIGHT,
        limits=BASE_LIMITS,
        bridge=bridge,
        camera=_camera(ground, floor),
        speed=speed,
        step=PHYSICS_STEP,
        odometry_rate=ODOMETRY_RATE,
    )


def merge_cells(cells: NDArray[np.bool_]) -> list[Box]:
    """Few boxes that cover each true cell once: each grows to the right, then down, as far as it can."""
    left, boxes = cells.copy(), []
    for top, first in np.argwhere(cells).tolist():
        if left[top, first]:
            end = first + _leading(left[top, first:])
            bottom = top + 1
            while bottom < len(left) and left[bottom, first:end].all():
                bottom += 1
            left[top:bottom, first:end] = False
            boxes.append(Box((top, first), (bottom - 1, end - 1)))
    return boxes


def _leading(flags: NDArray[np.bool_]) -> int:
    return len(flags) if flags.all() else int(flags.argmin())


def _marks(site: Site, homes: dict[str, Cell]) -> Iterator[Mark]:
    for number, (name, cell) in enumerate(homes.items()):
        yield Mark(f"home {name}", cell, robot_colour(number), 0.9)
    for number, cell in enumerate(site.problem().transfer_cells, 1):
        yield Mark(f"transfer {number}", cell, TRANSFER_COLOUR, 0.75)
    for number, name in enumerate(site.stations, 1):
        yield Mark(f"station {number} {name}", site.locate(name, "a station"), STATION_COLOUR, 0.45)


def _camera(ground: Box, floor: Floor) -> tuple[float, ...]:
    """A pose south of the floor from which Gazebo's view, 90 degrees wide, holds all four corners."""
    (x, y), (width, depth) = ground.centre(floor), ground.size(floor)
    nearer, lower = depth / 2 * math.cos(CAMERA_PITCH), depth / 2 * math.sin(CAMERA_PITCH)
    distance = 1.05 * (nearer + max(width / 2, lower * CAMERA_ASPECT))
    yaw = floor.origin[2] + math.pi / 2
    back, up = distance * math.cos(CAMERA_PITCH), distance * math.sin(CAMERA_PITCH)
    return x - back * math.cos(yaw), y - back * math.sin(yaw), up, 0, CAMERA_PITCH, yaw


def _entity_name(name: str) -> str:
    """The name as far as SDF allows it: it reserves `::`, `world` and `__name__`, and XML has no control codes."""
    name = "".join(letter if letter.isprintable() else "?" for letter in re.sub(":+", ":", name))
    return f"'{name}'" if name == "world" or name.startswith("__") else name


def _numbers(*values: float) -> str:
    return " ".join(f"{value:.13g}" for value in values)


def _render(**values: object) -> str:
    return _template().render(values).encode("ascii", "xmlcharrefreplace").decode()


@cache
def _template() -> jinja2.Template:
    # `gz sim` runs a world file as a Ruby template, so a user's `<%` must never reach it unescaped.
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(numbers=_numbers, entity_name=_entity_name)
    return environment.get_template("world.sdf.jinja")
