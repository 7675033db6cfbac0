import os

from itpp_ros.msg import TaskDetail, TaskDetails
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Float64

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.gazebo_objects import GazeboObjects
from itpp_ros.adapters.ros.qos import EVENTS
from itpp_ros.formats import load_site
from itpp_ros.simulation.gazebo.crates import crate_size

SITE_FILE = config_file("warehouse.yaml")


def start(ros, kind):
    values = {"site": str(SITE_FILE), "use_sim_time": True, "state_dir": ""}
    return ros.add(kind(parameter_overrides=[Parameter(name, value=value) for name, value in values.items()]))


def test_a_lift_rises_with_each_pick_and_sinks_with_each_drop(ros, tmp_path, monkeypatch):
    (tmp_path / "gz").write_text("#!/bin/sh\necho 'data: true'\n")
    (tmp_path / "gz").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    start(ros, GazeboObjects)
    fleet, crates, size = ros.add(Node("fleet")), [], crate_size(load_site(SITE_FILE))
    fleet.create_subscription(Float64, "r3/lift", lambda height: crates.append(round(height.data / size)), 10)
    tasks = fleet.create_publisher(TaskDetails, "task_details", EVENTS)
    assert ros.spin_until(tasks.get_subscription_count, 30)
    for name, state, aboard in ("a", "carried", 1), ("b", "carried", 2), ("a", "delivered", 1):
        tasks.publish(TaskDetails(tasks=[TaskDetail(id=name, state=state, robot="r3")]))
        assert ros.spin_until(lambda aboard=aboard: crates[-1:] == [aboard], 30)
