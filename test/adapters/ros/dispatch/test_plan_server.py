import math
import os
import random
import shutil
import signal
import sys
from pathlib import Path

import pytest
from action_msgs.msg import GoalStatus
from itpp_ros.action import PlanTasks
from planner_bench import SITE, PlannerBench, task
from rclpy.action import ActionClient

from itpp_ros.adapters.ros.geometry import pose_of, seconds_of

HANDOVER = """
map: |
  .........
  .........
  #.##.##.#
  #.##.##.#
  #.##.##.#
  #.##.##.#
  #.##.##.#
  .........
  .........
stations: {a: [0, 1], b: [7, 6], c: [1, 6], d: [0, 3]}
robots: [{name: r1, home: [0, 0], capacity: 9}, {name: r2, home: [7, 3], capacity: 9}]
transfer: [[4, 4]]
"""
OPEN_FLOOR = "map: |\n" + f"  {'.' * 30}\n" * 30 + "robots:\n"
OPEN_FLOOR += "".join(f"  - {{name: r{row}, home: [{row}, 0], capacity: 3}}\n" for row in range(6))


class Planning:
    def __init__(self, ros, folder, site):
        self.bench = PlannerBench(ros, folder, site)
        self.feedback = []
        self._client = ActionClient(self.bench.node, PlanTasks, "plan_tasks")
        self.bench.until(self._client.server_is_ready)

    def wait(self, future):
        self.bench.until(future.done)
        return future.result()

    def send(self, tasks, **options):
        goal = PlanTasks.Goal(tasks=tasks, **options)
        return self.wait(self._client.send_goal_async(goal, lambda each: self.feedback.append(each.feedback)))

    def outcome(self, handle):
        answer = self.wait(handle.get_result_async())
        return answer.status, answer.result


def too_many_to_prove():
    draw = random.Random(1)
    return [task(f"t{n}", *[(draw.uniform(1, 29), draw.uniform(1, 29)) for _ in range(2)]) for n in range(90)]


def test_the_papers_example_is_proven_and_nothing_is_driven(ros, tmp_path):
    planning = Planning(ros, tmp_path, HANDOVER)
    tasks = [task("t1", "a", "b"), task("", "c", "d")]
    status, result = planning.outcome(planning.send(tasks, time_limit=100.0))
    assert (status, result.status, result.cost, result.lower_bound) == (GoalStatus.STATUS_SUCCEEDED, "optimal", 24, 24)
    assert [route.robot for route in result.routes] == ["r1", "r2"]
    assert max(seconds_of(route.waypoints[-1].time) for route in result.routes) == 24 * 4.0
    picks = [each.task for route in result.routes for each in route.waypoints if each.action == "pick"]
    assert sorted(picks) == ["t1", "t1", "t2"]
    assert planning.outcome(planning.send(tasks, time_limit=100.0, max_handovers=0))[1].cost == 26
    assert planning.bench.client.tasks() == []


def test_services_answer_while_it_plans_and_a_cancelled_goal_gives_its_best(ros, tmp_path):
    planning = Planning(ros, tmp_path, OPEN_FLOOR)
    running, waiting = (planning.send(too_many_to_prove(), time_limit=3000.0) for _ in range(2))
    planning.bench.until(lambda: planning.feedback and planning.feedback[-1].cost > 0)
    assert planning.bench.client.submit([task("live", (3.5, 3.5), (4.5, 4.5))]).accepted
    assert len(planning.bench.client.tasks()) == 1
    waiting.cancel_goal_async()
    assert planning.outcome(waiting)[0] == GoalStatus.STATUS_CANCELED
    first = planning.feedback[-1].cost
    running.cancel_goal_async()
    status, result = planning.outcome(running)
    assert (status, result.status, len(result.routes)) == (GoalStatus.STATUS_CANCELED, "feasible", 6)
    assert 0 < result.lower_bound < result.cost <= first


def test_a_solver_that_dies_costs_one_goal(ros, tmp_path):
    planning = Planning(ros, tmp_path, OPEN_FLOOR)
    children = Path(f"/proc/{os.getpid()}/task/{os.getpid()}/children")
    before = set(children.read_text().split())
    handle = planning.send(too_many_to_prove(), time_limit=3000.0)
    planning.bench.until(lambda: planning.feedback)
    (solver,) = set(children.read_text().split()) - before
    os.kill(int(solver), signal.SIGKILL)
    status, result = planning.outcome(handle)
    assert (status, result.status) == (GoalStatus.STATUS_ABORTED, "error")
    assert "signal 9" in result.reason
    assert planning.outcome(planning.send(too_many_to_prove()[:1]))[1].routes


def test_bad_goals_are_refused_with_the_cause(ros, tmp_path):
    planning = Planning(ros, tmp_path, SITE)
    for tasks, options, cause in [
        ([task(pickup="dokc")], {}, "task t1: pickup is the unknown station"),
        ([task(), task()], {}, "t1"),
        ([task()], {"objective": "total"}, "not an objective"),
        ([task()], {"time_limit": float("nan")}, "time_limit"),
    ]:
        status, result = planning.outcome(planning.send(tasks, **options))
        assert (status, result.status, result.cost) == (GoalStatus.STATUS_ABORTED, "refused", -1)
        assert cause in result.reason


def test_a_solver_that_fails_at_start_costs_its_goal_and_not_the_planner(ros, tmp_path, monkeypatch):
    planning = Planning(ros, tmp_path, SITE)
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    status, result = planning.outcome(planning.send([task()]))
    assert (status, result.status) == (GoalStatus.STATUS_ABORTED, "error")
    assert "before it was ready" in result.reason
    assert planning.bench.client.submit([task()]).accepted


def test_off_the_grid_a_goals_points_are_served_exactly_and_handling_takes_its_steps(ros, tmp_path):
    planning = Planning(ros, tmp_path, SITE + "roadmap: auto\nhandling_steps: 2\n")
    places = len(planning.bench.client.site().floor.positions)
    status, result = planning.outcome(planning.send([task("t1", (5.37, 0.61), (6.83, 2.29))], time_limit=100.0))
    assert (status, result.status) == (GoalStatus.STATUS_SUCCEEDED, "optimal"), result.reason
    stops = [each for route in result.routes for each in route.waypoints if each.task]
    assert [each.action for each in stops] == ["handle", "pick", "handle", "drop"]
    assert [(each.pose.position.x, each.pose.position.y) for each in stops[1::2]] == [(5.37, 0.61), (6.83, 2.29)]
    assert len(planning.bench.client.site().floor.positions) == places


def test_a_plan_starts_with_the_robots_heading_and_shows_its_turns(ros, tmp_path):
    site = "map: |\n  ...\n  ...\nturn_steps: 1\nrobots: [{name: r1, home: [1, 0], heading: north}]"
    planning = Planning(ros, tmp_path, site)
    _, result = planning.outcome(planning.send([task("t1", (1.5, 0.5), (2.5, 0.5))], time_limit=100.0))
    waypoints = result.routes[0].waypoints[:3]
    assert [each.action for each in waypoints] == ["start", "turn", "move"]
    assert [pose_of(each.pose)[2] for each in waypoints[::2]] == pytest.approx([math.pi / 2, 0])
