"""A whole shift's tasks at once, with the planner in a process of its own and its queues cut to 400."""

import signal
import subprocess
import sys
import time
from contextlib import suppress
from select import select

import pytest
from planner_bench import PATIENCE, SITE, running, task
from rclpy.qos import HistoryPolicy, QoSProfile

from itpp_ros import msg
from itpp_ros.adapters.ros.client import FleetClient, FleetWatch

TASKS = 3000
CAPPED_PLANNER = """
from itpp_ros.adapters.ros import qos
qos.EVENTS.depth = 400
from itpp_ros.cli.main import main
main()
"""
SUBSCRIBER = f"""
from rclpy.node import Node
from itpp_ros import msg
from itpp_ros.adapters.ros.qos import EVENTS
from itpp_ros.adapters.ros.running import Runner
with Runner([]) as runner:
    heard = set()
    runner.add(Node("far")).create_subscription(msg.TaskState, "task_states", lambda task: heard.add(task.id), EVENTS)
    runner.spin_until(lambda: heard, {PATIENCE})
    print(flush=True)
    runner.spin_until(lambda: "t{TASKS - 1}" in heard, {PATIENCE})
    print(sum(name.startswith("t") for name in heard))
"""


@pytest.fixture
def client(ros, tmp_path):
    (tmp_path / "site.yaml").write_text(SITE)
    arguments = ["planner", tmp_path / "site.yaml", "--ros-args", "-p", "planner:=lifelong"]
    with running([sys.executable, "-c", CAPPED_PLANNER, *arguments]):
        client = FleetClient(ros, timeout=PATIENCE)
        assert client.operate("pause").accepted
        yield client


def test_a_burst_on_the_topic_loses_no_task(client):
    requests = client.node.create_publisher(msg.Task, "task_requests", QoSProfile(history=HistoryPolicy.KEEP_ALL))
    watch = FleetWatch(client)
    assert client.runner.spin_until(requests.get_subscription_count, PATIENCE)
    requests.publish(task("first"))
    assert watch.until(lambda: watch.tasks, PATIENCE)
    for each in [task(f"t{n}") for n in range(TASKS)]:
        while True:
            with suppress(RuntimeError):  # the queue is full
                requests.publish(each)
                break
    assert watch.until(lambda: f"t{TASKS - 1}" in watch.tasks, PATIENCE)
    assert len(client.tasks()) == 1 + TASKS


def test_a_burst_of_changes_reaches_a_subscriber_whose_machine_stalls(client):
    with running([sys.executable, "-c", SUBSCRIBER], stdout=subprocess.PIPE) as subscriber:
        while not select([subscriber.stdout], [], [], 0.2)[0]:
            assert client.submit([task(f"probe{time.monotonic()}")]).accepted
        subscriber.send_signal(signal.SIGSTOP)
        assert client.submit([task(f"t{n}") for n in range(TASKS)]).accepted
        time.sleep(1.0)
        subscriber.send_signal(signal.SIGCONT)
        assert int(subscriber.stdout.read()) == TASKS
