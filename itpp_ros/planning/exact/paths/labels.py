"""The labels of multi-label A*. A label is a set of stops done, so one search covers every order of stops."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from itpp_ros.model.plan import Action
from itpp_ros.planning.exact.task_sets import Leg, TaskSet
from itpp_ros.planning.search.instance import NOBODY, Instance, Ints, Longs
from itpp_ros.planning.search.solution import Stop

MAX_STOPS = 62
MAX_LABELS = 2_000_000

_LOADING = {Action.PICK: 1, Action.VISIT: 0, Action.DROP: -1}


class TooManyOrders(Exception):
    """The task set is too large for an exact search."""


class Labels(NamedTuple):
    """Label 0 is the start and the last one has all stops done. Edges lead only to higher labels."""

    done: Longs  # a bit per stop
    first_edge: Ints  # label l has edges first_edge[l] up to first_edge[l + 1]
    edge_stop: Ints
    edge_label: Ints


def stops_of(instance: Instance, task_set: TaskSet) -> tuple[Stop, ...]:
    """Those of one task come together, in the order that they must keep."""
    return tuple(stop for leg in task_set for stop in stops_of_leg(instance, leg))


def stops_of_leg(instance: Instance, leg: Leg) -> list[Stop]:
    task, number = leg.task, leg.number
    stops = [Stop(task, leg.source, Action.PICK, number)] if number or instance.carriers[task] == NOBODY else []
    stops += (Stop(task, instance.via(task)[k], Action.VISIT, k) for k in range(leg.visited, leg.visited + leg.visits))
    return [*stops, Stop(task, leg.target, Action.DROP, number)]


def labels_of(instance: Instance, robot: int, stops: tuple[Stop, ...]) -> Labels:
    if len(stops) > MAX_STOPS:
        raise TooManyOrders
    follows = tuple(i > 0 and stops[i - 1].task == stop.task for i, stop in enumerate(stops))
    changes = tuple(int(instance.weights[stop.task]) * _LOADING[stop.action] for stop in stops)
    # What is dropped but never picked was aboard from the start.
    return _labels(follows, changes, int(instance.capacities[robot]) + sum(changes))


@lru_cache(maxsize=32)
def _labels(follows: tuple[bool, ...], changes: tuple[int, ...], room: int) -> Labels:
    bits = 1 << np.arange(len(follows))
    needs, load_changes = np.where(follows, bits >> 1, 0), np.array(changes, np.int64)
    done, loads = np.zeros(1, np.int64), np.zeros(1, np.int64)
    layers, degrees, edge_stops, edge_labels = [done], [], [np.empty(0, np.intp)], [np.empty(0, np.intp)]
    count = 1
    for _ in follows:
        possible = (done[:, None] & (bits | needs) == needs) & (loads[:, None] + load_changes <= room)
        label, stop = np.nonzero(possible)
        done, first, reached = np.unique(done[label] | bits[stop], return_index=True, return_inverse=True)
        loads = loads[label[first]] + load_changes[stop[first]]
        layers.append(done)
        degrees.append(possible.sum(axis=1))
        edge_stops.append(stop)
        edge_labels.append(count + reached)
        if (count := count + len(done)) > MAX_LABELS:
            raise TooManyOrders
    first_edge = np.cumsum(np.concatenate([[0], *degrees, [0]]))
    stops, labels = np.concatenate(edge_stops), np.concatenate(edge_labels)
    return Labels(np.concatenate(layers), first_edge.astype(np.int32), stops.astype(np.int32), labels.astype(np.int32))
