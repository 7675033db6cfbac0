"""A cost that no plan beats, from the hardest single task, the amount of work and the busiest cell."""

from itertools import accumulate

import numpy as np

from itpp_ros.planning.search.instance import NEVER, NOBODY, Instance, Ints, Longs
from itpp_ros.planning.search.packed_distances import (
    PackedDistances,
    blank_distances,
    carrying_distances,
    distances_between,
    survey,
)

MOST_PAIRS = 200_000
"""So many pairs of task and robot are looked at, the likeliest tasks first."""


def lower_bound(instance: Instance, distances: PackedDistances | None = None) -> int:
    """NEVER only if there is no plan. Pass a surveyed distances if there is one."""
    if distances is None:
        distances = blank_distances(instance)
        for _ in survey(instance, distances):
            pass
    way_home = distances_between(distances, instance.starts, instance.homes)
    idle = np.where(instance.starts != instance.homes, instance.free_at + way_home, 0)
    bound = instance.objective.of(idle.tolist())
    if len(instance.pickups):
        direct = carrying_distances(instance, distances)
        bound = max(bound, _hardest_task(instance, distances, direct), _work_bound(instance, distances, direct, idle))
        bound = max(bound, _busiest_cell(instance, distances))
    return min(bound, NEVER)


def _to_nearest(instance: Instance, distances: PackedDistances, sources: Ints, targets: Ints) -> Longs:
    """From each of `sources` to the nearest of `targets`."""
    if len(distances.between) and len(sources) * len(targets) < len(instance.neighbours) + 1_000:
        return distances_between(distances, sources[:, None], targets).min(axis=1, initial=NEVER)
    return instance.moves_to.nearest(targets)[sources].astype(np.int64)


def _from_nearest(instance: Instance, distances: PackedDistances, sources: Ints, targets: Ints) -> Longs:
    """To each of `targets` from the nearest of `sources`."""
    if len(distances.between) and len(sources) * len(targets) < len(instance.neighbours) + 1_000:
        return distances_between(distances, sources[:, None], targets).min(axis=0, initial=NEVER)
    return instance.moves_from.nearest(sources)[targets].astype(np.int64)


def hardness(instance: Instance, distances: PackedDistances) -> Longs:
    """A rough figure for how much of a robot's time each task takes."""
    out = _from_nearest(instance, distances, instance.starts, instance.pickups)
    back = _to_nearest(instance, distances, instance.drops, instance.homes)
    return np.maximum(out, instance.releases) + 3 * carrying_distances(instance, distances) // 2 + back


def _hardest_task(instance: Instance, distances: PackedDistances, direct: Longs) -> int:
    """Some robot has to fetch each object, and some robot has to drive home from its drop."""
    tasks, most = np.arange(len(direct)), max(MOST_PAIRS // len(instance.homes), 1)
    if len(tasks) > most:
        tasks = np.argsort(
            -(instance.releases + direct + _to_nearest(instance, distances, instance.drops, instance.homes))
        )
    tasks, handling = tasks[:most, None], instance.handling_steps
    carriers, later_stops = instance.carriers[tasks], instance.first_via[tasks + 1] - instance.first_via[tasks] + 1
    strong = instance.weights[tasks] <= instance.capacities
    fetched = instance.free_at + distances_between(distances, instance.starts, instance.pickups[tasks]) + handling
    picked = np.where(carriers == NOBODY, np.maximum(fetched, instance.releases[tasks] + 1), instance.free_at)
    picked = np.where(strong & ((carriers == NOBODY) | (carriers == np.arange(len(instance.homes)))), picked, NEVER)
    back = np.where(strong, distances_between(distances, instance.drops[tasks], instance.homes), NEVER)
    least, tasks = (picked + later_stops * handling + back).min(axis=1), tasks[:, 0]
    if instance.handovers_left.any():
        # A hand-over adds a drop and a pick.
        relayed = picked.min(axis=1) + (later_stops[:, 0] + 2) * instance.least_handling + back.min(axis=1)
        least = np.where(instance.handovers_left[tasks] > 0, np.minimum(least, relayed), least)
    return int((least + direct[tasks]).max())


def _busiest_cell(instance: Instance, distances: PackedDistances) -> int:
    """Stops on one cell take turns, after the nearest robot has come and before the last one drives home."""
    lying = instance.pickups[instance.carriers == NOBODY]
    stops = np.bincount(distances.cells.searchsorted(np.concatenate([lying, instance.via_cells, instance.drops])))
    cell = distances.cells[[stops.argmax()]]
    first = (instance.free_at + distances_between(distances, instance.starts, cell)).min()
    return int(first + stops.max() * instance.least_handling + distances_between(distances, cell, instance.homes).min())


def count_stops(instance: Instance) -> int:
    return len(instance.drops) + int((instance.carriers == NOBODY).sum()) + len(instance.via_cells)


def count_seats(instance: Instance) -> int:
    """The most objects that any robot can hold at once."""
    capacity, aboard = int(instance.capacities.max()), int((instance.carriers != NOBODY).sum())
    fitting = sum(load <= capacity for load in accumulate(sorted(instance.weights.tolist())))
    most_aboard = int(np.bincount(instance.carriers + 1)[1:].max()) if aboard else 0
    return max(min(fitting, (instance.max_stops + most_aboard) // 2), 1)


def overheads(instance: Instance, distances: PackedDistances) -> tuple[Longs, Longs]:
    """For each robot, if it works, the least moves before its first stop, and those after its last."""
    lying = instance.carriers == NOBODY
    transfers = instance.transfer_cells if instance.handovers_left.any() else instance.transfer_cells[:0]
    out = _to_nearest(instance, distances, instance.starts, np.concatenate([instance.pickups[lying], transfers]))
    out[instance.carriers[~lying]] = 0
    return out, _from_nearest(instance, distances, np.concatenate([instance.drops, transfers]), instance.homes)


def _work_bound(instance: Instance, distances: PackedDistances, direct: Longs, idle: Longs) -> int:
    """A robot that works spends its time before its first stop, after its last one, or on the work in between."""
    overhead, stops = instance.free_at + np.add(*overheads(instance, distances)), count_stops(instance)
    work = stops * instance.least_handling + _least_moves(instance, distances, direct)
    if instance.objective.is_makespan:
        # If k robots work, they pay at least the k smallest overheads, and one of them at least the mean.
        totals = work + np.sort(overhead).cumsum()
        return int((-(-totals // np.arange(1, len(idle) + 1))).min())
    anyway = np.minimum(idle, overhead)
    needed = -(-stops // max(instance.max_stops, 1))
    return int(work + anyway.sum() + np.sort(overhead - anyway)[:needed].sum())


def _least_moves(instance: Instance, distances: PackedDistances, direct: Longs) -> int:
    """Moves that the fleet makes between its first stops and its last, by the argument of `seat_bound`.

    Here each drop, unless it is a seat's last, is simply followed by the nearest pickup.
    """
    weights, capacity, seats = instance.weights.tolist(), int(instance.capacities.max()), count_seats(instance)
    by_weight = -(-sum(map(int.__mul__, weights, direct.tolist())) // capacity) if capacity else 0
    empty = 0
    if (refills := len(weights) - seats * len(instance.homes)) > 0:
        for nearest in (_to_nearest, _from_nearest):
            empty = max(
                empty, int(np.sort(nearest(instance, distances, instance.drops, instance.pickups))[:refills].sum())
            )
    return max(by_weight, -(-(int(direct.sum()) + empty) // seats))
