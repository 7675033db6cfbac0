import pytest
from geometry_msgs.msg import Twist
from itpp_ros.msg import Contacts, FleetDetail, RobotState
from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter
from robot_bench import SITE, Bench, options
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState

from itpp_ros.adapters.ros import lockstep
from itpp_ros.adapters.ros.geometry import pose_of, seconds_of
from itpp_ros.adapters.ros.qos import EVENTS, LATCHED
from itpp_ros.adapters.ros.simulator import Simulator
from itpp_ros.model.geometry import Pose
from itpp_ros.model.vehicle import Motion
from itpp_ros.robot.steering import STILL
from itpp_ros.simulation import pacing


def heard(bench, kind, topic, qos=EVENTS):
    messages = []
    bench.node.create_subscription(kind, topic, lambda message: messages.append(message), qos)
    bench.until(lambda: messages)
    return messages


def publisher(bench, kind, topic, readers):
    result = bench.node.create_publisher(kind, topic, 1)
    bench.until(lambda: result.get_subscription_count() == readers)
    return result


def test_odometry_is_the_true_pose_in_the_map_frame_on_the_published_clock(ros, tmp_path):
    bench = Bench(ros, tmp_path)
    ticks, odometry = heard(bench, Clock, "/clock"), heard(bench, Odometry, "r1/odom")
    bench.run_for(1)
    assert (odometry[-1].header.frame_id, pose_of(odometry[-1].pose.pose)) == ("map", (0.5, 0.5, 0))
    assert {seconds_of(each.header.stamp) for each in odometry} & {seconds_of(tick.clock) for tick in ticks}


def test_a_contact_is_published_for_late_subscribers_too(ros, tmp_path):
    bench = Bench(ros, tmp_path)
    bench.base.pose = Pose(0.2, 0.5, 0)
    bench.run_for(1)
    (contacts,) = heard(bench, Contacts, "contacts", LATCHED)
    assert (contacts.count, contacts.latest[0].robot, contacts.latest[0].other) == (1, "r1", "")


def test_time_waits_for_a_driving_robots_next_command_until_patience_ends(ros, tmp_path, monkeypatch):
    monkeypatch.setattr(pacing, "PATIENCE_SECONDS", 1e9)
    bench, forwards = Bench(ros, tmp_path), Twist()
    forwards.linear.x = 1.0
    publisher(bench, Twist, "r1/cmd_vel", 2).publish(forwards)
    bench.until(lambda: bench.base.velocity != STILL)
    held_at = bench.world.steps
    assert not ros.spin_until(lambda: bench.world.steps > held_at, 0.1)
    monkeypatch.setattr(pacing, "PATIENCE_SECONDS", 0)
    bench.until(lambda: bench.base.velocity == STILL)
    assert bench.base.pose.x == pytest.approx(0.5 + 1.2 * 0.5**2)  # it speeds up for 0.5 s, and brakes as long


def test_time_waits_for_a_parked_robots_heartbeat(ros, tmp_path, monkeypatch):
    monkeypatch.setattr(pacing, "PATIENCE_SECONDS", 1e9)
    bench = Bench(ros, tmp_path)
    publisher(bench, RobotState, "r1/robot_state", 2).publish(RobotState())
    bench.until(lambda: bench.states)
    heard_at = bench.world.steps
    assert not ros.spin_until(lambda: bench.world.steps > heard_at + 2 * lockstep.HEARTBEAT_STEPS, 0.3)


def test_time_waits_for_the_planner_s_status_and_batteries_drain_by_it(ros, tmp_path, monkeypatch):
    monkeypatch.setattr(pacing, "PATIENCE_SECONDS", 1e9)
    site, steps = tmp_path / "site.yaml", lockstep.HEARTBEAT_STEPS * 5
    site.write_text('{map: "..\\n..", robots: [{name: r1, home: [0, 0], charge: 0.5, battery: {idle_minutes: 1}}]}')
    node = ros.add(Simulator(parameter_overrides=[Parameter("site", value=str(site)), Parameter("speed", value=5.0)]))
    batteries, status = [], node.create_publisher(FleetDetail, "fleet_detail", LATCHED)
    node.create_subscription(BatteryState, "r1/battery_state", lambda state: batteries.append(state), EVENTS)
    assert ros.spin_until(lambda: batteries and status.get_subscription_count(), 30)
    status.publish(FleetDetail())
    heard_at = node.world.steps
    assert not ros.spin_until(lambda: node.world.steps > heard_at + 1.5 * steps, 2)
    assert batteries[-1].percentage == pytest.approx(0.5 - seconds_of(batteries[-1].header.stamp) / 60, abs=1e-4)


def test_a_base_has_its_robots_motion_unless_a_parameter_says_otherwise(ros, tmp_path):
    (site := tmp_path / "site.yaml").write_text(SITE + "motion: {max_speed: 0.4, acceleration: 0.5}\n")
    node = ros.add(Simulator(**options(site=str(site), acceleration=2.0)))
    assert node.world.bodies["r1"].motion == Motion(max_speed=0.4, acceleration=2.0)
