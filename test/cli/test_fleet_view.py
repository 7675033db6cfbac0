import re
from dataclasses import replace

from itpp_ros.cli.fleet_view import planner_lines, task_printer, task_table
from itpp_ros.execution.protocol import FleetStatus, Stage, TaskState
from itpp_ros.model.geometry import Point

TASK = TaskState(id="t1", state=Stage.CARRIED, robot="r1", pickup_station="dock", drop=Point(4.5, 2), accepted_at=100)


def test_a_tasks_row_has_its_places_and_its_delivery():
    tasks = [
        replace(TASK, eta=200),
        replace(TASK, state=Stage.DELIVERED, ended_at=120),
        replace(TASK, state=Stage.QUEUED, start_after=60),
    ]
    rows = [re.split("  +", line)[3:] for line in task_table(tasks, now=130)[1:]]
    assert rows == [["dock", "(x=4.5, y=2)", when] for when in ("in about 1 min 10 s", "took 20 s", "starts in 30 s")]


def test_a_new_estimate_alone_prints_no_line():
    on_change = task_printer((lines := []).append)
    for task in (TASK, replace(TASK, eta=5), replace(TASK, state=Stage.DELIVERED)):
        on_change(task)
    assert lines == ["t1 carried by r1", "t1 delivered by r1"]


def test_only_a_proven_plan_is_called_optimal():
    status = FleetStatus(paused=False, robots=(), open_tasks=1, late_tasks=0, planner="integrated", cost=9)
    assert planner_lines(replace(status, lower_bound=9)) == ["The integrated planner made the plan: 9 steps, optimal."]
    assert "optimal" not in planner_lines(replace(status, lower_bound=8))[0]
