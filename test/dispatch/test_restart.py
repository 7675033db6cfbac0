"""The planner or a controller dies without warning, and comes back."""

from dataclasses import replace

import pytest
from fleet_sites import CORRIDOR, HALL, LINE, RING, fleet_on, site_of, stage

from itpp_ros.dispatch.dispatcher import Dispatcher
from itpp_ros.dispatch.store import Store, StoreError
from itpp_ros.execution.protocol import Stage
from itpp_ros.maps.occupancy import OccupancyMap
from itpp_ros.simulation.rig import Rig


def crossing(repeatable: bool = True) -> Rig:
    rig = fleet_on(CORRIDOR)
    for arm in rig.world.arms.values():
        arm.repeatable = repeatable
    rig.submit("east", (0, 1), (2, 9))
    rig.submit("west", (0, 9), (2, 1))
    return rig


@pytest.mark.parametrize("seconds", [0, 1, 2.5, 3, 4, 7, 13, 15.5, 16, 17, 22])
@pytest.mark.parametrize("victims", ["planner", "controllers", "planner and controllers"])
def test_a_kill_at_any_moment_loses_nothing_and_picks_nothing_twice(victims, seconds):
    rig = crossing()
    rig.run(seconds)
    if "planner" in victims:
        rig.kill_planner()
    for robot in "ab" if "controllers" in victims else "":
        rig.kill_controller(robot)
    rig.run(3)
    if "planner" in victims:
        rig.start_planner()
    for robot in "ab" if "controllers" in victims else "":
        rig.start_controller(robot)
    rig.finish(seconds=90)
    assert (rig.ends, rig.world.picks) == ({Stage.DELIVERED: 2}, {"east": 1, "west": 1})


def test_a_pick_cut_short_by_a_kill_is_left_to_the_operator_unless_it_is_safe_to_repeat():
    rig = crossing(repeatable=False)
    rig.until(lambda: rig.world.arms["a"].busy_with)
    rig.start_controller("a")
    rig.run(60)
    assert rig.dispatcher.status().undecided == ("east",)
    assert rig.dispatcher.operate("confirm", "east").accepted
    rig.finish()
    assert (rig.ends, rig.world.picks) == ({Stage.DELIVERED: 2}, {"east": 1, "west": 1})


def test_a_pick_that_ends_while_the_planner_is_down_needs_no_operator():
    rig = crossing(repeatable=False)
    rig.until(lambda: rig.world.arms["a"].busy_with)
    rig.kill_planner()
    rig.run(30)
    rig.start_planner()
    rig.finish()
    assert rig.ends == {Stage.DELIVERED: 2}


def test_after_a_restart_a_robot_that_has_not_reported_keeps_its_stored_cells():
    rig = fleet_on(RING)
    rig.submit("t", (0, 9), (0, 10))
    rig.until(lambda: rig.world.cell("a") == (0, 3))
    rig.network.cut_off.add("a")
    rig.start_planner()
    rig.until(lambda: not rig.open)
    assert rig.states["t"].robot == "b"
    assert rig.robot("a").reason == "has not reported; keeps [0, 2], [0, 3], [0, 4]"


def test_a_latched_trajectory_does_not_move_a_new_controller():
    rig = fleet_on(LINE)
    rig.submit("t", (0, 1), (0, 9))
    rig.until(lambda: rig.world.cell("a") == (0, 3))
    rig.kill_planner()
    rig.kill_controller("a")
    rig.run(2)
    stopped = rig.world.bodies["a"].position
    rig.start_controller("a")
    rig.run(20)
    assert rig.world.bodies["a"].position == stopped


def test_robots_of_a_planner_that_has_lost_its_store_stop_and_rejoin():
    rig = crossing()
    rig.until(lambda: rig.world.cell("a") == (0, 1))
    rig.store, rig.audit.open = Store(None), {}
    rig.start_planner()
    rig.submit("new", (2, 0), (2, 10))
    rig.finish()
    assert stage(rig, "new") == "delivered"


def test_a_changed_map_outlasts_a_restart_until_the_site_is_redrawn():
    rig = fleet_on(LINE)
    rig.block([(0, 5)])
    rig.step()
    rig.start_planner()
    assert "unreachable" in rig.submit("t", (0, 2), (0, 8)).message
    rig.site = site_of("a........#")
    rig.start_planner()
    assert rig.submit("t", (0, 2), (0, 8)).accepted


def test_open_tasks_are_not_moved_to_a_floor_of_another_size():
    rig = fleet_on(LINE)
    rig.submit("t", (0, 2), (0, 8))
    with pytest.raises(StoreError, match="has 1 open task on a floor of another size"):
        Dispatcher(site_of(HALL), rig.store, rig.settings, lambda: 0.0)


def test_a_planner_without_a_map_refuses_tasks_until_one_comes():
    rig = fleet_on(LINE)
    dispatcher = Dispatcher(replace(rig.site, floor=None), Store(None), rig.settings, lambda: 0.0)
    request = rig.request("t", (0, 1), (0, 2))
    assert "there is no map yet" in dispatcher.submit([request]).message
    dispatcher.set_map(OccupancyMap.of_floor(rig.world.floor))
    assert dispatcher.submit([request]).accepted


def test_a_robot_taken_out_of_the_site_file_is_cleared():
    rig = fleet_on(HALL)
    rig.submit("t", (3, 8), (3, 2))
    rig.until(lambda: stage(rig, "t") == "carried")
    rig.kill_controller("b")
    rig.site = replace(rig.site, robots=rig.site.robots[:1])
    rig.start_planner()
    assert rig.states["t"].reason == "it was aboard b, which is no longer in the site file"
    assert list(rig.store.load().robots) == ["a"]
