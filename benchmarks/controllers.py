"""What the built-in simulator and the controllers cost, and whether a fleet at top speed still drives cleanly."""

import os
import time
from pathlib import Path

from itpp_ros.msg import Contacts, RobotState

from itpp_ros.fleet.protocol import Condition, Stage
from itpp_ros.formats import load_site
from itpp_ros.nodes.client import FleetWatch, connect
from itpp_ros.nodes.files import config_file
from itpp_ros.nodes.geometry import seconds_of
from itpp_ros.nodes.local_fleet import LocalFleet
from itpp_ros.nodes.messages import task_message
from itpp_ros.nodes.qos import LATCHED, SENSOR
from itpp_ros.simulation.warehouse import FASTEST

PATIENCE_SECONDS = 300


def main() -> None:
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)  # away from any fleet that runs here
    for name in ("warehouse.yaml", "warehouse_large.yaml"):
        print(measure(config_file(name)))


def measure(path: Path) -> str:
    site = load_site(path)
    with LocalFleet(path, FASTEST) as fleet, connect(timeout=PATIENCE_SECONDS) as client:
        watch, contacts, states = FleetWatch(client), [], []
        client.node.create_subscription(Contacts, "contacts", lambda each: contacts.append(each.count), LATCHED)
        for robot in site.robots:
            topic = f"{robot.name}/robot_state"
            client.node.create_subscription(RobotState, topic, lambda each: states.append(each), SENSOR)

        def idle() -> bool:
            return bool(states and watch.status) and all(r.condition == Condition.IDLE for r in watch.status.robots)

        def delivered() -> bool:
            return sum(task.state == Stage.DELIVERED for task in watch.tasks.values()) == len(site.orders)

        def clocks() -> list[float]:
            cpu = [cpu_seconds(fleet.processes[node].pid) for node in ("controller", "simulator")]
            return [seconds_of(states[-1].header.stamp), time.monotonic(), *cpu]

        if not watch.until(idle, PATIENCE_SECONDS):
            raise SystemExit("The fleet did not start.")
        before = clocks()
        states.clear()
        client.submit([task_message(order, site) for order in site.orders])
        if not watch.until(delivered, PATIENCE_SECONDS):
            raise SystemExit("Not every task was delivered.")
        simulated, wall, controller, simulator = (end - start for start, end in zip(before, clocks(), strict=True))
    return (
        f"{len(site.robots)} robots, {simulated:.0f} simulated seconds at {simulated / wall:.1f}x real time. "
        f"Share of a core in real time: controllers {controller / simulated:.1%}, simulator {simulator / simulated:.1%}. "
        f"Contacts: {contacts[-1]}. Faults: {sorted({state.fault for state in states} - {''}) or 'none'}."
    )


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


if __name__ == "__main__":
    main()
