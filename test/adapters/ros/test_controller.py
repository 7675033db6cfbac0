import re

import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from robot_bench import SITE, Bench, options

from itpp_ros.adapters.ros.controller import Controller
from itpp_ros.adapters.ros.qos import EVENTS
from itpp_ros.execution.protocol import Outcome
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Pose
from itpp_ros.robot.steering import STILL
from itpp_ros.simulation import pacing


@pytest.mark.parametrize("stamped", [False, True])
def test_a_way_with_a_pick_and_a_drop_is_driven_to_its_end(ros, tmp_path, stamped):
    bench = Bench(ros, tmp_path, stamped).start().join()
    assert bench.drive("EpENdW") < 0.03
    assert [state.handling_id for state in bench.states if state.outcome == Outcome.DONE][-1] == "h5"
    assert not bench.faults()
    assert not stamped or bench.commands[-1].header.stamp.sec > 0


def test_a_straight_run_is_driven_without_stopping_and_a_parked_robot_is_silent(ros, tmp_path):
    bench = Bench(ros, tmp_path).start().join()
    bench.drive("EEEEEE")
    bench.run_for(1)
    assert re.fullmatch("0*1+0+", "".join(str(int(each.linear.x > 0)) for each in bench.commands))
    sent = len(bench.commands)
    bench.run_for(2)
    assert len(bench.commands) == sent


def test_only_what_is_released_is_driven(ros, tmp_path):
    bench = Bench(ros, tmp_path).start().join()
    bench.release("EEEE", 2)
    bench.until(lambda: bench.state.reached == 2)
    bench.run_for(5)
    assert bench.base.pose.x == pytest.approx(2.5, abs=0.02)


def test_the_robot_stops_when_its_odometry_does_and_goes_on_when_it_is_back(ros, tmp_path, monkeypatch):
    monkeypatch.setattr(pacing, "PATIENCE_SECONDS", 0.3)
    bench, cut = Bench(ros, tmp_path), [2.0]
    relay = bench.node.create_publisher(Odometry, "relayed", 1)

    def forward(odometry):
        if odometry.pose.pose.position.x < cut[0]:
            relay.publish(odometry)

    bench.node.create_subscription(Odometry, "r1/odom", forward, EVENTS)
    bench.start(remap=["r1/odom:=relayed"]).join().release("EEEEEE")
    bench.until(lambda: bench.state.fault and bench.base.velocity == STILL)
    assert "the latest odom is stamped" in bench.state.fault
    assert bench.commands[-1] == Twist()
    assert bench.base.pose.x < 3.0
    cut[0] = 99
    assert bench.drive("EEEEEE") < 0.03


def test_a_robot_that_strays_is_stopped_and_reported(ros, tmp_path):
    bench = Bench(ros, tmp_path).start().join()
    bench.release("EEEEEEE")
    bench.until(lambda: bench.base.pose.x > 2)
    x = bench.base.pose.x
    bench.base.pose = Pose(x, 0.8, 0.0)
    bench.until(lambda: bench.state.fault)
    bench.run_for(3)
    assert "strayed" in bench.state.fault
    assert bench.base.velocity == STILL
    assert bench.base.pose.x < x + 0.8


@pytest.mark.parametrize(("parameters", "speed"), [({}, 0.6), ({"max_speed": 0.4}, 0.4), ({"acceleration": 1}, 0.6)])
def test_a_robot_drives_by_the_sites_motion_unless_a_parameter_is_set(ros, tmp_path, parameters, speed):
    bench = Bench(ros, tmp_path, site=SITE.replace("0]}", "0], motion: {max_speed: 0.6}}")).start(**parameters).join()
    bench.drive("EE")
    assert max(command.linear.x for command in bench.commands) == speed


def test_robots_come_and_go_with_the_site_file_and_a_broken_file_changes_nothing(ros, tmp_path):
    path = tmp_path / "site.yaml"
    path.write_text(SITE + "  - {name: v, home: [0, 1], vda5050: {manufacturer: m, serial: s}}\n")
    node = ros.add(Controller(**options(site=str(path), handler="action")))

    def hosted():
        return {each.topic_name.split("/")[1] for each in node.subscriptions if each.topic_name.endswith("odom")}

    path.write_text("robots: [")
    assert not ros.spin_until(lambda: hosted() != {"r1"}, 1.5)
    path.write_text(SITE.replace("r1", "r2") + "  - {name: r3, home: [0, 0]}\n")
    assert ros.spin_until(lambda: hosted() == {"r2", "r3"}, 60)


def test_a_cmd_vel_that_no_base_hears_is_a_fault(ros, tmp_path):
    bench = Bench(ros, tmp_path).start(remap=["r1/cmd_vel:=unheard"])
    bench.until(lambda: bench.state.settled)
    assert bench.state.fault == "no base subscribes to r1/cmd_vel as a Twist; check stamped_cmd_vel"
    bench.node.create_subscription(Twist, "unheard", lambda _: None, 1)
    bench.until(lambda: not bench.state.fault)


def test_a_controller_that_ends_stops_its_robot(ros, tmp_path):
    bench = Bench(ros, tmp_path)
    with bench.controller_process():
        bench.join().release("EEEEEEE")
        bench.until(lambda: bench.base.pose.x > 2)
    bench.until(lambda: bench.commands[-1] == Twist())


@pytest.mark.parametrize(("robots", "hosted"), [("", {"r1", "r2"}), ("r2", {"r2"}), ("r2, r1,r2", {"r1", "r2"})])
def test_one_node_hosts_the_chosen_robots(ros, tmp_path, robots, hosted):
    (tmp_path / "site.yaml").write_text(SITE + "  - {name: r2, home: [0, 0]}\n")
    node = ros.add(Controller(**options(site=str(tmp_path / "site.yaml"), robots=robots)))
    topics = [each.topic_name for each in node.publishers if each.topic_name.endswith("cmd_vel")]
    assert sorted(topics) == sorted(f"/{name}/cmd_vel" for name in hosted)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "parameter site must name"),
        ({"robots": "9lives"}, "not a valid ROS namespace"),
        ({"robots": "r11", "site": True}, "has no robot .*r11"),
        ({"robots": "r1", "max_speed": 0}, "max_speed must be a number above 0"),
        ({"robots": "r1", "driver": "wheels"}, "one of cmd_vel, nav2"),
    ],
)
def test_bad_parameters_are_refused_by_name(ros, tmp_path, parameters, message):
    (tmp_path / "site.yaml").write_text(SITE)
    site = {"site": str(tmp_path / "site.yaml")} if "site" in parameters else {}
    with pytest.raises(InputError, match=message):
        Controller(**options(**parameters | site))
