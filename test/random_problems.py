"""Cramped problems that are small enough for the brute-force search, with everything that a live fleet can hold."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from hypothesis import strategies as st

from itpp_ros import Floor, Problem, Robot, Task
from itpp_ros.model.roadmap import NO_CELL, Conflicts

FLOORS = [
    ".....",
    "... ...",
    ".. ..",
    "..... ##.##",
    "...... #.##.#",
    "... .#. ...",
    ".... #..#",
    "#.# ... #.#",
    ".... .#.. ..#.",
    "..#.. ..#..",
]


@st.composite
def problems(draw, max_robots=3, max_tasks=2, live=True):
    floor = Floor.from_text(draw(st.sampled_from(FLOORS)))
    free = [(row, column) for row in range(floor.rows) for column in range(floor.columns) if floor.free[row, column]]
    cells = st.sampled_from(free)

    def rarely(values, default):
        return draw(values) if draw(st.integers(0, 3)) == 3 else default

    size = draw(st.integers(1, max_robots))
    homes = draw(st.permutations(free))[:size]
    starts = rarely(st.permutations(free), homes) if live else homes
    robots = [
        Robot(f"r{i}", home, draw(st.integers(1, 3)), start=start, free_at=rarely(st.integers(1, 3), 0) * live)
        for i, (home, start) in enumerate(zip(homes, starts, strict=False), 1)
    ]
    spare, tasks = {robot.name: robot.capacity for robot in robots}, []
    for i in range(1, 1 + max_tasks - rarely(st.integers(1, max_tasks), 0)):
        weight, state = rarely(st.just(2), 1), {}
        if live:
            carrier = rarely(st.sampled_from(sorted(spare)), None)
            if carrier is not None and spare[carrier] >= weight:
                spare[carrier] -= weight
                state = {"carrier": carrier}
            else:
                state = {"release": rarely(st.integers(1, 6), 0)}
            state["handovers"] = rarely(st.integers(0, 1), 0)
        tasks.append(Task(f"t{i}", draw(cells), draw(cells), weight, rarely(st.integers(3, 12), None), **state))
    return Problem(floor, robots, tasks, draw(st.lists(cells, max_size=2)))


@dataclass(frozen=True, eq=False)
class OffGrid(Floor):
    """A floor with any further lanes, and with places in conflict. Both are pairs of places' numbers."""

    more_lanes: tuple = ()
    too_near: tuple = ()
    compass = ()

    @cached_property
    def neighbours(self):
        more = np.full((self.free.size, len(self.more_lanes)), NO_CELL, np.int32)
        for lane, (start, end) in enumerate(self.more_lanes):
            more[start, lane] = end
        return np.hstack([Floor(self.free, lane_speeds=self.lane_speeds).neighbours, more])

    @cached_property
    def conflicts(self):
        pairs = np.array(sorted({*self.too_near, *((b, a) for a, b in self.too_near)}), np.int32).reshape(-1, 2)
        return Conflicts(pairs[:, 0].searchsorted(np.arange(self.free.size + 1)).astype(np.int32), pairs[:, 1].copy())


def one_way(floor, closed):
    """`closed` has rows of row, column and lane."""
    speeds = np.full((*floor.free.shape, 4), np.inf)
    for lane in closed:
        speeds[tuple(lane)] = 0
    return replace(floor, lane_speeds=speeds)


@st.composite
def general_problems(draw, max_robots=2, max_tasks=2):
    """With slow handling, visits and one-way lanes; and with turns, or else off the grid."""
    problem = draw(problems(max_robots, max_tasks))
    floor = problem.floor
    free = [tuple(cell) for cell in np.argwhere(floor.free).tolist()]
    cells = st.sampled_from(free)
    floor = one_way(floor, [(*cell, draw(st.integers(0, 3))) for cell in draw(st.lists(cells, max_size=2))])
    if draw(st.integers(0, 2)) == 2 and len(free) > 1:
        pairs = st.lists(st.permutations(free).map(lambda order: frozenset(order[:2])), max_size=3)
        taken = [{robot.home for robot in problem.robots}, {robot.first_cell for robot in problem.robots}]
        lanes = [tuple(map(floor.index, draw(st.permutations(sorted(pair))))) for pair in draw(pairs)]
        near = [
            tuple(map(floor.index, sorted(pair))) for pair in draw(pairs) if not any(pair <= each for each in taken)
        ]
        floor = OffGrid(floor.free, lane_speeds=floor.lane_speeds, more_lanes=tuple(lanes), too_near=tuple(near))
    robots = [
        replace(
            robot,
            heading=draw(st.sampled_from(["east", "north", "west", "south"])),
            turn_steps=draw(st.sampled_from([1, 0, 2])),
            handling_steps=draw(st.sampled_from([1, 2, 3])),
        )
        for robot in problem.robots
    ]
    tasks = [
        replace(task, via=draw(st.lists(cells, max_size=2)), deadline=task.deadline and 3 * task.deadline)
        for task in problem.tasks
    ]
    return Problem(floor, robots, tasks, problem.transfer_cells)


objectives = st.sampled_from(["makespan", "total-cost"])
action_limits = st.sampled_from([None, None, 3, 4, 5])
handover_limits = st.sampled_from([1, 1, 0, 2])
