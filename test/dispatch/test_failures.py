"""Late, silent and faulted robots, failed picks, and changed maps."""

import pytest
from fleet_sites import CORRIDOR, HALL, LINE, RING, cells_visited, fleet_on, stage

from itpp_ros.execution.protocol import Outcome, Stage
from itpp_ros.simulation.network import Network


@pytest.mark.parametrize("seconds", [3, 14, 40, 500])
def test_a_delay_in_a_corridor_causes_no_collision_and_no_deadlock(seconds):
    rig = fleet_on(CORRIDOR)
    rig.submit("east", (2, 0), (2, 10))
    rig.submit("west", (2, 9), (2, 1))
    rig.until(lambda: (1, 5) in (rig.world.cell("a"), rig.world.cell("b")))
    late = rig.world.bodies["a" if rig.world.cell("a") == (1, 5) else "b"]
    late.stalled = True
    rig.run(seconds)
    late.stalled = False
    rig.finish(seconds=90)
    assert rig.ends == {Stage.DELIVERED: 2}


def test_a_long_delay_brings_a_new_plan_and_a_short_one_does_not():
    rig = fleet_on(RING)
    rig.submit("t", (0, 9), (0, 10))
    rig.world.bodies["a"].stalled = True
    rig.run(10)
    assert rig.states["t"].robot == "a"
    rig.run(10)
    assert rig.states["t"].robot == "b"
    assert (rig.robot("a").condition, rig.robot("a").reason) == ("late", "does not advance")


def test_the_others_go_round_every_cell_that_a_silent_robot_may_be_on():
    rig = fleet_on(RING)
    rig.submit("far", (0, 9), (0, 10))
    rig.until(lambda: rig.world.cell("a") == (0, 3))
    rig.network.cut_off.add("a")
    rig.world.bodies["a"].stalled = True
    given = {waypoint.cell for waypoint in rig.latched["a"].waypoints[: rig.latched["a"].released]}
    assert len(given) >= 3
    assert not given & cells_visited(rig, "b", until=lambda: not rig.open)
    assert (stage(rig, "far"), rig.states["far"].robot) == ("delivered", "b")
    assert rig.robot("a").condition == "silent"
    assert all(f"[{row}, {column}]" in rig.robot("a").reason for row, column in given)


def test_a_faulted_robot_loses_the_tasks_it_has_not_picked():
    rig = fleet_on(RING)
    rig.submit("t", (0, 9), (0, 10))
    rig.until(lambda: rig.world.cell("a") == (0, 3))
    rig.world.bodies["a"].fault = "a wheel is off"
    rig.until(lambda: not rig.open)
    assert (rig.states["t"].robot, rig.robot("a").condition, rig.robot("a").reason) == (
        "b",
        "faulted",
        "a wheel is off",
    )


@pytest.mark.parametrize(
    ("moment", "reason"),
    [("picking", "its pick was released to a, which is silent"), ("aboard", "it is aboard a, which is silent")],
)
def test_what_a_silent_robot_may_have_is_reported_and_not_reassigned(moment, reason):
    rig = fleet_on(HALL)
    rig.submit("t", (0, 1), (3, 0))
    rig.until(lambda: rig.world.arms["a"].busy_with if moment == "picking" else stage(rig, "t") == "carried")
    rig.network.cut_off.add("a")
    rig.run(60)
    assert (rig.states["t"].reason, rig.states["t"].robot, rig.world.cell("b")) == (reason, "a", (3, 9))
    rig.network.cut_off.clear()
    rig.finish()
    assert (stage(rig, "t"), rig.states["t"].reason, rig.world.picks["t"]) == ("delivered", "", 1)


def test_a_robot_that_never_reports_keeps_its_home_and_no_task():
    rig = fleet_on(HALL)
    rig.kill_controller("a")
    rig.start_planner()
    rig.submit("near", (0, 1), (1, 0))
    rig.submit("under", (0, 0), (1, 0))
    rig.until(lambda: "near" not in rig.open)
    assert rig.states["under"].reason == "[0, 0] is held by a, which is silent"


def test_a_robot_rejoins_from_wherever_it_then_stands():
    rig = fleet_on(HALL)
    rig.submit("t", (0, 1), (3, 0))
    rig.until(lambda: stage(rig, "t") == "carried")
    rig.kill_controller("a")
    rig.run(20)
    rig.world.bodies["a"].put((6.1, 2.8))
    rig.start_controller("a")
    rig.finish()
    assert (stage(rig, "t"), rig.world.cell("a")) == ("delivered", (0, 0))


def test_a_robot_that_strays_is_stopped_and_reported():
    rig = fleet_on(HALL)
    rig.submit("t", (0, 1), (0, 7))
    rig.until(lambda: rig.world.cell("a") == (0, 3))
    rig.world.bodies["a"].put((3.5, 1.5))
    rig.run(1)
    assert rig.robot("a").condition == "faulted"
    assert rig.robot("a").reason.startswith("has a pose that jumped from x=3.")
    assert rig.world.bodies["a"].position == pytest.approx(
        (3.5, 1.5), abs=0.25
    )  # it rolls on while the jump may be an outlier
    rig.finish()
    assert stage(rig, "t") == "delivered"


def test_a_robot_cannot_join_on_a_cell_that_another_may_be_on():
    rig = fleet_on(HALL)
    rig.kill_controller("b")
    rig.world.bodies["b"].on_floor = False
    rig.world.bodies["a"].put(rig.world.floor.centre((3, 9)))
    rig.run(15)
    assert rig.robot("a").reason == "stands on [3, 9], where b may be"
    assert rig.dispatcher.operate("clear", "b").accepted
    rig.until(lambda: rig.world.cell("a") == (0, 0))


@pytest.mark.parametrize("seed", range(3))
def test_lost_late_and_repeated_messages_do_no_harm(seed):
    rig = fleet_on(CORRIDOR, network=Network(seed, lost=0.4, late=0.3, repeated=0.3))
    rig.submit("east", (2, 0), (2, 10))
    rig.submit("west", (2, 9), (2, 1))
    rig.finish()
    assert (rig.ends, rig.world.picks) == ({Stage.DELIVERED: 2}, {"east": 1, "west": 1})


def test_a_failed_pick_is_tried_again():
    rig = fleet_on(LINE)
    rig.world.arms["a"].luck = lambda handling: (
        (True, Outcome.DONE) if handling.attempt == 3 else (False, Outcome.FAILED)
    )
    rig.submit("t", (0, 1), (0, 2))
    rig.finish()
    assert (stage(rig, "t"), rig.world.picks["t"]) == ("delivered", 1)


def test_a_pick_that_keeps_failing_fails_its_task_and_no_other():
    rig, tries = fleet_on(LINE), []

    def luck(handling):
        tries.append(handling.task)
        return (False, Outcome.FAILED) if handling.task == "stuck" else (True, Outcome.DONE)

    rig.world.arms["a"].luck = luck
    rig.submit("stuck", (0, 1), (0, 2))
    rig.submit("other", (0, 3), (0, 4))
    rig.finish()
    assert (stage(rig, "stuck"), stage(rig, "other"), tries.count("stuck")) == ("failed", "delivered", 3)
    assert rig.states["stuck"].reason == "a could not pick it on [0, 1]: the gripper slipped"


def test_the_object_of_a_failed_drop_takes_up_room_until_the_robot_is_unloaded():
    rig = fleet_on(LINE)
    arm, works = rig.world.arms["a"], rig.world.arms["a"].luck
    arm.luck = lambda handling: (False, Outcome.FAILED) if handling.action == "drop" else works(handling)
    rig.submit("stuck", (0, 1), (0, 2))
    rig.finish()
    rig.submit("next", (0, 1), (0, 2))
    rig.start_planner()
    rig.run(20)
    assert rig.states["stuck"].reason.endswith("it is still aboard a")
    assert rig.states["next"].reason == "no robot that can reach it has room for it"
    assert (rig.robot("a").load, rig.robot("a").reason) == (("stuck",), "unload stuck, then restore it")
    arm.luck, rig.world.objects["stuck"] = works, "the workshop"
    assert rig.dispatcher.operate("restore", "a").message == "a is in service, without stuck"
    rig.finish()
    assert stage(rig, "next") == "delivered"


@pytest.mark.parametrize("ahead", [3, 7])
def test_a_changed_map_reroutes_a_robot_even_within_its_release(ahead):
    rig = fleet_on(RING)
    rig.submit("t", (0, 0), (0, 11))
    rig.until(lambda: rig.world.cell("a") == (0, 2))
    rig.block([(0, 2 + ahead)])
    visited = cells_visited(rig, "a", until=lambda: not rig.open)
    assert (stage(rig, "t"), (0, 2 + ahead) in visited, (3, 6) in visited) == ("delivered", False, True)


@pytest.mark.parametrize(
    ("blocked", "reason"),
    [((0, 5), "there is no way from [0, 2] to [0, 8] on the map"), ((0, 8), "[0, 8] is blocked on the map")],
)
def test_a_task_that_has_become_unreachable_waits_and_says_why(blocked, reason):
    rig = fleet_on(LINE)
    rig.submit("far", (0, 2), (0, 8))
    rig.submit("near", (0, 1), (0, 3))
    rig.block([blocked])
    rig.run(40)
    assert (stage(rig, "near"), stage(rig, "far"), rig.states["far"].reason) == ("delivered", "queued", reason)
    rig.block([])
    rig.finish()
    assert (stage(rig, "far"), rig.states["far"].reason) == ("delivered", "")


def test_a_robot_steps_off_a_cell_that_becomes_blocked_and_works_on():
    rig = fleet_on(LINE)
    rig.block([(0, 0)])
    rig.submit("t", (0, 3), (0, 5))
    rig.until(lambda: not rig.open)
    rig.block([])
    rig.finish()
    assert (stage(rig, "t"), rig.world.cell("a")) == ("delivered", (0, 0))


def test_the_same_map_again_brings_no_new_plan():
    rig = fleet_on(LINE)
    rig.submit("t", (0, 3), (0, 9))
    rig.until(lambda: rig.block([]) or not rig.open)
    assert rig.solves == 1
