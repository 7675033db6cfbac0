"""Nothing that a release gave its users may break. The record and the files here were made by that release."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner
from planner_bench import PlannerBench
from released import surface

import itpp_ros
from itpp_ros import srv
from itpp_ros.cli.main import itpp

HERE = Path(__file__).parent
RECORD = (HERE / "surface-0.1.0.txt").read_text().splitlines()
HARMLESS = {
    "command demo --speed = 8.0": "it still is, unless one of the later options opens a window",
    "node markers reads /task_states: itpp_ros/msg/TaskState, reliable, volatile": "the planner's details say the same",
}
"""Facts that read otherwise today, and why no user can tell."""
STORED = {
    ("done", "delivered", "r1", (1.5, 5.5), (2.5, 5.5), 1.0, 0.0),
    ("withdrawn", "cancelled", "", (7.5, 4.5), (0.5, 1.5), 1.0, 0.0),
    ("riding", "carried", "r1", (1.5, 5.5), (6.5, 1.5), 2.0, 400.0),
    ("also riding", "carried", "r2", (0.5, 4.5), (8.5, 0.5), 1.0, 0.0),
    ("other", "carried", "r1", (4.5, 0.5), (8.5, 5.5), 1.0, 0.0),
    ("waiting", "queued", "", (8.5, 4.5), (0.5, 1.5), 1.0, 0.0),
}


def broken(kind, facts):
    promised, facts = [fact for fact in RECORD if fact.startswith(f"{kind} ")], set(facts)
    assert promised
    return [fact for fact in promised if fact not in facts and fact not in HARMLESS]


@pytest.mark.parametrize(
    ("kind", "describe"),
    [
        ("python", surface.python_api),
        ("command", surface.commands),
        ("interface", surface.interfaces),
        ("executable", surface.executables),
        ("launch", surface.launch_arguments),
    ],
)
def test_all_that_was_released_still_holds(kind, describe):
    assert broken(kind, describe()) == []


def test_every_node_keeps_its_parameters_topics_and_services(ros):
    assert broken("node", surface.nodes(ros, lambda facts: not broken("node", facts))) == []


def test_a_released_plan_is_valid_for_its_site_and_still_the_optimum():
    checked = CliRunner().invoke(itpp, ["check", str(surface.SITE), str(HERE / "plan.json")])
    assert checked.exit_code == 0, checked.output
    released = json.loads((HERE / "plan.json").read_text())
    today = itpp_ros.solve(itpp_ros.load_problem(surface.SITE), time_limit=600).to_dict()
    assert today.keys() >= released.keys()
    assert [today[key] for key in ("format", "status", "cost")] == [1, "optimal", released["cost"]]


def test_a_released_store_with_objects_aboard_opens_whole_for_a_released_client(ros, tmp_path):
    with closing(sqlite3.connect(tmp_path / "fleet.sqlite")) as store:
        store.executescript((HERE / "store.sql").read_text())
    bench = PlannerBench(ros, tmp_path, surface.SITE.read_text(), state_dir=str(tmp_path))
    bench.until((client := bench.node.create_client(srv.ListTasks, "list_tasks")).service_is_ready)
    bench.until((reply := client.call_async(srv.ListTasks.Request())).done)
    assert {
        (it.id, it.state, it.robot, (it.pickup.x, it.pickup.y), (it.drop.x, it.drop.y), it.weight, it.deadline)
        for it in reply.result().tasks
    } == STORED
    bench.until(lambda: bench.watch.status)
    assert bench.watch.status.paused
    assert [set(robot.load) for robot in bench.watch.status.robots] == [{"riding", "other"}, {"also riding"}]
