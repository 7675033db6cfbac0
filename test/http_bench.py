"""A small simulated fleet behind the HTTP server. Its time passes only when a test says so."""

import json
from contextlib import contextmanager

import httpx
from sample_files import write

from benchmarks.served_fleet import TOKENS, ServedFleet
from itpp_ros.adapters.http.mirror import Mirror
from itpp_ros.formats import load_site

MARKUP = "<img src=x onerror=\"document.title='ran'\">"
SITE = f"""
map: |
  .........
  .#######.
  .........
  .#######.
  .........
battery: {{run_minutes: 100}}
chargers: [[4, 4]]
stations: {{inbound: [0, 2], packing: [0, 6], outbound: [2, 6], {json.dumps(MARKUP)}: [2, 2]}}
robots: [{{name: r1, home: [0, 0]}}, {{name: r2, home: [4, 8], skills: [cold]}}]
zones: [{{name: aisle, area: [[4, 1], [4, 2]]}}]
"""


class Bench(ServedFleet):
    """`wall_seconds` is the server's clock."""

    def __init__(self, folder, **mirror):
        self.wall_seconds = 0.0
        super().__init__(
            load_site(write(folder / "site.yaml", SITE)), Mirror(clock=lambda: self.wall_seconds, **mirror)
        )

    def until(self, condition):
        with self.lock:
            self.rig.until(condition)
            self.run(0.1)

    def finish(self):
        self.until(lambda: not self.rig.open)

    def lose_planner(self):
        self.rig.kill_planner()
        self.wall_seconds += 60


@contextmanager
def client_of(server, token=TOKENS.operator, **options):
    headers = {"Authorization": f"Bearer {token}"}
    with httpx.Client(base_url=server.url, headers=headers, timeout=60, trust_env=False, **options) as client:
        yield client


def send(client, *tasks):
    """Each task has what differs from one between inbound and packing."""
    return client.post("/api/v1/tasks", json={"tasks": [{"pickup": "inbound", "drop": "packing"} | t for t in tasks]})


@contextmanager
def events_of(client, last_id="", fleet=False):
    """Each event as (name, id, data)."""

    def parsed(lines):
        fields = {}
        for line in lines:
            if line:
                fields.update([line.partition(": ")[::2]])
            elif "event" in fields:
                yield fields["event"], fields.get("id"), json.loads(fields["data"])
                fields = {}

    headers = {"Last-Event-ID": last_id}
    with client.stream("GET", "/api/v1/events", params={"fleet": fleet}, headers=headers) as response:
        yield parsed(response.raise_for_status().iter_lines())
