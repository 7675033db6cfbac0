"""Waits until the fleet is ready, prints a service call to try, and submits the site's tasks if `demo` is set."""

import json
import shlex
import signal
import sys
from collections import deque
from contextlib import suppress

import numpy as np
from rclpy.client import Client
from rclpy.node import Node

from itpp_ros.adapters.ros.details import request_message
from itpp_ros.adapters.ros.messages import task_message
from itpp_ros.adapters.ros.parameters import declare, declare_site
from itpp_ros.adapters.ros.qos import LATCHED
from itpp_ros.adapters.ros.running import Runner
from itpp_ros.execution.orders import request_of
from itpp_ros.execution.protocol import Condition
from itpp_ros.maps.site import Order, Site
from itpp_ros.model.errors import InputError
from itpp_ros.msg import FleetStatus
from itpp_ros.srv import RequestTasks

_ABSENT = (Condition.JOINING, Condition.SILENT, Condition.FAULTED)


def example_order(site: Site) -> Order:
    """The site's first task, or else one that its first robot can do."""
    robot, floor = site.robot(site.robots[0]), site.require_floor()
    for order in site.orders[:1]:
        if order.has_object:
            return order
    cells = [floor.cell(index) for index in np.flatnonzero(floor.components == floor.region(robot.home)).tolist()]
    homes = {site.robot(each).home for each in site.robots}
    cells = [cell for cell in cells if cell not in homes] or cells
    return Order("", cells[len(cells) // 3], cells[-1], min(1.0, robot.capacity))


def example_call(site: Site, service: str) -> str:
    """A shell command that can be run any number of times, since its task has no id."""
    task = task_message(example_order(site), site)
    fields: dict[str, object] = {}
    for end, station, point in ("pickup", task.pickup_station, task.pickup), ("drop", task.drop_station, task.drop):
        fields |= {f"{end}_station": station} if station else {end: {"x": _short(point.x), "y": _short(point.y)}}
    if task.weight != 1:
        fields["weight"] = task.weight
    request = json.dumps({"tasks": [fields]}, ensure_ascii=False)
    return shlex.join(["ros2", "service", "call", service, "itpp_ros/srv/SubmitTasks", request])


def _short(metres: float) -> float:
    """To the millimetre, but never to the zero that stands for no place."""
    return round(metres, 3) or (0.001 if metres else 0.0)


def greet(runner: Runner) -> None:
    node = runner.add(Node("greeter"))
    site = declare_site(node)
    demo = declare(node, "demo", False, "Submit the site's tasks")
    if demo and not site.orders:
        raise InputError("demo:=true submits the site's tasks, but the site has none")
    latest: deque[FleetStatus] = deque(maxlen=1)
    node.create_subscription(FleetStatus, "fleet_status", lambda status: latest.append(status), LATCHED)
    submit: Client = node.create_client(RequestTasks, "request_tasks")
    runner.spin_until(lambda: latest and _is_ready(latest[0]) and submit.service_is_ready())
    call = example_call(site, node.resolve_service_name("submit_tasks"))
    print(f"The fleet is ready. Send it a task:\n{call}", flush=True)
    if demo:
        tasks = [request_message(request_of(order, site)) for order in site.orders]
        request = submit.call_async(RequestTasks.Request(tasks=tasks))
        runner.spin_until(request.done)
        if (reply := request.result()) and not reply.accepted:
            raise InputError(reply.message)
        print(f"Submitted the site's {len(site.orders)} tasks.", flush=True)


def _is_ready(status: FleetStatus) -> bool:
    """The planner warns for as long as its solver is starting."""
    return bool(status.robots) and not status.warning and not any(each.condition in _ABSENT for each in status.robots)


def main() -> int:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), Runner() as runner:
            greet(runner)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
