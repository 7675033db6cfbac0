"""Exact distances on the floor with no robots on it: the paper's dist(x, x')."""

import numpy as np

from itpp_ros.planning.instance import NEVER, Ints
from itpp_ros.planning.kernel import kernel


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
