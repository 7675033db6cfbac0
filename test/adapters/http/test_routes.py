import subprocess
import sys
from urllib.parse import quote

import pytest
from http_bench import MARKUP, client_of, send
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.served_fleet import TOKENS
from itpp_ros.adapters.http.guard import Limits


def test_a_task_is_sent_followed_and_can_be_sent_again(bench, client):
    task = {"id": f"a/b {MARKUP}", "pickup": {"x": 2.5, "y": 4.5}, "drop": [0, 6], "needs": "cold", "priority": 2}
    path = f"/api/v1/tasks/{quote(task['id'], safe='')}"
    reply = send(client, task)
    assert (reply.status_code, reply.json()) == (201, {"ids": [task["id"]]})
    assert client.get(path).json()["state"] == "queued"
    bench.until(lambda: bench.rig.world.picks)
    bench.run(1)
    carried = client.get(path).json()
    assert (carried["state"], carried["robot"], carried["priority"]) == ("carried", "r2", 2)
    bench.finish()
    assert send(client, task).status_code == 201
    delivered = client.get(path).json()
    assert (delivered["state"], delivered["eta"]) == ("delivered", None)
    assert carried["eta"] == pytest.approx(delivered["ended_at"], abs=3)
    assert send(client, task | {"drop": "outbound"}).status_code == 409
    assert client.get("/api/v1/robots").json()["deliveries_an_hour"] == 60


@pytest.mark.parametrize(
    ("change", "status", "cause"),
    [
        ({"drop": "pakking"}, 409, "did you mean 'packing'"),
        ({"drop": [1, 1]}, 409, "wall"),
        ({"pickup": None}, 409, "has no pickup"),
        ({"weight": -1}, 422, "weight should be greater than or equal to 0"),
        ({"drop": {"x": 1}}, 422, "drop must be a station"),
        ({"wieght": 5}, 422, "wieght is an unknown key"),
    ],
)
def test_a_refusal_names_the_task_and_the_cause_and_nothing_is_accepted(bench, client, change, status, cause):
    reply = send(client, {"id": "good"}, {"id": "odd-one"} | change)
    assert reply.status_code == status
    assert "odd-one" in reply.json()["error"]
    assert cause in reply.json()["error"]
    assert bench.rig.dispatcher.tasks() == []


@pytest.mark.parametrize(
    "body",
    [
        b"{",
        b"\xff",
        b"[" * 100_000,
        b'{"tasks": [{"pickup": "inbound", "drop": "packing", "weight": NaN}]}',
        b'{"tasks": [{"pickup": "inbound", "drop": "packing", "id": "\\ud800"}]}',
        b'{"tasks": [{"pickup": "inbound", "drop": "packing", "\\ud800": 1}]}',
        b'{"tasks": [7]}',
    ],
    ids=["cut", "bytes", "deep", "nan", "surrogate", "surrogate key", "number"],
)
def test_a_malformed_body_is_refused(client, body):
    reply = client.post("/api/v1/tasks", content=body, headers={"Content-Type": "application/json"})
    assert (reply.is_client_error, list(reply.json())) == (True, ["error"])


def test_tasks_come_in_pages_and_can_be_cancelled(bench, client):
    ids = send(client, *[{}] * 5).json()["ids"]
    assert client.delete(f"/api/v1/tasks/{ids[3]}").status_code == 200
    assert client.delete("/api/v1/tasks/other").status_code == client.get("/api/v1/tasks/other").status_code == 404
    bench.run(0.1)
    listed, after = [], 0
    while after is not None:
        page = client.get("/api/v1/tasks", params={"limit": 2, "after": after}).json()
        listed, after = listed + [task["id"] for task in page["tasks"]], page["next"]
    assert sorted(listed) == sorted(ids)
    assert [task["id"] for task in client.get("/api/v1/tasks?state=cancelled").json()["tasks"]] == [ids[3]]


def test_a_table_is_read_and_its_tasks_can_be_sent(bench, client):
    table = b'No;Von;To;Weight (g)\n7;INBOUND;"6.5,2.5";500\n'
    assert "--column" in client.post("/api/v1/tables", content=table).json()["error"]
    reading = client.post("/api/v1/tables?column=pickup=Von&column=id=No", content=table).json()
    assert [column["meaning"] for column in reading["columns"]] == ["id", "pickup", "drop", "weight"]
    assert bench.rig.dispatcher.tasks() == []
    assert client.post("/api/v1/tasks", json={"tasks": reading["tasks"]}).json() == {"ids": ["7"]}
    assert bench.rig.dispatcher.tasks()[0].weight == 0.5


def test_the_site_the_robots_and_the_metrics(bench, client):
    assert client.post("/api/v1/operate", json={"command": "suspend", "target": "r1"}).status_code == 200
    assert "r9" in client.post("/api/v1/operate", json={"command": "suspend", "target": "r9"}).json()["error"]
    bench.run(2)
    assert client.get("/api/v1/site").json()["stations"][0] == {"name": "inbound", "x": 2.5, "y": 4.5, "yaw": None}
    robot = client.get("/api/v1/robots").json()["robots"][0]
    assert (robot["name"], robot["condition"], robot["x"], robot["y"]) == ("r1", "suspended", 0.5, 4.5)
    families = text_string_to_metric_families(client.get("/metrics").text)
    figures = {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}
    assert (figures["itpp_robots", "suspended"], figures["itpp_planner_up",]) == (1, 1)


def test_without_a_planner_nothing_stale_passes_for_true(bench, client):
    bench.lose_planner()
    for reply in (send(client, {}), client.get("/api/v1/tasks"), client.get("/api/v1/robots")):
        assert (reply.status_code, "the planner is gone" in reply.json()["error"]) == (503, True)
    assert client.get("/healthz").json() == {"planner_connected": False}
    assert "itpp_robots" not in client.get("/metrics").text


def test_schemathesis_finds_no_fault(bench, tmp_path, pytestconfig):
    pytest.importorskip("schemathesis")
    with bench.serving(limits=Limits(burst=10**6)) as server, client_of(server) as client:
        send(client, {"id": "order-17"})
        bench.run(2)
        options = "--exclude-path /api/v1/events --checks all --seed 1 --generation-database none --max-examples 5"
        options += " --exclude-checks use_after_free"  # a cancelled task can still be read
        command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()", "run"]
        command += [f"{server.url}openapi.json", "-H", f"Authorization: Bearer {TOKENS.operator}", *options.split()]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
