"""The lifelong path planner on random floors, driven in random order. The judge knows only places and turns."""

from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from itpp_ros.maps.grid import Floor
from itpp_ros.model.cornering import corner_loss, start_loss, stop_loss
from itpp_ros.model.vehicle import Motion
from itpp_ros.planning.lifelong.paths import PathPlanner
from itpp_ros.planning.lifelong.reservation_table import NONE
from itpp_ros.planning.lifelong.router import ANYWHERE
from itpp_ros.planning.lifelong.schedule import Goal, Schedule


def planner_on(floor, starts, motions):
    paths = PathPlanner(Schedule(floor, motions, 0.2))
    for robot, place in enumerate(starts):
        paths.schedule.enter(robot, [place], 0.0, 0.0)
    paths.obstruct([], {}, range(len(starts)), 0.0)
    return paths


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 10**6))
def test_routes_can_be_driven_to_their_ends_in_any_order_without_two_robots_on_a_place(seed):
    random = Random(seed)
    floor = Floor([[random.random() > 0.2 for _ in range(7)] for _ in range(6)])
    places = np.flatnonzero(floor.components == np.bincount(floor.components)[1:].argmax() + 1).tolist()
    starts = random.sample(places, min(7, len(places) // 3))
    paths = planner_on(floor, starts, [random.choice([Motion(), Motion(0.5, 0.4, 0.8, 1.0)]) for _ in starts])
    schedule, held, now = paths.schedule, [[place] for place in starts], 0.0

    def act(robot):
        visit = schedule.upcoming(robot)
        if len(held[robot]) > 1 and (visit == NONE or random.random() < 0.5 or schedule.waits_for(visit) != NONE):
            del held[robot][0]
            schedule.advance(robot, 1, now)
        elif visit != NONE and schedule.waits_for(visit) == NONE:
            place = int(schedule.visits["place"][visit])
            assert place == held[robot][-1] or place in floor.neighbours[held[robot][-1]]
            assert not any(place in own for other, own in enumerate(held) if other != robot)
            held[robot].append(place)
            schedule.grant(robot, now)
        else:
            return False
        return True

    for turn in range(30):
        now += random.random()
        assert schedule.retime(now)
        robot = random.randrange(len(starts))
        paths.request(
            robot, [Goal((turn, n), random.choice(places), 1.0) for n in range(random.randrange(3))], ANYWHERE
        )
        paths.plan(20_000, 1_500, now)
        for robot in random.choices(range(len(starts)), k=8):
            visit = schedule.upcoming(robot)
            if visit == NONE or not schedule.visits["is_stop"][visit]:
                act(robot)
    while sum(map(act, range(len(starts)))):
        pass
    assert all(schedule.upcoming(robot) == NONE for robot in range(len(starts)))
    assert schedule.table.unused[0] == len(schedule.visits) - len(starts)


@pytest.mark.parametrize("motion", [Motion(), Motion(1.2, 0.5, 0.8, 1.0)])
def test_a_lone_robot_takes_one_corner_and_the_time_that_its_motors_need(motion):
    floor = Floor(np.ones((8, 12), bool))
    paths = planner_on(floor, [0], [motion])
    paths.request(0, [Goal("far", floor.index((7, 11)), 2.0)], ANYWHERE)
    paths.plan(20_000, 0, 0.0)
    losses = start_loss(motion, 0.0, 0.2) + corner_loss(motion, np.pi / 2, 0.2) + stop_loss(motion, 0.2)
    assert paths.router.finish(0) == pytest.approx(18 / motion.max_speed + losses + 2.0, abs=0.2)
