import math
import os
import threading
from pathlib import Path

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from planner_bench import PATIENCE, SITE, PlannerBench, task
from sensor_msgs.msg import BatteryState

from itpp_ros import msg, srv
from itpp_ros.adapters.ros.client import FleetWatch
from itpp_ros.adapters.ros.controller import Controller
from itpp_ros.adapters.ros.dispatch import services, turns
from itpp_ros.adapters.ros.dispatch.robot_links import battery_level
from itpp_ros.adapters.ros.files import config_file
from itpp_ros.adapters.ros.qos import EVENTS
from itpp_ros.adapters.ros.robot.settings import MOTION_PARAMETERS
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.execution.protocol import Stage
from itpp_ros.formats import load_site
from itpp_ros.model.errors import InputError
from itpp_ros.planning import lifelong
from itpp_ros.planning.lifelong.first_run import is_warm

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


def test_the_parameter_file_holds_every_setting_at_its_default(ros, tmp_path):
    bench = PlannerBench(ros, tmp_path, planner=FleetSettings.planner.value)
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
        (SITE, {"release_ahead": -1}, "release_ahead must be"),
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


def test_a_request_with_an_extra_that_the_planner_does_not_know_is_refused(bench):
    client = bench.node.create_client(srv.RequestTasks, "request_tasks")
    bench.until(client.service_is_ready)
    request = msg.TaskRequest(id="t1", pickup_station="dock", drop_station="bench", extras=[msg.KeyValue(key="lift")])
    bench.until((reply := client.call_async(srv.RequestTasks.Request(tasks=[request]))).done)
    assert (reply.result().accepted, bench.client.tasks()) == (False, [])
    assert "'lift'" in reply.result().message


def test_the_first_service_still_takes_tasks(bench):
    client = bench.node.create_client(srv.SubmitTasks, "submit_tasks")
    bench.until(client.service_is_ready)
    bench.until((reply := client.call_async(srv.SubmitTasks.Request(tasks=[task("t1", weight=2.0)]))).done)
    assert list(reply.result().ids) == ["t1"]
    assert [(each.id, each.weight) for each in bench.client.tasks()] == [("t1", 2.0)]


def test_it_answers_while_its_kernels_compile(ros, tmp_path, monkeypatch):
    was_warm, compiled = is_warm.is_set(), threading.Event()
    monkeypatch.setattr(lifelong, "warm_up", lambda: compiled.wait())
    is_warm.clear()
    try:
        bench = PlannerBench(ros, tmp_path)
        assert bench.client.submit([task(deadline=900.0)]).accepted
        assert bench.client.operate("reload").accepted
        assert bench.watch.until(lambda: bench.watch.tasks, PATIENCE)
        assert "starting" in bench.watch.status.warning
    finally:
        compiled.set()
        if was_warm:
            is_warm.set()


def test_it_answers_while_a_site_is_read(bench, monkeypatch):
    may_end = threading.Event()
    monkeypatch.setattr(services, "load_site", lambda path: may_end.wait() and load_site(path))
    bench.site.write_text(SITE.replace("cage", "pen"))
    client = bench.node.create_client(srv.Operate, "operate")
    bench.until(client.service_is_ready)
    reload = client.call_async(srv.Operate.Request(command="reload"))
    assert bench.client.submit([task()]).accepted
    assert not reload.done()
    may_end.set()
    bench.until(reload.done)
    assert "pen" in bench.client.site().stations


def test_it_answers_between_the_slices_of_a_large_request(bench, monkeypatch):
    monkeypatch.setattr(turns, "SLICE_SECONDS", 0)
    assert not bench.client.submit([]).accepted
    client = bench.node.create_client(srv.SubmitTasks, "submit_tasks")
    bench.until(client.service_is_ready)
    large = client.call_async(srv.SubmitTasks.Request(tasks=[task(f"t{n}") for n in range(50)]))
    assert bench.client.submit([task("small")]).accepted
    bench.until(large.done)
    assert [each.id for each in bench.client.tasks()][:2] == ["small", "t0"]


@pytest.mark.parametrize(
    ("fields", "level"),
    [
        ({"percentage": 0.25}, 0.25),
        ({"percentage": 1.02}, 1.0),
        ({"percentage": math.nan, "charge": 5.0, "capacity": 20.0}, 0.25),
        ({"percentage": 25.0, "charge": 5.0, "capacity": 20.0}, 0.25),
        ({"percentage": 25.0}, math.nan),
        ({"percentage": math.nan, "charge": math.nan, "capacity": math.nan}, math.nan),
        ({"percentage": -1.0}, math.nan),
    ],
)
def test_a_battery_reading_is_used_only_if_it_can_be_true(fields, level):
    assert battery_level(BatteryState(**fields)) == pytest.approx(level, nan_ok=True)
