"""Another project's vehicles on a real broker, under the real planner and `itpp vda5050`."""

import pytest
from paho.mqtt import publish
from tools import require

from benchmarks.virtual_vehicles.fleet import HAS_VEHICLES, MOSQUITTO, Fleet, site_of

SPEED = 3.0


@pytest.fixture(autouse=True)
def programs():
    require(MOSQUITTO, "Mosquitto")
    require(HAS_VEHICLES, "vda-5050-lib (make vehicles)")


def has_begun(fleet, action):
    seen = len(fleet.events)
    return lambda: any((each.get("action"), each.get("status")) == (action, "BEGUN") for each in fleet.events[seen:])


def test_four_vehicles_deliver_twenty_tasks_and_one_charges_first(ros, tmp_path):
    site = site_of(4, 0, SPEED) | {"chargers": [[0, 9]], "battery": {"charge_minutes": 0.2, "reserve": 0.1}}
    with Fleet(ros, tmp_path, site, v0={"charge": 8}).running() as fleet:
        fleet.submit(20)
        fleet.until(lambda: fleet.delivered() == 20 and fleet.done["startCharging", None])
        assert fleet.breaches() == []


def test_with_two_ros_robots_among_them_they_outlast_each_failure(ros, tmp_path):
    with Fleet(ros, tmp_path, site_of(4, 2, SPEED), v3={"slowStates": True}).running() as fleet:

        def give_work():
            fleet.submit(6, seed=len(fleet.requests))

        give_work()
        for payload in (b"{", b"[" * 200_000, b" " * 2_000_000, b'{"headerId": 1e99}'):
            publish.single("uagv/v2/virtual/v1/state", payload, hostname="127.0.0.1", port=fleet.port)
        busy = fleet.tell("cut any")
        fleet.until(lambda: "lost its connection" in fleet.reason(busy))
        fleet.wait(2)
        fleet.tell(f"mend {busy}")

        give_work()
        busy = fleet.tell("manual any")
        fleet.until(lambda: "MANUAL" in fleet.reason(busy))
        fleet.wait(2)
        fleet.tell(f"automatic {busy}")

        for process, moment in (("broker", "pick"), ("adapter", "pick"), ("planner", "drop")):
            begun = has_begun(fleet, moment)
            give_work()
            fleet.until(begun)
            fleet.kill(process)
            fleet.wait(1.5)
            fleet.start(process)

        fleet.until(lambda: fleet.delivered() == len(fleet.requests))
        assert fleet.breaches() == []
        assert {task.robot[0] for task in fleet.watch.tasks.values()} == {"v", "r"}
