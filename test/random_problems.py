"""Cramped problems that are small enough for the brute-force search, with everything that a live fleet can hold."""

from hypothesis import strategies as st

from itpp_ros import Floor, Problem, Robot, Task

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


objectives = st.sampled_from(["makespan", "total-cost"])
action_limits = st.sampled_from([None, None, 3, 4, 5])
handover_limits = st.sampled_from([1, 1, 0, 2])
