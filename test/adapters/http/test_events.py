from dataclasses import replace

from http_bench import Bench, client_of, events_of, send
from hypothesis import given
from hypothesis import strategies as st

from itpp_ros.adapters.http.mirror import Mirror
from itpp_ros.execution.protocol import Stage, TaskState


def test_a_client_that_drops_its_stream_after_every_event_misses_no_change(bench, client):
    told = []
    bench.rig.on_state = lambda task: (told.append(task), bench.mirror.note_task(task))
    with events_of(client) as events:
        name, last_id, _ = next(events)
    assert name == "ready"
    send(client, {"id": "a"}, {"id": "b", "drop": "outbound"})
    bench.finish()
    heard = []
    while len(heard) < len(told):
        with events_of(client, last_id) as events:
            _, last_id, task = next(event for event in events if event[0] != "ready")
        heard.append((task["id"], task["state"]))
    assert heard == [(task.id, task.state) for task in told]
    assert {("a", "delivered"), ("b", "carried")} < set(heard)


def test_a_client_that_is_too_far_behind_or_knew_another_server_is_told_to_reload(tmp_path):
    bench = Bench(tmp_path, kept_changes=2)
    with bench.serving() as server, client_of(server) as client:
        too_old = client.get("/api/v1/tasks").json()["last_event_id"]
        send(client, {}, {}, {})
        bench.run(0.1)
        for last_id in (too_old, Mirror().last_event_id, "nonsense"):
            with events_of(client, last_id) as events:
                assert next(events) == ("reload", bench.mirror.last_event_id, {})


def test_the_stream_says_when_the_planner_is_gone(bench, client):
    with events_of(client, fleet=True) as events:
        states = (data["planner_connected"] for name, _, data in events if name == "fleet")
        assert next(states)
        bench.lose_planner()
        assert False in states


def test_a_stream_that_is_not_read_holds_up_nobody(bench, client):
    with events_of(client), events_of(client) as events:
        for number in range(3000):  # far more than a socket's buffers take
            bench.mirror.note_task(TaskState(id="t", state=Stage.QUEUED, reason=f"{number:>5000}"))
        assert any(data.get("reason", "").endswith(" 2999") for _, _, data in events)


@given(st.lists(st.tuples(st.sampled_from(["change", "end", "forget", "read"]), st.integers(0, 3)), max_size=40))
def test_a_follower_always_ends_with_the_mirrors_open_tasks(steps):
    mirror = Mirror(kept_changes=3)
    followed, last_id = {}, mirror.last_event_id
    for count, (step, number) in enumerate([*steps, ("read", 3)]):
        task = TaskState(id=str(number), state=Stage.QUEUED, weight=count)
        if step == "forget":
            mirror.keep_only({"0", "1", "2", "3"} - {task.id})
        elif step != "read":
            mirror.note_task(task if step == "change" else replace(task, state=Stage.DELIVERED))
        elif (changes := mirror.changes_after(last_id, number)) is None:
            tasks, last_id = mirror.listing()
            followed = {task.id: task for _, task in tasks}
        else:
            for last_id, task in changes:  # noqa: B007
                followed[task.id] = task
    assert {task for task in followed.values() if not task.state.final} == {
        task for _, task in mirror.listing().tasks if not task.state.final
    }
