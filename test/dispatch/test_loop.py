from itertools import pairwise
from unittest.mock import Mock

from itpp_ros.dispatch.dispatcher import Dispatcher, Update
from itpp_ros.dispatch.loop import PlannerLoop
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.store import Store
from itpp_ros.execution.protocol import Reply, TaskRequest
from itpp_ros.formats import load_site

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
