"""Turns requests into task records, or refuses them all, naming the task and the cause."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import count, pairwise

from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.records import TaskRecord
from itpp_ros.execution.protocol import NO_POINT, TaskRequest
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.maps.site import MAX_DEADLINE_SECONDS, Order, Place, Site
from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Point
from itpp_ros.model.problem import weight_units
from itpp_ros.model.roadmap import Cell
from itpp_ros.model.wording import listed, quoted, suggestion

MAX_ID_LENGTH = 200
MAX_VISITS = 100


def order_of(site: Site, request: TaskRequest) -> Order:
    name = f"task {request.id}"
    if len(request.id) > MAX_ID_LENGTH or not request.id.isprintable():
        raise InputError(f"task {request.id[:40]!r}: an id is at most {MAX_ID_LENGTH} printable characters")
    has_object = bool(request.pickup_station or request.pickup != NO_POINT or not request.robot)
    pickup = _place(site, request.pickup_station, request.pickup, f"{name}: pickup") if has_object else None
    drop = _place(site, request.drop_station, request.drop, f"{name}: drop")
    if not 0 <= request.start_after <= MAX_DEADLINE_SECONDS:
        raise InputError(f"{name}: start_after must be a number of seconds, 0 or more, not {request.start_after:g}")
    if len(request.via) > MAX_VISITS * has_object:
        raise InputError(f"{name}: via takes a pickup, and at most {MAX_VISITS} places")
    order = Order(
        request.id,
        drop if pickup is None else pickup,
        drop,
        request.weight if has_object else 0.0,
        request.deadline or None,
        via=request.via,
        priority=request.priority,
        start_after=request.start_after,
        robot=request.robot,
        needs=request.needs,
        has_object=has_object,
    )
    order.check_numbers()
    return order


def points_of(requests: Sequence[TaskRequest]) -> list[Point]:
    places = (place for request in requests for place in (request.pickup, *request.via, request.drop))
    points = (place for place in places if isinstance(place, Point) and place != NO_POINT)
    return [point for point in dict.fromkeys(points) if math.isfinite(point.x + point.y)]


class Admission:
    """Judges one request. `metres` is at most the way from one place to another."""

    def __init__(
        self, site: Site, robots: Sequence[TrackedRobot], ledger: Ledger, metres: Callable[[Cell, Cell], float]
    ) -> None:
        self._site, self._floor, self._robots, self._ledger, self._metres = (
            site,
            site.require_floor(),
            robots,
            ledger,
            metres,
        )
        self._serial = ledger.serial
        self._free: dict[Place, Cell] = {}
        self._able = cache(self._find_able)

    def admit(self, requests: Sequence[TaskRequest], room: int, now: float) -> Iterator[tuple[str, TaskRecord | None]]:
        """Each request's id, with a record if it is new. There may be `room` new ones."""
        ledger = self._ledger
        unknown = len({request.id for request in requests if request.id and not ledger.find(request.id)})
        unknown += sum(not request.id for request in requests)
        if unknown > max(room, 0):
            raise InputError(
                f"the queue is full: {len(ledger.open):,} tasks are open, and {unknown:,} more would pass "
                f"max_open_tasks, {len(ledger.open) + room:,}"
            )
        made_up = _unused_ids(ledger, self._serial, {request.id for request in requests})
        new: dict[str, TaskRecord] = {}
        for request in requests:
            order = order_of(self._site, request if request.id else replace(request, id=next(made_up)))
            if known := ledger.find(order.id) or new.get(order.id):
                # Whether it could still be served does not matter: a repeat changes nothing.
                if self._record(order, self._site.locate, 0, now).asked != known.asked:
                    raise InputError(f"task {order.id}: that id is used by a different task")
            else:
                new[order.id] = self._record(order, self._locate_free, self._serial + len(new) + 1, now)
                self._require_possible(new[order.id])
            yield order.id, None if known else new[order.id]

    def _locate_free(self, place: Place, what: str) -> Cell:
        if place not in self._free:
            self._free[place] = self._site.locate_free(place, what)
        return self._free[place]

    def _record(self, order: Order, locate: Callable[[Place, str], Cell], serial: int, now: float) -> TaskRecord:
        pickup = locate(order.pickup, f"task {order.id}: {'pickup' if order.has_object else 'drop'}")
        return TaskRecord(
            id=order.id,
            serial=serial,
            pickup=pickup,
            via=tuple(locate(place, f"task {order.id}: via") for place in order.via),
            drop=locate(order.drop, f"task {order.id}: drop"),
            weight=float(order.weight),
            deadline=float(order.deadline or 0),
            accepted_at=now,
            cell=pickup,
            priority=int(order.priority),
            start_after=float(order.start_after),
            only_robot=order.robot,
            needs=tuple(sorted(set(order.needs))),
            has_object=order.has_object,
        )

    def _require_possible(self, record: TaskRecord) -> None:
        floor, name = self._floor, f"task {record.id}"
        way, region = (record.pickup, *record.via, record.drop), floor.region(record.pickup)
        for cell in way[1:]:
            if floor.region(cell) != region:
                start, role = floor.text(record.pickup), "drop" if cell == record.drop else "via place"
                raise InputError(
                    f"{name} is unreachable: there is no way from its pickup {start} to its {role} {floor.text(cell)}"
                )
        able = self._able(record.only_robot, record.needs, region)
        if isinstance(able, str):
            raise InputError(f"{name}{able}")
        if not able:
            who = f"{record.only_robot} has no" if record.only_robot else "no robot has a"
            raise InputError(
                f"{name} is unreachable: {who} way to {'its pickup ' * record.has_object}{floor.text(record.pickup)}"
            )
        if weight_units(record.weight) > weight_units(able[0].spec.capacity):
            raise InputError(
                f"{name} is too heavy: it weighs {record.weight:g}, and the largest capacity "
                f"that can reach it is {able[0].spec.capacity:g} ({able[0].name})"
            )
        if record.deadline or able[0].spec.battery:
            self._require_time(record, way, able)

    def _require_time(self, record: TaskRecord, way: Sequence[Cell], able: Sequence[TrackedRobot]) -> None:
        """Only what is impossible is refused, so these are least times."""
        metres, stops = sum(self._metres(*leg) for leg in pairwise(way)), len(way) * record.has_object
        pickup, soonest, lasts = self._floor.centre(record.pickup), math.inf, False
        for robot in able:
            motion, battery = robot.spec.motion, robot.spec.battery
            carrying = metres / motion.max_speed + stops * min(motion.handling_seconds, robot.handling_seconds)
            lasts |= battery is None or carrying * battery.run_rate <= 1 - battery.reserve
            if lasts and not record.deadline:
                return
            nearest = min(math.dist(self._floor.centre(cell), pickup) for cell in (robot.cell, *robot.held_cells()))
            soonest = min(soonest, max(nearest / motion.max_speed, record.start_after) + carrying)
        if not lasts:
            raise InputError(f"task {record.id} takes longer than a full battery lasts, for every robot that may do it")
        if soonest > record.deadline:
            raise InputError(
                f"task {record.id} cannot meet its deadline of {record.deadline:g} s: "
                f"at full speed it takes at least {math.floor(soonest * 10) / 10:g} s"
            )

    def _find_able(self, only_robot: str, needs: tuple[str, ...], region: int) -> list[TrackedRobot] | str:
        """The robots that could do such a task some day, the strongest first; or the end of a refusal."""
        robots = [robot for robot in self._robots if only_robot in ("", robot.name)]
        if not robots:
            names = [robot.name for robot in self._robots]
            return f": there is no robot {quoted(only_robot)}; {suggestion(only_robot, names, 'robots')}"
        if not (robots := [robot for robot in robots if robot.spec.skills.issuperset(needs)]):
            who = f"{only_robot} does not have" if only_robot else "no robot has"
            skills = listed([quoted(skill) for skill in needs])
            return f" needs {skills}, and {who} {'them all' if needs[1:] else 'that skill'}"
        region_of = self._floor.region
        near = [robot for robot in robots if (region_of(robot.cell) or region_of(robot.home) or region) == region]
        return sorted(near, key=lambda robot: -robot.spec.capacity)


def _unused_ids(ledger: Ledger, serial: int, requested: set[str]) -> Iterator[str]:
    ids = (f"task-{number}" for number in count(serial + 1))
    return (task_id for task_id in ids if task_id not in requested and not ledger.find(task_id))


def _place(site: Site, station: str, point: Point, what: str) -> Place:
    if point == NO_POINT:
        if not station:
            raise InputError(f"{what} is missing: give a station, or a point other than (0, 0)")
        return station
    if station and site.locate(station, what) != site.locate(point, what):
        raise InputError(f"{what} has both a station and a point, and they lie in different cells")
    return station or point
