"""Orders and reports, for a vehicle that does just what each test says."""

import json
import math
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from robot_rig import way
from vda5050_bench import ADDRESS, Bench

from itpp_ros.execution.protocol import Outcome
from itpp_ros.model.geometry import Pose

SCHEMAS = Path(__file__).parents[4] / "shared/vda5050"
EAST = way("E" * 12)


def outline(order):
    return [(node["nodePosition"]["x"], node["sequenceId"], node["released"]) for node in order["nodes"]]


def progress(bench):
    return bench.report.reached, bench.report.claimed


def driving(released=5):
    bench = Bench()
    bench.give(EAST, released)
    bench.drive()
    return bench


def picking(**state):
    bench = Bench(**state)
    bench.give(way("Ep"))
    bench.drive()
    bench.run()
    assert (len(bench.begun), bench.report.outcome) == (1, Outcome.RUNNING)
    return bench


def test_what_is_released_is_the_base_and_each_update_begins_with_its_last_node_unchanged():
    bench = Bench()
    bench.give(way("EEEE"), 2)
    bench.run()
    bench.give(way("EEEE"), 4)
    first, second = bench.orders()
    assert outline(first) == [(0, 0, True), (1, 2, True), (2, 4, False), (3, 6, False), (4, 8, False)]
    assert outline(second) == [(1, 2, True), (2, 4, True), (3, 6, True), (4, 8, False)]
    assert (second["orderId"], second["orderUpdateId"], second["nodes"][0]) == (first["orderId"], 1, first["nodes"][1])
    assert [(edge["sequenceId"], edge["released"]) for edge in second["edges"]] == [(3, True), (5, True), (7, False)]


def test_an_order_is_sent_again_until_it_is_echoed_and_nothing_overtakes_it():
    bench = Bench()
    bench.deaf = True
    bench.give(EAST, 2)
    bench.give(EAST, 4)
    bench.run(2)
    assert [order["orderUpdateId"] for order in bench.orders()] == [0, 0, 0]
    bench.deaf = False
    bench.run(4)
    assert [order["orderUpdateId"] for order in bench.orders()] == [0, 0, 0, 0, 1]


def test_an_order_that_is_refused_is_a_fault_that_says_why():
    bench = Bench()
    bench.deaf = True
    bench.give(EAST, 2)
    references = [{"referenceKey": "orderId", "referenceValue": bench.orders()[0]["orderId"]}]
    bench.state["errors"] = [{"errorType": "noRoute", "errorLevel": "WARNING", "errorReferences": references}]
    bench.run(3)
    assert bench.report.fault == "refuses its order: noRoute"


def test_a_place_is_left_only_once_both_the_node_and_the_position_say_so():
    bench = driving()
    bench.state["agvPosition"]["x"] = 1.5
    bench.pass_node(move=False)
    bench.run()
    assert progress(bench) == (1, 4)
    bench.state["agvPosition"]["x"] = 2.7
    bench.run()
    bench.state["agvPosition"]["x"] = 3.0
    bench.run()
    assert progress(bench) == (2, 4)


def test_progress_that_the_motors_could_not_make_is_not_believed():
    bench = driving()
    session = bench.report.session
    for _ in range(3):
        bench.pass_node()
    bench.run()
    assert (bench.report.session, bench.report.reached) == (session, 1)
    bench.state["agvPosition"]["x"] = 9
    bench.run(8)
    assert "jumped" in bench.report.fault
    bench.finish_cancel()
    bench.run(2)
    assert not bench.report.settled
    bench.run(2)
    assert bench.report.settled


def test_a_vehicle_off_its_lanes_has_strayed_and_its_order_is_cancelled():
    bench = driving()
    bench.state["agvPosition"]["y"] = 0.25
    bench.run()
    assert (bench.report.fault, len(bench.asked("cancelOrder"))) == ("strayed from its cells at x=1.00, y=0.25", 1)


def test_a_base_that_is_taken_back_is_given_up_only_once_the_cancel_has_finished():
    bench = driving()
    session = bench.report.session
    bench.give(EAST, 2)
    bench.run(3)
    bench.state["nodeStates"] = []
    bench.run(20)
    assert (bench.report.session != session, bench.report.settled, len(bench.asked("cancelOrder"))) == (True, False, 1)
    bench.state["agvPosition"]["x"] = 1.4
    bench.finish_cancel()
    bench.run()
    assert bench.report.settled
    bench.give(tuple(replace(each, index=each.index - 1) for each in way("EN")[1:]))
    assert outline(bench.orders()[-1]) == [(1.4, 0, True), (1, 2, True), (1, 4, True)]
    bench.drive(2)
    assert progress(bench) == (1, 1)


def test_a_release_that_was_never_sent_is_taken_back_without_a_cancel():
    bench = Bench()
    session, bench.deaf = bench.report.session, True
    bench.give(EAST, 2)
    bench.give(EAST, 6)
    bench.give(EAST, 2)
    assert (bench.report.session, *progress(bench), bench.asked("cancelOrder")) == (session, 0, 1, [])


@pytest.mark.parametrize(("ignores_cancel", "seconds"), [(False, 2), (True, 13)])
def test_an_order_that_may_be_on_its_way_is_cancelled_too(ignores_cancel, seconds):
    bench = Bench()
    bench.deaf = True
    bench.give(EAST, 5)
    bench.give(EAST, 1)
    bench.deaf, bench.ignores_cancel = False, ignores_cancel
    bench.run(9)
    assert (bench.report.settled, bool(bench.asked("cancelOrder"))) == (False, True)
    if not ignores_cancel:
        bench.finish_cancel()
    bench.run(seconds)
    assert bench.report.settled


@pytest.mark.parametrize("told", [True, False])
def test_a_vehicle_that_is_cut_off_keeps_its_base(told):
    bench = driving()
    bench.mute = True
    bench.say({"connectionState": "CONNECTIONBROKEN"}, "connection") if told else bench.run(6)
    assert (bench.report.located, *progress(bench)) == (False, 1, 4)
    assert bench.report.fault == ("has lost its connection" if told else "sends no state")
    bench.give(EAST, 2)
    bench.drive(3)
    bench.run(60)
    assert not bench.report.settled
    bench.mute = False
    bench.run()
    bench.finish_cancel()
    bench.run(2)
    assert (bench.report.settled, bench.report.pose.x, bench.report.fault) == (True, 4, "")


def test_a_restarted_adapter_joins_only_after_it_has_cancelled_the_old_order():
    bench = driving()
    bench.restart()
    bench.run(10)
    assert (bench.report.located, bench.report.settled) == (True, False)
    bench.finish_cancel()
    bench.run()
    assert bench.report.settled


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"operatingMode": "MANUAL"}, "is in the operating mode MANUAL"),
        ({"paused": True}, "is paused on the vehicle"),
        ({"safetyState": {"eStop": "MANUAL"}}, "has its emergency stop on"),
    ],
)
def test_a_vehicle_that_a_person_has_taken_over_is_sent_nothing_and_keeps_its_places(change, fault):
    bench = driving()
    bench.state |= change
    bench.run()
    orders = len(bench.orders())
    bench.give(EAST, 9)
    bench.give(EAST, 2)
    bench.run(30)
    assert (bench.report.fault, bench.report.settled) == (fault, False)
    assert (len(bench.orders()), bench.asked("cancelOrder")) == (orders, [])


def test_a_vehicle_in_manual_mode_is_never_settled():
    assert not Bench(operatingMode="MANUAL").report.settled
    assert Bench(operatingMode="SEMIAUTOMATIC").report.settled


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"errors": [{"errorLevel": "FATAL", "errorType": "motor\x1b[2J"}]}, "reports the error motor [2J"),
        ({"agvPosition": {"positionInitialized": False}}, "does not know its position"),
        ({"agvPosition": {"x": 0, "y": 0, "theta": 0, "mapId": "yard"}}, "is on the map "),
    ],
)
def test_a_vehicle_that_cannot_work_gets_no_order(change, fault):
    bench = Bench()
    bench.state |= change
    bench.run()
    bench.give(EAST)
    assert (bench.report.fault.startswith(fault), bench.orders()) == (True, [])


@pytest.mark.parametrize("change", [{"nodeStates": []}, {"nodeStates": [], "orderId": ""}])
def test_an_order_that_the_vehicle_has_dropped_ends_the_session(change):
    bench = driving()
    bench.state |= change
    bench.run(6)
    assert (bench.report.settled, *progress(bench)) == (True, -1, -1)


def test_a_pick_is_an_order_of_its_own_with_the_sites_parameters():
    bench = picking()
    (node,) = bench.orders()[-1]["nodes"]
    parameters = {each["key"]: each["value"] for each in node["actions"][0]["actionParameters"]}
    assert (node["actions"][0]["actionType"], parameters) == (
        "pick",
        {"stationName": "dock", "loadId": "t", "height": 0.5},
    )
    bench.end_action()
    assert (bench.report.reached, bench.report.handling_id, bench.report.outcome) == (2, "h2", Outcome.DONE)


def test_a_pick_that_was_not_foreseen_waits_for_the_horizon_to_go_and_turns_the_vehicle():
    bench = Bench()
    bench.give(way("EE"), 2)
    bench.drive()
    *moves, pick = way("Ep")
    bench.give((*moves, replace(pick, pose=Pose(1, 0, 2.0))))
    bench.run(2)
    assert outline(bench.orders()[1]) == [(1, 2, True)]
    assert not bench.begun
    bench.drive()
    assert (len(bench.begun), bench.state["agvPosition"]["theta"]) == (1, 2.0)


@pytest.mark.parametrize(
    ("before", "change", "outcome"),
    [
        ({"loads": []}, {}, Outcome.FAILED),
        ({}, {}, Outcome.FAILED),
        ({"loads": []}, {"loads": [{}]}, Outcome.UNKNOWN),
        ({}, {"loads": [{}]}, Outcome.UNKNOWN),
        ({}, {"operatingMode": "MANUAL"}, Outcome.UNKNOWN),
        ({}, {"actionStates": []}, Outcome.UNKNOWN),
        ({}, {"actionStates": [], "orderId": ""}, Outcome.UNKNOWN),
    ],
)
def test_a_pick_counts_as_failed_only_if_the_load_is_surely_as_before(before, change, outcome):
    bench = picking(**before)
    bench.end_action("FAILED", **change)
    bench.run(5)
    assert (bench.report.handling_id, bench.report.outcome, len(bench.begun)) == ("h2", outcome, 1)


def test_a_restarted_adapter_sees_a_pick_through_and_tells_how_it_ended():
    bench = picking()
    bench.restart()
    bench.give(way("Ep")[1:], session=1)
    bench.run(5)
    assert (bench.report.outcome, bench.report.settled, bench.asked("cancelOrder")) == (Outcome.RUNNING, False, [])
    bench.end_action()
    bench.run()
    assert (bench.report.settled, bench.report.handling_id, bench.report.outcome) == (True, "h2", Outcome.DONE)


@pytest.mark.parametrize("rebooted", [False, True])
def test_a_pick_may_be_asked_for_again_only_if_the_vehicle_shows_that_it_never_had_it(rebooted):
    bench = Bench()
    bench.give(way("Ep"))
    bench.deaf = True
    bench.drive()
    bench.restart()
    bench.state["orderId"] *= not rebooted
    bench.give(way("Ep")[1:], session=1)
    bench.run(4)
    assert (bench.report.settled, bench.report.handling_id, bench.report.repeatable) == (True, "", not rebooted)


def test_a_pick_is_not_sent_again_to_a_vehicle_that_may_have_done_it_and_restarted():
    bench = Bench()
    bench.give(way("p"))
    bench.run()
    bench.mute = True
    bench.run(30)
    bench.state |= {"headerId": 0, "orderId": "", "actionStates": []}
    bench.mute, bench.ignores_cancel = False, True
    bench.run(20)
    assert (len(bench.begun), bench.report.settled, bench.report.repeatable) == (1, True, False)


def test_it_charges_by_an_action_and_stops_that_before_it_drives():
    bench = Bench(replace(ADDRESS, charging_parameters={"side": "left"}))
    bench.give(way("Ecu"), 3)
    bench.drive()
    assert (bench.begun[0]["actionType"], bench.begun[0]["actionParameters"][0]["value"]) == ("startCharging", "left")
    bench.state["agvPosition"]["x"] = 1.5
    bench.end_action(batteryState={"charging": True})
    bench.give(way("Ecu"))
    bench.run(2)
    assert (bench.report.reached, len(bench.asked("stopCharging")), bench.report.fault) == (2, 1, "")
    bench.state["batteryState"] = {"charging": False}
    bench.run(2)
    assert (bench.report.reached, bench.report.outcome) == (3, Outcome.DONE)


def test_a_visit_is_a_stop_for_the_handling_time():
    bench = Bench()
    bench.give(way("v"))
    bench.run()
    assert bench.report.outcome == Outcome.RUNNING
    bench.run()
    assert (bench.report.reached, bench.orders()) == (1, [])


def test_positions_go_both_ways_between_the_maps_and_speeds_are_limited():
    bench = Bench(replace(ADDRESS, origin=Pose(0, -5, math.pi / 2)), agvPosition={"x": 5, "y": 0, "theta": 0})
    assert bench.report.pose == pytest.approx((0, 0, math.pi / 2))
    bench.give(tuple(replace(each, max_speed=0.3 * (each.index == 2)) for each in way("EE")))
    (order,) = bench.orders()
    assert [(node["nodePosition"]["x"], node["nodePosition"]["y"]) for node in order["nodes"]] == [
        (5, 0),
        (5, -1),
        (5, -2),
    ]
    assert [edge["maxSpeed"] for edge in order["edges"]] == [1.0, 0.3]


@pytest.mark.parametrize(
    "limits",
    [
        {"maxArrayLens": {"order.nodes": 3}},
        {"maxArrayLens": {"order.edges": 2}},
        {"maxArrayLens": {"state.nodeStates": 2}},
        {"maxStringLens": {"msgLen": 1100, "idNumericalOnly": True}},
    ],
)
def test_the_factsheets_limits_are_kept_and_the_way_is_still_driven(limits):
    bench = Bench()
    bench.say(
        {"protocolLimits": limits, "physicalParameters": {"speedMax": 0.9, "width": 1}}, "factsheet", retained=True
    )
    bench.give(EAST)
    for _ in range(12):
        assert "state.nodeStates" not in str(limits) or len(bench.state["nodeStates"]) <= 2
        bench.drive()
    assert progress(bench) == (12, 12)
    assert max(len(order["nodes"]) for order in bench.orders()) == 3
    assert all(order["orderId"].isdecimal() and order["edges"][0]["maxSpeed"] == 0.9 for order in bench.orders())
    assert "robot_radius is 0.3 m" in bench.warnings[0]


def test_orders_are_as_far_apart_as_the_factsheet_asks():
    bench = Bench()
    bench.say({"protocolLimits": {"timing": {"minOrderInterval": 3}}}, "factsheet")
    for released in range(2, 7):
        bench.give(EAST, released)
        bench.run()
    assert len(bench.orders()) == 2


def test_retained_repeated_and_late_states_change_nothing():
    bench = Bench()
    idle = json.dumps(bench.state).encode()
    bench.give(EAST, 5)
    bench.drive()
    before = bench.report.session, *progress(bench)
    bench.say(idle)
    bench.say(json.loads(idle) | {"headerId": 999}, retained=True)
    bench.say({"connectionState": "CONNECTIONBROKEN"}, "connection", retained=True)
    assert (bench.report.session, *progress(bench), bench.report.fault) == (*before, "")
    for _ in range(7):
        bench.now += 1
        bench.say(bench.state)
    assert bench.report.fault == "sends no state"


def test_a_quiet_vehicle_is_asked_for_its_state():
    bench = Bench()
    asked, bench.mute = len(bench.asked("stateRequest")), True
    bench.run(2)
    assert len(bench.asked("stateRequest")) == asked + 1


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"\xff{", "it is not JSON"),
        (b"[" * 100_000, "it is not JSON"),
        (b"[]", "it is not a JSON object"),
        (b"{}" + b" " * 1_000_000, "it has more than 1,000,000 bytes"),
        (b'{"headerId": NaN}', "headerId must be a number"),
        (b'{"headerId": 1}', "nodeStates is missing"),
    ],
    ids=range(6),
)
def test_a_malformed_state_is_reported_with_its_cause(payload, cause):
    bench = Bench()
    bench.mute = True
    bench.say(payload)
    assert (bench.warnings, bench.report.settled) == ([f"v: a state message is ignored, since {cause}"], True)
    bench.run(6)
    assert bench.report.fault.endswith(cause)


anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.just("\ud800"),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["x", "mapId", "errorReferences", "errorType", "timing", "eStop"]), inner)
    ),
    max_leaves=5,
)


@settings(max_examples=150)
@given(st.sampled_from([*Bench().state, "errors", "loads", "safetyState", "protocolLimits", "new"]), anything)
def test_no_value_of_any_field_breaks_it(key, value):
    bench = driving()
    for topic in ("state", "factsheet", "connection"):
        bench.say(bench.state | {"headerId": 99, key: value}, topic)
    bench.give(EAST)
    assert (bench.report.fault + "".join(bench.warnings)).isprintable()
    assert bench.report.reached <= 1


@pytest.mark.skipif(not SCHEMAS.is_dir(), reason="the standard's schemas are not beside this repository")
@pytest.mark.parametrize("version", ["2.0.0", "2.1.0"])
def test_all_that_is_sent_is_valid_by_the_standards_schemas(version):
    bench = Bench(replace(ADDRESS, version=version))
    bench.give(way("WpNN"), 3)
    bench.drive()
    bench.end_action()
    bench.give(way("WpNN"), 4)
    bench.run()
    bench.give(way("WpNN"))
    bench.give(way("WpNN"), 3)
    assert bench.asked("cancelOrder")
    for topic, message in bench.sent:
        jsonschema.validate(message, json.loads((SCHEMAS / f"{topic}.schema").read_text()))
        assert ("instantActions" in message) == (version == "2.0.0" and topic != "order")
