import pytest
from geometry_msgs.msg import Twist
from itpp_ros.msg import Contacts, RobotState
from nav_msgs.msg import Odometry
from robot_bench import Bench
from rosgraph_msgs.msg import Clock

from itpp_ros.adapters.ros import simulator
from itpp_ros.adapters.ros.geometry import pose_of, seconds_of
from itpp_ros.adapters.ros.qos import EVENTS, LATCHED
from itpp_ros.model.geometry import Pose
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
    assert bench.base.pose.x == pytest.approx(1.0)


def test_time_waits_for_a_parked_robots_heartbeat(ros, tmp_path, monkeypatch):
    monkeypatch.setattr(pacing, "PATIENCE_SECONDS", 1e9)
    bench = Bench(ros, tmp_path)
    publisher(bench, RobotState, "r1/robot_state", 2).publish(RobotState())
    bench.until(lambda: bench.states)
    heard_at = bench.world.steps
    assert not ros.spin_until(lambda: bench.world.steps > heard_at + 2 * simulator.HEARTBEAT_STEPS, 0.3)
