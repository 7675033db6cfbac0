"""The tours, against the rules and against trying every way to share out the tasks."""

from itertools import permutations
from random import Random

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from itpp_ros.maps.grid import Floor
from itpp_ros.model.vehicle import Motion
from itpp_ros.planning.lifelong.assignment import Assignment, Load
from itpp_ros.planning.lifelong.router import Router
from itpp_ros.planning.lifelong.schedule import Schedule

FLOOR = Floor(np.ones((12, 20), bool))


def assignment_for(starts, size):
    schedule = Schedule(FLOOR, [Motion()] * len(starts), 0.2)
    for robot, place in enumerate(starts):
        schedule.enter(robot, [place], 0.0, 0.0)
    return Assignment(Router(schedule), size, [])


def improve(assignment, room, tries=200):
    robots = len(room)
    assignment.improve(np.array(room), np.ones(robots, bool), np.full(robots, np.inf), np.full(robots, 2.0), tries, 0.0)


@settings(max_examples=30, deadline=None)
@given(st.integers(0, 10**6))
def test_each_task_is_in_one_tour_of_a_robot_that_may_carry_it(seed):
    random = Random(seed)
    assignment, capacities = assignment_for(random.sample(range(240), 4), 16), [1, 2, 3, 3]
    loads, allowed = {}, {}
    for turn in range(6):
        for task in (f"{turn}-{number}" for number in range(2)):
            loads[task] = Load(random.randrange(240), (), random.randrange(240), random.choice([1, 1, 3]))
            allowed[task] = np.array([random.random() < 0.7, random.random() < 0.7, True, random.random() < 0.7])
            assignment.put(task, loads[task], allowed[task], 0.0)
        room = [
            most - sum(each.weight for each in loads.values() if each.carrier == r) for r, most in enumerate(capacities)
        ]
        improve(assignment, room)
        delivered = []
        for robot, spare in enumerate(room):
            aboard = {task for task, load in loads.items() if load.carrier == robot}
            for task, is_delivery in assignment.tour(robot):
                assert (task in aboard) == is_delivery
                aboard ^= {task}
                spare += loads[task].weight * (1 if is_delivery else -1)
                delivered += [task] * is_delivery
                assert allowed[task][robot]
                assert spare >= 0
            assert not aboard
        assert sorted(delivered) == sorted(loads)
        for task, is_delivery in assignment.tour(robot := random.randrange(4), 1):
            if is_delivery:
                assignment.remove(task)
                del loads[task]
            else:
                loads[task] = loads[task]._replace(carrier=robot)
                assignment.put(task, loads[task], allowed[task], 0.0)


@settings(max_examples=20, deadline=None)
@given(st.integers(0, 10**6))
def test_a_few_tasks_end_about_as_soon_as_with_the_best_robot_for_each(seed):
    random = Random(seed)
    starts, loads = (
        random.sample(range(240), 5),
        [Load(*random.sample(range(240), 1), (), random.randrange(240), 1) for _ in range(4)],
    )

    def metres(*way):
        return sum(np.abs(FLOOR.positions[a] - FLOOR.positions[b]).sum() for a, b in zip(way, way[1:], strict=False))  # noqa: RUF007

    assignment = assignment_for(starts, 4)
    for number, load in enumerate(loads):
        assignment.put(str(number), load, np.ones(5, bool), 0.0)
    improve(assignment, [1] * 5)
    ways = [
        [(loads[int(task)].pickup, loads[int(task)].drop)[side] for task, side in assignment.tour(r)] for r in range(5)
    ]
    best = min(
        max(metres(s, each.pickup, each.drop) for s, each in zip(robots, loads, strict=True))
        for robots in permutations(starts, 4)
    )
    assert max(metres(start, *way) for start, way in zip(starts, ways, strict=True)) <= 1.25 * best + 3
