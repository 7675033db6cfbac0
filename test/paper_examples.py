"""The paper's two worked examples."""

from itpp_ros import Floor, Problem, Robot, Task


def handover(transfer_cells=((4, 4),)):
    floor = Floor.from_text("......... " * 2 + "#.##.##.# " * 5 + "......... " * 2)
    robots = [Robot("r1", (0, 0), 10), Robot("r2", (7, 3), 10)]
    return Problem(floor, robots, [Task("t1", (0, 1), (7, 6)), Task("t2", (1, 6), (0, 3))], transfer_cells)


def three_robots():
    half = ["####.####", "#.......#", "#.##.##.#", "#.##.##.#"]
    floor = Floor.from_text(" ".join([*half, ".........", *reversed(half)]))
    robots = [Robot("r1", (8, 4), 10), Robot("r2", (0, 4), 10), Robot("r3", (4, 0), 10)]
    places = [((4, 3), (7, 6)), ((1, 4), (7, 4)), ((2, 4), (4, 4)), ((4, 5), (4, 1))]
    return Problem(floor, robots, [Task(f"t{i}", *cells) for i, cells in enumerate(places, 1)])
