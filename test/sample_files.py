"""Files for the tests of readers, views and commands."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from itpp_ros.cli.main import itpp as itpp_command
from itpp_ros.execution.protocol import Stage, TaskState
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Site, SiteRobot
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.views.recording import Recording

SAMPLES = Path(__file__).parent / "formats" / "samples"
SITE, PLAN = SAMPLES / "site-1.yaml", SAMPLES / "plan-1.json"
SITE_TEXT = SITE.read_text(encoding="utf-8")
PUBLIC_MAPS = Path(__file__).parents[2] / "shared" / "maps"

needs_public_maps = pytest.mark.skipif(not PUBLIC_MAPS.is_dir(), reason="the public maps are not beside the checkout")


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def write_nav2_map(folder, picture, suffix="png", **keys):
    """`picture` is an image, or rows of pixels with the top one first. A key set to None is left out."""
    image = picture if isinstance(picture, Image.Image) else Image.fromarray(np.array(picture, np.uint8))
    image.save(folder / f"map.{suffix}", **({"lossless": True} if suffix == "webp" else {}))
    usual = {"resolution": 0.1, "origin": [0, 0, 0], "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    keys = {"image": f"map.{suffix}"} | usual | keys
    return write(folder / "map.yaml", "".join(f"{key}: {value}\n" for key, value in keys.items() if value is not None))


def write_two_rooms(folder):
    """A site of two 4 m rooms. Its 1 m cells close the door, which cells of 0.8 m leave open."""
    picture = np.full((40, 90), 254)
    picture[:, 40:50] = 0
    picture[16:24, 40:50] = 254
    write_nav2_map(folder, picture)
    return write(
        folder / "site.yaml",
        "map: map.yaml\nstations: {near: {x: 1.5, y: 1.5}, far: {x: 7.5, y: 1.5}}\n"
        "robots: [{name: r1, home: {x: 0.5, y: 0.5}}]\ntasks: [{pickup: near, drop: far}]\n",
    )


def short_run():
    """A site, and a recording in which its robot picks at 2 s, waits at x = 2.5 from 4 s to 8 s, and drops at 10 s."""
    site = Site(robots=(SiteRobot("a", (0, 0)),), floor=Floor.from_text("....."))
    recording = Recording(site)
    task = TaskState(id="t1", state=Stage.QUEUED, pickup=Point(0.5, 0.5), drop=Point(4.5, 0.5))
    stages = {0: Stage.QUEUED, 20: Stage.CARRIED, 100: Stage.DELIVERED}
    for tick in range(101):
        x = np.interp(tick, [20, 40, 80, 100], [0.5, 2.5, 2.5, 4.5])
        recording.observe(500 + tick / 10, [(x, 0.5, 0)], [40 < tick <= 80])
        if tick in stages:
            recording.note(500 + tick / 10, replace(task, state=stages[tick], robot="a"))
    return site, recording


def refusal(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return str(caught.value)


def itpp(*arguments):
    """Runs the command in this process. A crash fails the test."""
    return CliRunner().invoke(itpp_command, list(map(str, arguments)), catch_exceptions=False)
