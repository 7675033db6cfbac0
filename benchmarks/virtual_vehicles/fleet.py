"""The processes of a run, and a judge that goes only by where the vehicles say they are and what they have done."""

import json
import math
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import yaml
from nav_msgs.msg import Odometry
from scipy.spatial.distance import pdist

from itpp_ros.adapters.ros.client import FleetClient, FleetWatch
from itpp_ros.adapters.ros.local_fleet import start_node
from itpp_ros.adapters.ros.qos import SENSOR
from itpp_ros.execution.protocol import Stage, TaskRequest
from itpp_ros.model.geometry import Point

FOLDER = Path(__file__).parent
MOSQUITTO = shutil.which("mosquitto", path=f"{os.getenv('PATH')}:/usr/sbin")
HAS_VEHICLES = bool(shutil.which("node")) and (FOLDER / "node_modules/vda-5050-lib").is_dir()
PATIENCE_SECONDS = 300
RADIUS = 0.3
SHIFT = 100.0
"""The vehicles' own map has its origin this far to the west of ours."""


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def start_broker(folder: Path, port: int, settings: str = "allow_anonymous true") -> subprocess.Popen:
    (folder / "mosquitto.conf").write_text(f"user root\nset_tcp_nodelay true\nlistener {port} 127.0.0.1\n{settings}\n")
    broker = subprocess.Popen([MOSQUITTO, "-c", folder / "mosquitto.conf"], stderr=subprocess.DEVNULL)
    while broker.poll() is None:
        with socket.socket() as probe:
            if not probe.connect_ex(("127.0.0.1", port)):
                return broker
        time.sleep(0.05)
    raise RuntimeError("Mosquitto did not start")


def site_of(vehicles: int, robots: int, speed: float) -> dict:
    """Racks, with a row of homes above and below them."""
    columns = max(11, (vehicles + robots + 1) // 2 * 2 + 1)
    racks = "".join(".#"[column % 5 in (2, 3) and column < columns - 2] for column in range(columns))
    rows = ["." * columns] * 3 + [racks, "." * columns, "." * columns] * max(1, vehicles // 10) + ["." * columns]
    homes = [[row, column] for column in range(0, columns, 2) for row in (0, len(rows) - 1)]
    parameters = {"stationType": "floor", "loadType": "EPAL", "duration": 0.1, "loadId": "{task}"}
    address = {"manufacturer": "virtual", "map_id": "local", "origin": {"x": -SHIFT}, "parameters": parameters}
    motion = {"max_speed": speed, "acceleration": 20, "max_turn_rate": 20, "turn_acceleration": 200}
    return {
        "map": "\n".join(rows) + "\n",
        "motion": {"handling_seconds": 1.2},
        "robots": [
            {"name": f"v{n}", "home": homes[n], "motion": dict(motion), "vda5050": address | {"serial": f"v{n}"}}
            for n in range(vehicles)
        ]
        + [{"name": f"r{n}", "home": homes[vehicles + n]} for n in range(robots)],
    }


class Fleet:
    """`closest` is the least distance there has been between two robots. `done` counts each (action, task) begun."""

    def __init__(self, runner, folder: Path, site: dict, **vehicle_options: dict) -> None:
        self.folder, self.site, self.port = folder, site, free_port()
        self.closest, self.positions, self.done, self.events = math.inf, {}, Counter(), []
        self.requests: dict[str, TaskRequest] = {}
        self.processes: dict[str, subprocess.Popen] = {}
        self._rows, self._options = site["map"].split(), vehicle_options
        ros_robots = [robot for robot in site["robots"] if "vda5050" not in robot]
        self._write("site.yaml", site)
        self._write("simulated.yaml", site | {"robots": ros_robots})
        self._names = ["broker", "vehicles", "adapter", "planner", *(("simulator", "controller") if ros_robots else ())]
        self.client = FleetClient(runner, timeout=PATIENCE_SECONDS)
        self.watch = FleetWatch(self.client)
        for robot in ros_robots:
            self.client.node.create_subscription(Odometry, f"{robot['name']}/odom", self._on_odometry(robot), SENSOR)

    @contextmanager
    def running(self):
        with ExitStack() as stack:
            for name in self._names:
                self.start(name)
                stack.callback(self.kill, name, signal.SIGTERM)
            self.until(lambda: self.watch.is_at_rest)
            yield self

    def start(self, name: str) -> None:
        site = str(self.folder / "site.yaml")
        if name == "broker":
            process = start_broker(self.folder, self.port)
        elif name == "vehicles":
            process = self._start_vehicles()
        elif name == "adapter":
            broker = f"mqtt://127.0.0.1:{self.port}"
            process = subprocess.Popen([sys.executable, "-m", "itpp_ros", "vda5050", site, "--broker", broker])
        elif name == "planner":
            process = start_node(name, {"site": site, "state_dir": str(self.folder / "state")})
        else:
            process = start_node(
                name, {"site": str(self.folder / "simulated.yaml"), "use_sim_time": name != "simulator"}
            )
        self.processes[name] = process

    def kill(self, name: str, number: int = signal.SIGKILL) -> None:
        with self.processes[name] as process:
            process.send_signal(number)

    def tell(self, command: str) -> str:
        """Give a command of vehicles.js, and wait until it is obeyed. Gives the vehicle that did."""
        seen = len(self.events)
        print(command, file=self.processes["vehicles"].stdin, flush=True)
        self.until(lambda: any("obeyed" in event for event in self.events[seen:]))
        return next(event["serial"] for event in self.events[seen:] if "obeyed" in event)

    def submit(self, count: int, seed: int = 0) -> None:
        rows, chance = self._rows, random.Random(seed)
        cells = [(r, c) for r in range(2, len(rows) - 2) for c, mark in enumerate(rows[r]) if mark == "."]
        requests = []
        for number in range(len(self.requests), len(self.requests) + count):
            pickup, drop = (Point(*self._centre(cell)) for cell in chance.sample(cells, 2))
            requests.append(TaskRequest(id=f"t{number}", pickup=pickup, drop=drop))
        self.requests |= {request.id: request for request in requests}
        reply = self.client.submit(requests)
        assert reply.accepted, reply.message

    def until(self, condition, seconds: float = PATIENCE_SECONDS) -> None:
        assert self.watch.until(condition, seconds), self.watch.status

    def wait(self, seconds: float) -> None:
        self.client.runner.spin_until(lambda: False, seconds)

    def delivered(self) -> int:
        return sum(task.state == Stage.DELIVERED for task in self.watch.tasks.values())

    def reason(self, robot: str) -> str:
        return next(each.reason for each in self.watch.status.robots if each.name == robot)

    def breaches(self) -> list[str]:
        """Contact, and each pick or drop that a vehicle has begun twice, in the wrong place, or not at all."""
        found = [f"two robots came within {self.closest:.2f} m"] if self.closest < 2 * RADIUS else []
        for task in self.watch.tasks.values():
            counts = [self.done[action, task.id] for action in ("pick", "drop")]
            if counts != [int(task.robot.startswith("v"))] * 2:
                found.append(f"{task.id} of {task.robot} has {counts} picks and drops by vehicles")
        for event in self.events:
            if event.get("action") in ("pick", "drop"):
                request = self.requests[event["task"]]
                spot = request.pickup if event["action"] == "pick" else request.drop
                if math.dist((event["x"] - SHIFT, event["y"]), (spot.x, spot.y)) > 0.1:
                    found.append(f"not on the spot: {event}")
        return found

    def _write(self, name: str, site: dict) -> None:
        (self.folder / name).write_text(yaml.safe_dump(json.loads(json.dumps(site)), default_style=None))

    def _centre(self, cell) -> tuple[float, float]:
        return cell[1] + 0.5, len(self._rows) - cell[0] - 0.5

    def _start_vehicles(self) -> subprocess.Popen:
        robots = [robot for robot in self.site["robots"] if "vda5050" in robot]
        vehicles = [
            {"serial": robot["name"], "x": x + SHIFT, "y": y, **self._options.get(robot["name"], {})}
            for robot in robots
            for x, y in [self._centre(robot["home"])]
        ]
        setup = json.dumps({"port": self.port, "speed": robots[0]["motion"]["max_speed"], "vehicles": vehicles})
        pipe = subprocess.PIPE
        process = subprocess.Popen(["node", FOLDER / "vehicles.js", setup], stdin=pipe, stdout=pipe, text=True)
        threading.Thread(target=self._listen, args=(os.fdopen(os.dup(process.stdout.fileno())),), daemon=True).start()
        return process

    def _listen(self, lines) -> None:
        with lines:
            for news in map(json.loads, lines):
                if "positions" in news:
                    self.positions.update({name: (x - SHIFT, y) for name, (x, y) in news["positions"].items()})
                    self.closest = pdist(np.array(list(self.positions.copy().values()))).min(initial=self.closest)
                else:
                    self.done[news.get("action"), news.get("task")] += news.get("status") == "BEGUN"
                    self.events.append(news)

    def _on_odometry(self, robot: dict):
        def note(odometry: Odometry) -> None:
            self.positions[robot["name"]] = odometry.pose.pose.position.x, odometry.pose.pose.position.y

        return note
