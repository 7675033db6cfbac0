"""Seeded shifts in a warehouse: homes in the two side bays, and every stop in front of a shelf."""

import numpy as np

from itpp_ros import Floor, Problem, Robot, Task

SHELF, BAY, AISLE = 10, 7, 3


def warehouse_shift(across: int, down: int, robots: int, tasks: int, capacity: int = 3, seed: int = 0) -> Problem:
    """The floor has `across` by `down` shelves. The bays grow until robots fill at most a quarter of them."""
    random = np.random.default_rng([across, down, robots, tasks, seed])
    rows = down * (AISLE + 1) + 1
    bay = max(BAY, 2 * robots // rows + 2)
    shelves = np.zeros((rows, across * (SHELF + 1) - 1), bool)
    shelves[2 :: AISLE + 1] = np.arange(shelves.shape[1]) % (SHELF + 1) < SHELF
    shelves = np.pad(shelves, ((0, 0), (bay, bay)))
    fronts = np.argwhere(np.roll(shelves, 1, axis=0) | np.roll(shelves, -1, axis=0))
    parking = np.ones_like(shelves)
    parking[:, bay - 1 : 1 - bay] = False
    homes = random.permutation(np.argwhere(parking))[:robots].tolist()
    stops = random.choice(fronts, (tasks, 2)).tolist()
    return Problem(
        Floor(~shelves),
        [Robot(f"r{n}", home, capacity) for n, home in enumerate(homes, 1)],
        [Task(f"t{n}", pickup, drop) for n, (pickup, drop) in enumerate(stops, 1)],
    )
