import json
import signal
from operator import attrgetter

import pytest
from live_fleet import LiveFleet
from nav_msgs.msg import OccupancyGrid, Odometry
from planner_bench import SITE, task
from sample_files import PUBLIC_MAPS, needs_public_maps

from itpp_ros.adapters.ros.local_fleet import LocalFleet
from itpp_ros.adapters.ros.qos import LATCHED, SENSOR
from itpp_ros.execution.protocol import Condition, TaskRequest
from itpp_ros.model.geometry import Point
from itpp_ros.model.vehicle import Motion

HALL = """
map: |
  ........
  ........
  ........
stations: {dock: [0, 3], bench: [2, 6]STATIONS}
battery: {run_minutes: 30, idle_minutes: 300, charge_minutes: 10}
chargers: [CHARGERS]
robots:
  - {name: r1, home: [0, 0], charge: 0.75}
"""
SECOND_ROBOT = "  - {name: r2, home: [2, 0], charge: 0.75, skills: [cold]}\n"


def hall(stations="", chargers="", robots=""):
    return HALL.replace("STATIONS", stations).replace("CHARGERS", chargers) + robots


def request(name, pickup="dock", drop="bench", **fields):
    return TaskRequest(id=name, pickup_station=pickup, drop_station=drop, **fields)


def assert_each_was_carried_once(fleet, *names):
    fleet.until(lambda: fleet.has_delivered(*names) and fleet.drops.keys() >= set(names))
    assert {name: (len(fleet.picks[name]), fleet.drops[name]) for name in names} == dict.fromkeys(names, (1, 1))
    assert fleet.contacts == 0


def test_a_planner_killed_at_full_speed_resumes_with_nothing_lost_or_picked_twice(ros, tmp_path):
    (site := tmp_path / "site.yaml").write_text(SITE)
    fleet, speeds = LiveFleet(ros, ["r1", "r2"]), {}
    for name in ("r1", "r2"):

        def on_odometry(odometry, name=name):
            speeds[name] = odometry.twist.twist.linear.x

        fleet.client.node.create_subscription(Odometry, f"{name}/odom", on_odometry, SENSOR)

    def loaded_at_full_speed():
        return any(
            report.load and speeds.get(name, 0) > 0.95 * Motion.max_speed for name, report in fleet.reports.items()
        )

    with LocalFleet(site, speed=8, planner=False):
        with fleet.planner(site, "--state-dir", tmp_path):
            fleet.wait_for_rest()
            fleet.submit(task("t1"), task("t2", "bench", "dock"), task("t3", "shelf_end", (7.5, 2.5)))
            fleet.until(loaded_at_full_speed)
        with fleet.planner(site, "--state-dir", tmp_path):
            assert_each_was_carried_once(fleet, "t1", "t2", "t3")


def test_a_planner_killed_while_robots_charge_and_tasks_wait_for_their_time_loses_nothing(ros, tmp_path):
    (site := tmp_path / "site.yaml").write_text(hall(chargers="[0, 7], [1, 7]", robots=SECOND_ROBOT))
    fleet = LiveFleet(ros, ["r1", "r2"])

    def both_charge():
        """A planner that has just started knows that they charge before it has read their batteries."""
        robots = fleet.watch.status.robots
        return [(robot.condition, robot.battery is not None) for robot in robots] == [(Condition.CHARGING, True)] * 2

    with LocalFleet(site, speed=15, planner=False) as simulation:
        with fleet.planner(site, "--state-dir", tmp_path, planner="lifelong") as first:
            fleet.until(lambda: fleet.watch.status and both_charge() and fleet.contacts is not None)
            fleet.submit(
                request("cold", start_after=100.0, needs=("cold",), priority=2, via=(Point(4.5, 1.5),)),
                request("own", start_after=120.0, robot="r1"),
            )
            before, revision = fleet.client.tasks(), fleet.watch.site_revision
            levels = [robot.battery for robot in fleet.watch.status.robots]
            simulation.processes["simulator"].send_signal(signal.SIGSTOP)  # or a slow restart would use up the wait
            first.kill()
        with fleet.planner(site, "--state-dir", tmp_path, planner="lifelong"):
            fleet.until(lambda: fleet.watch.site_revision != revision and "starting" not in fleet.watch.status.warning)
            asked = attrgetter("id", "accepted_at", "start_after", "needs", "priority", "via", "only_robot", "drop")
            assert list(map(asked, fleet.client.tasks())) == list(map(asked, before))
            simulation.processes["simulator"].send_signal(signal.SIGCONT)
            fleet.until(lambda: both_charge() and fleet.robot("r1").battery > levels[0] + 0.02)
            assert_each_was_carried_once(fleet, "cold", "own")
    cold, own = fleet.watch.tasks["cold"], fleet.watch.tasks["own"]
    assert (cold.robot, cold.visited, own.robot) == ("r2", 1, "r1")
    assert all(fleet.picks[each.id][0] >= each.accepted_at + each.start_after for each in (cold, own))


def test_a_robot_a_station_and_a_charger_come_and_go_while_the_fleet_works(ros, tmp_path):
    larger = hall(", cooler: [1, 4]", "[0, 7], [1, 7]", SECOND_ROBOT)
    (floor := tmp_path / "floor.yaml").write_text(larger)
    (site := tmp_path / "site.yaml").write_text(hall())
    fleet = LiveFleet(ros, ["r1", "r2"])
    client, cold = fleet.client, request("cold", "cooler", needs=("cold",))

    def reload(text):
        site.write_text(text)
        return client.operate("reload")

    with LocalFleet(floor, speed=15, planner=False), fleet.planner(site, planner="lifelong"):
        fleet.wait_for_rest()
        fleet.submit(request("before"))
        assert "unknown station" in client.submit([cold]).message
        fleet.until(lambda: fleet.picks)
        assert "site.yaml, line 11" in reload(larger.replace("[2, 0]", "[9, 0]")).message
        assert client.site().stations.keys() == {"dock", "bench"}

        revision = fleet.watch.site_revision
        assert (reply := reload(larger)).accepted, reply.message
        fleet.submit(cold)
        assert_each_was_carried_once(fleet, "before", "cold")
        assert fleet.watch.site_revision != revision
        fleet.until(lambda: any((robot.battery or 0) > 0.78 for robot in fleet.watch.status.robots))

        assert "r2" in reload(hall()).message
        assert fleet.robot("r2"), "it still stands on the floor"
        assert (reply := reload(hall(robots=SECOND_ROBOT))).accepted, reply.message
        assert "unknown station" in client.submit([request("late", "cooler")]).message
        fleet.submit(TaskRequest(id="aside", robot="r2", drop=Point(0.5, 0.5)))
        fleet.until(lambda: fleet.has_delivered("aside") and fleet.robot("r2").condition == Condition.IDLE)
        assert client.operate("suspend", "r2").accepted
        fleet.until(lambda: client.operate("clear", "r2").accepted)
        assert (reply := reload(hall())).accepted, reply.message
        fleet.submit(request("after"))
        assert_each_was_carried_once(fleet, "after")
        fleet.until(lambda: not fleet.robot("r2") and not client.node.count_publishers("r2/trajectory"))


@needs_public_maps
def test_five_robots_serve_the_depot_from_a_map_that_comes_only_by_topic_at_5_cm(ros, tmp_path):
    robots = "robots:\n" + "".join(f"  - {{name: r{n}, home: [{2 * n}, 1], capacity: 2}}\n" for n in range(1, 6))
    (tmp_path / "planner.yaml").write_text(robots)
    (tmp_path / "floor.yaml").write_text(f"map: {json.dumps(str(PUBLIC_MAPS / 'nav2' / 'depot.yaml'))}\n{robots}")
    tasks = [task(f"t{n}", (-3.5 + 2 * n, 1.5), (1.5 + n % 5, -5.5 + n)) for n in range(10)]
    fleet, maps = LiveFleet(ros, [f"r{n}" for n in range(1, 6)]), []
    fleet.client.node.create_subscription(OccupancyGrid, "map", lambda grid: maps.append(grid.info), LATCHED)
    with LocalFleet(tmp_path / "floor.yaml", speed=20, planner=False), fleet.planner(tmp_path / "planner.yaml"):
        fleet.wait_for_rest()
        fleet.until(lambda: maps)
        assert (maps[0].resolution, maps[0].width) == (pytest.approx(0.05), 604)
        fleet.submit(*tasks)
        assert_each_was_carried_once(fleet, *(each.id for each in tasks))
