"""Small sites for the fleet's tests. A letter marks the home of the robot of that name, and + a transfer cell."""

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Site, SiteRobot
from itpp_ros.simulation.rig import Rig

HALL = """
a.........
..........
..........
.........b
"""

RING = """
a...........
#.#########.
#.#########.
b...........
"""

CORRIDOR = """
a.#######.b
...........
..#######..
"""

LINE = "a........."


def site_of(drawing: str, capacity: float = 1.0) -> Site:
    rows = drawing.split()
    marks = {(r, c): mark for r, row in enumerate(rows) for c, mark in enumerate(row)}
    homes = sorted((mark, cell) for cell, mark in marks.items() if mark.isalpha())
    return Site(
        robots=tuple(SiteRobot(name, home, capacity) for name, home in homes),
        floor=Floor([[mark != "#" for mark in row] for row in rows]),
        transfer=tuple(cell for cell, mark in marks.items() if mark == "+"),
        step_seconds=1.0,
    )


def fleet_on(drawing: str, capacity: float = 1.0, **options) -> Rig:
    """Every robot has joined."""
    rig = Rig(site_of(drawing, capacity), **options)
    rig.finish()
    return rig


def stage(rig: Rig, task: str) -> str:
    return rig.states[task].state if task in rig.states else ""


def cells_visited(rig: Rig, robot: str, until) -> set:
    visited = set()
    rig.until(lambda: visited.add(rig.world.cell(robot)) or until())
    return visited
