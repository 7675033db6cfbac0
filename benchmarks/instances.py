"""Seeded problems for the paper's experiments, on its two kinds of floor: rows of shelves, and scattered obstacles."""

import numpy as np
from numpy.typing import NDArray

from itpp_ros import Floor, Problem, Robot, Task

BLOCKED_SHARE = 0.2
WEIGHT = 5
CAPACITIES = (10, 15)


def generate(side: int, robots: int, tasks: int, transfer_cells: int, seed: int) -> Problem:
    """Even seeds have shelves. Homes, pickups, drops and transfer cells are all different, and all connected."""
    random = np.random.default_rng([side, robots, tasks, transfer_cells, seed])
    floor = _largest_region(random.random((side, side)) >= BLOCKED_SHARE if seed % 2 else _shelves(side))
    places = iter(random.permutation(np.argwhere(floor.free)).tolist())
    return Problem(
        floor,
        [Robot(f"r{n}", next(places), int(random.choice(CAPACITIES))) for n in range(1, robots + 1)],
        [
            Task(f"t{n}", next(places), next(places), WEIGHT, side * int(random.integers(8, 11)))
            for n in range(1, tasks + 1)
        ],
        [next(places) for _ in range(transfer_cells)],
    )


def _shelves(side: int) -> NDArray[np.bool_]:
    """Blocks of five cells by two, between aisles one cell wide and inside a free border."""
    lines = np.arange(side)
    inside = lines < side - 1
    return ~np.outer(inside & (lines % 6 > 0), inside & (lines % 3 > 0))


def _largest_region(free: NDArray[np.bool_]) -> Floor:
    regions = Floor(free).regions
    return Floor(regions == np.bincount(regions[free]).argmax())
