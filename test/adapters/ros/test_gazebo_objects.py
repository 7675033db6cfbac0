import os

from itpp_ros.msg import TaskState
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Float64

from itpp_ros.adapters.ros.controller import Controller
from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.gazebo_objects import GazeboObjects
from itpp_ros.adapters.ros.gazebo_watchdog import GazeboWatchdog
from itpp_ros.adapters.ros.qos import EVENTS
from itpp_ros.formats import load_site
from itpp_ros.simulation.gazebo.bridge import bridge_topics
from itpp_ros.simulation.gazebo.crates import crate_size

SITE_FILE = config_file("warehouse.yaml")


def start(ros, kind):
    values = {"site": str(SITE_FILE), "use_sim_time": True, "state_dir": ""}
    return ros.add(kind(parameter_overrides=[Parameter(name, value=value) for name, value in values.items()]))


def test_the_bridge_has_the_topics_and_types_of_the_controllers_and_of_the_gazebo_nodes(ros):
    controller, watchdog, objects = (start(ros, kind) for kind in (Controller, GazeboWatchdog, GazeboObjects))
    bridged = {"GZ_TO_ROS": set(), "ROS_TO_GZ": set()}
    for entry in bridge_topics(robot.name for robot in load_site(SITE_FILE).robots):
        bridged[entry["direction"]].add(("/" + entry["ros_topic_name"].lstrip("/"), entry["ros_type_name"]))

    def standard(ends):
        named = {
            (end.topic_name, "/".join([*end.msg_type.__module__.split(".")[:2], end.msg_type.__name__])) for end in ends
        }
        return {(topic, kind) for topic, kind in named if not kind.startswith(("itpp_ros", "rcl_interfaces"))}

    assert standard(controller.subscriptions) == bridged["GZ_TO_ROS"]
    assert standard([*controller.publishers, *objects.publishers]) == bridged["ROS_TO_GZ"]
    assert standard(watchdog.publishers) == standard(controller.publishers)


def test_a_lift_rises_with_each_pick_and_sinks_with_each_drop(ros, tmp_path, monkeypatch):
    (tmp_path / "gz").write_text("#!/bin/sh\necho 'data: true'\n")
    (tmp_path / "gz").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    start(ros, GazeboObjects)
    fleet, crates, size = ros.add(Node("fleet")), [], crate_size(load_site(SITE_FILE))
    fleet.create_subscription(Float64, "r3/lift", lambda height: crates.append(round(height.data / size)), 10)
    tasks = fleet.create_publisher(TaskState, "task_states", EVENTS)
    assert ros.spin_until(tasks.get_subscription_count, 30)
    for name, state, aboard in ("a", "carried", 1), ("b", "carried", 2), ("a", "delivered", 1):
        tasks.publish(TaskState(id=name, state=state, robot="r3"))
        assert ros.spin_until(lambda aboard=aboard: crates[-1:] == [aboard], 30)
