import math
import os
from pathlib import Path

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from planner_bench import PATIENCE, SITE, PlannerBench, task

from itpp_ros import msg
from itpp_ros.adapters.ros.client import FleetWatch
from itpp_ros.adapters.ros.controller import Controller
from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.qos import EVENTS
from itpp_ros.adapters.ros.robot.settings import MOTION_PARAMETERS
from itpp_ros.execution.protocol import Stage
from itpp_ros.model.errors import InputError

REFUSALS = [
    (task("bad", pickup=(math.nan, 1.5)), "not a number"),
    (task("bad", drop=(math.inf, 1.5)), "not a number"),
    (task("bad", weight=math.nan), "weight"),
    (task("bad", weight=-1.0), "weight"),
    (task("bad", deadline=math.nan), "deadline"),
    (task("bad", deadline=-5.0), "deadline"),
    (task("bad", deadline=4.0), "cannot meet its deadline"),
    (task("bad", pickup=(10.5, 1.5)), "off the map"),
    (task("bad", pickup=(1e300, 1.5)), "off the map"),
    (task("bad", drop=(2.5, 1.5)), "in a wall"),
    (task("bad", drop="cage"), "unreachable"),
    (task("bad", weight=5.5), "too heavy"),
    (task("bad", pickup="dokc"), "unknown station"),
    (task("bad", pickup=(0, 0)), "missing"),
]


@pytest.fixture
def bench(ros, tmp_path):
    return PlannerBench(ros, tmp_path)


def test_a_request_that_cannot_be_served_is_refused_whole_with_the_task_and_the_cause(bench):
    for bad, cause in REFUSALS:
        reply = bench.client.submit([task("good"), bad])
        assert (reply.accepted, reply.ids) == (False, ())
        assert "task bad" in reply.message
        assert cause in reply.message
    assert bench.client.tasks() == []


def test_a_task_is_accepted_once_listed_and_cancelled(bench):
    first = bench.client.submit([task("t1", weight=2.0, deadline=900.0), task("", pickup=(4.2, 0.7))])
    assert first.accepted
    assert bench.client.submit([task("t1", weight=2.0, deadline=900.0)]).accepted
    assert "different task" in bench.client.submit([task("t1", drop="shelf_end")]).message
    assert bench.client.cancel("t1").accepted
    assert not bench.client.cancel("t9").accepted
    cancelled, queued = bench.client.tasks()
    assert (cancelled.id, queued.id) == first.ids
    assert (cancelled.state, cancelled.weight, cancelled.deadline) == (Stage.CANCELLED, 2.0, 900.0)
    assert (queued.state, queued.pickup.x, queued.pickup.y) == (Stage.QUEUED, 4.5, 0.5)


def test_the_topic_takes_tasks_and_tells_of_refusals_without_harming_a_known_task(bench):
    states = bench.listen(msg.TaskState, "task_states", EVENTS)
    requests = bench.publisher(msg.Task, "task_requests", EVENTS)
    for each in (task("t1"), task("t1", drop="shelf_end"), task("t2", weight=9.0), task("t3")):
        requests.publish(each)
    bench.until(lambda: {state.id for state in states} == {"t1", "t2", "t3"})
    assert {(state.id, state.state) for state in states} == {("t1", "queued"), ("t2", "failed"), ("t3", "queued")}
    assert next(state.reason for state in states if state.id == "t2").startswith("refused: task t2 is too heavy")
    assert [state.id for state in bench.client.tasks()] == ["t1", "t3"]


def test_diagnostics_show_a_paused_fleet_and_its_silent_robots_under_the_namespace(ros, tmp_path):
    bench = PlannerBench(ros, tmp_path, namespace="hall", silent_seconds=0.01)
    heard = bench.listen(DiagnosticArray, "/diagnostics", 10)
    assert bench.client.operate("pause").accepted
    assert not bench.client.operate("dance").accepted
    bench.until(lambda: heard and "paused" in heard[-1].status[0].message)
    assert {entry.name: entry.level for entry in heard[-1].status} == {
        "/hall/planner: fleet": DiagnosticStatus.WARN,
        "/hall/planner: robot r1": DiagnosticStatus.STALE,
        "/hall/planner: robot r2": DiagnosticStatus.STALE,
    }


def test_tasks_are_stored_under_ros_home_and_a_second_planner_is_refused(bench, ros, tmp_path):
    assert list(Path(os.environ["ROS_HOME"]).glob("itpp_ros/domain_*/site/fleet.sqlite"))
    with pytest.raises(InputError, match="in use by another planner"):
        PlannerBench(ros, tmp_path)


def test_a_simulation_stores_nothing_and_is_answered_before_its_clock_starts(ros, tmp_path):
    assert PlannerBench(ros, tmp_path, use_sim_time=True).client.submit([task()]).accepted
    assert not list(tmp_path.rglob("*.sqlite"))


def test_the_parameter_file_holds_every_setting_at_its_default(bench, ros):
    controller = ros.add(Controller(cli_args=["--ros-args", "-p", "robots:=r1"]))
    written = yaml.safe_load(config_file("params.yaml").read_text())
    per_run = {"site", "state_dir", "robots", "use_sim_time", "start_type_description_service", *MOTION_PARAMETERS}
    for node in (bench.planner, controller):
        declared = {name: each.value for name, each in node.get_parameters_by_prefix("").items() if name not in per_run}
        assert written[f"/**/{node.get_name()}"]["ros__parameters"] == declared


@pytest.mark.parametrize(
    ("site", "parameters", "message"),
    [
        (SITE, {"objective": "fastest"}, "objective must be one of makespan, total-cost"),
        (SITE, {"release_ahead": 0}, "release_ahead must be"),
        (SITE, {"state_dir": "/dev/null/state"}, "cannot be opened"),
        (SITE.replace("[2, 0]", "[1, 2]"), {}, "in a wall"),
    ],
)
def test_bad_settings_are_named(ros, tmp_path, site, parameters, message):
    with pytest.raises(InputError, match=message):
        PlannerBench(ros, tmp_path, site, **parameters)


def test_a_client_gets_the_site_and_follows_tasks_that_came_before_it(bench):
    site = bench.client.site()
    assert ([robot.name for robot in site.robots], site.locate("bench", "")) == (["r1", "r2"], (2, 6))
    assert bench.client.submit([task("t1"), task("t2")]).accepted
    assert [each.id for each in bench.client.tasks(["t2", "t9"])] == ["t2"]
    late = FleetWatch(bench.client)
    assert late.until(lambda: late.tasks.keys() == {"t1", "t2"}, PATIENCE)
    assert bench.client.cancel("t1").accepted
    bench.until(lambda: late.tasks["t1"].state == Stage.CANCELLED)
