"""The ways an object can take: a small graph per task, whose nodes are rests and whose edges are legs.

A rest is a cell on which the object waits for a robot: its pickup, or a transfer cell after some hand-overs.
Two kinds of plan are left out, since each has a twin that is no dearer and has fewer actions:
an object never comes back to its pickup, where it could have stayed; and it is never picked in the step after
its drop, which only the same robot could do, and that robot could have kept it aboard.
"""

from typing import NamedTuple

import numpy as np

from itpp_ros.planning.distances import Distances
from itpp_ros.planning.instance import NEVER, NOBODY, Instance, Ints, Longs
from itpp_ros.planning.shares import HANDOVER_STEPS, Leg
from itpp_ros.planning.tasks.encoding import TooLarge

DELIVERED = -1
MAX_WAYS = 30_000
"""Legs and rests together. The tour search numbers them in 16 bits."""


class Ways(NamedTuple):
    """Rests are numbered task by task, by their hand-overs. Places are rows of `Distances.between`."""

    rest_task: Ints
    rest_number: Ints  # hand-overs before it
    rest_place: Ints
    rest_weight: Longs
    earliest_pick: Ints  # NEVER for an object that is aboard
    first_leg: Ints  # rest r is left by legs first_leg[r] up to first_leg[r + 1]
    leg_from: Ints
    leg_to: Ints  # a rest, or DELIVERED
    leg_place: Ints
    latest_drop: Ints


def find_ways(instance: Instance, distance: Distances, limit: int) -> tuple[Ways, list[Leg]]:
    """The rests and legs that a plan of cost at most `limit` could use."""
    rests: dict[tuple[int, int, int], int] = {}  # (task, number, cell) and its earliest pick
    legs: dict[Leg, int] = {}  # and its latest drop
    for task in range(len(instance.pickups)):
        _add_task(instance, distance, limit, task, rests, legs)
    numbers = {rest: number for number, rest in enumerate(rests)}
    leg_from = np.array([numbers[leg[:3]] for leg in legs], np.int32)
    rest_task = np.array([task for task, _, _ in rests], np.int32)
    ways = Ways(
        rest_task=rest_task,
        rest_number=np.array([number for _, number, _ in rests], np.int32),
        rest_place=np.array([distance.row[cell] for _, _, cell in rests], np.int32),
        rest_weight=instance.weights[rest_task],
        earliest_pick=np.array(list(rests.values()), np.int32),
        first_leg=np.searchsorted(leg_from, np.arange(len(rests) + 1)).astype(np.int32),
        leg_from=leg_from,
        leg_to=np.array([numbers.get((leg.task, leg.number + 1, leg.target), DELIVERED) for leg in legs], np.int32),
        leg_place=np.array([distance.row[leg.target] for leg in legs], np.int32),
        latest_drop=np.array(list(legs.values()), np.int32),
    )
    return ways, list(legs)


def _add_task(
    instance: Instance,
    distance: Distances,
    limit: int,
    task: int,
    rests: dict[tuple[int, int, int], int],
    legs: dict[Leg, int],
) -> None:
    pickup, goal, carrier = int(instance.pickups[task]), int(instance.drops[task]), int(instance.carriers[task])
    to_a_home = int(distance.tables[distance.row[goal], instance.homes].min())
    due = min(int(instance.deadlines[task]), limit - to_a_home)
    hubs = [cell for cell in instance.transfer_cells.tolist() if cell != goal and (cell != pickup or carrier != NOBODY)]
    if carrier == NOBODY:
        arrival = int((instance.free_at + distance.tables[distance.row[pickup], instance.starts]).min())
        aboard_from = {pickup: max(arrival, int(instance.releases[task])) + 1}
    else:
        aboard_from = {pickup: int(instance.free_at[carrier])}
    for number in range(int(instance.handovers_left[task]) + 1):
        next_aboard: dict[int, int] = {}
        for source, time in aboard_from.items():
            if len(legs) + len(rests) + len(hubs) > MAX_WAYS:
                raise TooLarge
            rests[task, number, source] = NEVER if number == 0 and carrier != NOBODY else min(time, NEVER)
            legs[Leg(task, number, source, goal)] = due
            for hub in hubs if number < instance.handovers_left[task] else ():
                earliest, latest = time + distance(hub, source) + 1, due - 1 - distance(hub, goal) - HANDOVER_STEPS
                if earliest <= latest and (hub != source or number == 0):
                    legs[Leg(task, number, source, hub)] = latest
                    next_aboard[hub] = min(next_aboard.get(hub, NEVER), earliest + HANDOVER_STEPS)
        aboard_from = next_aboard
