import shlex
from dataclasses import replace

import pytest
import yaml

from itpp_ros.adapters.ros.greeter import example_call
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Order, Site, SiteRobot

SITE = Site(robots=(SiteRobot("r1", (0, 4), 0.5),), floor=Floor.from_text("..#..."))


def task_in(call):
    *command, request = shlex.split(call)
    assert command == ["ros2", "service", "call", "/north/submit_tasks", "itpp_ros/srv/SubmitTasks"]
    (task,) = yaml.safe_load(request)["tasks"]
    return task


@pytest.mark.parametrize("name", ["it's; $(true)", '"}]} #', "no", "12", "Büro 倉庫 📦"])
def test_a_station_name_stays_text_in_the_call(name):
    site = replace(SITE, stations={name: (0, 3)}, orders=(Order("t1", name, (0, 5), deadline=9),))
    assert task_in(example_call(site, "/north/submit_tasks")) == {"pickup_station": name, "drop": {"x": 5.5, "y": 0.5}}


def test_without_tasks_the_call_is_one_that_a_robot_can_serve():
    task = task_in(example_call(SITE, "/north/submit_tasks"))
    assert task == {"pickup": {"x": 3.5, "y": 0.5}, "drop": {"x": 5.5, "y": 0.5}, "weight": 0.5}
