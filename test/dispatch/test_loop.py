import threading
from dataclasses import replace
from itertools import pairwise
from unittest.mock import Mock

import pytest
from fleet_sites import fleet_on

from itpp_ros.dispatch.batteries import Gauge
from itpp_ros.dispatch.dispatcher import Dispatcher, Update
from itpp_ros.dispatch.loop import PlannerLoop
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.store import Store
from itpp_ros.execution.protocol import Reply, TaskRequest
from itpp_ros.formats import load_site
from itpp_ros.maps.occupancy import OCCUPIED
from itpp_ros.maps.site import Site
from itpp_ros.model.geometry import Point
from itpp_ros.model.vehicle import Battery
from itpp_ros.planning.lifelong.paths import PathPlanner

SITE = """
map: |
  ......
  ......
stations: {a: [0, 2], b: [1, 5]}
robots: [{name: r1, home: [0, 0]}]
"""


class HeldSolver:
    problem = ""

    def __init__(self):
        self.hurried, self.answer = [], None

    def start(self, job):
        self.hurried.append(False)

    def hurry(self):
        self.hurried[-1] = True

    def poll(self):
        answer, self.answer = self.answer, None
        return answer


def request(name, **fields):
    return TaskRequest(id=name, **{"pickup_station": "a", "drop_station": "b", **fields})


def test_a_steady_stream_of_tasks_never_cuts_two_solves_in_a_row_short():
    dispatcher = Mock(submit=lambda _: Reply(True, ""), update=lambda: Update(job="a job"))
    loop = PlannerLoop(dispatcher, solver := HeldSolver())
    for _ in range(8):
        loop.step()
        loop.submit([request("")])
        loop.submit([request("")])
        solver.answer = "an answer"
    assert solver.hurried[0]
    assert all(one != other for one, other in pairwise(solver.hurried))


def test_tasks_that_are_submitted_together_are_judged_each_alone_and_in_order(tmp_path):
    (tmp_path / "site.yaml").write_text(SITE)
    dispatcher = Dispatcher(load_site(tmp_path / "site.yaml"), Store(None), FleetSettings(), lambda: 0.0)
    requests = [request(f"t{n}") for n in range(9)]
    requests[2], requests[7] = request("heavy", weight=9.0), request("t1", weight=0.5)
    refused = PlannerLoop(dispatcher, HeldSolver()).submit_each(requests)
    assert [each for each, _ in refused] == [requests[2], requests[7]]
    assert [task.id for task in dispatcher.tasks()] == ["t0", "t1", "t3", "t4", "t5", "t6", "t8"]


def test_off_the_grid_a_map_is_drawn_aside_and_keeps_what_has_changed_meanwhile(tmp_path, monkeypatch):
    zones = "roadmap: auto\nzones: [{name: corner, area: [[0, 5], [0, 5]]}]\n"
    (tmp_path / "site.yaml").write_text(SITE + zones)
    dispatcher = Dispatcher(site := load_site(tmp_path / "site.yaml"), Store(None), FleetSettings(), lambda: 0.0)
    loop, may_draw, with_map = PlannerLoop(dispatcher, HeldSolver()), threading.Event(), Site.with_map
    monkeypatch.setattr(Site, "with_map", lambda *arguments: may_draw.wait(60) and with_map(*arguments))
    pixels = site.occupancy.pixels.copy()
    pixels[0, 1] = OCCUPIED
    loop.set_map(blocked := replace(site.occupancy, pixels=pixels))
    loop.step()
    assert loop.submit([request("t1", pickup_station="", pickup=(point := Point(3.37, 0.61)))]).accepted
    assert loop.operate("close", "corner").accepted
    assert dispatcher.site.occupancy is site.occupancy
    may_draw.set()
    while dispatcher.site.occupancy is not blocked and not loop.status().warning.count("map"):
        loop.step()
    floor = dispatcher.site.floor
    assert floor.centre(dispatcher.site.locate_free(point, "it")) == (point.x, point.y)
    assert loop.status().closed_zones == ("corner",)
    assert "wall" in loop.submit([request("t2", pickup_station="", pickup=Point(1.5, 0.5))]).message


def test_a_clock_that_jumps_does_not_make_a_charger_look_broken():
    gauge = Gauge(Battery(charge_minutes=10), 0.0)
    gauge.advance(False, True, 0.0)
    gauge.read(0.75, 0.0)
    gauge.advance(False, True, 100.0)
    gauge.read(0.752, 100.0)
    assert not gauge.fails_to_charge


@pytest.mark.parametrize("seconds", [5.0, 5.3, 5.6])
def test_a_driving_robot_is_told_of_a_new_task_at_once(seconds):
    rig = fleet_on("a" + "." * 30, capacity=2)
    rig.submit("first", (0, 25), (0, 30))
    rig.run(seconds)
    rig.submit("second", (0, 26), (0, 29))
    rig.step()
    assert "second" in {waypoint.task for waypoint in rig.latched["a"].waypoints}


def test_the_fleet_outlives_a_fault_in_the_lifelong_planner(monkeypatch):
    rig = fleet_on("a......")
    rig.submit("t", (0, 1), (0, 6))
    rig.run(6)
    loop = PlannerLoop(rig.dispatcher, HeldSolver())
    with monkeypatch.context() as patch:
        patch.setattr(PathPlanner, "plan", lambda *_: 1 / 0)
        loop.operate("resume")
        assert loop.step() == Update()
    assert "the planner broke down and has started over" in loop.status().warning
    rig.finish()
    assert rig.ends == {"delivered": 1}
