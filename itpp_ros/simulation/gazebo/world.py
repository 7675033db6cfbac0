"""A site as an SDF world. The world's frame is the map frame, and the file refers to nothing outside itself."""

import math
import re
from dataclasses import replace
from functools import cache

import jinja2
import numpy as np

from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Pose
from itpp_ros.simulation.gazebo import bridge
from itpp_ros.simulation.gazebo.building import Building
from itpp_ros.simulation.gazebo.camera import FIELD_OF_VIEW, camera_for
from itpp_ros.simulation.gazebo.crates import CRATE_NAMES, STACK_HEIGHT, crate_size, hidden_pose
from itpp_ros.simulation.gazebo.lettering import lettering, width_of
from itpp_ros.simulation.gazebo.markings import Markings
from itpp_ros.simulation.gazebo.outlines import Outline
from itpp_ros.simulation.pacing import STEP_SECONDS
from itpp_ros.views.colours import robot_colour

PHYSICS_STEPS = 2
"""For each odometry message, and so for each command of a controller."""
LETTER_PIXELS = 10
SHAKE_METRES = 5e-4


class GazeboWorld:
    def __init__(self, site: Site) -> None:
        replace(site, orders=()).problem()  # refuses homes and transfer cells that are of no use
        self._site, self._building = site, Building(site)
        self._camera = camera_for(self._building.ground, headroom=5 * site.robot_radius)

    def sdf(self, speed: float = 1.0) -> str:
        """In ASCII. `speed` is the multiple of real time that Gazebo aims for."""
        site, floor, radius = self._site, self._site.require_floor(), self._site.robot_radius
        east = self._building.ground.at.yaw
        letter = min(max(LETTER_PIXELS * self._camera.pixel, radius / 2), 2 * radius)
        return _render(
            "world.sdf.jinja",
            building=self._building,
            markings=Markings(site, east, letter),
            robots=site.robots,
            starts=[Pose(*floor.centre(site.robot(each).home), east + each.heading) for each in site.robots],
            colours=[robot_colour(number) for number in range(len(site.robots))],
            plates=[_plate(text, radius) for text in _robot_numbers(site)],
            radius=radius,
            crate=crate_size(site),
            crate_names=CRATE_NAMES,
            hidden=hidden_pose(site),
            stack_height=STACK_HEIGHT,
            camera=self._camera,
            speed=speed,
            step=STEP_SECONDS / PHYSICS_STEPS,
            odometry_rate=1.01 / STEP_SECONDS,  # a little more, so that rounding never costs a step
        )

    def window(self) -> str:
        """For `gz sim --gui-config`: a world cannot set the window's size. A stepped world needs no buttons."""
        return _render("window.jinja", camera=self._camera)


def _robot_numbers(site: Site) -> list[str]:
    """The numbers in the names, if each has its own. Otherwise robots are counted in the site's order."""
    numbers = ["".join(re.findall("[0-9]+", robot.name)[-1:])[-4:] for robot in site.robots]
    return numbers if len(set(numbers) - {""}) == len(numbers) else [str(n + 1) for n in range(len(numbers))]


def _plate(text: str, radius: float) -> list[Outline]:
    outlines = lettering(text)
    return [each * radius * min(0.68, 1.05 / width_of(outlines)) for each in outlines]


def _shaken(outline: Outline) -> Outline:
    """Harmonic's triangulation can crash on points that lie exactly in line. Equal points stay equal."""
    points = np.asarray(outline)
    return points + SHAKE_METRES * np.sin(1e3 * (points @ ((12.9, 78.2), (39.3, 11.1)) + (1, 2)) ** 2)


def _entity_name(name: str) -> str:
    """The name as far as SDF allows it: it reserves `::`, `world` and `__name__`, and XML has no control codes."""
    name = "".join(letter if letter.isprintable() else "?" for letter in re.sub(":+", ":", name))
    return f"'{name}'" if name == "world" or name.startswith("__") else name


def _numbers(*values: float) -> str:
    return " ".join(f"{value:.13g}" for value in values)


def _render(template: str, **values: object) -> str:
    return _templates().get_template(template).render(values).encode("ascii", "xmlcharrefreplace").decode()


@cache
def _templates() -> jinja2.Environment:
    # `gz sim` runs a world file as a Ruby template, so a user's `<%` must never reach it unescaped.
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(
        numbers=_numbers,
        shaken=_shaken,
        entity_name=_entity_name,
        bridge=bridge,
        math=math,
        field_of_view=FIELD_OF_VIEW,
    )
    return environment
