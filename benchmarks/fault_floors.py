"""Small, cramped floors for the fault rig. Robots are quick and ways short, so that a task costs little to simulate."""

from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import yaml

from itpp_ros.formats import load_site
from itpp_ros.maps.site import Site
from itpp_ros.model.vehicle import Motion

BATTERY = {"run_minutes": 20, "idle_minutes": 120, "charge_minutes": 2, "reserve": 0.15}

# A letter is a robot's home, + a transfer cell, and * a charger.
FLOORS: dict[str, tuple[str, dict]] = {
    "hall": ("a....b ...... ..+... ...... c....d", {"zones": [{"name": "spill", "area": [[1, 3], [2, 4]]}]}),
    "one-lane aisles": ("a.....b .#.#.#. .#.#.#. c..+..d", {}),
    "dead ends": ("#.#.#.# a.#.#.b ....... .#.+.#. c.....d", {}),
    "two rooms": ("a..#..b ...#... ....... c..#..d", {}),
    "one-way ring": (
        "a.....b .##.##. .##.##. c.....d",
        {"zones": [{"area": [[0, 1], [0, 5]], "one_way": "east"}, {"area": [[3, 2], [3, 4]], "max_speed": 0.8}]},
    ),
    "crowd": ("a.b.c ..... d.+.e ..... f.g.h", {}),
    "batteries": ("a..*..b ..#.#.. ..#.#.. c..*..d", {"battery": BATTERY}),
    "auto roadmap": ("....... .a...b. ...#... ...#... .c...d. .......", {"roadmap": "auto"}),
}


def floor_site(name: str) -> Site:
    drawing, more = FLOORS[name]
    rows = drawing.split()
    marks = [(mark, [r, c]) for r, row in enumerate(rows) for c, mark in enumerate(row)]
    site = {
        "map": "".join("".join("#" if mark == "#" else "." for mark in row) + "\n" for row in rows),
        "robots": [{"name": mark, "home": cell} for mark, cell in marks if mark.isalpha()],
        "transfer": [cell for mark, cell in marks if mark == "+"],
        "chargers": [cell for mark, cell in marks if mark == "*"],
    }
    with TemporaryDirectory() as folder:
        (file := Path(folder, "site.yaml")).write_text(yaml.safe_dump(site | more))
        return load_site(file)


def mixed_fleet(site: Site, seed: int) -> Site:
    """No two robots are alike."""
    random = Random(seed)
    robots = [
        replace(
            robot,
            capacity=random.choice((1, 1, 2, 3)),
            charge=random.uniform(0.4, 1),
            motion=Motion(random.uniform(1.2, 2), random.uniform(2, 3), random.uniform(3, 5), 12.0, 0.2),
        )
        for robot in site.robots
    ]
    return replace(site, robots=tuple(robots))
