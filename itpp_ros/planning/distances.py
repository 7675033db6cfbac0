"""Exact distances on the floor with no robots on it: the paper's dist(x, x')."""

import numpy as np

from itpp_ros.planning.instance import NEVER, Instance, Ints
from itpp_ros.planning.search.kernel import kernel


@kernel
def distance_tables(neighbours: Ints, goals: Ints) -> Ints:
    """`tables[i, cell]` is the number of moves between `cell` and `goals[i]`, or NEVER."""
    tables = np.full((len(goals), len(neighbours)), NEVER, np.int32)
    queue = np.empty(len(neighbours), np.int32)
    for i in range(len(goals)):
        table = tables[i]
        table[goals[i]] = 0
        queue[0] = goals[i]
        head, tail = 0, 1
        while head < tail:
            cell = queue[head]
            head += 1
            for side in range(neighbours.shape[1]):
                neighbour = neighbours[cell, side]
                if neighbour >= 0 and table[neighbour] == NEVER:
                    table[neighbour] = table[cell] + 1
                    queue[tail] = neighbour
                    tail += 1
    return tables


def places_of(instance: Instance) -> Ints:
    """Every cell on which a robot starts, ends, picks or drops."""
    cells = [instance.starts, instance.homes, instance.pickups, instance.drops, instance.transfer_cells]
    return np.unique(np.concatenate(cells))


class Distances:
    """A table for each place. `tables[row[place], cell]` and `between[row[a], row[b]]` count moves."""

    def __init__(self, instance: Instance) -> None:
        places = places_of(instance)
        self.row: dict[int, int] = {cell: row for row, cell in enumerate(places.tolist())}
        self.tables = distance_tables(instance.neighbours, places)
        self.between: Ints = np.ascontiguousarray(self.tables[:, places])

    def __call__(self, place: int, cell: int) -> int:
        return int(self.tables[self.row[place], cell])
