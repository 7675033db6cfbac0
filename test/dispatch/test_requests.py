"""Which requests are accepted, and the limits of the queue and the history."""

import math
from dataclasses import replace

import pytest
from fleet_sites import LINE, fleet_on, site_of
from hypothesis import given
from hypothesis import strategies as st

from itpp_ros.dispatch.dispatcher import Dispatcher
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.store import Store
from itpp_ros.execution.protocol import NO_POINT, TaskRequest
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.simulation.rig import FIRST_PLANS

SITE = replace(site_of("a...#."), stations={"dock": (0, 1), "bench": (0, 3)})
GOOD = TaskRequest(id="good", pickup_station="dock", drop=Point(2.5, 0.5))


def dispatcher_on(store: Store | None = None, **settings) -> Dispatcher:
    return Dispatcher(SITE, store or Store(None), FleetSettings(**settings), lambda: 0.0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"drop": Point(math.nan, 0.5)}, "not a number"),
        ({"drop": Point(9.5, 0.5)}, "off the map"),
        ({"drop": Point(4.5, 0.5)}, "in a wall"),
        ({"drop": Point(5.5, 0.5)}, "unreachable"),
        ({"drop": NO_POINT}, "drop is missing"),
        ({"drop_station": "bench"}, "both a station and a point"),
        ({"pickup_station": "dok"}, "did you mean 'dock'"),
        ({"weight": 1.5}, "too heavy"),
        ({"weight": -1.0}, "weight must be a number"),
        ({"deadline": math.inf}, "deadline must be a number"),
        ({"deadline": 2.0}, "cannot meet its deadline"),
        ({"id": "bad\n"}, "printable"),
    ],
)
def test_one_bad_task_refuses_the_whole_request_naming_it_and_the_cause(change, cause):
    dispatcher = dispatcher_on()
    reply = dispatcher.submit([GOOD, replace(GOOD, **{"id": "bad"} | change)])
    assert (reply.accepted, "bad" in reply.message, cause in reply.message) == (False, True, True)
    assert dispatcher.tasks() == []


def test_a_repeat_changes_nothing_even_after_a_restart_and_another_task_under_its_id_is_refused():
    store = Store(None)
    assert dispatcher_on(store).submit([GOOD, GOOD]).ids == ("good", "good")
    dispatcher = dispatcher_on(store)
    assert dispatcher.submit([GOOD]).accepted
    assert "used by a different task" in dispatcher.submit([replace(GOOD, weight=0.5)]).message
    assert [(state.id, state.weight) for state in dispatcher.tasks()] == [("good", 1.0)]


def test_made_up_ids_are_never_used_twice():
    store, unnamed = Store(None), replace(GOOD, id="")
    dispatcher = dispatcher_on(store, max_finished_tasks=0)
    ids = dispatcher.submit([unnamed, replace(GOOD, id="task-2"), unnamed]).ids
    assert all(dispatcher.cancel(task).accepted for task in ids)
    assert len({*ids, *dispatcher_on(store, max_finished_tasks=0).submit([unnamed, unnamed]).ids}) == 5


def test_a_request_past_the_queue_s_limit_is_refused_at_once():
    dispatcher, tasks = dispatcher_on(max_open_tasks=3), [replace(GOOD, id=name) for name in "wxyz"]
    assert dispatcher.submit(tasks[:2]).accepted
    assert "2 more would pass max_open_tasks, 3" in dispatcher.submit(tasks).message
    assert dispatcher.submit(tasks[:3]).accepted
    dispatcher.cancel("w")
    assert dispatcher.submit(tasks[3:]).accepted


def test_the_history_keeps_the_latest_tasks_in_memory_and_in_the_store():
    rig = fleet_on(LINE, settings=replace(FIRST_PLANS, max_finished_tasks=2))
    for task in "zyxw":
        rig.submit(task, (0, 1), (0, 2))
        rig.finish()
    assert [state.id for state in rig.dispatcher.tasks()] == ["x", "w"]
    assert [record.id for record in rig.store.load().tasks] == ["x", "w"]


def test_a_setting_out_of_range_is_refused():
    with pytest.raises(InputError, match="release_ahead must be a number, 0 or more, not -1"):
        FleetSettings(release_ahead=-1)


numbers = st.floats() | st.sampled_from([0.0, 0.5, 1.0, 2.5])
stations = st.sampled_from(["", "", "dock", "bench"])
requests = st.builds(
    TaskRequest,
    id=st.text("ab'\0\né", max_size=3),
    pickup_station=stations,
    drop_station=stations,
    drop=st.just(NO_POINT) | st.builds(Point, numbers, numbers),
    weight=numbers,
    deadline=st.just(0.0) | numbers,
)


@given(st.lists(requests, max_size=2))
def test_any_request_is_either_stored_whole_or_refused_whole(tasks):
    store = Store(None)
    reply = dispatcher_on(store).submit(tasks)
    assert len(reply.ids) == (len(tasks) if reply.accepted else 0)
    assert {state.id for state in dispatcher_on(store).tasks()} == set(reply.ids)


MANY = [replace(GOOD, id=f"t{number}") for number in range(1200)]


def submit_with(dispatcher: Dispatcher, tasks, meanwhile):
    slices = dispatcher.submitting(tasks)
    assert next(slices) is None
    assert dispatcher.tasks() == []
    meanwhile()
    return next(reply for reply in slices if reply is not None)


def test_a_large_request_lets_others_in_and_keeps_its_place_and_its_ids():
    store, unnamed = Store(None), replace(GOOD, id="")
    dispatcher, later = dispatcher_on(store), []
    reply = submit_with(dispatcher, [unnamed] * 1200, lambda: later.extend(dispatcher.submit([unnamed]).ids))
    assert reply.ids == tuple(f"task-{number}" for number in range(1, 1201))
    assert [record.id for record in store.load().tasks] == [*reply.ids, *later]


@pytest.mark.parametrize(
    ("meanwhile", "cause", "left"),
    [
        (lambda dispatcher: dispatcher.submit([replace(MANY[0], weight=0.5)]), "used by a different task", 1),
        (lambda dispatcher: dispatcher.submit([GOOD]), "the queue is full", 1),
        (lambda dispatcher: dispatcher.set_site(replace(SITE, stations={"bench": (0, 3)})), "dock", 0),
    ],
)
def test_a_large_request_is_judged_by_what_holds_when_it_is_stored(meanwhile, cause, left):
    dispatcher = dispatcher_on(max_open_tasks=len(MANY) + ("different" in cause))
    reply = submit_with(dispatcher, MANY, lambda: meanwhile(dispatcher))
    assert (reply.accepted, cause in reply.message, len(dispatcher.tasks())) == (False, True, left)


def test_a_large_request_that_is_sent_again_while_it_is_judged_is_stored_once():
    dispatcher = dispatcher_on()
    reply = submit_with(dispatcher, MANY, lambda: dispatcher.submit(MANY))
    assert reply.message == "accepted 1,200 tasks, 1,200 of them known already"
    assert len(dispatcher.tasks()) == len(MANY)
