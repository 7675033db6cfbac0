"""The judge of the simulated runs must see a bad one."""

import pytest
from itpp_ros.msg import RobotState, TaskState
from nav_msgs.msg import Odometry
from rclpy.node import Node

from benchmarks.witness import Witness
from itpp_ros.adapters.ros.geometry import pose_message, time_message
from itpp_ros.adapters.ros.qos import EVENTS
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Order, Site, SiteRobot

SITE = Site(
    robots=(SiteRobot("r1", (0, 0)), SiteRobot("r2", (0, 3))),
    floor=Floor.from_text("....#"),
    orders=(Order("t1", (0, 0), (0, 2)),),
)


def test_it_finds_contacts_and_a_drop_beside_its_place(ros):
    witness, world = ros.add(Witness(SITE)), ros.add(Node("world"))
    tracks = {"r1": [0.5, 0.5, 2.75, 2.75, 3.5, 3.5], "r2": [3.5, 3.5, 3.5, 3.5, 3.8, 3.8]}
    poses = {robot: world.create_publisher(Odometry, f"{robot}/odom", EVENTS) for robot in tracks}
    states = world.create_publisher(RobotState, "r1/robot_state", EVENTS)
    assert ros.spin_until(lambda: all(each.get_subscription_count() for each in (*poses.values(), states)), 30)
    for second, load in (1, ["t1"]), (3, []):
        state = RobotState(load=load)
        state.header.stamp = time_message(second)
        states.publish(state)
    for robot, track in tracks.items():
        for second, x in enumerate(track):
            odometry = Odometry()
            odometry.header.stamp, odometry.pose.pose = time_message(second), pose_message(x, 0.5)
            poses[robot].publish(odometry)
    world.create_publisher(TaskState, "task_states", EVENTS)
    assert ros.spin_until(witness.sees_everything, 30)
    assert ros.spin_until(lambda: all(witness.latest(robot).header.stamp.sec == 5 for robot in tracks), 30)
    assert ros.spin_until(lambda: witness.verdict().delivered, 30)
    verdict = witness.verdict()
    assert (verdict.contacts, verdict.handovers) == (2, 0)
    assert (verdict.largest_handling_error, verdict.smallest_gap) == pytest.approx((0.25, -0.3))
