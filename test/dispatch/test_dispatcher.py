"""Tasks at any time, deadlines and cancelling. The rig fails a test on any collision, double pick or false state."""

from dataclasses import replace

import pytest
from fleet_sites import CORRIDOR, HALL, LINE, fleet_on, site_of, stage

from itpp_ros.dispatch.job import PlanningJob
from itpp_ros.dispatch.settings import Planner
from itpp_ros.execution.protocol import Stage
from itpp_ros.simulation.rig import FIRST_PLANS, Rig

PROVEN_PLANS = replace(FIRST_PLANS, planning_seconds=30.0, planner=Planner.INTEGRATED)
BENCH = "a.....+.....b"


def test_a_task_goes_through_its_states_in_order():
    rig, seen = fleet_on(HALL), []
    rig.submit("t", (0, 2), (2, 2))
    assert [state.state for state in rig.dispatcher.tasks()] == ["queued"]
    rig.on_state = lambda state: seen.append(state.state)
    rig.until(lambda: not rig.open)
    assert list(dict.fromkeys(seen)) == ["queued", "assigned", "carried", "delivered"]
    assert (rig.states["t"].robot, rig.states["t"].late, rig.world.objects["t"]) == ("a", False, (2, 2))


def test_a_task_whose_pickup_is_its_drop_is_still_picked():
    rig = fleet_on(LINE)
    rig.submit("t", (0, 3), (0, 3))
    rig.finish()
    assert (stage(rig, "t"), rig.world.picks["t"]) == ("delivered", 1)


def test_a_hand_over_waits_for_its_drop_however_late():
    rig = fleet_on(BENCH, settings=replace(PROVEN_PLANS, late_seconds=1000))
    rig.world.arms["a"].seconds = 40
    rig.submit("t", (0, 1), (0, 11))
    rig.until(lambda: stage(rig, "t") == "carried" and not rig.states["t"].robot)
    assert rig.world.objects["t"] == (0, 6)
    rig.finish()
    assert (stage(rig, "t"), rig.states["t"].robot, rig.world.picks["t"]) == ("delivered", "b", 2)


def test_nobody_halts_for_a_new_plan():
    rig = fleet_on("a" + "." * 40 + " b" + "." * 40, capacity=2)
    rig.solve_seconds = 2.0
    rig.submit("far", (0, 1), (0, 40))
    rig.until(lambda: stage(rig, "far") == "carried")
    body, solves = rig.world.bodies[rig.states["far"].robot], rig.solves
    rig.until(lambda: body.position[0] > 5)
    while body.position[0] < 30:
        before = body.position
        if int(before[0]) in (8, 16):
            rig.submit(f"new{int(before[0])}", (1, 39), (1, 40))
        rig.step()
        assert body.position != before
    assert rig.solves == solves + 2


def test_a_task_that_is_not_yet_picked_changes_robots():
    rig = fleet_on("a" + "." * 30 + "b #" + "." * 30 + "#", settings=PROVEN_PLANS)
    rig.submit("middle", (1, 14), (1, 15))
    rig.until(lambda: stage(rig, "middle") == "assigned")
    assert rig.states["middle"].robot == "a"
    for number in range(4):
        rig.submit(f"near{number}", (0, 1), (1, 3))
    rig.finish()
    assert (stage(rig, "middle"), rig.states["middle"].robot) == ("delivered", "b")


@pytest.mark.parametrize("planner", Planner)
@pytest.mark.parametrize(("deadline", "most_handier"), [(0, 30), (550, 50)])
def test_no_task_starves_under_a_stream_of_handier_ones(planner, deadline, most_handier):
    settings = replace(FIRST_PLANS, tasks_per_solve=3, objective="total-cost", planner=planner)
    rig = fleet_on("a" + "." * 20, settings=settings)
    rig.submit("awkward", (0, 19), (0, 20))
    number = 0
    while "awkward" in rig.open:
        while len(rig.open) < 6:
            number += 1
            rig.submit(f"handy{number}", (0, 1), (0, 2), deadline=deadline)
        rig.step()
        assert number < most_handier
    assert stage(rig, "awkward") == "delivered"


def test_an_idle_robot_makes_way_and_goes_back():
    rig = fleet_on("a...b... ###.####")
    rig.site = replace(rig.site, robots=(rig.site.robots[0], replace(rig.site.robots[1], capacity=0)))
    rig.start_planner()
    rig.submit("t", (0, 1), (0, 7))
    rig.finish()
    assert (stage(rig, "t"), rig.states["t"].robot, rig.world.cell("b")) == ("delivered", "a", (0, 4))


def test_a_deadline_that_cannot_be_met_is_refused_with_the_reason():
    reply = fleet_on(LINE).submit("t", (0, 2), (0, 9), deadline=10)
    assert not reply.accepted
    assert "task t cannot meet its deadline of 10 s: at full speed it takes at least 13 s" in reply.message


def test_a_task_that_slips_is_delivered_and_reported_late():
    rig = fleet_on(LINE)
    rig.submit("t", (0, 2), (0, 9), deadline=30)
    rig.until(lambda: stage(rig, "t") == "carried")
    rig.world.bodies["a"].stalled = True
    rig.run(40)
    assert (stage(rig, "t"), rig.states["t"].late, rig.dispatcher.status().late_tasks) == ("carried", True, 1)
    rig.world.bodies["a"].stalled = False
    rig.finish()
    assert (stage(rig, "t"), rig.states["t"].late) == ("delivered", True)


def test_deadlines_that_clash_hold_up_nothing():
    rig = fleet_on(LINE)
    for task in ("one", "two"):
        assert rig.submit(task, (0, 1), (0, 9), deadline=18).accepted
    rig.submit("other", (0, 9), (0, 1))
    rig.finish(seconds=70)
    assert rig.ends == {Stage.DELIVERED: 3}
    assert sorted(state.late for state in rig.states.values()) == [False, False, True]


def test_a_task_with_a_deadline_passes_a_backlog():
    rig = Rig(replace(site_of(LINE), step_seconds=2.0), replace(FIRST_PLANS, tasks_per_solve=12))
    for number in range(16):
        rig.submit(f"old{number}", (0, 1), (0, 6))
    rig.run(5)
    rig.submit("urgent", (0, 2), (0, 3), deadline=35)
    rig.until(lambda: "urgent" not in rig.open)
    assert (stage(rig, "urgent"), rig.states["urgent"].late) == ("delivered", False)


def test_cancelling_a_task_before_its_pick_leaves_the_object_alone():
    rig = fleet_on(LINE)
    rig.submit("t", (0, 6), (0, 9))
    rig.until(lambda: rig.world.cell("a") == (0, 4))
    assert rig.dispatcher.cancel("t").accepted
    rig.finish()
    assert (stage(rig, "t"), rig.world.picks["t"]) == ("cancelled", 0)
    assert rig.dispatcher.cancel("t").accepted


@pytest.mark.parametrize("moment", ["picking", "aboard"])
def test_a_cancelled_object_goes_back_to_its_pickup(moment):
    rig = fleet_on(LINE)
    rig.submit("t", (0, 2), (0, 9))
    rig.until(lambda: rig.world.arms["a"].busy_with if moment == "picking" else rig.world.cell("a") == (0, 7))
    assert "goes back to its pickup" in rig.dispatcher.cancel("t").message
    rig.finish()
    assert (stage(rig, "t"), rig.world.objects["t"], rig.world.picks["t"]) == ("cancelled", (0, 2), 1)


def test_a_cancelled_object_is_fetched_back_from_a_transfer_cell():
    rig = fleet_on(BENCH, settings=PROVEN_PLANS)
    rig.submit("t", (0, 1), (0, 11))
    rig.until(lambda: rig.world.objects["t"] == (0, 6))
    assert rig.dispatcher.cancel("t").accepted
    rig.finish()
    assert (stage(rig, "t"), rig.world.objects["t"]) == ("cancelled", (0, 1))


def test_it_is_too_late_to_cancel_once_the_drop_is_released():
    rig = fleet_on(LINE)
    rig.submit("t", (0, 1), (0, 3))
    rig.until(lambda: stage(rig, "t") == "carried" and rig.world.arms["a"].busy_with)
    assert "a is delivering it now" in rig.dispatcher.cancel("t").message
    rig.finish()
    assert "it has ended as delivered" in rig.dispatcher.cancel("t").message
    assert not rig.dispatcher.cancel("other").accepted


@pytest.mark.parametrize("planner", [Planner.AUTO, Planner.INTEGRATED])
def test_the_lifelong_planner_takes_over_from_an_integrated_one_that_breaks_down(monkeypatch, planner):
    rig = fleet_on(CORRIDOR, settings=replace(FIRST_PLANS, planner=planner))
    with monkeypatch.context() as patch:
        patch.setattr(PlanningJob, "_solve", lambda *_: 1 / 0)
        rig.submit("t", (2, 0), (2, 1))
        rig.finish()
    status = rig.dispatcher.status()
    assert (stage(rig, "t"), status.planner) == ("delivered", "lifelong")
    assert "the planner broke down: ZeroDivisionError" in status.warning
    rig.run(120)
    rig.submit("next", (2, 0), (2, 1))
    rig.finish()
    assert (rig.dispatcher.status().planner, rig.dispatcher.status().warning) == ("integrated", "")


def test_a_task_that_no_robot_can_get_through_with_is_set_aside_before_its_pick():
    rig = fleet_on("a.....b")
    rig.submit("past", (0, 0), (0, 6))
    rig.submit("other", (0, 1), (0, 3))
    rig.until(lambda: list(rig.open) == ["past"], seconds=40)
    rig.until(lambda: rig.states["past"].reason, seconds=40)
    assert (rig.states["past"].reason[:32], rig.world.picks["past"]) == ("it cannot be planned at present:", 0)
