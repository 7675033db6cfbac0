"""A bound from the ways that robots drive with room to spare.

Give each robot as many seats as the most objects that any can hold. Every seat makes all of its robot's moves: full
from a pickup to its drop, and empty from a start or a drop to a pickup or a home. The empty stretches pair these up,
so they are no shorter than the cheapest pairing. A hand-over joins two full stretches and two empty ones, which makes
neither shorter than the direct way.
"""

import numpy as np

from itpp_ros.planning.search.bounds import count_seats, count_stops, overheads
from itpp_ros.planning.search.instance import NEVER, Instance
from itpp_ros.planning.search.packed_distances import PackedDistances, carrying_distances, distances_between

MOST_STRETCHES = 1_200


def seat_bound(instance: Instance, distances: PackedDistances) -> int:
    """0 if the pairing would take too long."""
    seats, robots = count_seats(instance), len(instance.homes)
    if not len(instance.pickups) or len(instance.pickups) + seats * robots > MOST_STRETCHES:
        return 0
    from scipy.optimize import linear_sum_assignment  # slow to import, and a small solve never gets here

    begins = np.concatenate([np.repeat(instance.starts, seats), instance.drops])
    ends = np.concatenate([np.repeat(instance.homes, seats), instance.pickups])
    moves = np.stack([distances_between(distances, begin, ends) for begin in begins[:, None]])
    unused = moves[: seats * robots, : seats * robots]
    if instance.objective.is_makespan:
        # All robots are taken to work, so that even a seat which stays empty goes out and back.
        out, back = (np.repeat(each, seats) for each in overheads(instance, distances))
        np.maximum(unused, out[:, None] + back, out=unused)
    seat_moves = int(moves[linear_sum_assignment(moves)].sum() + carrying_distances(instance, distances).sum())
    total = count_stops(instance) * instance.least_handling + -(-seat_moves // seats)
    if not instance.objective.is_makespan:
        return min(total, NEVER)
    # Each robot that does not work after all takes its part out of the total.
    parts = np.sort(unused.diagonal()[::seats])[::-1]
    totals = total - np.append(0, parts.cumsum()[:-1])
    return min(int((-(-totals // np.arange(robots, 0, -1))).min()), NEVER)
