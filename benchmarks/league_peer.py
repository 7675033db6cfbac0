"""Asks the winner of the League of Robot Runners 2024 for its paths: github.com/ssfc/LORR24, the program `lifelong`."""

import json
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.fixed_paths import Visit
from itpp_ros.maps.site import Site
from itpp_ros.model.plan import Action

_MAP = "sortation_large.map"  # it stops at a name that it does not know
_OPTIONS = ["--planner_algo", "epibt(4)_lns", "--graph_guidance", "disable", "--scheduler_algo", "greedy"]
_WAYS = (0, 1), (1, 0), (0, -1), (-1, 0)  # clockwise from east, which its robots face at the start


def peer_paths(
    program: Path, site: Site, backlog: int, steps: int, milliseconds: int, dwell: int
) -> dict[str, list[Visit]]:
    """It knows no handling time, but naming a place again keeps a robot there for `dwell` more steps.

    When the orders run out, it starts on them again.
    """
    floor = site.grid
    homes = [site.locate(robot.home, "home") for robot in site.robots]
    stops = [[site.locate(place, order.id) for place in (order.pickup, order.drop)] for order in site.orders]
    rows = ("".join("." if free else "@" for free in row) for row in floor.free)
    errands = (",".join(str(floor.index(cell)) for cell in task for _ in range(1 + dwell)) for task in stops)
    problem = {"mapFile": _MAP, "agentFile": "agents", "taskFile": "tasks", "teamSize": len(homes)}
    files = {
        _MAP: ["type octile", f"height {floor.rows}", f"width {floor.columns}", "map", *rows],
        "agents": [len(homes), *map(floor.index, homes)],
        "tasks": [len(stops), *errands],
        "problem.json": [json.dumps(problem | {"numTasksReveal": (backlog + 0.01) / len(homes)})],
    }
    with TemporaryDirectory() as folder:
        for name, lines in files.items():
            Path(folder, name).write_text("".join(f"{line}\n" for line in lines))
        limits = ["-s", str(steps), "-t", str(milliseconds), "-p", "600000"]
        command = [program.absolute(), "-i", "./problem.json", "-o", "out.json", "-d", "3", *limits, *_OPTIONS]
        done = subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        if not Path(folder, "out.json").exists():  # it always ends in an error, over files of its own
            raise RuntimeError(f"{program} gave no result: {done.stderr}")
        result = json.loads(Path(folder, "out.json").read_text())
    if result["numPlannerErrors"] or result["numScheduleErrors"]:
        raise RuntimeError("its own simulator has refused some of its steps")
    actions = {1 + dwell: Action.PICK, 2 + 2 * dwell: Action.DROP}
    handlings = {
        (agent, step): (actions[stop], task) for step, agent, task, stop in result["events"] if stop in actions
    }
    paths: dict[str, list[Visit]] = {}
    for agent, (robot, cell, letters) in enumerate(zip(site.robots, homes, result["actualPaths"], strict=True)):
        way, path = 0, paths.setdefault(robot.name, [])
        for step, letter in enumerate(letters.split(","), 1):
            way = (way + (letter == "R") - (letter == "C")) % 4
            if letter == "F":
                cell = cell[0] + _WAYS[way][0], cell[1] + _WAYS[way][1]
                path.append(Visit(step, cell, Action.MOVE))
            if (agent, step) in handlings:
                action, task = handlings[agent, step]
                assert cell == stops[task % len(stops)][action == Action.DROP]
                path.append(Visit(step, cell, action, f"t{task}"))
    return paths
