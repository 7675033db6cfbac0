"""The reservation table in seconds: every robot's visits, chained along its route and in order of time on each place.

A visit holds its place from `enter`, when the robot would have to brake for it, until `leave`, when the robot has
reached its next place. A route's last visit never ends, so each robot can always stay where its route takes it.
Different robots' visits to a place, or to places in conflict, never overlap by as much as a lane takes. Their order
is therefore free of cycles, and is the action dependency graph by which places are released.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from itpp_ros.model.roadmap import Conflicts
from itpp_ros.planning.search.distance_oracle import Ints
from itpp_ros.planning.search.kernel import inline, inner, lean_kernel

Records: TypeAlias = NDArray[Any]

NONE = -1
GAP_SECONDS = 1e-3
"""Keeps the order of visits strict."""

VISIT = np.dtype(
    [
        *((name, np.int32) for name in ("place", "robot", "next", "before", "after")),
        ("is_stop", np.bool_),  # a pick, a drop or the like, on the place of the visit before
        ("is_timed", np.bool_),
        *((name, np.float64) for name in ("enter", "arrive", "leave", "heading", "next_enter")),
        ("travel", np.float64),  # seconds from the visit before, with nothing in the way
        ("lead", np.float64),  # seconds from its release to its arrival
        ("driving", np.float64),  # the part of both that a slow robot takes longer over
        ("set_off", np.float64),  # travel starts no earlier
        ("granted_at", np.float64),  # infinite until it is released
    ],
    align=True,
)
ROUTE = np.dtype(
    [
        *((name, np.int32) for name in ("head", "committed", "last")),  # the visits reached, last released and last
        ("version", np.int32),
        ("slowness", np.float64),  # how many times longer than its motors promise the robot takes to drive
        ("exit_seconds", np.float64),  # how long it needs to get off a place on which it stands
        ("push_toll", np.float64),  # what it costs to make it end elsewhere; infinite if it must stay
    ],
    align=True,
)


class Table(NamedTuple):
    """`first[place]` starts the place's visits. `unused[1 : unused[0] + 1]` are the visits that are not in use."""

    visits: Records
    routes: Records
    first: Ints
    unused: Ints
    rival_starts: Ints
    rivals: Ints  # for each place: itself, and the places in conflict with it


def empty_table(robots: int, conflicts: Conflicts) -> Table:
    places = len(conflicts.starts) - 1
    routes = np.zeros(robots, ROUTE)
    routes["head"] = routes["committed"] = routes["last"] = NONE
    routes["slowness"] = 1.0
    rivals = np.insert(conflicts.places, conflicts.starts[:-1], np.arange(places)).astype(np.int32)
    starts = (conflicts.starts + np.arange(places + 1)).astype(np.int32)
    return Table(np.zeros(0, VISIT), routes, np.full(places, NONE, np.int32), np.zeros(1, np.int32), starts, rivals)


def with_room(table: Table, visits: int) -> Table:
    """The table, enlarged if it has fewer unused visits than that."""
    size, unused = len(table.visits), int(table.unused[0])
    if unused >= visits:
        return table
    added = max(size, visits)
    stack = np.zeros(size + added + 1, np.int32)
    stack[: unused + added + 1] = [unused + added, *table.unused[1 : unused + 1], *range(size, size + added)]
    grown = np.zeros(size + added, VISIT)
    grown[:size] = table.visits
    return table._replace(visits=grown, unused=stack)


@inner
def new_visit(table: Table, robot: int, place: int, following: int) -> int:
    number = table.unused[table.unused[0]]
    table.unused[0] -= 1
    visit = table.visits[number]
    visit.robot, visit.place, visit.next, visit.is_stop = robot, place, following, False
    visit.leave = math.inf if following == NONE else table.visits[following].arrive
    visit.set_off, visit.granted_at, visit.driving = -math.inf, math.inf, 0.0
    return number


@inner
def link(table: Table, number: int) -> None:
    visits, visit = table.visits, table.visits[number]
    before, after = NONE, table.first[visit.place]
    while after != NONE and visits[after].enter <= visit.enter:
        before, after = after, visits[after].after
    visit.before, visit.after = before, after
    if after != NONE:
        visits[after].before = number
    if before != NONE:
        visits[before].after = number
    else:
        table.first[visit.place] = number


@inline
def _unlink(table: Table, number: int) -> None:
    visit = table.visits[number]
    if visit.after != NONE:
        table.visits[visit.after].before = visit.before
    if visit.before != NONE:
        table.visits[visit.before].after = visit.after
    else:
        table.first[visit.place] = visit.after


@inline
def _recycle(table: Table, number: int) -> None:
    table.unused[0] += 1
    table.unused[table.unused[0]] = number


@lean_kernel
def append(table: Table, robot: int, place: int, is_stop: bool, seconds: float, is_held: bool, now: float) -> int:
    """Add a visit to the end of a route: behind all that are planned there, or before them if it `is_held` already."""
    route, number = table.routes[robot], new_visit(table, robot, place, NONE)
    visit = table.visits[number]
    visit.is_stop, visit.travel, visit.lead, visit.set_off, visit.arrive = is_stop, seconds, seconds, now, now
    if route.last == NONE:
        route.head = number
    else:
        last = table.visits[route.last]
        free_at = now if is_held else _free_at(table, robot, place, now)
        visit.arrive = last.leave = max(last.arrive, free_at) + seconds
        last.next = number
    visit.enter, route.last = visit.arrive - seconds, number
    if is_held:
        visit.enter, visit.granted_at, route.committed = now - 1.0, now, number
    route.version += 1
    link(table, number)
    return number


@inline
def _free_at(table: Table, robot: int, place: int, time: float) -> float:
    for rival in range(table.rival_starts[place], table.rival_starts[place + 1]):
        other = table.first[table.rivals[rival]]
        while other != NONE:
            if table.visits[other].robot != robot:
                time = max(time, table.visits[other].leave + GAP_SECONDS)
            other = table.visits[other].after
    return time


@lean_kernel
def detach(table: Table, anchor: int, now: float) -> int:
    """Take the visits after `anchor` off their places, and give the first. The robot will soon have left the anchor."""
    visit = table.visits[anchor]
    route, chain = table.routes[visit.robot], visit.next
    number = chain
    while number != NONE:
        _unlink(table, number)
        number = table.visits[number].next
    visit.next, route.last = NONE, anchor
    visit.leave = min(visit.leave, max(visit.arrive, now) + route.exit_seconds)
    return chain


@lean_kernel
def attach(table: Table, anchor: int, chain: int) -> None:
    """The reverse of `detach`. With no chain, the robot stays on the anchor."""
    visit = table.visits[anchor]
    visit.next, visit.leave = chain, math.inf if chain == NONE else table.visits[chain].arrive
    last = anchor
    while chain != NONE:
        link(table, chain)
        last, chain = chain, table.visits[chain].next
    table.routes[visit.robot].last = last


@lean_kernel
def discard(table: Table, chain: int) -> None:
    """Forget visits that are not attached."""
    while chain != NONE:
        _recycle(table, chain)
        chain = table.visits[chain].next


@lean_kernel
def pass_head(table: Table, robot: int, now: float) -> None:
    """The robot has reached its next visit, or has none and leaves the table."""
    route = table.routes[robot]
    passed, route.head = route.head, table.visits[route.head].next
    _unlink(table, passed)
    _recycle(table, passed)
    if route.head == NONE:
        route.committed = route.last = NONE
    else:
        table.visits[route.head].arrive = now


@inline
def predecessor(table: Table, number: int, place: int) -> int:
    """The last visit of another robot to `place` that comes before this one."""
    visit, found = table.visits[number], NONE
    if place == visit.place:
        # An earlier visit of its own has waited for all that came before.
        return visit.before if visit.before != NONE and table.visits[visit.before].robot != visit.robot else NONE
    other = table.first[place]
    while other != NONE and table.visits[other].enter < visit.enter:
        if table.visits[other].robot != visit.robot:
            found = other
        other = table.visits[other].after
    return found


@lean_kernel
def waits_for(table: Table, number: int) -> int:
    """The robot whose visit must be over before this one may be released, or NONE."""
    place = table.visits[number].place
    for rival in range(table.rival_starts[place], table.rival_starts[place + 1]):
        other = predecessor(table, number, table.rivals[rival])
        if other != NONE:
            return table.visits[other].robot
    return NONE


@lean_kernel
def overrun(table: Table, chain: int, found: NDArray[np.bool_]) -> int:
    """Mark the other robots whose routes end where these visits come later, and count the meetings."""
    count = 0
    while chain != NONE:
        visit = table.visits[chain]
        for rival in range(table.rival_starts[visit.place], table.rival_starts[visit.place + 1]):
            number = table.first[table.rivals[rival]]
            while number != NONE:
                other = table.visits[number]
                if other.robot != visit.robot and other.leave == math.inf and other.enter < visit.enter:
                    found[other.robot] = True
                    count += 1
                number = other.after
        chain = visit.next
    return count


@lean_kernel
def visitors(table: Table, place: int, found: NDArray[np.bool_]) -> None:
    """Mark the robots that are yet to be released into the place, or one in conflict with it."""
    for rival in range(table.rival_starts[place], table.rival_starts[place + 1]):
        number = table.first[table.rivals[rival]]
        while number != NONE:
            found[table.visits[number].robot] |= table.visits[number].granted_at == math.inf
            number = table.visits[number].after


@lean_kernel
def list_chain(table: Table, chain: int, numbers: Ints) -> int:
    count = 0
    while chain != NONE and count < len(numbers):
        numbers[count], chain = chain, table.visits[chain].next
        count += 1
    return count
