"""A cost that no plan beats, from the hardest single task, the amount of work and the busiest cell."""

from itertools import accumulate

import numpy as np

from itpp_ros.planning.heuristic.ruler import Ruler, distances_between, distances_to_nearest, make_ruler, survey
from itpp_ros.planning.instance import NEVER, NOBODY, Instance, Longs

MOST_PAIRS = 200_000
"""So many pairs of task and robot are looked at, the likeliest tasks first."""


def lower_bound(instance: Instance, ruler: Ruler | None = None) -> int:
    """NEVER only if there is no plan. Pass a surveyed ruler if there is one."""
    if ruler is None:
        ruler = make_ruler(instance)
        for _ in survey(ruler):
            pass
    way_home = distances_between(ruler, instance.starts, instance.homes)
    idle = np.where(instance.starts != instance.homes, instance.free_at + way_home, 0)
    bound = int(idle.max() if instance.is_makespan else idle.sum())
    if len(instance.pickups):
        direct = distances_between(ruler, instance.pickups, instance.drops)
        bound = max(bound, _hardest_task(instance, ruler, direct), _work_bound(instance, ruler, direct, idle))
        bound = max(bound, _busiest_cell(instance, ruler))
    return min(bound, NEVER)


def _hardest_task(instance: Instance, ruler: Ruler, direct: Longs) -> int:
    """Some robot has to fetch each object, and some robot has to drive home from its drop."""
    rough = instance.releases + direct + distances_to_nearest(ruler, instance.homes)[instance.drops]
    tasks = np.argsort(-rough)[: max(MOST_PAIRS // len(instance.homes), 1), None]
    carriers = instance.carriers[tasks]
    strong = instance.weights[tasks] <= instance.capacities
    fetched = instance.free_at + distances_between(ruler, instance.pickups[tasks], instance.starts)
    picked = np.where(carriers == NOBODY, np.maximum(fetched, instance.releases[tasks]) + 1, instance.free_at)
    picked = np.where(strong & ((carriers == NOBODY) | (carriers == np.arange(len(instance.homes)))), picked, NEVER)
    back = np.where(strong, distances_between(ruler, instance.drops[tasks], instance.homes), NEVER)
    alone = (picked + back).min(axis=1)
    relayed = picked.min(axis=1) + 2 + back.min(axis=1)  # one more drop and one more pick
    tasks = tasks[:, 0]
    least = np.where(instance.handovers_left[tasks] > 0, np.minimum(alone, relayed), alone)
    return int((least + direct[tasks] + 1).max())


def _busiest_cell(instance: Instance, ruler: Ruler) -> int:
    """Stops on one cell take turns, after the nearest robot has come and before the last one drives home."""
    lying = instance.pickups[instance.carriers == NOBODY]
    cells, stops = np.unique(np.append(lying, instance.drops), return_counts=True)
    cell = cells[[stops.argmax()]]
    first = (instance.free_at + distances_between(ruler, cell, instance.starts)).min()
    return int(first + stops.max() + distances_between(ruler, cell, instance.homes).min())


def _work_bound(instance: Instance, ruler: Ruler, direct: Longs, idle: Longs) -> int:
    """A robot that works spends its time before its first stop, after its last one, or on the work in between."""
    lying = instance.carriers == NOBODY
    loaded = np.bincount(instance.carriers[~lying], minlength=len(idle))
    transfers = instance.transfer_cells if instance.handovers_left.any() else instance.transfer_cells[:0]
    out = distances_to_nearest(ruler, np.concatenate([instance.pickups[lying], transfers]))[instance.starts]
    back = distances_to_nearest(ruler, np.concatenate([instance.drops, transfers]))[instance.homes]
    overhead = instance.free_at + np.where(loaded, 0, out).astype(np.int64) + back
    stops = len(lying) + int(lying.sum())
    work = stops + _least_moves(instance, ruler, direct, int(loaded.max()))
    if instance.is_makespan:
        # If k robots work, they pay at least the k smallest overheads, and one of them at least the mean.
        totals = work + np.sort(overhead).cumsum()
        return int((-(-totals // np.arange(1, len(idle) + 1))).min())
    anyway = np.minimum(idle, overhead)
    needed = -(-stops // max(instance.max_stops, 1))
    return int(work + anyway.sum() + np.sort(overhead - anyway)[:needed].sum())


def _least_moves(instance: Instance, ruler: Ruler, direct: Longs, most_aboard: int) -> int:
    """Moves that the fleet makes between its first stops and its last.

    Give each robot as many seats as the most objects that any can hold. Every seat makes all of its robot's moves. It
    is full from pickups to drops, and empty from a drop to the next pickup, unless that drop is its last. A hand-over
    joins two full stretches and two empty ones, which makes neither shorter than the direct way.
    """
    weights, capacity = instance.weights.tolist(), int(instance.capacities.max())
    by_weight = -(-sum(map(int.__mul__, weights, direct.tolist())) // capacity) if capacity else 0
    fitting = sum(load <= capacity for load in accumulate(sorted(weights)))
    seats = max(min(fitting, (instance.max_stops + most_aboard) // 2), 1)
    empty = 0
    if (refills := len(weights) - seats * len(instance.homes)) > 0:
        for ends, others in ((instance.pickups, instance.drops), (instance.drops, instance.pickups)):
            empty = max(empty, int(np.sort(distances_to_nearest(ruler, others)[ends])[:refills].sum()))
    return max(by_weight, -(-(int(direct.sum()) + empty) // seats))
