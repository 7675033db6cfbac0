"""A planner node in the test's process, with a client."""

import subprocess
from contextlib import contextmanager

from rclpy.parameter import Parameter

from itpp_ros import msg
from itpp_ros.adapters.ros.client import FleetClient, FleetWatch
from itpp_ros.adapters.ros.planner import Planner

PATIENCE = 120

SITE = """
map: |
  ........#.
  ..##....#.
  ........#.
stations: {dock: [0, 1], bench: [2, 6], shelf_end: [1, 4], cage: [1, 9]}
robots:
  - {name: r1, home: [0, 0], capacity: 5}
  - {name: r2, home: [2, 0], capacity: 5}
"""


def task(id="t1", pickup="dock", drop="bench", **numbers):
    """Each place is a station, or (x, y)."""
    message = msg.Task(id=id, **numbers)
    for end, place in (("pickup", pickup), ("drop", drop)):
        if isinstance(place, str):
            setattr(message, f"{end}_station", place)
        else:
            getattr(message, end).x, getattr(message, end).y = map(float, place)
    return message


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


class PlannerBench:
    def __init__(self, ros, folder, site=SITE, namespace="", **parameters):
        self.ros = ros
        self.site = folder / "site.yaml"
        self.site.write_text(site)
        parameters = {"site": str(self.site), "planner": "lifelong", **parameters}  # which starts no solver process
        overrides = [Parameter(name, value=value) for name, value in parameters.items()]
        self.planner = ros.add(Planner(parameter_overrides=overrides, namespace=namespace))
        self.client = FleetClient(ros, namespace, PATIENCE)
        self.node = self.client.node
        self.watch = FleetWatch(self.client)

    def until(self, condition):
        assert self.ros.spin_until(condition, PATIENCE), self.watch.status

    def listen(self, kind, topic, qos):
        heard = []
        subscription = self.node.create_subscription(kind, topic, lambda message: heard.append(message), qos)
        self.until(subscription.get_publisher_count)
        return heard

    def publisher(self, kind, topic, qos):
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(publisher.get_subscription_count)
        return publisher
