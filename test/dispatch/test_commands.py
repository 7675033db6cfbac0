"""What an operator can order, and what an operator sees."""

import pytest
from fleet_sites import CORRIDOR, HALL, LINE, RING, fleet_on, stage

from itpp_ros.execution.protocol import Outcome


def test_pause_stops_robots_short_of_their_release_and_outlasts_a_restart():
    rig = fleet_on(LINE)
    rig.submit("t", (0, 1), (0, 9))
    rig.until(lambda: rig.world.cell("a") == (0, 3))
    assert rig.dispatcher.operate("pause").accepted
    rig.run(30)
    assert (rig.world.cell("a"), rig.robot("a").reason) in [((0, c), "the fleet is paused") for c in (4, 5)]
    stopped = rig.world.bodies["a"].position
    rig.start_planner()
    rig.run(30)
    assert (rig.world.bodies["a"].position, rig.dispatcher.status().paused) == (stopped, True)
    assert rig.dispatcher.operate("resume").accepted
    rig.finish()
    assert stage(rig, "t") == "delivered"


def test_a_robot_that_joins_during_a_long_pause_works_after_it():
    rig = fleet_on(LINE)
    rig.dispatcher.operate("pause")
    rig.start_controller("a")
    rig.submit("t", (0, 1), (0, 2))
    rig.run(60)
    rig.dispatcher.operate("resume")
    rig.finish(seconds=30)
    assert stage(rig, "t") == "delivered"


def test_a_suspended_robot_stops_and_its_work_goes_to_another():
    rig = fleet_on(RING)
    rig.submit("t", (0, 9), (0, 10))
    rig.until(lambda: rig.world.cell("a") == (0, 2))
    assert rig.dispatcher.operate("suspend", "a").accepted
    rig.until(lambda: not rig.open)
    assert (rig.states["t"].robot, rig.robot("a").condition) == ("b", "suspended")
    assert rig.world.cell("a") in [(0, 3), (0, 4)]
    assert rig.dispatcher.operate("restore", "a").accepted
    rig.finish()
    assert rig.world.cell("a") == (0, 0)


def test_clearing_a_robot_frees_its_cells_and_fails_its_load():
    rig = fleet_on(CORRIDOR)
    rig.submit("aboard", (0, 0), (2, 10))
    rig.until(lambda: rig.world.cell("a") == (1, 4))
    assert "suspend it first" in rig.dispatcher.operate("clear", "a").message
    rig.kill_controller("a")
    rig.submit("across", (2, 9), (2, 0))
    rig.run(20)
    assert "past the robots that stand still (a, which is silent)" in rig.states["across"].reason
    rig.world.bodies["a"].on_floor, rig.world.objects["aboard"] = False, "the workshop"
    assert rig.dispatcher.operate("clear", "a").message == "a is off the floor, and these tasks have failed: aboard"
    rig.until(lambda: not rig.open)
    assert (stage(rig, "across"), stage(rig, "aboard")) == ("delivered", "failed")
    assert rig.states["aboard"].reason == "it was aboard a, which was taken off the floor"
    rig.dispatcher.operate("restore", "a")
    rig.world.bodies["a"].put(rig.world.floor.centre((0, 0)))
    rig.start_controller("a")
    rig.finish()
    assert rig.robot("a").load == ()


@pytest.mark.parametrize("action", ["pick", "drop"])
@pytest.mark.parametrize(("happened", "command"), [(True, "confirm"), (False, "retry")])
def test_an_unknown_outcome_holds_the_robot_until_the_operator_decides(action, happened, command):
    rig = fleet_on(HALL)
    arm, works = rig.world.arms["a"], rig.world.arms["a"].luck
    arm.luck = lambda handling: (happened, Outcome.UNKNOWN) if handling.action == action else works(handling)
    rig.submit("t", (0, 1), (1, 1))
    rig.until(lambda: rig.dispatcher.status().undecided == ("t",))
    spot, arm.luck = rig.world.bodies["a"].position, works
    rig.submit("other", (3, 8), (3, 7))
    rig.start_planner()
    rig.run(30)
    assert (stage(rig, "other"), rig.world.bodies["a"].position) == ("delivered", spot)
    assert f"it is not known whether a's {action}" in rig.states["t"].reason
    assert rig.robot("a").reason == "waits for an operator to confirm or retry task t"
    assert rig.dispatcher.operate(command, "t").accepted
    rig.finish()
    assert (stage(rig, "t"), rig.world.picks["t"], rig.dispatcher.status().undecided) == ("delivered", 1, ())


def test_the_status_says_who_waits_for_whom():
    rig = fleet_on(CORRIDOR)
    rig.submit("east", (0, 0), (2, 10))
    rig.submit("west", (0, 10), (2, 0))
    rig.until(lambda: any(robot.waits_for for robot in rig.dispatcher.status().robots))
    (waiter,) = (robot for robot in rig.dispatcher.status().robots if robot.waits_for)
    assert {waiter.name, waiter.waits_for} == {"a", "b"}
    assert (waiter.condition, waiter.reason.split(" [")[0]) == ("waiting", f"{waiter.waits_for} must pass")


@pytest.mark.parametrize(
    ("command", "target", "message"),
    [
        ("halt", "", "there is no command 'halt'; the commands are pause, resume"),
        ("pause", "a", "pause is for the whole fleet"),
        ("suspend", "c", "there is no robot 'c'; the robots are a, b"),
        ("confirm", "nothing", "there is no task 'nothing'"),
        ("retry", "t", "task t has no pick or drop of unknown outcome"),
    ],
)
def test_a_wrong_command_is_refused_with_the_cause(command, target, message):
    rig = fleet_on(HALL)
    rig.submit("t", (0, 1), (0, 2))
    reply = rig.dispatcher.operate(command, target)
    assert (reply.accepted, reply.message[: len(message)]) == (False, message)
