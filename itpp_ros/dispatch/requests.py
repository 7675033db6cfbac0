"""Turns requests into task records, or refuses them all, naming the task and the cause."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from itpp_ros.dispatch.estimates import Estimates
from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.records import TaskRecord
from itpp_ros.execution.protocol import NO_POINT, TaskRequest
from itpp_ros.maps.site import Order, Place, Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.problem import Robot, Task
from itpp_ros.model.servable import why_unservable

MAX_ID_LENGTH = 200


def order_of(site: Site, request: TaskRequest) -> Order:
    if len(request.id) > MAX_ID_LENGTH or not request.id.isprintable():
        raise InputError(f"task {request.id[:40]!r}: an id is at most {MAX_ID_LENGTH} printable characters")
    pickup = _place(site, request.pickup_station, request.pickup, f"task {request.id}: pickup")
    drop = _place(site, request.drop_station, request.drop, f"task {request.id}: drop")
    order = Order(request.id, pickup, drop, request.weight, request.deadline or None)
    order.check_numbers()
    return order


def admit(
    site: Site, robots: Sequence[Robot], ledger: Ledger, requests: Sequence[TaskRequest], room: int, now: float
) -> tuple[tuple[str, ...], list[TaskRecord]]:
    """Each request's id, and a record for each that is new. There may be `room` new ones."""
    made_up = _unused_ids(ledger, {request.id for request in requests})
    requests = [request if request.id else replace(request, id=next(made_up)) for request in requests]
    unknown = {request.id for request in requests if not ledger.find(request.id)}
    if len(unknown) > max(room, 0):
        raise InputError(
            f"the queue is full: {len(ledger.open):,} tasks are open, and {len(unknown):,} more would pass "
            f"max_open_tasks, {len(ledger.open) + room:,}"
        )
    estimates = Estimates(site.require_floor(), robots)
    new: dict[str, TaskRecord] = {}
    for request in requests:
        order = order_of(site, request)
        if known := ledger.find(order.id) or new.get(order.id):
            _require_same(site, order, known)
            continue
        task = site.task(order)
        _require_possible(site, robots, estimates, order, task)
        new[task.id] = TaskRecord(
            id=task.id,
            serial=ledger.serial + len(new) + 1,
            pickup=task.pickup,
            drop=task.drop,
            weight=float(task.weight),
            deadline=float(request.deadline),
            accepted_at=now,
            cell=task.pickup,
        )
    return tuple(request.id for request in requests), list(new.values())


def _unused_ids(ledger: Ledger, requested: set[str]) -> Iterator[str]:
    ids = (f"task-{number}" for number in count(ledger.serial + 1))
    return (task_id for task_id in ids if task_id not in requested and not ledger.find(task_id))


def _place(site: Site, station: str, point: Point, what: str) -> Place:
    if point == NO_POINT:
        if not station:
            raise InputError(f"{what} is missing: give a station, or a point other than (0, 0)")
        return station
    if station and site.locate(station, what) != site.locate(point, what):
        raise InputError(f"{what} has both a station and a point, and they lie in different cells")
    return station or point


def _require_same(site: Site, order: Order, known: TaskRecord) -> None:
    """Whether it could still be served does not matter: a repeat changes nothing."""
    pickup = site.locate(order.pickup, f"task {order.id}: pickup")
    drop = site.locate(order.drop, f"task {order.id}: drop")
    if (pickup, drop, order.weight, order.deadline or 0) != (known.pickup, known.drop, known.weight, known.deadline):
        raise InputError(f"task {order.id}: that id is used by a different task")


def _require_possible(site: Site, robots: Sequence[Robot], estimates: Estimates, order: Order, task: Task) -> None:
    if reason := why_unservable(site.require_floor(), robots, task):
        raise InputError(reason)
    if task.deadline is not None and (steps := estimates.delivery(task)) > task.deadline:
        raise InputError(
            f"task {task.id} cannot meet its deadline of {order.deadline:g} s: it takes at least "
            f"{steps * site.step_seconds:g} s ({steps:g} steps of {site.step_seconds:g} s)"
        )
